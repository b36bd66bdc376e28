#!/usr/bin/python3
"""Has Erlang's ASN.1 compiler (Debian's erlang-asn1) judge the S1AP messages that the tests expect of our encoder.

Usage: scripts/asn1/judge_s1ap.py SOURCE, where SOURCE is a file with the six ASN.1 modules of TS 36.413.
Erlang must decode each line of tests/l3/s1/examples.txt, and encode its value to the same bytes. Each procedure and IE
must have the criticality of the ASN.1, and a message its mandatory IEs, in order. The values are printed.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RECODE = """
{ok, Text} = file:read_file("examples.txt"),
[begin
   Bytes = binary:decode_hex(Line),
   {ok, Value} = 'S1AP':decode('S1AP-PDU', Bytes),
   {ok, Bytes} = 'S1AP':encode('S1AP-PDU', Value),
   io:format("~w~n", [Value])
 end || Line <- string:lexemes(Text, "\\n")],
halt().
"""


def compile_modules(text: str, folder: Path) -> None:
    names = []
    for module in re.findall(r"\S.*?^END\b", text, re.S | re.M):
        names.append(f"{module.split()[0]}.asn")
        (folder / names[-1]).write_text(module + "\n")
    (folder / "S1AP.set.asn").write_text("\n".join(names) + "\n")
    subprocess.run(["erlc", "-bper", "+noobj", "S1AP.set.asn"], cwd=folder, check=True)
    subprocess.run(["erlc", "+no_copt", "+no_ssa_opt", "+no_postopt", "S1AP.erl"], cwd=folder, check=True)


def search(pattern: str, text: str) -> tuple[str, ...]:
    found = re.search(pattern, text)
    if not found:
        raise SystemExit(f"nothing matches {pattern} in {text[:200]}")
    return found.groups()


def outer_ies(value: str) -> list[tuple[str, str]]:
    """The ids and criticalities of a message's own IEs, without those in their lists."""
    fields = list(re.finditer(r"\{'ProtocolIE-Field',(\d+),(\w+),", value))
    depths = [value.count("{", 0, each.start()) - value.count("}", 0, each.start()) for each in fields]
    return [(each[1], each[2]) for each, depth in zip(fields, depths) if depth == depths[0]]


def check_criticalities(value: str, flat: str) -> None:
    """Erlang takes any criticality, and any choice of IEs."""
    numbers = dict(re.findall(r"(id-\S+) ProtocolIE-ID ?::= (\d+)", flat))
    criticality, message = search(r"^\{\w+,\{'\w+',\d+,(\w+),\{'([\w-]+)'", value)
    expected = search(rf"(?:MESSAGE|OUTCOME) {message} [^}}]*CRITICALITY (\w+)", flat)[0]
    container = search(rf" {message} ?::= SEQUENCE ?\{{ ?protocolIEs ProtocolIE-Container[ {{]*([\w-]+)", flat)[0]
    definition = search(rf" {container} S1AP-PROTOCOL-IES ::= \{{(.*?)\.\.\.", flat)[0]
    ours = outer_ies(value)
    allowed = [(numbers[name], level)
               for name, level, presence in re.findall(r"ID (\S+) CRITICALITY (\w+) .*?PRESENCE (\w+)", definition)
               if presence == "mandatory" or numbers[name] in dict(ours)]
    known = {(numbers[name], level) for name, level in re.findall(r"ID (id-\S+) CRITICALITY (\w+)", flat)}
    if criticality != expected or ours != allowed or set(re.findall(r"Field',(\d+),(\w+),", value)) - known:
        raise SystemExit(f"{message}: we have {criticality} and {ours}; the standard has {expected} and {allowed}")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    text = re.sub(r"(?m)--.*?(--|$)", "", Path(sys.argv[1]).read_text(errors="replace"))
    folder = ROOT / "build/asn1/s1ap"
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "S1AP.beam").exists():
        compile_modules(text, folder)
    (folder / "examples.txt").write_text((ROOT / "tests/l3/s1/examples.txt").read_text())
    erlang = subprocess.run(["erl", "-noshell", "-eval", RECODE], cwd=folder, text=True, stdout=subprocess.PIPE)
    print(erlang.stdout, end="")
    erlang.check_returncode()
    for value in erlang.stdout.splitlines():
        check_criticalities(value, " ".join(text.split()))
    print(f"{len(erlang.stdout.splitlines())} messages agree")


if __name__ == "__main__":
    main()

#!/usr/bin/python3
"""Checks our PER against Erlang's (Debian's erlang-asn1) on random values of each RRC message.

Erlang encodes each value, and build/tests/test-rrc must decode it to the same JSON and encode it to the same bytes,
unaligned and aligned. Values of a later release must decode to their Release 10 part.
"""

import argparse
import os
import random
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path

from notation import Component, Module, Type, read_module
from rrc_subset import ROOTS, STUB, subset

HERE = Path(__file__).resolve().parent
LATER_RELEASE = 12
ERLANG = ["erl", "-noshell", "-mode", "minimal", "+S1", "+sbwt", "none"]
Drawn = tuple[bytes, str]  # A value in Erlang's external term format, and as the JSON that we should print.


def atom(name: str) -> bytes:
    return b"w" + bytes([len(name)]) + name.encode()


def pair(first: bytes, second: bytes) -> bytes:
    return b"h\x02" + first + second


def erlang_integer(number: int) -> bytes:
    return b"n\x08" + struct.pack("<?Q", number < 0, abs(number))


def erlang_list(items: list[bytes]) -> bytes:
    return b"l" + struct.pack(">I", len(items)) + b"".join(items) + b"j"


def erlang_map(keys_with_values: list[bytes]) -> bytes:
    return b"t" + struct.pack(">I", len(keys_with_values)) + b"".join(keys_with_values)


def is_default(value: Drawn, default: str) -> bool:
    term, json = value
    return term == atom(default) or json.strip('"') == default.removesuffix("'B").strip("'")


class Drawer:
    """Draws values of the types of `sent`. Their JSON leaves out what `known` does not declare."""

    def __init__(self, sent: Module, known: Module, seed: int) -> None:
        self.sent, self.known, self.random = sent, known, random.Random(seed)

    def message(self, root: str, name: str | None) -> Drawn:
        if name is None:
            return self.value(self.sent.types[root], self.known.types[root], 0)
        term, json = self.value(messages(self.sent, root)[name], messages(self.known, root)[name], 0)
        term = erlang_map([atom("message") + pair(atom("c1"), pair(atom(name), term))])
        return term, f'{{"message":{{"c1":{{"{name}":{json}}}}}}}'

    def value(self, of: Type, ours: Type, lists: int) -> Drawn:
        """`lists` counts the lists around the value. Those inside others stay short."""
        of, ours = self.sent.resolved(of), self.known.resolved(ours)
        if of.kind in ("SEQUENCE", "CHOICE"):
            return self.constructed(of, ours, lists)
        if of.element:
            items = [self.value(of.element, ours.element or STUB, lists + 1) for _ in range(self.size(of, lists))]
            return erlang_list([term for term, _ in items]), f"[{','.join(json for _, json in items)}]"
        if of.kind == "ENUMERATED":
            name = self.random.choice([each for each in of.enumerators if each != "..."])
            return atom(name), f'"{name}"' if name in ours.enumerators else '""'
        if of.kind == "INTEGER":
            low, high = self.sent.bounds(of) or (0, 0)
            number = self.random.choice([low, high, self.random.randint(low, high), self.random.randint(low, high)])
            return erlang_integer(number), str(number)
        if of.kind in ("BIT STRING", "OCTET STRING"):
            return self.string(of, lists)
        word = "NULL" if of.kind == "NULL" else self.random.choice(["true", "false"])
        return atom(word), word.lower()

    def size(self, of: Type, lists: int) -> int:
        low, high = self.sent.bounds(of) or (0, 300)
        is_long = lists == 0 and self.random.random() < 0.05
        return self.random.randint(low, high if is_long else min(high, low + 2))

    def string(self, of: Type, lists: int) -> Drawn:
        bits = self.size(of, lists) * (8 if of.kind == "OCTET STRING" else 1)
        number = self.random.getrandbits(bits)
        content = (number << -bits % 8).to_bytes((bits + 7) // 8, "big")
        if of.kind == "OCTET STRING" or bits == 0:
            return b"m" + struct.pack(">I", len(content)) + content, f'"{content.hex()}"'
        return b"M" + struct.pack(">IB", len(content), bits % 8 or 8) + content, f'"{number:0{bits}b}"'

    def present(self, of: Type) -> list[Component]:
        if of.kind == "CHOICE":
            weights = [0.02 if each.type == STUB or each.name.startswith("spare") else 1 for each in of.components]
            return self.random.choices(of.components, weights)
        additions = {each.addition for each in of.components if each.addition == 0 or self.random.random() < 0.5}
        return [each for each in of.components
                if each.addition in additions and (not each.optional or self.random.random() < 0.6)]

    def constructed(self, of: Type, ours: Type, lists: int) -> Drawn:
        known = {each.name: each.type for each in ours.components}
        terms: dict[int, list[bytes]] = {0: []}  # Erlang wants each [[ ]] as a map of its own.
        groups = sorted({each.addition for each in of.components if each.grouped and of.kind == "SEQUENCE"})
        members = []
        for component in self.present(of):
            term, json = self.value(component.type, known.get(component.name, STUB), lists)
            if component.default and is_default((term, json), component.default):
                continue  # An encoder leaves out a value that equals its DEFAULT.
            group = groups.index(component.addition) + 1 if component.addition in groups else 0
            terms.setdefault(group, []).append(atom(component.name) + term)
            if component.name in known:
                members.append(f'"{component.name}":{"{}" if known[component.name] == STUB else json}')
        root = terms.pop(0) + [atom(f"ExtAddGroup{group}") + erlang_map(inside) for group, inside in terms.items()]
        return b"h\x02" + root[0] if of.kind == "CHOICE" else erlang_map(root), f"{{{','.join(members)}}}"


def messages(module: Module, root: str) -> dict[str, Type]:
    """The messages that a channel carries. None for a root that is not a channel's."""
    if not root.endswith("-Message"):
        return {}
    c1 = module.types[root + "Type"].components[0].type
    return {each.name: each.type for each in c1.components if each.type.kind == "reference"}


def compile_module(module: Module, name: str, rules: str, folder: Path) -> None:
    source, text = folder / f"{name}.asn1", module.text(name)
    if not (folder / f"{name}.beam").exists() or source.read_text() != text:
        source.write_text(text)
        subprocess.run(["erlc", f"-b{rules}", "+maps", "+noobj", source.name], cwd=folder, check=True)
        quickly = ["+no_copt", "+no_ssa_opt", "+no_postopt"]
        subprocess.run(["erlc", *quickly, f"{name}.erl"], cwd=folder, check=True)


def encoded(name: str, root: str, values: list[Drawn], folder: Path) -> list[str]:
    (folder / "terms").write_bytes(b"\x83" + erlang_list([pair(atom(root), term) for term, _ in values]))
    subprocess.run([*ERLANG, "-run", "judge", "main", name, "terms", "hex"], cwd=folder, check=True)
    return (folder / "hex").read_text().lower().split()


def samples(whole: Module, only: list[str], count: int, seed: int, folder: Path) -> Iterator[tuple[str, list[str]]]:
    """For each message, lines of: the root type, `same` or `later`, the unaligned and aligned bytes, and the JSON."""
    known, later = subset(whole), subset(whole, LATER_RELEASE)
    subprocess.run(["erlc", HERE / "judge.erl"], cwd=folder, check=True)
    compile_module(known, "Unaligned", "uper", folder)
    compile_module(known, "Aligned", "per", folder)
    compile_module(later, "Later", "uper", folder)
    same_drawer, later_drawer = Drawer(known, known, seed), Drawer(later, known, seed)
    for root in ROOTS:
        names: list[str | None] = [*messages(known, root)] or [None]
        for name in (each for each in names if not only or (each or root) in only):
            values = [same_drawer.message(root, name) for _ in range(count)]
            both = zip(encoded("Unaligned", root, values, folder), encoded("Aligned", root, values, folder), values)
            lines = [f"{root} same {unaligned} {aligned} {json}\n" for unaligned, aligned, (_, json) in both]
            values = [later_drawer.message(root, name) for _ in range(max(1, count // 10))]
            one = zip(encoded("Later", root, values, folder), values)
            yield name or root, lines + [f"{root} later {unaligned} - {json}\n" for unaligned, (_, json) in one]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="the text of TS 36.331, or its module EUTRA-RRC-Definitions")
    parser.add_argument("messages", nargs="*", help="such as paging; all if none is named")
    parser.add_argument("--count", type=int, default=10000, help="values of each message")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="write the samples here, for the tests, and check nothing")
    options = parser.parse_args()
    build = HERE.parents[1] / "build"
    folder = build / "asn1"
    folder.mkdir(parents=True, exist_ok=True)
    drawn = samples(read_module(options.source), options.messages, options.count, options.seed, folder)
    if options.keep:
        options.keep.write_text("".join(line for _, lines in drawn for line in lines))
        return
    for name, lines in drawn:
        (folder / "samples").write_text("".join(lines))
        test = subprocess.run([build / "tests/test-rrc", "--gtest_filter=Messages.AgreeWithErlang"], text=True,
                              env={**os.environ, "PER_SAMPLES": str(folder / "samples")}, capture_output=True)
        if test.returncode != 0 or "[  PASSED  ] 1 test" not in test.stdout:
            raise SystemExit(f"{name}: we disagree\n{test.stdout}")
        print(f"{name}: {options.count} values agree, and {len(lines) - options.count} of Release {LATER_RELEASE}")


if __name__ == "__main__":
    main()

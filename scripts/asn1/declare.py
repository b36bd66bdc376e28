#!/usr/bin/python3
"""Writes src/l3/rrc/messages.cpp from RRC's ASN.1.

Usage: scripts/asn1/declare.py SOURCE, where SOURCE is the text of TS 36.331 or its module EUTRA-RRC-Definitions.
The names in the checked-in file are those of V19.2.1.
"""

import re
import subprocess
import sys
from pathlib import Path

from notation import Component, Module, Type, read_module
from rrc_subset import ROOTS, subset

OUTPUT = Path(__file__).resolve().parents[2] / "src/l3/rrc/messages.cpp"
HEAD = """// Written by scripts/asn1/declare.py from the ASN.1 of TS 36.331. Change that script, not this file.
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using namespace per::notation;
"""


def identifier(name: str) -> str:
    """RRCConnectionSetup-r8-IEs becomes rrc_connection_setup_r8_ies."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "-", name.replace("-IEs", "-ies"))
    return words.replace("-", "_").lower()


def quoted(words: tuple[str, ...]) -> str:
    return '"' + " ".join(words) + '"'


class Declarations:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.lines: list[str] = []
        self.known: dict[str, str] = {}  # Arrays of fields by their text, so that each stands once.
        for name, of in module.types.items():
            self.lines.append(f"\n// {name}")
            self.constant(self.name_of(name), of)

    @staticmethod
    def name_of(name: str) -> str:
        return identifier(name) + ("_definition" if name in ROOTS else "")

    def constant(self, name: str, of: Type) -> str:
        self.lines.append(f"constexpr Type {name} = {self.expression(name, of)};")
        return name

    def expression(self, name: str, of: Type) -> str:
        bounds = ", ".join(map(str, self.module.bounds(of) or ()))
        if of.kind == "reference":
            return self.name_of(of.text)
        if of.element:
            is_named = of.element.kind == "reference"
            element = self.name_of(of.element.text) if is_named else self.constant(f"{name}_element", of.element)
            return f"sequence_of({element}, {bounds})"
        if of.kind == "ENUMERATED":
            return f"enumerated({quoted(of.enumerators)})"
        if of.kind in ("SEQUENCE", "CHOICE"):
            fields = self.fields(name, of) if of.components else "{}"
            return f"{of.kind.lower()}({fields}{', extensible' if of.extensible else ''})"
        return f"{of.kind.lower().replace(' ', '_')}({bounds})"

    def fields(self, name: str, of: Type) -> str:
        text = "".join(self.field(name, of, each) for each in of.components)
        if text not in self.known:
            self.known[text] = f"{name}_fields"
            self.lines.append(f"constexpr Field {name}_fields[] = {{{text}}};")
        return self.known[text]

    def field(self, name: str, parent: Type, component: Component) -> str:
        parts = [f'"{component.name}"', self.expression(f"{name}_{identifier(component.name)}", component.type)]
        if component.optional or component.addition:
            parts.append("optional" if component.optional else "required")
        if component.addition:
            is_group = component.grouped and parent.kind == "SEQUENCE"
            parts.append(f"{'group' if is_group else 'addition'}({component.addition})")
        return f"{{{', '.join(parts)}}},"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    lines = [HEAD, *Declarations(subset(read_module(Path(sys.argv[1])))).lines, "\n}  // namespace\n"]
    lines += [f"constinit const per::Type {identifier(name)} = {Declarations.name_of(name)};" for name in ROOTS]
    OUTPUT.write_text("\n".join([*lines, "\n}  // namespace lte_relay::rrc\n"]))
    subprocess.run(["clang-format-19", "-i", OUTPUT], check=True)


if __name__ == "__main__":
    main()

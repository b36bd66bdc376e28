"""Reads the part of ASN.1 (ITU-T X.680) that RRC is written in, and writes it back."""

import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Component:
    """A field of a SEQUENCE, or an alternative of a CHOICE."""

    name: str
    type: "Type"
    optional: bool = False
    default: str | None = None
    addition: int = 0  # 0 in the root; n in the nth extension addition.
    grouped: bool = False  # Inside [[ ]].


@dataclass(frozen=True)
class Type:
    kind: str  # A keyword such as "BIT STRING" or "SEQUENCE OF", or "reference".
    text: str = ""  # As it was written, without its components or element. The name, for a reference.
    bounds: tuple[str, str] | None = None  # Of the value or the size: numbers, or names of constants.
    components: tuple[Component, ...] = ()
    enumerators: tuple[str, ...] = ()  # With "..." where the extension marker stands.
    element: "Type | None" = None
    extensible: bool = False


@dataclass
class Module:
    types: dict[str, Type]
    constants: dict[str, int]

    def bounds(self, of: Type) -> tuple[int, int] | None:
        if of.bounds is None:
            return None
        low, high = (self.constants[each] if each in self.constants else int(each) for each in of.bounds)
        return low, high

    def resolved(self, of: Type) -> Type:
        return self.resolved(self.types[of.text]) if of.kind == "reference" else of

    def text(self, name: str) -> str:
        lines = [f"{name} DEFINITIONS AUTOMATIC TAGS ::= BEGIN"]
        lines += [f"{key} ::= {written(each)}" for key, each in self.types.items()]
        lines += [f"{key} INTEGER ::= {value}" for key, value in self.constants.items()]
        return "\n".join([*lines, "END\n"])


def written(of: Type) -> str:
    if of.element:
        return f"{of.text} {written(of.element)}"
    if of.kind not in ("SEQUENCE", "CHOICE"):
        return of.text
    parts = []
    for addition in range(max((each.addition for each in of.components), default=0) + 1):
        members = [each for each in of.components if each.addition == addition]
        texts = [f"{each.name} {written(each.type)}{presence(each)}" for each in members]
        parts += [f"[[ {', '.join(texts)} ]]"] if members and members[0].grouped else texts
        if addition == 0 and of.extensible:
            parts.append("...")
    return f"{of.kind} {{ {', '.join(parts)} }}"


def presence(component: Component) -> str:
    if component.default:
        return f" DEFAULT {component.default}"
    return " OPTIONAL" if component.optional else ""


class Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = re.findall(r"::=|\.\.\.?|\[\[|\]\]|'[01]*'B|-?\w+(?:-\w+)*|\S", text)
        self.at = 0

    def take(self) -> str:
        self.at += 1
        return self.tokens[self.at - 1]

    def accept(self, token: str) -> bool:
        found = self.tokens[self.at:self.at + 1] == [token]
        self.at += found
        return found

    def enclosed(self, opening: str, closing: str) -> list[str]:
        """The tokens between two brackets, or none if no such bracket opens here."""
        first, depth = self.at, int(self.accept(opening))
        while depth:
            depth += {opening: 1, closing: -1}.get(self.take(), 0)
        return self.tokens[first + 1:self.at - 1] if self.at > first else []

    def bounds(self) -> tuple[str, str] | None:
        inside = [token for token in self.enclosed("(", ")") if token not in ("SIZE", "(", ")")]
        if not inside or inside[0] == "CONTAINING":
            return None
        if len(inside) != 1 and inside[1:-1] != [".."]:
            raise ValueError(f"cannot read the constraint {' '.join(inside)}")
        return inside[0], inside[-1]

    def type(self) -> Type:
        first, word = self.at, self.take()
        if word in ("SEQUENCE", "CHOICE") and self.accept("{"):
            return self.constructed(word)
        if word == "SEQUENCE":
            bounds = self.bounds()
            self.accept("OF")
            return Type("SEQUENCE OF", self.since(first), bounds, element=self.type())
        if word == "ENUMERATED":
            names = tuple(token for token in self.enclosed("{", "}") if token != ",")
            return Type(word, self.since(first), enumerators=names, extensible="..." in names)
        if word in ("BIT", "OCTET"):
            word += " " + self.take()
        if word in ("INTEGER", "BOOLEAN", "NULL", "BIT STRING", "OCTET STRING"):
            bounds = self.bounds()
            return Type(word, self.since(first) if bounds else word, bounds)
        self.enclosed("{", "}")  # Only late releases have parameterised types.
        return Type("reference", word)

    def since(self, first: int) -> str:
        return " ".join(self.tokens[first:self.at])

    def constructed(self, kind: str) -> Type:
        components = []
        addition, extensible, grouped = 0, False, False
        while not self.accept("}"):
            if self.accept("..."):
                extensible = True
            elif self.accept("[["):
                addition, grouped = addition + 1, True
            elif self.accept("]]"):
                grouped = False
            elif not self.accept(","):
                addition += extensible and not grouped
                name, of = self.take(), self.type()
                default = self.take() if self.accept("DEFAULT") else None
                optional = self.accept("OPTIONAL") or default is not None
                components.append(Component(name, of, optional, default, addition, grouped))
        return Type(kind, components=tuple(components), extensible=extensible)


def read_module(path: Path) -> Module:
    """The first module of an .asn1 file, or of a standard's text, where it stands between ASN1START and ASN1STOP."""
    text = path.read_text(errors="replace")
    text = "\n".join(re.findall(r"^-- ASN1START(.*?)^-- ASN1STOP", text, re.S | re.M)) or text
    text = re.sub(r"--.*", "", text)
    parser = Parser(re.split(r"^\s*(?:BEGIN|END)\s*$", text, flags=re.M)[1])
    module = Module({}, {})
    while parser.at < len(parser.tokens):
        name = parser.take()
        parser.enclosed("{", "}")
        is_constant = parser.accept("INTEGER")
        if not parser.accept("::="):
            raise ValueError(f"cannot read the assignment at {' '.join(parser.tokens[parser.at - 8:parser.at + 8])}")
        if is_constant:
            module.constants[name] = int(parser.take())
        else:
            module.types[name] = parser.type()
    return module

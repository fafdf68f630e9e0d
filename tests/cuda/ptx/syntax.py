"""Splits the text of a PTX file into variables, functions and statements."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass


class Unsupported(Exception):
    """PTX that the translation does not know."""


@dataclass
class Variable:
    space: str
    name: str
    alignment: int
    item_bits: int
    items: int
    values: str | None

    @property
    def size(self) -> int:
        return self.items * self.item_bits // 8


@dataclass
class Function:
    name: str
    is_kernel: bool
    parameters: list[str]  # declarations; that of a result comes first
    most_threads: int
    statements: list[str] | None  # None if the function is only declared


VARIABLE = re.compile(
    r"(?:\.(?:visible|weak) )?\.(?P<space>param|shared|local|global|const)"
    r"(?: \.align (?P<alignment>\d+))? \.[bsuf](?P<bits>\d+)"
    r"(?: \.ptr(?: ?\.\w+)*? ?\.align \d+)? (?P<name>[\w$]+)(?P<extents>(?:\[\d+\])*)"
    r"(?: = \{?(?P<values>[-\d, ]+)\}?)?"
)
FUNCTION = re.compile(
    r"(?:\.\w+ )*?\.(?P<kind>entry|func) ?(?:\((?P<result>[^)]*)\) ?)?(?P<name>[\w$]+) ?"
    r"(?:\((?P<parameters>[^)]*)\))?(?P<hints>[^{;]*)"
)
# A brace of a scope, a label, or all up to a semicolon.
STATEMENT = re.compile(r" ?([{}]|[\w$]+:|[^;]*;)")


def variable(declaration: str) -> Variable:
    found = VARIABLE.fullmatch(declaration)
    if not found:
        raise Unsupported(declaration)
    bits = int(found["bits"])
    items = math.prod(map(int, re.findall(r"\d+", found["extents"])))
    alignment = int(found["alignment"] or bits // 8)
    return Variable(found["space"], found["name"], alignment, bits, items, found["values"])


def split_list(text: str) -> list[str]:
    """Splits at the commas that are in no braces or parentheses."""
    return [item.strip() for item in re.findall(r"(?:\{[^}]*\}|\([^)]*\)|[^,])+", text.strip())]


def read_statement(text: str, start: int) -> tuple[str, int]:
    found = STATEMENT.match(text, start)
    if not found:
        raise Unsupported(text[start : start + 80])
    return found[1].removesuffix(";").strip(), found.end()


def read_body(text: str, position: int) -> tuple[list[str] | None, int]:
    if text[position] == ";":
        return None, position + 1
    statements: list[str] = []
    depth = 0
    while depth > 0 or not statements:
        statement, position = read_statement(text, position)
        depth += {"{": 1, "}": -1}.get(statement, 0)
        statements.append(statement)
    return statements, position


def parse(text: str) -> Iterator[Function | str]:
    """Yields the functions, and the declarations that stand between them."""
    text = re.sub(r"//.*", "", text)
    text = re.sub(r"\.section\s[^}]*\}", "", text)  # for debuggers
    text = re.sub(r"^\s*\.(version|target|address_size|file|loc)\s.*", "", text, flags=re.M)
    text = " ".join(text.split())
    position = 0
    while position < len(text):
        if text[position] == " ":
            position += 1
        elif head := FUNCTION.match(text, position):
            statements, position = read_body(text, head.end())
            parameters = split_list(head["result"] or "") + split_list(head["parameters"] or "")
            limit = re.search(r"\.maxntid ([\d, ]+)", head["hints"])
            threads = math.prod(map(int, split_list(limit[1]))) if limit else 1024
            yield Function(head["name"], head["kind"] == "entry", parameters, threads, statements)
        else:
            declaration, position = read_statement(text, position)
            yield declaration

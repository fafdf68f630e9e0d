"""Translates the PTX that nvcc has kept into one C file, which runtime.c runs.

    translate.py OUTPUT.c FOLDER...

A kernel that cannot be translated does not stop the build. It fails the test that launches it.
"""

import json
import re
import sys
from pathlib import Path

from instructions import translate_instruction
from syntax import Function, Unsupported, Variable, parse, split_list, variable

GRID = {"tid": "threadIdx", "ntid": "blockDim", "ctaid": "blockIdx", "nctaid": "gridDim"}
SPECIAL_REGISTERS = {
    f"%{name}.{axis}": f"{builtin}.{axis}" for name, builtin in GRID.items() for axis in "xyz"
}


def identifier(name: str) -> str:
    return name.replace("%", "r_").replace("$", "_")


class Translation:
    """A variable's name stands for its address, so it is read as a register is."""

    def __init__(self) -> None:
        self.code = ['#include "machine.h"']
        self.kernels: list[str] = []
        self.shared_sizes: list[int] = []

    def declare(self, declared: Variable, prefix: str, names: dict[str, str]) -> str:
        if declared.space == "shared":
            self.shared_sizes.append(declared.size)
            names[declared.name] = f"PTX_SHARED_ADDRESS({len(self.shared_sizes) - 1})"
            return ""
        array = prefix + identifier(declared.name)
        names[declared.name] = f"ptx_own({array})"
        items = f"_Alignas({declared.alignment}) uint{declared.item_bits}_t {array}"
        if declared.space in ("local", "param"):
            return f"{items}[{declared.items}]; standin_poison({array}, sizeof {array});"
        return f"static {items}[{declared.items}] = {{{declared.values or 0}}};"

    def statement(self, text: str, names: dict[str, str]) -> str:
        if text in ("{", "}"):
            return text
        if text.endswith(":"):
            return f"{names[text[:-1]]}:;"
        if not text or text.startswith(".pragma"):
            return ""
        if found := re.fullmatch(r"\.reg ?\.(?:pred|[bsuf](?:8|16|32|64)) (.*)", text):
            registers = []
            for name in split_list(found[1]):
                stem, _, count = name.removesuffix(">").partition("<")
                registers += [f"{stem}{i}" for i in range(int(count))] if count else [stem]
            names.update({name: f"v_{identifier(name)}" for name in registers})
            return "".join(f"uint64_t {names[name]} = PTX_UNSET; " for name in registers)
        if text.startswith("."):
            return self.declare(variable(text), "v_", names)
        return translate_instruction(text, names)

    def body(self, statements: list[str], names: dict[str, str], unknown: list[str]) -> str:
        names.update({s[:-1]: f"at_{identifier(s[:-1])}" for s in statements if s.endswith(":")})
        lines = []
        for text in statements:
            try:
                lines.append(self.statement(text, names))
            except Unsupported:
                unknown.append(text)
        return "\n".join(["{ uint64_t carry = 0;", *lines, "}"])

    def function(self, file: int, function: Function, outer: dict[str, str]) -> None:
        """Both kinds of function take the address of each parameter."""
        name = f"file{file}_{identifier(function.name)}"
        parameters: list[Variable] = []
        unknown: list[str] = []
        try:
            parameters = [variable(declaration) for declaration in function.parameters]
        except Unsupported as error:
            unknown.append(str(error))
        if function.is_kernel:
            head = f"static void {name}(const void *arguments)"
            places, layout, end = [], [], 0
            for parameter in parameters:
                start = -(-end // parameter.alignment) * parameter.alignment
                end = start + parameter.size
                places.append(f"ptx_own((const char *)arguments + {start})")
                layout.append(f"{{{start}, {parameter.size}}}")
            table = f"(const ptx_parameter[]){{{', '.join([*layout, '{0, 0}'])}}}"
        else:
            places = [f"parameter{i}" for i in range(len(parameters))]
            head = f"static void {name}({', '.join(f'uint64_t {p}' for p in places) or 'void'})"
            outer[function.name] = name
        if function.statements is None:
            self.code.append(f"{head};")
            return
        names = outer | {p.name: place for p, place in zip(parameters, places, strict=True)}
        body = self.body(function.statements, names, unknown)
        if unknown:
            body = f"{{ ptx_unknown({json.dumps('; '.join(unknown[:10]))}); }}"
        self.code.append(f"{head}\n{body}")
        if function.is_kernel:
            self.kernels.append(
                f'{{{file}, "{function.name}", {name}, {function.most_threads}, {table}}}'
            )

    def file(self, number: int, text: str) -> None:
        names = dict(SPECIAL_REGISTERS)
        items = list(parse(text))
        defined = {f.name for f in items if isinstance(f, Function) and f.statements}
        for item in items:
            if isinstance(item, Function):
                if item.name in defined:  # else, as for printf, a call of it will be reported
                    self.function(number, item, names)
                continue
            try:
                self.code.append(self.declare(variable(item), f"file{number}_", names))
            except Unsupported:
                continue  # an instruction that names it will be reported

    def text(self) -> str:
        kernels = ",\n".join([*self.kernels, "{0}"])
        shared = [
            f"{{(char *)(max_align_t[{size} / 16 + 1]){{0}}, {size}}}" for size in self.shared_sizes
        ]
        tables = [
            f"const ptx_kernel ptx_kernels[] = {{\n{kernels}}};",
            f"const ptx_array ptx_shared[] = {{{', '.join([*shared, '{0}'])}}};",
            f"const uint32_t ptx_shared_count = {len(shared)};\n",
        ]
        return "\n".join(self.code + tables)


def kept_files(folder: Path) -> list[Path]:
    """One for each source. Of several architectures, it is the one that was compiled last."""
    by_age = sorted(folder.glob("*.ptx"), key=lambda path: path.stat().st_mtime)
    if not by_age:
        sys.exit(f"nvcc has kept no PTX in {folder}, so clean the build and build again")
    return sorted({path.name.partition(".")[0]: path for path in by_age}.values())


def main(output: str, *folders: str) -> None:
    translation = Translation()
    files = [path for folder in folders for path in kept_files(Path(folder))]
    for number, path in enumerate(files):
        translation.file(number, path.read_text())
    Path(output).write_text(translation.text())


if __name__ == "__main__":
    main(*sys.argv[1:])

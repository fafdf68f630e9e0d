"""The meaning of each PTX instruction, as C over the functions of machine.h.

Every register is a uint64_t. An instruction reads from it as many bits as its type has.
"""

import re
from collections.abc import Callable, Mapping

from syntax import Unsupported, split_list

# In these tables, a, b and c are the operands and n is their width in bits.
INTEGER = {
    "add": "{a} + (uint64_t){b}",
    "sub": "{a} - (uint64_t){b}",
    "mul.lo": "{a} * (uint64_t){b}",
    "mul.wide": "{a} * {b}",
    "mul.hi": "(ptx_wide){a} * (ptx_wide){b} >> {n}",
    "div": "{b} == 0 ? -1 : (__int128){a} / {b}",
    "rem": "{b} == 0 ? -1 : (__int128){a} % {b}",
    "neg": "-(uint64_t){a}",
    "abs": "{a} < 0 ? -(uint64_t){a} : (uint64_t){a}",
    "min": "{a} < {b} ? {a} : {b}",
    "max": "{a} > {b} ? {a} : {b}",
    "and": "{a} & {b}",
    "or": "{a} | {b}",
    "xor": "{a} ^ {b}",
    "not": "~{a}",
    "cnot": "!{a}",
    "shl": "(uint32_t){b} < {n} ? (uint64_t){a} << (uint32_t){b} : 0",
    "shr": "(__int128){a} >> ((uint32_t){b} < {n} ? (uint32_t){b} : {n})",
    "shf.l.wrap": "({b} << 32 | {a}) << ({c} & 31) >> 32",
    "shf.r.wrap": "({b} << 32 | {a}) >> ({c} & 31)",
    "shf.l.clamp": "({b} << 32 | {a}) << ({c} < 32 ? {c} : 32) >> 32",
    "shf.r.clamp": "({b} << 32 | {a}) >> ({c} < 32 ? {c} : 32)",
    "popc": "__builtin_popcountll({a})",
    "clz": "{a} == 0 ? {n} : __builtin_clzll({a}) - (64 - {n})",
    "brev": "ptx_reverse({a}) >> (64 - {n})",
    "bfe": "ptx_field({a}, {b} & 255, {c} & 255, {n}, {signed})",
    "bfi": "ptx_insert({a}, {b}, {c} & 255, {d} & 255)",
    "prmt": "ptx_permute({b} << 32 | {a}, {c})",
    "lop3": "ptx_look_up({a}, {b}, {c}, {d})",
}
# An approximate instruction gets the exact result, so its error is not reproduced.
REAL = {
    "add": "{a} + {b}",
    "sub": "{a} - {b}",
    "mul": "{a} * {b}",
    "div": "{a} / {b}",
    "fma": "fma({a}, {b}, {c})",
    "mad": "fma({a}, {b}, {c})",
    "neg": "-{a}",
    "abs": "fabs({a})",
    "min": "ptx_min({a}, {b})",
    "max": "ptx_max({a}, {b})",
    "min.NaN": "isunordered({a}, {b}) ? NAN : ptx_min({a}, {b})",
    "max.NaN": "isunordered({a}, {b}) ? NAN : ptx_max({a}, {b})",
    "copysign": "copysign({b}, {a})",
    "rcp": "1 / {a}",
    "sqrt": "sqrt({a})",
    "rsqrt": "1 / sqrt({a})",
    "ex2": "exp2({a})",
    "lg2": "log2({a})",
    "sin": "sin({a})",
    "cos": "cos({a})",
    "tanh": "tanh({a})",
}
RELATIONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
COMPARISONS = {
    **{name: f"{{a}} {sign} {{b}}" for name, sign in RELATIONS.items()},
    **{f"{name}u": f"{{a}} {sign} {{b}} || {{nan}}" for name, sign in RELATIONS.items()},
    "ne": "{a} < {b} || {a} > {b}",  # unlike C's, it is false for NaN
    "lo": "{a} < {b}",
    "ls": "{a} <= {b}",
    "hi": "{a} > {b}",
    "hs": "{a} >= {b}",
    "nan": "{nan}",
    "num": "!{nan}",
}
CLASSES = {
    "finite": "isfinite({a})",
    "infinite": "isinf({a})",
    "number": "!isnan({a})",
    "notanumber": "isnan({a})",
    "normal": "isnormal({a}) || {a} == 0",
    "subnormal": "fpclassify({a}) == FP_SUBNORMAL",
}
CONNECTIVES = {"and": "&", "or": "|", "xor": "^"}
DIRECTIONS = {"rz": "FE_TOWARDZERO", "rm": "FE_DOWNWARD", "rp": "FE_UPWARD"}
TO_WHOLE = {"rni": "nearbyint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}
SPACES = ("global", "shared", "local", "param", "const")
CACHE_HINTS = ("nc", "ca", "cg", "cs", "lu", "cv", "wb", "wt", "volatile", "weak")
TYPE = re.compile(r"[bsu](8|16|32|64)|f32|f64|pred")


def bits(kind: str) -> int:
    return 8 if kind == "pred" else int(kind[1:])


def is_real(kind: str) -> bool:
    return kind[0] == "f"


def fill(template: str, operands: list[str], **others: object) -> str:
    """Fails unless the template uses exactly these operands."""
    named = dict(zip("abcd", operands, strict=False))
    if set(re.findall(r"\{([a-d])\}", template)) != set(named):
        raise Unsupported
    return template.format(**named, **others)


class Instruction:
    """`names` gives the C for each register and variable. Each modifier must be taken by the
    instruction's translation, so none is ignored by mistake."""

    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        opcode, _, operands = text.partition(" ")
        self.name, *suffixes = opcode.split(".")
        self.types = [suffix for suffix in suffixes if TYPE.fullmatch(suffix)]
        self.modifiers = [suffix for suffix in suffixes if not TYPE.fullmatch(suffix)]
        self.operands = split_list(operands)
        self.names = names
        self.flushes = bool(self.take("ftz"))

    def take(self, *choices: str) -> str:
        for modifier in self.modifiers:
            if modifier in choices:
                self.modifiers.remove(modifier)
                return modifier
        return ""

    def raw(self, operand: str) -> str:
        if operand.startswith("!"):
            return f"!{self.raw(operand[1:])}"
        if re.fullmatch(r"0[fd][0-9A-F]+", operand, re.I):
            return f"0x{operand[2:]}ULL"
        if re.fullmatch(r"-?(\d+|0x[0-9A-F]+)U?", operand, re.I):
            return f"({operand.removesuffix('U')}ULL)"
        return self.names[operand]

    def read(self, operand: str, kind: str) -> str:
        raw = self.raw(operand)
        if kind == "pred":
            return f"({raw} & 1)"
        if is_real(kind):
            return f"ptx_flush(ptx_{kind}({raw}))" if self.flushes else f"ptx_{kind}({raw})"
        sign = "" if kind[0] == "s" else "u"
        return f"(({sign}int64_t)({sign}int{bits(kind)}_t){raw})"

    def sources(self, kind: str) -> list[str]:
        return [self.read(operand, kind) for operand in self.operands[1:]]

    def write(self, operand: str, kind: str, value: str) -> str:
        if operand == "_":
            return ""
        if is_real(kind):
            value = f"({'float' if kind == 'f32' else 'double'})({value})"
            value = f"ptx_flush({value})" if self.flushes else value
            return f"{self.names[operand]} = ptx_from_{kind}({value});"
        if kind == "pred":
            return f"{self.names[operand]} = ({value}) & 1;"
        sign = "" if kind[0] == "s" else "u"
        return f"{self.names[operand]} = ({sign}int{bits(kind)}_t)({value});"

    def result(self, kind: str, value: str) -> str:
        return self.write(self.operands[0], kind, value)

    def rounded_result(self, kind: str, value: str) -> str:
        if self.take("sat"):
            value = f"ptx_min(ptx_max({value}, 0), 1)"
        self.take("rn", "approx", "full")
        direction = DIRECTIONS.get(self.take(*DIRECTIONS))
        if not direction:
            return self.result(kind, value)
        # The compiler must not move the arithmetic across a change of the rounding mode.
        registers = [self.names[name] for name in self.operands if name in self.names]
        pins = "".join(f"PTX_PIN({register});" for register in registers)
        result = self.result(kind, value)
        return f"fesetround({direction}); {pins} {result} {pins} fesetround(FE_TONEAREST);"

    def place(self, operand: str, size: int) -> str:
        base, _, offset = operand.strip("[]").replace(" ", "").partition("+")
        address = f"{self.raw(base)} + {self.raw(offset or '0')}"
        if self.take(*SPACES) == "shared":
            address = f"ptx_from_shared({address})"
        while self.take(*CACHE_HINTS):
            pass
        return f"ptx_memory({address}, {size})"


def with_carry(op: Instruction) -> str:
    """A step of a sum that is longer than a register. In a difference, `carry` is the borrow."""
    (kind,) = op.types
    *first, last = op.sources(f"u{bits(kind)}")
    if op.name.startswith("mad"):
        product = fill(INTEGER[f"mul.{op.take('lo', 'hi')}"], op.sources(kind)[:2], n=bits(kind))
        first = [f"(uint{bits(kind)}_t)({product})"]
    sign = "-" if op.name.startswith("sub") else "+"
    carried = f" {sign} carry" if op.name.endswith("c") else ""
    code = f"const ptx_wide total = (ptx_wide){first[0]} {sign} {last}{carried};"
    code += f" carry = total >> {bits(kind)} & 1;" if op.take("cc") else ""
    return code + op.result(kind, "total")


def arithmetic(op: Instruction) -> str:
    if "cc" in op.modifiers:
        return with_carry(op)
    (kind,) = op.types
    if is_real(kind):
        name = ".".join(filter(None, (op.name, op.take("NaN"))))
        return op.rounded_result(kind, fill(REAL[name], op.sources(kind)))
    parts = (op.take("l", "r"), op.take("lo", "hi", "wide", "wrap", "clamp"))
    wide = f"{kind[0]}{2 * bits(kind)}" if "wide" in parts else kind
    name, operands, addend = op.name, op.sources(kind), ""
    if name == "mad":
        name, operands, addend = "mul", operands[:2], f" + {op.read(op.operands[3], wide)}"
    template = INTEGER[".".join(filter(None, (name, *parts)))]
    value = fill(template, operands, n=bits(kind), signed=int(kind[0] == "s"))
    return op.result(wide, f"(uint64_t)({value}){addend}")


def compare(op: Instruction) -> str:
    kind = op.types[-1]
    a, b = (op.read(operand, kind) for operand in op.operands[1:3])
    truth = COMPARISONS[op.take(*COMPARISONS)].format(a=a, b=b, nan=f"isunordered({a}, {b})")
    connective = CONNECTIVES.get(op.take(*CONNECTIVES))
    rest = f" {connective} {op.read(op.operands[3], 'pred')}" if connective else ""
    if op.name == "set":
        true = "1" if is_real(op.types[0]) else "-1"
        return op.result(op.types[0], f"(({truth}){rest}) ? {true} : 0")
    first, _, second = op.operands[0].partition("|")
    results = op.write(first, "pred", "holds") + op.write(second or "_", "pred", "fails")
    return f"const int holds = ({truth}){rest}, fails = !({truth}){rest}; {results}"


def classify(op: Instruction) -> str:
    test = CLASSES[op.take(*CLASSES)].format(a=op.read(op.operands[1], op.types[0]))
    return op.result("pred", f"!!({test})")


def select(op: Instruction) -> str:
    _, a, b, c = op.operands
    choice = op.read(c, "pred") if op.name == "selp" else f"{op.read(c, op.types[1])} >= 0"
    return op.result(f"b{bits(op.types[0])}", f"{choice} ? {op.raw(a)} : {op.raw(b)}")


def elements(operand: str) -> list[str]:
    return split_list(operand.strip("{}"))


def move(op: Instruction) -> str:
    """Either side may be a list of registers, which holds the lowest bits first."""
    (kind,) = op.types
    if kind == "pred":
        return op.result(kind, op.raw(op.operands[1]))
    targets, sources = map(elements, op.operands)
    step = bits(kind) // len(sources)
    whole = " | ".join(f"{op.read(s, f'b{step}')} << {i * step}" for i, s in enumerate(sources))
    step = bits(kind) // len(targets)
    parts = (op.write(t, f"b{step}", f"whole >> {i * step}") for i, t in enumerate(targets))
    return f"const uint64_t whole = {whole}; {''.join(parts)}"


def convert(op: Instruction) -> str:
    to, source = op.types
    value = op.read(op.operands[1], source)
    if rounding := op.take(*TO_WHOLE):
        value = f"{TO_WHOLE[rounding]}({value})"
    if is_real(to):
        return op.rounded_result(to, value)
    if op.take("sat") or is_real(source):
        value = f"ptx_saturate({value}, {bits(to)}, {int(to[0] == 's')})"
    return op.result(to, value)


def convert_address(op: Instruction) -> str:
    address = op.raw(op.operands[1])
    narrows = op.take("to")
    if op.take(*SPACES) == "shared":
        address = f"(uint32_t){address}" if narrows else f"ptx_from_shared({address})"
    return op.result(op.types[0], address)


def access(op: Instruction) -> str:
    (kind,) = op.types
    registers, address = op.operands if op.name != "st" else reversed(op.operands)
    op.take("v2", "v4", "v8")
    item = f"{'' if kind[0] == 's' else 'u'}int{bits(kind)}_t"
    lanes = elements(registers)
    code = f"{item} *const at = {op.place(address, len(lanes) * bits(kind) // 8)};"
    for i, lane in enumerate(lanes):
        if op.name == "st":
            code += f" at[{i}] = {op.raw(lane)};"
        elif lane != "_":
            code += f" {op.names[lane]} = at[{i}];"
    return code


def control(op: Instruction) -> str:
    op.take("uni")
    if op.name == "bra":
        return f"goto {op.names[op.operands[0]]};"
    if op.name == "call":
        (callee,) = (operand for operand in op.operands if not operand.startswith("("))
        lists = (split_list(o.strip("()")) for o in op.operands if o.startswith("("))
        return f"{op.names[callee]}({', '.join(op.names[a] for each in lists for a in each)});"
    return 'ptx_fault("it has reached a trap");' if op.name == "trap" else "return;"


def barrier(op: Instruction) -> str:
    op.take("aligned")
    op.take("cta")
    if not op.take("sync") or op.operands != ["0"]:
        raise Unsupported
    return "standin_barrier();"


TRANSLATIONS: dict[str, Callable[[Instruction], str]] = {
    **{name.partition(".")[0]: arithmetic for name in (*INTEGER, *REAL)},
    **dict.fromkeys(("addc", "subc", "madc"), with_carry),
    **dict.fromkeys(("setp", "set"), compare),
    **dict.fromkeys(("selp", "slct"), select),
    **dict.fromkeys(("ld", "ldu", "st"), access),
    **dict.fromkeys(("bra", "call", "ret", "trap"), control),
    **dict.fromkeys(("bar", "barrier"), barrier),
    "testp": classify,
    "mov": move,
    "cvt": convert,
    "cvta": convert_address,
}


def translate_instruction(text: str, names: Mapping[str, str]) -> str:
    guard, unguarded = text[1:].split(" ", 1) if text.startswith("@") else ("", text)
    op = Instruction(unguarded, names)
    try:
        code = TRANSLATIONS[op.name](op)
        condition = f"if {op.read(guard, 'pred')} " if guard else ""
    except (LookupError, ValueError, Unsupported) as error:
        raise Unsupported(text) from error
    if op.modifiers:
        raise Unsupported(text)
    return f"{condition}{{ {code} }}"

"""The recurrences of one tape as straight machine code, for a model that takes many steps.

`_recurrences.recur` itself is run here, on symbols that write LLVM instructions. The code therefore
rounds exactly as the loop does, and no result depends on when it took over. The tangent vectors
share vector instructions.
"""

import struct
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from vibref.integration import _recurrences
from vibref.integration._workspace import ORDER

SMALL = 2000  # instructions. Up to this cost, a tenth more speed is worth five times the compiling


class _Value:
    """A register that holds one number, or one for each tangent vector."""

    def __init__(self, code: "_Code", name: str, vector: bool) -> None:
        self.code, self.name, self.vector = code, name, vector

    def __add__(self, other: Any) -> Any:
        return self if other == 0 else self.code.emit("fadd {0} {1}, {2}", self, other)

    def __mul__(self, other: Any) -> Any:
        if other in (0, 1):
            return self if other else 0.0
        return self.code.emit("fmul {0} {1}, {2}", self, other)

    def __neg__(self) -> Any:
        return self.code.emit("fneg {0} {1}", self)

    def __rtruediv__(self, other: Any) -> Any:
        return self.code.emit("fdiv {0} {1}, {2}", other, self)

    __radd__, __rmul__ = __add__, __mul__


class _Code:
    """The instructions so far. Indexed, it stands for the arrays of the series and the numbers."""

    def __init__(self, tape: Any) -> None:
        self.stride, self.columns = tape.stride, max(tape.columns, 1)
        self.count, self.vectors = tape.entries * (1 + tape.columns), set(tape.tangents.values())
        self.kinds = "double", f"<{self.columns} x double>"
        self.suffixes = "f64", f"v{self.columns}f64"
        self.lines, self.names, self.held = list[str](), dict[str, str](), dict[Any, Any]()

    def line(self, text: str) -> str:
        """Append an instruction, unless it is there already, and return its register."""
        if text not in self.names:
            self.names[text] = f"%v{len(self.names)}"
            self.lines.append(f"{self.names[text]} = {text}")
        return self.names[text]

    def emit(self, template: str, *operands: Any) -> _Value:
        """Append an operation, on vectors if any operand is one. {0} stands for the type."""
        vector = any(getattr(operand, "vector", False) for operand in operands)
        names = [self.name(operand, vector) for operand in operands]
        text = template.format(self.kinds[vector], *names, suffix=self.suffixes[vector])
        return _Value(self, self.line(text), vector)

    def name(self, value: Any, vector: bool) -> str:
        """A register or a constant, repeated in each lane if a vector is needed."""
        held = isinstance(value, _Value)
        name: str = value.name if held else "0x" + struct.pack(">d", value).hex()
        if not vector or (held and value.vector):
            return name
        kind, lanes = self.kinds[1], f"<{self.columns} x i32> zeroinitializer"
        first = self.line(f"insertelement {kind} poison, double {name}, i32 0")
        return self.line(f"shufflevector {kind} {first}, {kind} poison, {lanes}")

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        if a in (0, 1) or b in (0, 1) or c == 0:
            return a * b + c
        return self.emit("call {0} @llvm.fmuladd.{suffix}({0} {1}, {0} {2}, {0} {3})", a, b, c)

    def choose(self, condition: Any, a: Any, b: Any) -> Any:
        if not isinstance(condition, _Value) or a == b:
            return b if condition == 0 else a
        test = self.line(f"fcmp une double {condition.name}, 0.0")
        return self.emit(f"select i1 {test}, " + "{0} {1}, {0} {2}", a, b)

    def address(self, key: Any) -> tuple[str, bool]:
        """The address of series[k, slot] or of numbers[i], and whether a vector lies there."""
        k, slot = key if isinstance(key, tuple) else (ORDER + 1, key)  # the numbers follow
        address = self.line(f"getelementptr double, double* %memory, i64 {k * self.stride + slot}")
        if k > ORDER or slot not in self.vectors:
            return f"double* {address}", False
        pointer = self.kinds[1] + "*"  # typed, which every version of LLVM reads
        return f"{pointer} " + self.line(f"bitcast double* {address} to {pointer}"), True

    def __getitem__(self, key: Any) -> Any:
        if key not in self.held:
            k, slot = key if isinstance(key, tuple) else (0, 0)
            if k > (slot < self.count):  # only the order 0, and the state's order 1, are given
                return 0.0
            address, vector = self.address(key)
            loaded = self.line(f"load {self.kinds[vector]}, {address}, align 8")
            self.held[key] = _Value(self, loaded, vector)
        return self.held[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.held[key] = value

    def store(self, key: tuple[int, int]) -> None:
        if key in self.held:
            address, vector = self.address(key)
            name = self.name(self.held[key], vector)
            self.lines.append(f"store {self.kinds[vector]} {name}, {address}, align 8")


def unroll(tape: Any) -> tuple[int, Any]:
    """Compile a function that fills the orders from 1 on. Returns its address and its owner."""
    code = _Code(tape)
    code[1, tape.clock] = 1.0
    scope: dict[str, Any] = vars(_recurrences) | {"fma": code.fma, "choose": code.choose}
    for name in "recur", "convolve":  # their Python source, with the symbolic fma and choose
        scope[name] = FunctionType(getattr(scope[name], "py_func", scope[name]).__code__, scope)
    operations = [op._replace(lanes=1) for op in tape.operations]
    terms = {index: int(entry) for index, entry in np.ndenumerate(tape.terms)}
    state = [*range(tape.entries), *(slot for slot in code.vectors if slot < code.count)]
    monitored = set(tape.monitors["slot"].tolist()) - {*state, tape.clock}
    for k in range(1, ORDER + 1):
        part = operations[: tape.split] if k < ORDER else operations[tape.split :]
        scope["recur"](code, part, terms, code, k, k + 1)
        for key in [(k + 1, slot) for slot in state] + [(k, slot) for slot in monitored]:
            code.store(key)
    declared = [
        f"declare {kind} @llvm.fmuladd.{suffix}({kind}, {kind}, {kind})"
        for kind, suffix in zip(code.kinds, code.suffixes, strict=True)
    ]
    head = ["define i32 @expand(i64 %address) {", "%memory = inttoptr i64 %address to double*"]
    text = "\n".join([*declared, *head, *code.lines, "ret i32 0", "}"])
    return _machine_code(text, optimise=tape.cost < SMALL)


def _machine_code(text: str, optimise: bool) -> tuple[int, Any]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system reports them
        features = ""
    # If numba is told to compile for another processor, follow it, so that both round alike.
    name, chosen = (getattr(numba.config, key, None) for key in ("CPU_NAME", "CPU_FEATURES"))
    machine = target.create_target_machine(
        name or llvm.get_host_cpu_name(),
        features if chosen is None else chosen,
        opt=int(optimise),
        jit=True,
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
    engine.finalize_object()
    return engine.get_function_address("expand"), engine

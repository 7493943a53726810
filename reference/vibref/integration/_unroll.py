"""The recurrences of one tape as straight machine code, for a model that is run a lot.

`_series.recur` itself is run here, on symbols that write LLVM instructions. The code therefore
rounds exactly as the loop does, and no result depends on when it took over. The tangent vectors
share vector instructions.
"""

import struct
from types import FunctionType, SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba

from vibref._types import Indices
from vibref.integration import _series
from vibref.integration._layout import ORDER

SMALL = 2000  # the cost up to which a tenth more speed is worth five times the compiling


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
    """The instructions so far. It also stands for the array of series, and of numbers."""

    def __init__(self, stride: int, entries: int, columns: int, vectors: set[int]) -> None:
        self.stride, self.entries, self.columns, self.vectors = stride, entries, columns, vectors
        self.kinds = "double", f"<{max(columns, 1)} x double>"
        self.suffixes = "f64", f"v{max(columns, 1)}f64"
        self.lines: list[str] = []
        self.names: dict[str, str] = {}
        self.held: dict[Any, Any] = {}

    def line(self, text: str) -> str:
        if text not in self.names:
            self.names[text] = f"%v{len(self.names)}"
            self.lines.append(f"{self.names[text]} = {text}")
        return self.names[text]

    def emit(self, template: str, *operands: Any) -> _Value:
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

    def place(self, key: Any) -> tuple[str, bool]:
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
            if k > (slot < self.entries * (1 + self.columns)):  # neither given nor computed
                return 0.0
            address, vector = self.place(key)
            loaded = self.line(f"load {self.kinds[vector]}, {address}, align 8")
            self.held[key] = _Value(self, loaded, vector)
        return self.held[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.held[key] = value

    def store(self, key: tuple[int, int]) -> None:
        if key in self.held:
            address, vector = self.place(key)
            name = self.name(self.held[key], vector)
            self.lines.append(f"store {self.kinds[vector]} {name}, {address}, align 8")


def unroll(program: Any) -> tuple[int, Any]:
    """The address of a function that fills the orders from 1 on, and what keeps it in memory."""
    entries, columns, terms = program.entries, program.columns, program.terms
    code = _Code(program.stride, entries, columns, program.vectors)
    code[1, program.clock] = 1.0
    scope: dict[str, Any] = vars(_series) | {"fma": code.fma, "choose": code.choose}
    for name in "recur", "convolve":
        scope[name] = FunctionType(getattr(scope[name], "py_func", scope[name]).__code__, scope)
    recur: Any = scope["recur"]
    names = program.tape.dtype.names
    rows = [dict(zip(names, row, strict=True)) | {"lanes": 1} for row in program.tape.tolist()]
    tape, table = [SimpleNamespace(**row) for row in rows], _as_dictionary(terms)
    state = [*range(entries), *(slot for slot in program.vectors if slot < entries * (1 + columns))]
    watched = set(program.watches["slot"].tolist()) - {*state, program.clock}
    for k in range(1, ORDER + 1):
        part = tape[: program.split] if k < ORDER else tape[program.split :]
        recur(code, part, table, code, k, k + 1)
        for key in [(k + 1, slot) for slot in state] + [(k, slot) for slot in watched]:
            code.store(key)
    declared = [
        f"declare {kind} @llvm.fmuladd.{suffix}({kind}, {kind}, {kind})"
        for kind, suffix in zip(code.kinds, code.suffixes, strict=True)
    ]
    head = ["define i32 @expand(i64 %address) {", "%memory = inttoptr i64 %address to double*"]
    return _machine_code(
        "\n".join([*declared, *head, *code.lines, "ret i32 0", "}"]), program.cost < SMALL
    )


def _as_dictionary(terms: Indices) -> dict[tuple[int, int], int]:
    return {(i, j): entry for i, row in enumerate(terms.tolist()) for j, entry in enumerate(row)}


def _machine_code(text: str, polish: bool) -> tuple[int, Any]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system tells
        features = ""
    # The processor that numba was told to compile for, or the two would round differently.
    name, chosen = (getattr(numba.config, key, None) for key in ("CPU_NAME", "CPU_FEATURES"))
    machine = target.create_target_machine(
        name or llvm.get_host_cpu_name(),
        features if chosen is None else chosen,
        opt=int(polish),
        jit=True,
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
    engine.finalize_object()
    return engine.get_function_address("expand"), engine

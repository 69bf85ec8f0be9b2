"""Expressions to machine code, through LLVM.

Only positions and numbers reach the generated code, never a user's text. A model compiles in tens
of milliseconds this way, so an edited model is live at once.
"""

import contextlib
import ctypes
import functools
import hashlib
import struct
import threading
from collections.abc import Sequence

import llvmlite
import llvmlite.binding as llvm

from marsad.data.home import cache_folder
from marsad.data.messages import Refusal
from marsad.models.engine.expressions import TWO, Expression

MAX_OPERATIONS = 60_000
_KEPT_FILES = 500
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_UNARY = {"exp": "exp", "log": "log", "sqrt": "sqrt", "sin": "sin", "cos": "cos", "abs": "fabs"}
_BINARY = {"^": "pow", "min": "minnum", "max": "maxnum"}
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)
_LLVM_LOCK = threading.Lock()


class Program:
    """A compiled `f(t, state, slots, out)`. Its address is valid while the object lives."""

    def __init__(
        self, outputs: Sequence[Expression], states: Sequence[str], slots: Sequence[str]
    ) -> None:
        self.width = len(outputs)
        source = _source(outputs, states, slots)
        with _LLVM_LOCK:
            code = _machine_code(source)
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address("evaluate")
        self.call = _SIGNATURE(self.address)


def _source(outputs: Sequence[Expression], states: Sequence[str], slots: Sequence[str]) -> str:
    homes = {name: ("%state", index) for index, name in enumerate(states)}
    homes |= {name: ("%slots", index) for index, name in enumerate(slots)}
    lines: list[str] = []
    registers: dict[Expression, str] = {}

    def emit(instruction: str) -> str:
        if len(lines) > MAX_OPERATIONS:
            raise Refusal("This model is too large to compile; simplify it or fix some parameters.")
        lines.append(f"%v{len(lines)} = {instruction}")
        return f"%v{len(lines) - 1}"

    def address(array: str, index: int) -> str:
        return emit(f"getelementptr double, ptr {array}, i64 {index}")

    def compute(node: Expression) -> str:
        if node.kind == "number":
            return "0x" + struct.pack(">d", node.value).hex().upper()
        if node.kind == "symbol":
            return (
                "%t" if node.name == "t" else emit(f"load double, ptr {address(*homes[node.name])}")
            )
        values = [visit(operand) for operand in node.operands]
        if node.kind in _ARITHMETIC:
            return emit(f"{_ARITHMETIC[node.kind]} contract double {values[0]}, {values[1]}")
        if node.kind == "^" and node.operands[1] is TWO:
            return emit(f"fmul double {values[0]}, {values[0]}")
        if node.kind == "step":
            return emit(f"uitofp i1 {emit(f'fcmp ogt double {values[0]}, 0.0')} to double")
        arguments = ", ".join(f"double {value}" for value in values)
        return emit(f"call double @llvm.{(_UNARY | _BINARY)[node.kind]}.f64({arguments})")

    def visit(node: Expression) -> str:
        if node not in registers:
            registers[node] = compute(node)
        return registers[node]

    for index, output in enumerate(outputs):
        lines.append(f"store double {visit(output)}, ptr {address('%out', index)}")
    return "\n".join(
        [
            *(f"declare double @llvm.{name}.f64(double)" for name in _UNARY.values()),
            *(f"declare double @llvm.{name}.f64(double, double)" for name in _BINARY.values()),
            "define void @evaluate(double %t, ptr %state, ptr %slots, ptr %out) nounwind {",
            *lines,
            "ret void }",
        ]
    )


@functools.cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _target_machine(optimise: bool = True) -> llvm.TargetMachine:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=name, features=features, opt=1 if optimise else 0, codemodel="jitdefault", jit=True
    )


def _machine_code(source: str) -> bytes:
    """Compiled code, from disk if it is there and whole: running damaged code would crash."""
    name = hashlib.sha256(repr((source, _processor(), llvmlite.__version__)).encode()).hexdigest()
    with contextlib.suppress(OSError):
        stored = (cache_folder("code") / name).read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    module = llvm.parse_assembly(source)
    module.triple = llvm.get_process_triple()
    # The optimiser's time grows faster than the code does.
    code: bytes = _target_machine(source.count("\n") < 6000).emit_object(module)
    with contextlib.suppress(OSError):
        folder = cache_folder("code")
        (folder / name).write_bytes(hashlib.sha256(code).digest() + code)
        for old in sorted(folder.iterdir(), key=lambda file: file.stat().st_mtime)[:-_KEPT_FILES]:
            old.unlink()
    return code

"""SIMD across replicates for Numba kernels.

A `Lanes` value holds one float for each of `WIDTH` replicates, and compiles to an LLVM vector. A
kernel written with it reads like the formula for one replicate, with `where` in place of ``if``.
The compiler's own vectoriser is no substitute: it falls back to scalar code without a word when it
cannot prove that arrays do not overlap. Lanes never interact, so a replicate's result does not
depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from pyflr.core.arrays import FloatArray, read_only
from pyflr.core.jit import inline

# Several of the processor's vectors, so that it has independent work while one waits for a result.
WIDTH = 16

# These exist only inside compiled code.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_SMALL_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_CACHE_LINE = 64


class Table:
    """Work space that kernels index as ``table[row, column]`` for `Lanes`, or with a lane for one number.

    Bounds are not checked. Python sees the same memory as ``values``, (row, column, lane).
    """

    def __init__(self, rows: int, columns: int) -> None:
        size = rows * columns * WIDTH
        memory = np.zeros(size + _CACHE_LINE // 8)
        start = memory.__array_interface__["data"][0]
        skip = -start % _CACHE_LINE // 8
        self.values = memory[skip : skip + size].reshape(rows, columns, WIDTH)
        self.address = start + 8 * skip
        self.columns = columns

    def __getitem__(self, cell: tuple[int, ...]) -> Lanes:
        return self.values[cell]

    def __setitem__(self, cell: tuple[int, ...], value: Lanes) -> None:
        self.values[cell] = value


class _Type(types.Type):  # type: ignore[misc]
    """The Numba type of lanes, masks and tables, which differ by name."""

    @property
    def key(self) -> str:
        return str(self.name)


_LANES, _MASK, _TABLE = _Type("Lanes"), _Type("Mask"), _Type("Table")
_LAYOUT = {
    _LANES: _FLOATS,
    _MASK: _FLAGS,
    _TABLE: ir.LiteralStructType([ir.IntType(64), ir.IntType(64)]),  # address, columns
}


class _Model(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Type) -> None:
        super().__init__(manager, kind, _LAYOUT[kind])


def _unbox_table(kind: _Type, table: Any, c: Any) -> Any:
    native = ir.Constant(_LAYOUT[kind], None)
    for position, name in enumerate(("address", "columns")):
        attribute = c.pyapi.object_getattr_string(table, name)
        native = c.builder.insert_value(native, c.pyapi.long_as_longlong(attribute), position)
        c.pyapi.decref(attribute)
    return extending.NativeValue(native)


extending.register_model(_Type)(_Model)
extending.typeof_impl.register(Table)(lambda value, context: _TABLE)
extending.unbox(_Type)(_unbox_table)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """``value`` as a vector: a plain number or flag goes to every lane."""
    if kind in (_LANES, _MASK):
        return value
    vector = _FLAGS if isinstance(kind, types.Boolean) else _FLOATS
    if vector is _FLOATS:
        value = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(vector, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_SMALL_INTS, None))


def _lower(function: Callable[..., Any], patterns: list[tuple[Any, ...]], emit: Callable[..., Any]) -> None:
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [_spread(context, builder, *pair) for pair in zip(args, signature.args, strict=True)]
        return emit(builder, *vectors)

    for pattern in patterns:
        extending.lower_builtin(function, *pattern)(lowering)


def _binary(function: Callable[..., Any], operand: _Type, result: _Type, emit: Callable[..., Any]) -> None:
    plain = types.Number if operand == _LANES else types.Boolean

    def typer(left: Any, right: Any) -> _Type | None:
        fits = all(kind == operand or isinstance(kind, plain) for kind in (left, right))
        return result if fits and operand in (left, right) else None

    extending.type_callable(function)(lambda context: typer)
    _lower(function, [(operand, operand), (operand, plain), (plain, operand)], emit)


def _instruction(name: str, *first: str) -> Callable[..., Any]:
    return lambda builder, *vectors: getattr(builder, name)(*first, *vectors)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(getattr(operator, _name), _LANES, _LANES, _instruction(_code))
    _binary(getattr(operator, "i" + _name), _LANES, _LANES, _instruction(_code))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), _LANES, _MASK, _instruction("fcmp_ordered", _code))
for _name in ("and_", "or_"):
    _binary(getattr(operator, _name), _MASK, _MASK, _instruction(_name))


def _primitive(result: Any, count: int, emit: Callable[..., Any]) -> Any:
    """A function of ``count`` lanes, masks or plain values, for use in kernels."""

    def function(*args: Any) -> Any:
        raise NotImplementedError("Functions of lanes run only inside compiled kernels.")

    typers = {1: lambda a: result, 2: lambda a, b: result, 3: lambda a, b, c: result}
    extending.type_callable(function)(lambda context: typers[count])
    _lower(function, [(types.Any,) * count], emit)
    return function


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, vectors)

    return emit


def _flags_are(comparison: str, bits: int) -> Callable[..., Any]:
    packed = ir.IntType(WIDTH)
    return lambda builder, mask: builder.icmp_unsigned(
        comparison, builder.bitcast(mask, packed), packed(bits)
    )


def _emit_exponent(builder: Any, x: Any) -> Any:
    root_half = int(np.float64(0.5**0.5).view(np.int64))
    offset = builder.sub(builder.bitcast(x, _BITS), _BITS([root_half] * WIDTH))
    return builder.sitofp(builder.trunc(builder.ashr(offset, _BITS([52] * WIDTH)), _SMALL_INTS), _FLOATS)


def _emit_exponent_between(builder: Any, top: Any, bottom: Any) -> Any:
    # The bits of a float, read as an integer, are its logarithm to base 2 to within 0.09.
    gap = builder.sub(builder.bitcast(top, _BITS), builder.bitcast(bottom, _BITS))
    rounded = builder.ashr(builder.add(gap, _BITS([2**51] * WIDTH)), _BITS([52] * WIDTH))
    return builder.sitofp(builder.trunc(rounded, _SMALL_INTS), _FLOATS)


def _emit_power_of_two(builder: Any, k: Any) -> Any:
    # Adding 2**52 leaves the biased exponent, as an integer, in the lowest bits.
    biased = builder.bitcast(builder.fadd(k, _FLOATS([2.0**52 + 1023] * WIDTH)), _BITS)
    return builder.bitcast(builder.shl(biased, _BITS([52] * WIDTH)), _FLOATS)


spread = _primitive(_LANES, 1, lambda builder, x: x)
"""``spread(x)``: the number ``x`` in every lane."""
where = _primitive(_LANES, 3, _instruction("select"))
"""``where(mask, a, b)``: ``a`` in the lanes where ``mask`` holds, else ``b``."""
anywhere = _primitive(types.boolean, 1, _flags_are("!=", 0))
everywhere = _primitive(types.boolean, 1, _flags_are("==", -1))
multiply_add = _primitive(_LANES, 3, _llvm("fmuladd"))
"""``multiply_add(a, b, c)``: ``a * b + c``, in one instruction where the processor has it."""
absolute = _primitive(_LANES, 1, _llvm("fabs"))
exponent = _primitive(_LANES, 1, _emit_exponent)
"""``exponent(x)``: the whole k that puts a normal, positive ``x / 2**k`` in [sqrt(1/2), sqrt(2))."""
exponent_between = _primitive(_LANES, 2, _emit_exponent_between)
"""``exponent_between(a, b)``: a whole k that puts ``a / b / 2**k`` between 2/3 and 3/2."""
power_of_two = _primitive(_LANES, 1, _emit_power_of_two)
"""``power_of_two(k)``: ``2**k`` for a whole k from -1022 to 1023."""


def _pointer(context: Any, builder: Any, table: Any, cell: Any, kind: Any) -> Any:
    """The address of ``table[cell]``: of its lanes, or of one of them."""
    parts = zip(cgutils.unpack_tuple(builder, cell), kind, strict=True)
    row, column, *lane = (context.cast(builder, part, part_kind, types.int64) for part, part_kind in parts)
    start = builder.inttoptr(builder.extract_value(table, 0), _FLOATS.as_pointer())
    lanes = builder.gep(start, [builder.add(builder.mul(row, builder.extract_value(table, 1)), column)])
    return builder.gep(builder.bitcast(lanes, ir.DoubleType().as_pointer()), lane) if lane else lanes


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_pointer(context, builder, args[0], args[1], signature.args[1]), align=8)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    _, cell, kind = signature.args
    if len(cell) == 3:
        value = context.cast(builder, args[2], kind, types.float64)
    else:
        value = _spread(context, builder, args[2], kind)
    builder.store(value, _pointer(context, builder, args[0], args[1], cell), align=8)
    return context.get_dummy_value()


extending.type_callable(operator.getitem)(
    lambda context: lambda table, cell: {2: _LANES, 3: types.float64}[len(cell)] if table == _TABLE else None
)
extending.type_callable(operator.setitem)(
    lambda context: lambda table, cell, value: types.none if table == _TABLE else None
)
extending.lower_builtin(operator.getitem, _TABLE, types.Any)(_load)
extending.lower_builtin(operator.setitem, _TABLE, types.Any, types.Any)(_store)


@extending.intrinsic  # type: ignore[untyped-decorator]
def in_lane(typing: Any, lanes: Any, i: Any) -> Any:
    """``in_lane(lanes, i)``: the number in lane ``i``."""
    return types.float64(lanes, i), lambda context, builder, signature, args: builder.extract_element(*args)


@extending.intrinsic  # type: ignore[untyped-decorator]
def with_lane(typing: Any, lanes: Any, x: Any, i: Any) -> Any:
    """``with_lane(lanes, x, i)``: ``lanes`` with the float ``x`` in lane ``i``."""
    return lanes(lanes, x, i), lambda context, builder, signature, args: builder.insert_element(*args)


def _run_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of `WIDTH` neighbouring numbers in an array."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    cell = cgutils.unpack_tuple(builder, args[1])
    pointer = cgutils.get_item_pointer(context, builder, signature.args[0], array, cell)
    return builder.bitcast(pointer, _FLOATS.as_pointer())


@extending.intrinsic  # type: ignore[untyped-decorator]
def _load_run(typing: Any, array: Any, cell: Any) -> Any:
    return _LANES(array, cell), lambda *call: call[1].load(_run_at(*call), align=8)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _store_run(typing: Any, array: Any, cell: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _run_at(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(array, cell, lanes), emit


def loadable(array: FloatArray) -> FloatArray:
    """A (row, column, replicate) array as `load` needs it: with the replicates side by side.

    The first columns of a larger array are taken as they are. Any other array is copied into that
    shape, so that a kernel sees one memory layout and is compiled once.
    """
    if array.flags.forc or array.dtype != np.float64 or (array.shape[2] > 1 and array.strides[2] != 8):
        wider = np.empty((array.shape[0], array.shape[1] + 1, array.shape[2]))
        wider[:, :-1], array = array, wider[:, :-1]
    return read_only(array)


@inline
def load(array: FloatArray, row: int, column: int, first: int, count: int) -> Lanes:
    """``count`` replicates from ``first`` on; the first fills spare lanes. A lone one is common to all."""
    if array.shape[2] == 1:
        return spread(array[row, column, 0])
    if count == WIDTH:
        return _load_run(array, (row, column, first))
    lanes = spread(array[row, column, first])
    for lane in range(1, count):
        lanes = with_lane(lanes, array[row, column, first + lane], lane)
    return lanes


@inline
def store(array: FloatArray, row: int, column: int, first: int, count: int, lanes: Lanes) -> None:
    """The reverse of `load`, into a C-ordered array."""
    if count == WIDTH:
        _store_run(array, (row, column, first), lanes)
    else:
        for lane in range(count):
            array[row, column, first + lane] = in_lane(lanes, lane)


@extending.intrinsic  # type: ignore[untyped-decorator]
def rarely(typing: Any, flag: Any) -> Any:
    """``rarely(flag)`` is ``flag``. The compiler then keeps the cost of the branch out of the usual path."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = ir.IntType(1)
        expect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
        )
        return builder.call(expect, [args[0], bit(0)])

    return types.boolean(types.boolean), emit


@extending.intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing: Any, array: Any, cell: Any) -> Any:
    """``prefetch(array, cell)``: have the `WIDTH` numbers from ``cell`` on fetched into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        first = builder.bitcast(_run_at(context, builder, signature, args), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, 8 * WIDTH + 1, _CACHE_LINE):
            builder.call(function, [builder.gep(first, [word(offset)]), word(0), word(2), word(1)])
        return context.get_dummy_value()

    return types.none(array, cell), emit

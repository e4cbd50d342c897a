"""Array types, and reductions that give a replicate the same bits in any batch."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def total(values: FloatArray, axis: int = 0) -> FloatArray:
    """Sum along ``axis`` strictly in order.

    ``np.sum`` adds in pairs when the other axes have length one, so a replicate run alone would
    differ in its last bit from the same replicate in a block, and feedback would amplify that.
    """
    terms = values.swapaxes(0, axis) if axis < 2 else np.moveaxis(values, axis, 0)
    result: FloatArray = np.array(terms[0], dtype=np.float64)
    for term in terms[1:]:
        result += term
    return result


def mean(values: FloatArray, axis: int = 0) -> FloatArray:
    """The mean along ``axis``, summed as in `total`."""
    result: FloatArray = total(values, axis) / values.shape[axis]
    return result


def weigh(numbers: FloatArray, weight: FloatArray) -> FloatArray:
    """``numbers * weight``, where no fish weigh nothing even if their weight is missing."""
    product = np.asarray(numbers * weight, dtype=np.float64)
    np.copyto(product, 0.0, where=numbers == 0)
    return product


def ratio(top: FloatArray, bottom: FloatArray, otherwise: FloatArray | float = np.nan) -> FloatArray:
    """``top / bottom``, with ``otherwise`` where ``bottom`` is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom == 0, otherwise, top / bottom)


def read_only(values: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A view of ``values`` that cannot be written to."""
    view = values.view()
    view.flags.writeable = False
    return view

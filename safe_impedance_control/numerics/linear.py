"""Linear algebra for kernels, on matrices too small to repay a call to BLAS."""

import math

from .arrays import Array
from .kernel import kernel, subroutine

_ORTHOGONAL = 1e-14  # two rows with a smaller product count as orthogonal
_MOST_SWEEPS = 12  # a cold start needs about six, a warm one two or three


@subroutine
def dot(left: Array, right: Array) -> float:
    """Return the scalar product, over the length of `left`."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@subroutine
def row_dot(matrix: Array, row: int, vector: Array) -> float:
    """Return one entry of matrix·vector."""
    total = 0.0
    for i in range(len(vector)):
        total += matrix[row, i] * vector[i]
    return total


@subroutine
def column_dot(matrix: Array, column: int, vector: Array) -> float:
    """Return one entry of matrixᵀ·vector, over the length of `vector`."""
    total = 0.0
    for i in range(len(vector)):
        total += matrix[i, column] * vector[i]
    return total


@kernel
def decompose(matrix: Array, left: Array, right: Array) -> None:
    """Write the SVD of a matrix with six rows as `left` = Uᵀ and `right` = ΣVᵀ, unsorted.

    One-sided Jacobi, which starts from the orthogonal matrix that `left` holds: the last tick's
    answer is nearly this one's. That takes 3 µs where `np.linalg.svd` takes 16, in a step of 35.
    """
    for i in range(6):
        for j in range(i):  # Gram-Schmidt, or rounding would pile up from tick to tick
            overlap = _rows_dot(left, i, j)
            for k in range(6):
                left[i, k] -= overlap * left[j, k]
        scale = 1 / math.sqrt(_rows_dot(left, i, i))
        for k in range(6):
            left[i, k] *= scale
        for column in range(matrix.shape[1]):
            total = 0.0
            for k in range(6):
                total += left[i, k] * matrix[k, column]
            right[i, column] = total
    for _ in range(_MOST_SWEEPS):
        turned = False
        for i in range(6):
            for j in range(i):
                overlap = _rows_dot(right, i, j)
                if _ORTHOGONAL < abs(overlap) < math.inf:
                    gap = (_rows_dot(right, j, j) - _rows_dot(right, i, i)) / 2
                    reach = gap + math.copysign(math.sqrt(gap * gap + overlap * overlap), gap)
                    scale = 1 / math.sqrt(reach * reach + overlap * overlap)
                    _turn_rows(left, i, j, reach * scale, overlap * scale)
                    _turn_rows(right, i, j, reach * scale, overlap * scale)
                    turned = True
        if not turned:
            break


@subroutine
def _rows_dot(matrix: Array, i: int, j: int) -> float:
    total = 0.0
    for k in range(matrix.shape[1]):
        total += matrix[i, k] * matrix[j, k]
    return total


@subroutine
def _turn_rows(matrix: Array, i: int, j: int, cosine: float, sine: float) -> None:
    for k in range(matrix.shape[1]):
        first, second = matrix[i, k], matrix[j, k]
        matrix[i, k], matrix[j, k] = cosine * first - sine * second, sine * first + cosine * second

import numpy as np
import pytest
from numpy.testing import assert_allclose

from safe_impedance_control.numerics.linear import decompose


@pytest.mark.parametrize(("columns", "rank"), [(1, 1), (3, 3), (6, 6), (7, 6), (7, 3), (70, 6)])
def test_decompose_is_the_svd_from_whatever_came_before(columns, rank):
    rng = np.random.default_rng(0)
    left, right = np.eye(6), np.zeros((6, columns))
    for _ in range(30):
        matrix = rng.normal(size=(6, rank)) @ rng.normal(size=(rank, columns))
        decompose(matrix, left, right)
        sigmas = np.append(np.linalg.svd(matrix, compute_uv=False), np.zeros(6))[:6]
        assert_allclose(left.T @ right, matrix, atol=1e-12)
        assert_allclose(left @ left.T, np.eye(6), atol=1e-13)
        assert_allclose(np.sort(np.linalg.norm(right, axis=1))[::-1], sigmas, atol=1e-6)


def test_decompose_removes_the_rounding_that_its_start_has_gathered():
    rng = np.random.default_rng(1)
    left, right = np.eye(6) + 1e-6 * rng.normal(size=(6, 6)), np.zeros((6, 7))
    decompose(rng.normal(size=(6, 7)), left, right)
    assert_allclose(left @ left.T, np.eye(6), atol=1e-14)


def test_a_nan_matrix_does_not_spoil_the_next_start():
    left, right = np.eye(6), np.zeros((6, 7))
    decompose(np.full((6, 7), np.nan), left, right)
    matrix = np.random.default_rng(2).normal(size=(6, 7))
    decompose(matrix, left, right)
    assert_allclose(left.T @ right, matrix, atol=1e-12)

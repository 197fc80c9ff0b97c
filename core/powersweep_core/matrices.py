"""Covariance and correlation matrices that a user gives."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .checks import Floats, float_array, listed
from .errors import InputError

MAX_MATRIX_TESTS = 5_000
_TOLERANCE = 1e-8


def digest(*arrays: Any) -> str:
    """A hash of numbers that overlooks the last bits, in which library versions may differ."""
    sha = hashlib.sha256()
    for array in arrays:
        mantissa, exponent = np.frexp(np.asarray(array, dtype=np.float64))
        rounded = np.ldexp(np.round(mantissa * 2.0**32), exponent - 32) + 0.0
        sha.update(repr(rounded.shape).encode())
        sha.update(np.where(np.isnan(rounded), np.nan, rounded).astype("<f8").tobytes())
    return sha.hexdigest()


def symmetric_matrix(kind: str, given: Any, names: Sequence[str]) -> Floats:
    """`given` as a checked array in the order of `names`; a labelled table is matched by name."""
    if hasattr(given, "to_pandas") and getattr(given, "ndim", 0) == 2:
        given = given.to_pandas()
    if hasattr(given, "columns") and any(isinstance(label, str) for label in given.columns):
        given = _by_name(kind, given, names)
    matrix, m = float_array(f"the {kind} matrix", given), len(names)
    if matrix.shape != (m, m):
        raise InputError(
            f"the {kind} matrix has shape {matrix.shape}; give {m} x {m}, one row a test"
        )
    if m > MAX_MATRIX_TESTS:
        raise InputError(
            f"a {kind} matrix of {m:,} tests is over the limit of {MAX_MATRIX_TESTS:,}"
        )
    scale = np.sqrt(np.abs(np.outer(np.diag(matrix), np.diag(matrix))))
    for problem, bad in (
        ("is not a finite number", lambda: ~np.isfinite(matrix)),
        ("differs from its mirror image", lambda: np.abs(matrix - matrix.T) > _TOLERANCE * scale),
    ):
        for row, column in np.argwhere(bad())[:1]:
            raise InputError(
                f"the {kind} of {names[row]!r} and {names[column]!r}, {matrix[row, column]:g}, "
                f"{problem}; give a full symmetric matrix"
            )
    return (matrix + matrix.T) / 2


def square_root(kind: str, matrix: Floats) -> Floats:
    """The symmetric root, which a singular matrix has too and, unlike eigenvectors, is unique."""
    values, vectors = np.linalg.eigh(matrix)
    largest = np.abs(values).max()
    if values[0] < -_TOLERANCE * largest:
        raise InputError(
            f"the {kind} matrix is not positive semidefinite (eigenvalue {values[0]:.3g}), "
            "so no data can have it; check its entries, or give them with more digits"
        )
    values[values < 1e-13 * largest] = 0
    return np.ascontiguousarray((vectors * np.sqrt(values)) @ vectors.T)


def _by_name(kind: str, table: Any, names: Sequence[str]) -> Any:
    if not any(isinstance(label, str) for label in table.index) and len(table) == table.shape[1]:
        table = table.set_axis(table.columns)
    for labels in (list(table.columns), list(table.index)):
        odd = sorted(set(map(str, labels)) ^ set(names))
        if odd or len(labels) != len(names):
            raise InputError(
                f"the {kind} matrix and the study differ in {listed(odd) or 'repeated names'}; "
                "label its rows and columns with each test's name once"
            )
    return table.loc[list(names), list(names)]

"""Correlation matrices: repair and factorisation."""

from collections.abc import Sequence

import numpy as np

from cockpit.model.portfolio import Floats
from cockpit.model.rounding import ranking
from cockpit.text import Message

# A valid singular matrix has eigenvalues a rounding error below zero.
_ROUNDING = 1e-10
# Eigenvalues this close count as repeated. It is no round number, so that no typed matrix lies on the edge.
_REPEATED = 2.0**-10


def least_eigenvalue(matrix: Floats) -> float:
    """The smallest eigenvalue of a symmetric matrix; negative if it is no valid correlation matrix."""
    return float(np.linalg.eigvalsh(matrix)[0])


def is_valid(matrix: Floats) -> bool:
    """Whether a symmetric matrix is positive semidefinite, up to rounding."""
    return least_eigenvalue(matrix) >= -_ROUNDING * len(matrix)


def nearest_correlation(matrix: Floats) -> Floats:
    """The valid correlation matrix nearest in the Frobenius norm. A valid one is returned as it is.

    Projects in turn onto the semidefinite matrices and onto those with a unit diagonal, with Dykstra's
    correction. Higham (2002), Computing the Nearest Correlation Matrix, IMA Journal of Numerical Analysis.
    """
    if is_valid(matrix):
        return matrix
    unit_diagonal, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(500):
        shifted = unit_diagonal - correction
        values, vectors = np.linalg.eigh(shifted)
        root = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
        semidefinite = root @ root.T
        correction = semidefinite - shifted
        unit_diagonal = semidefinite.copy()
        np.fill_diagonal(unit_diagonal, 1.0)
        if np.abs(np.diag(semidefinite) - 1).max() < 1e-9:
            break
    # Scaling keeps it semidefinite even if the loop stopped short.
    scale = np.sqrt(np.diag(semidefinite))
    repaired = np.clip(semidefinite / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(repaired, 1.0)
    return (repaired + repaired.T) / 2


def square_root(matrix: Floats) -> Floats:
    """R with R·Rᵀ = matrix, largest principal component first. Unlike Cholesky it takes singular ones.

    Rounding decides an eigenvector's sign, and the basis of a repeated eigenvalue's space. So each such space
    takes its basis from fixed, irregular vectors, projected onto it and made orthonormal. That leaves R·Rᵀ
    as it is and makes R the same on every processor. Columns beyond the matrix's rank are 0.
    """
    values, vectors = np.linalg.eigh(matrix)
    rank = int((values > _ROUNDING).sum())
    values, vectors = values[::-1][:rank], vectors[:, ::-1][:, :rank]
    reference = np.random.RandomState(0).uniform(-1, 1, matrix.shape)  # NumPy never changes this stream
    root = np.zeros(matrix.shape)
    for space in np.split(np.arange(rank), np.flatnonzero(-np.diff(values) > _REPEATED) + 1):
        turn, triangle = np.linalg.qr(vectors[:, space].T @ reference[:, space])
        root[:, space] = (vectors[:, space] * np.sqrt(values[space])) @ (
            turn * np.copysign(1, np.diag(triangle))
        )
    return root


def with_one_more(matrix: Floats, correlation: float) -> Floats:
    """The matrix with a last row and column that hold `correlation`, shrunk if no valid matrix has that."""
    row = np.full(len(matrix), correlation)
    inverse = np.linalg.pinv(matrix, rcond=_ROUNDING, hermitian=True)
    row = matrix @ inverse @ row  # itself, unless the matrix is singular
    row /= np.sqrt(max(float(row @ inverse @ row), 1.0))
    return np.block([[matrix, row[:, None]], [row, np.ones(1)]])


def largest_changes(given: Floats, repaired: Floats, names: Sequence[str]) -> list[Message]:
    """Names the three pairs that a repair moved most."""
    rows, columns = np.triu_indices(len(names), 1)
    largest = ranking(np.abs(repaired - given)[rows, columns])[:3]
    return [
        Message(
            "{first} / {second} from {old:number} to {new:number}",
            first=names[i],
            second=names[j],
            old=given[i, j],
            new=repaired[i, j],
        )
        for i, j in zip(rows[largest], columns[largest], strict=True)
    ]


def repair_notice(given: Floats, repaired: Floats, sectors: Sequence[str]) -> Message:
    """Tells the user that the sectors' matrix was repaired, and where most."""
    return Message(
        "The sector correlations are no valid correlation matrix (least eigenvalue {least:number3}) and were "
        "repaired to the nearest valid one. Largest changes: {changes}.",
        least=least_eigenvalue(given),
        changes=largest_changes(given, repaired, sectors),
    )

"""The factors as linear functions of independent standard normals y.

A space has a row for each factor, and a last one for the score of the copula's scale. A few factors take one
matrix of loadings. Sectors by regions would make that too large, and take a chain of sparse matrices instead.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from cockpit.model.correlation import square_root
from cockpit.model.portfolio import Factors, Floats, Indices
from cockpit.model.rounding import NEGLIGIBLE, ranking, snapped, sum_of_rows
from cockpit.model.simulation.compiled import aligned_empty, kernel
from cockpit.model.simulation.copula import SINGULAR, Copula, FactorLaw
from cockpit.model.simulation.settings import Settings
from cockpit.model.simulation.vectors import WIDTH, filled, load, store

_MOST_PLAIN_FACTORS = 40
# In multiplications along a chain: the cost of drawing one normal, and that of one entry of a plain matrix.
_COST_OF_A_NORMAL, _COST_OF_A_LOADING = 100, 8
_LEAST_NEW_AXIS = 0.1
# A matrix's entries that are not 0: where each row's begin, their columns, and their values.
_Sparse = tuple[Indices, Indices, np.ndarray]


@dataclass(frozen=True)
class PlainSpace:
    """Factors as `mean + loadings·y`."""

    copula: Copula
    mean: Floats
    loadings: Floats

    @classmethod
    def of(cls, factors: Factors, law: FactorLaw, copula: Copula) -> "PlainSpace":
        """The principal components of the factors that are free."""
        free = replace(factors, sector_correlation=law.sectors, region_correlation=law.regions)
        root = _free_root(free.correlation)
        # The scale takes the first column. An idle one stands in where nothing at all is random.
        scale_columns = int(copula.dof is not None or root.shape[1] == 0)
        loadings = np.zeros((factors.count + 1, scale_columns + root.shape[1]))
        loadings[:-1, scale_columns:], loadings[-1, 0] = root, copula.dof is not None
        return cls(copula, np.append(law.mean[factors.sector, factors.region], 0.0), loadings)

    @property
    def dimensions(self) -> int:
        """The number of independent normals in y."""
        return self.loadings.shape[1]

    def rows_at(self, point: Floats) -> Floats:
        """The factors and the score where y is this point."""
        return self.mean + (self.loadings * point).sum(axis=1)

    def gradient(self, by_row: Floats) -> Floats:
        """The gradient in y of Σ by_row·row."""
        return sum_of_rows(self.loadings * by_row[:, None])

    def turned(self, shifts: Floats) -> tuple["PlainSpace", Floats]:
        """The same space with its first axes along the shifts, and the shifts in those axes."""
        axes = _extended(np.zeros((0, self.dimensions)), shifts, _LEAST_NEW_AXIS)
        # 0.01 is below 1/√dimensions, so the components always complete the basis.
        turn = _extended(axes, np.eye(self.dimensions), 0.01).T
        return replace(self, loadings=self.loadings @ turn), shifts @ turn

    def fill_rows(self, y: np.ndarray, rows: np.ndarray, start: int) -> None:
        """Writes the rows from column `start`, for a batch of y by dimension and scenario."""
        _multiply(self.mean, *self._for_kernel, y, rows, start)

    @cached_property
    def _for_kernel(self) -> _Sparse:
        return _sparse(snapped(self.loadings))


@dataclass(frozen=True)
class ChainedSpace:
    """Factors as `mean` plus y taken through each of the `stages` in turn.

    With S sectors and R regions, mixing the sectors and then the regions costs S + R a factor, not S·R.
    """

    copula: Copula
    mean: Floats
    stages: tuple[sparse.csr_array, ...]

    @classmethod
    def of(cls, factors: Factors, law: FactorLaw, copula: Copula) -> "ChainedSpace":
        """The principal components, which are the products of the sectors' and the regions'."""
        (sectors, sector), (regions, region) = (
            np.unique(index, return_inverse=True) for index in (factors.sector, factors.region)
        )
        of_sectors, of_regions = (
            root if root.size else np.zeros((len(root), 1))
            for root in (
                _free_root(law.sectors[np.ix_(sectors, sectors)]),
                _free_root(law.regions[np.ix_(regions, regions)]),
            )
        )
        largest_first = ranking(np.outer((of_sectors**2).sum(axis=0), (of_regions**2).sum(axis=0)).ravel())
        first = sparse.kron(of_sectors, sparse.eye_array(of_regions.shape[1]), "csr")[:, largest_first]
        second = sparse.kron(sparse.eye_array(len(sectors)), of_regions, "csr")[
            sector * len(regions) + region
        ]
        if copula.dof is None:
            stages = first, sparse.vstack([second, sparse.csr_array((1, second.shape[1]))])
        else:  # the scale takes the first column
            score = sparse.eye_array(1)
            stages = sparse.block_diag([score, first]), sparse.block_array([[None, second], [score, None]])
        mean = np.append(law.mean[factors.sector, factors.region], 0.0)
        return cls(copula, mean, tuple(map(_canonical, stages)))

    @property
    def dimensions(self) -> int:
        """The number of independent normals in y."""
        return self.stages[0].shape[1]

    def rows_at(self, point: Floats) -> Floats:
        """The factors and the score where y is this point."""
        return self.mean + reduce(lambda values, stage: stage @ values, self.stages, point)

    def gradient(self, by_row: Floats) -> Floats:
        """The gradient in y of Σ by_row·row."""
        total = reduce(lambda values, stage: stage @ values, self._backwards, by_row)
        return total if np.abs(total).sum() > NEGLIGIBLE * np.abs(by_row).sum() else np.zeros_like(total)

    def turned(self, shifts: Floats) -> tuple["ChainedSpace", Floats]:
        """The same space with its first axes along the shifts, and the shifts in those axes.

        A Householder reflection for each axis makes the turn I + UᵀV, with few rows in U and V.
        """
        left = right = np.zeros((0, self.dimensions))
        for number, axis in enumerate(_extended(left, shifts, _LEAST_NEW_AXIS)):
            mirror = axis + (left @ axis) @ right
            mirror[number] += 1 if mirror[number] > -0.43 else -1  # either sign will do, unless it cancels
            mirror /= np.linalg.norm(mirror)
            left, right = (
                np.vstack([left, -2 * (mirror + (right @ mirror) @ left)]),
                np.vstack([right, mirror]),
            )
        if not len(left):
            return self, shifts
        same = sparse.eye_array(self.dimensions)
        turn = sparse.vstack([same, sparse.csr_array(right)]), sparse.hstack([same, sparse.csr_array(left.T)])
        stages = (*map(_canonical, turn), *self.stages)
        return replace(self, stages=stages), shifts + shifts @ left.T @ right

    def fill_rows(self, y: np.ndarray, rows: np.ndarray, start: int) -> None:
        """Writes the rows from column `start`, for a batch of y by dimension and scenario."""
        values = y
        for stage in self._for_kernel[:-1]:
            size = len(stage[0]) - 1
            source, values = values, aligned_empty((size, y.shape[1]), np.float32)
            _multiply(np.zeros(size), *stage, source, values, 0)
        _multiply(self.mean, *self._for_kernel[-1], values, rows, start)

    @cached_property
    def _backwards(self) -> list[sparse.csr_array]:
        return [stage.T.tocsr() for stage in self.stages[::-1]]

    @cached_property
    def _for_kernel(self) -> list[_Sparse]:
        return [
            (each.indptr.astype(np.int64), each.indices.astype(np.int64), each.data.astype(np.float32))
            for each in self.stages
        ]


FactorSpace = PlainSpace | ChainedSpace


def is_chained(factors: Factors) -> bool:
    """Whether these factors are quicker to draw by sectors and regions than from one matrix."""
    if not factors.has_regions or factors.count <= _MOST_PLAIN_FACTORS:
        return False
    sectors, regions = len(np.unique(factors.sector)), len(np.unique(factors.region))
    return sectors * regions * (sectors + regions + _COST_OF_A_NORMAL) < _COST_OF_A_LOADING * factors.count**2


def factor_space(factors: Factors, settings: Settings) -> FactorSpace:
    """The space of these factors, given what the settings fix."""
    kind = ChainedSpace if is_chained(factors) else PlainSpace
    return kind.of(factors, FactorLaw.of(factors, settings), Copula.of(settings))


def loadings_of(space: FactorSpace, row: int) -> Floats:
    """The direction in y along which one row rises."""
    return space.gradient(np.eye(1, len(space.mean), row)[0])


def _free_root(covariance: Floats) -> Floats:
    root = square_root(covariance)
    root = root[:, (root**2).sum(axis=0) > SINGULAR]
    root[np.diag(covariance) <= SINGULAR] = 0
    return root


def _canonical(matrix: sparse.sparray) -> sparse.csr_array:
    """With its entries in order and free of rounding errors, so that every machine adds up the same."""
    stage = sparse.csr_array(matrix)
    stage.data = snapped(stage.data)
    stage.eliminate_zeros()
    stage.sort_indices()
    return stage


def _extended(axes: Floats, candidates: Floats, least_length: float) -> Floats:
    """Orthonormal rows, extended by Gram–Schmidt on the candidates.

    A vector that adds almost nothing is passed over. QR would let rounding choose its direction.
    """
    for candidate in candidates:
        rest = candidate - (axes @ candidate) @ axes
        rest -= (axes @ rest) @ axes  # a second pass removes the first one's rounding
        if (length := np.linalg.norm(rest)) > least_length:
            axes = np.vstack([axes, rest / length])
    return axes


def _sparse(matrix: Floats) -> _Sparse:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return starts, np.array(columns), matrix[rows, columns].astype(np.float32)


@kernel
def _multiply(
    offsets: Floats,
    starts: Indices,
    columns: Indices,
    loadings: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    start: int,
) -> None:
    """offsets + a sparse matrix times `source`. Not BLAS, whose rounding may depend on its threads."""
    for row in range(len(target)):
        for at in range(0, source.shape[1], WIDTH):
            total = filled(np.float32(offsets[row]))
            for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                total += loadings[entry] * load(source[np.uint64(columns[entry])], at)
            store(target[row], start + at, total)

"""Gaussian algebra on a banded precision matrix, in time and memory linear in its size.

A symmetric band is stored as `band[j, k] = matrix[j + k, j]`, which is LAPACK's lower form transposed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from engine.core.arrays import Floats


def _view(array: Floats, start: int, shape: tuple[int, ...], steps: tuple[int, ...]) -> Floats:
    """A contiguous array's entries `start + index·steps`. numpy checks that they all lie within it."""
    size = array.itemsize
    return np.ndarray(shape, array.dtype, array, start * size, [step * size for step in steps])


def windows(values: Floats, length: int) -> Floats:
    """Row k is `values[k : k + length]`. numpy's own function costs more than the sums that follow it."""
    return _view(values, 0, (len(values) - length + 1, length), (1, 1))


@dataclass(frozen=True, eq=False)
class Residuals:
    """Gaussian penalties of one shape. Row t depends on the unknowns `first + (t + k)·stride`."""

    values: Floats
    precision: Floats
    first: int
    stride: int
    #: (k, rows), or (k, 1) when every row has the same derivatives.
    jacobian: Floats
    #: (m, rows): each row's derivatives by the unknowns that directly follow its last m.
    following: Floats | None = None

    @property
    def cost(self) -> float:
        return float(self.precision @ self.values**2) / 2

    def weighted(self, precision: Floats) -> "Residuals":
        return Residuals(self.values, precision, self.first, self.stride, self.jacobian, self.following)

    def add_to(self, gradient: Floats, band: Floats) -> None:
        """Add the cost's gradient and its Gauss–Newton curvature."""
        reach, rows, stride = len(self.jacobian), len(self.values), self.stride
        if self.following is None and reach <= 2:
            self._add_entry_by_entry(gradient, band)
            return
        unknowns, root = rows + reach - 1, np.sqrt(self.precision)
        # Row k is moved k places on, so that each column belongs to one unknown.
        length = unknowns + reach
        skewed, scaled = np.zeros((2 * reach, length)), np.zeros(length + reach)
        np.multiply(self.jacobian, root, out=_view(skewed, 0, (reach, rows), (length + 1, 1)))
        np.multiply(self.values, root, out=scaled[reach : reach + rows])
        own = skewed[:reach, :unknowns]
        later = _view(skewed, 0, (reach, reach, unknowns), (length + 1, length, 1))
        places = slice(self.first, self.first + unknowns * stride, stride)
        gradient[places] += np.einsum("ki,ki->i", own, _view(scaled, reach, own.shape, (-1, 1)))
        band[places, : reach * stride : stride] += np.einsum("ki,mki->mi", own, later).T
        if self.following is not None:
            self._add_following(gradient, band, self.following)

    def _add_following(self, gradient: Floats, band: Floats, following: Floats) -> None:
        (reach, rows), width, stride = self.jacobian.shape, band.shape[1], self.stride
        for place, derivative in enumerate(following):
            own, weight = reach - len(following) + place, self.precision * derivative
            start = self.first + own * stride + 1
            places = slice(start, start + rows * stride, stride)
            gradient[places] += weight * self.values
            # Where this unknown meets the row's earlier ones, its later ones, and the other following ones.
            steps = (stride * (width - 1), stride * width)
            earlier = _view(band, self.first * width + own * stride + 1, (own + 1, rows), steps)
            earlier += weight * self.jacobian[: own + 1]
            later = stride * (reach - 1 - own)
            band[places, stride - 1 : later : stride] += (weight * self.jacobian[own + 1 :]).T
            band[places, : later + 1 : stride] += (weight * following[place:]).T

    def _add_entry_by_entry(self, gradient: Floats, band: Floats) -> None:
        """For a term with so few entries that this is quicker."""
        for k, derivative in enumerate(self.jacobian):
            first, weighted = self.first + k * self.stride, self.precision * derivative
            places = slice(first, first + len(self.values) * self.stride, self.stride)
            gradient[places] += weighted * self.values
            for apart, other in enumerate(self.jacobian[k:]):
                band[places, apart * self.stride] += weighted * other

    def freedom(self, covariance: Floats) -> Floats:
        """The share of each residual that the rest of the model determines: 1 − precision·variance."""
        assert self.following is None
        reach, rows = len(self.jacobian), len(self.values)
        jacobian = np.zeros((2 * reach, rows))
        jacobian[:reach] = self.jacobian
        unknowns = rows + reach - 1
        part = covariance[self.first :: self.stride, : reach * self.stride : self.stride][:unknowns].T.copy()
        part[1:] *= 2
        shape = (reach, reach, rows)
        inner = np.einsum(
            "mkt,mkt->kt", _view(jacobian, 0, shape, (rows, rows, 1)), _view(part, 0, shape, (unknowns, 1, 1))
        )
        variance = np.einsum("kt,kt->t", jacobian[:reach], inner)
        return np.clip(1 - self.precision * variance, 0, 1)


#: Narrower blocks would spend their time in Python.
_SMALLEST_BLOCK = 32


class Cholesky:
    def __init__(self, band: Floats) -> None:
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("the precision is not positive definite")
        self.factor: Floats = factor.T

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.factor[:, 0]).sum())

    def solve(self, vector: Floats) -> Floats:
        return lapack.dpbtrs(self.factor.T, vector, lower=1)[0]

    def sample(self, count: int, rng: np.random.Generator, last: int | None = None) -> Floats:
        """(count, last) draws of the last unknowns, with mean zero.

        Their marginal precision has this factor's last rows as its own factor.
        """
        factor = self.factor[-(last or len(self.factor)) :]
        noise = rng.standard_normal((count, len(factor)))
        # LAPACK solves a band for one draw at a time, but a full triangle for all at once, which is quicker.
        size, width = factor.shape
        transposed = np.zeros((size, size + width))
        _view(transposed, 0, (size, width), (size + width + 1, 1))[:] = factor
        return lapack.dtrtrs(transposed[:, :size], noise.T, overwrite_b=1)[0].T

    def covariance(self) -> Floats:
        """The inverse's entries within the band, by Takahashi's recursion over blocks of the band's width.

        With diagonal block D, the block C below it and G = C·D⁻¹: Σ₂₁ = −Σ₂₂·G and Σ₁₁ = D⁻ᵀD⁻¹ − Gᵀ·Σ₂₁.
        """
        size, width = self.factor.shape
        block = max(width, _SMALLEST_BLOCK)
        padded = np.zeros((size + -size % block, width))
        padded[:size], padded[size:, 0] = self.factor, 1
        result = np.empty_like(padded)
        # Each block is held transposed, beside its neighbour, so that its band is a skewed view.
        factor, inverse = np.zeros((block, 2 * block)), np.zeros((block, 2 * block))
        factor_band, inverse_band = (
            _view(each, 0, (block, width), (2 * block + 1, 1)) for each in (factor, inverse)
        )
        for start in range(len(padded) - block, -1, -block):
            factor_band[:] = padded[start : start + block]
            undo = lapack.dtrtri(factor[:, :block])[0]
            gain = undo @ factor[:, block:]
            inverse[:, block:] = -gain @ inverse[:, :block]
            inverse[:, :block] = undo @ undo.T - inverse[:, block:] @ gain.T
            result[start : start + block] = inverse_band
        return result[:size]

"""A Gaussian process for one output in its own units, on the scale that suits it best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simfront.surrogates.gaussian import Array, Basis, Inputs, Kernel, Process


class Warp(NamedTuple):
    """The identity up to ``knee``, and a logarithm beyond it that sets in over ``width``.

    A negative width compresses the values below the knee instead.
    """

    knee: float = np.inf
    width: float = 1.0

    def __call__(self, values: Array) -> Array:
        beyond = self._beyond(values)
        return np.asarray(self._near(values) + self.width * np.log1p(beyond))

    def slope(self, values: Array) -> Array:
        """The derivative."""
        return 1 / (1 + self._beyond(values))

    def inverse(self, warped: Array) -> Array:
        """The values that warp to these."""
        beyond = np.minimum(self._beyond(warped), 50)
        return np.asarray(self._near(warped) + self.width * np.expm1(beyond))

    def _near(self, values: Array) -> Array:
        return np.minimum(values, self.knee) if self.width > 0 else np.maximum(values, self.knee)

    def _beyond(self, values: Array) -> Array:
        return np.maximum((values - self.knee) / self.width, 0)


class _Scaled(NamedTuple):
    """Values after a warp, with mean 0 and variance 1."""

    warp: Warp
    centre: float
    unit: float
    values: Array
    noise: Array
    #: The log of the change in volume, which makes the likelihoods of warps comparable.
    volume: float

    @classmethod
    def of(cls, warp: Warp, values: Array, errors: Array) -> _Scaled:
        warped, slope = warp(values), warp.slope(values)
        centre = float(warped.mean())
        # Dividing by a power of two is exact, and keeps the squares of huge values finite.
        size = np.ldexp(0.5, np.frexp(np.abs(warped).max())[1])
        unit = (
            float(max(size * (warped / size).std(), (errors * slope).mean())) or abs(centre) or 1.0
        )
        noise = (errors * slope / unit) ** 2
        return cls(warp, centre, unit, (warped - centre) / unit, noise, np.log(slope / unit).sum())

    def restored(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """The median in the output's units, and its distance from one deviation below."""
        median, low = self.warp.inverse(
            self.centre + self.unit * np.array([mean, mean - np.sqrt(variance)])
        )
        return median, median - low


class Output:
    """Fitted again and again as data arrive, each time from the last fit's parameters."""

    def __init__(self, basis: Basis) -> None:
        self._kernel = Kernel(basis)
        self._choice = 0

    def fit(
        self, inputs: Inputs, values: Array, errors: Array, warps: Sequence[Warp], steps: int
    ) -> None:
        """Take the data, with their standard ``errors``.

        Given any ``steps``, also choose the likeliest of the ``warps``, and tune the kernel.
        """
        if steps and len(warps) > 1:
            options = [_Scaled.of(warp, values, errors) for warp in warps]
            self._choice = int(np.argmin([self._loss(inputs, option) for option in options]))
        self._scaled = scaled = _Scaled.of(warps[self._choice], values, errors)
        if steps:
            self._kernel = self._kernel.fitted(inputs, scaled.values, scaled.noise, steps)
        self._process = Process(self._kernel, inputs, scaled.values, scaled.noise)

    def reconsider(self, inputs: Inputs, steps: int) -> None:
        """Tune a kernel from the prior as well, lest the last fit's be stuck on a poor peak."""
        data = inputs, self._scaled.values, self._scaled.noise
        rival = Kernel(self._kernel.basis).fitted(*data, steps)
        if rival.loss(*data)[0] < self._kernel.loss(*data)[0]:
            self._kernel, self._process = rival, Process(rival, *data)

    def smoothed(self) -> tuple[Array, Array]:
        """The estimate and its error at each row of the data."""
        return self._scaled.restored(self._process.smoothed, self._process.uncertainty)

    def predict(self, inputs: Inputs, rough: bool = False) -> tuple[Array, Array]:
        """The estimate and its error at other rows; if ``rough``, with what the kernel misses."""
        mean, variance = self._process.predict(inputs)
        return self._scaled.restored(mean, variance + rough * self._kernel.nugget)

    def expect(self, row: Inputs) -> None:
        """Take in a call that is still to come, and as precise as the better ones so far."""
        self._process.expect(row, float(np.quantile(self._scaled.noise, 0.25)))

    def _loss(self, inputs: Inputs, scaled: _Scaled) -> float:
        return Process(self._kernel, inputs, scaled.values, scaled.noise).loss - scaled.volume

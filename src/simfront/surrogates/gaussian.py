"""Gaussian-process regression on the unit cube.

The kernel is the sum of two parts. One is Matérn 5/2 with a length scale for each variable. The
other is additive: a Chebyshev series in each variable, whose coefficients shrink at a fitted rate.
It carries a variable's own effect across the whole cube, which the first part can only do locally.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

#: The most terms in one variable's series, and in all of them.
_DEGREE, _TERMS = 24, 200
#: The prior variance of the constant, for values of variance 1.
_CONSTANT = 1.0
_JITTER = 1e-9


class Inputs(NamedTuple):
    """Rows in the forms that the two parts of the kernel use."""

    coordinates: Array
    terms: Array

    def joined(self, other: Inputs) -> Inputs:
        """These rows, then the other's."""
        return Inputs(*(np.vstack(pair) for pair in zip(self, other, strict=True)))


class Basis:
    """Turns rows of the unit cube into `Inputs`.

    ``choices`` gives the number of choices of each categorical variable, and 0 for any other.
    Choices have no order: each is equally far from every other.
    """

    def __init__(self, choices: NDArray[np.intp]) -> None:
        self.size = len(choices)
        self._numeric = np.flatnonzero(choices == 0)
        self._degree = max(2, min(_DEGREE, _TERMS // max(len(self._numeric), 1)))
        self._owners = np.repeat(np.arange(self.size), choices)
        self._steps = choices[self._owners] - 1
        self._codes = np.array([code for count in choices for code in range(count)])
        #: The variable of each coordinate and of each term, and each term's degree less one.
        self.coordinate_of = np.r_[self._numeric, self._owners]
        self.term_of = np.r_[np.tile(self._numeric, self._degree), self._owners]
        self.order = np.r_[np.repeat(np.arange(self._degree), len(self._numeric)), 0 * self._owners]

    def __call__(self, rows: Array) -> Inputs:
        numeric = rows[:, self._numeric]
        chosen = np.rint(rows[:, self._owners] * self._steps) == self._codes
        twice = np.clip(4 * numeric.T - 2, -2, 2)
        series = np.empty((self._degree + 1, *twice.shape))
        series[0], series[1] = 1.0, twice / 2
        for k in range(2, self._degree + 1):
            series[k] = twice * series[k - 1] - series[k - 2]
        terms = series[1:].reshape(-1, len(rows)).T
        if not len(self._owners):
            return Inputs(numeric - 0.5, terms)
        return Inputs(np.hstack([numeric - 0.5, chosen / 2]), np.hstack([terms, chosen]))


class Kernel:
    """The covariance for a vector of ``parameters``.

    They are, for each variable, the log length scale, then the log variance of its series, then the
    logit of that series' rate; and last the log variance of the Matérn part and of the nugget.
    """

    def __init__(self, basis: Basis, parameters: Array | None = None) -> None:
        self.basis = basis
        self.parameters = _prior(basis.size)[0] if parameters is None else parameters
        lengths, variances, rates = self.parameters[:-2].reshape(3, -1)
        self.variance, self.nugget = np.exp(self.parameters[-2:]).tolist()
        self._stretch = math.sqrt(5) * np.exp(-lengths)[basis.coordinate_of]
        self._rates = (1 / (1 + np.exp(-rates)))[basis.term_of]
        self.weights = np.exp(variances)[basis.term_of] * self._rates**basis.order
        self.weights *= 1 - self._rates

    def between(self, one: Inputs, other: Inputs) -> Array:
        """The covariance of each row of one with each of the other."""
        distance = self._distance(one, other)
        covariance = (1 + distance * (1 + distance / 3)) * np.exp(
            math.log(self.variance) - distance
        )
        covariance += one.terms @ (other.terms * self.weights).T
        return np.asarray(covariance + _CONSTANT)

    def diagonal(self, inputs: Inputs) -> Array:
        """The prior variance at each row."""
        return np.asarray(self.variance + _CONSTANT + inputs.terms**2 @ self.weights)

    def loss(self, inputs: Inputs, values: Array, noise: Array) -> tuple[float, Array]:
        """Minus the log posterior density of the parameters, up to a constant, and its gradient."""
        from scipy.linalg.lapack import dpotri

        distance = self._distance(inputs, inputs)
        decay = np.exp(math.log(self.variance) - distance)
        slope = (1 + distance) * decay
        matern = slope + distance * distance * decay / 3
        scaled = inputs.terms * np.sqrt(self.weights)
        factor = _cholesky(matern + scaled @ scaled.T + _CONSTANT, noise + self.nugget)
        inverse = dpotri(factor, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        alpha = inverse @ values
        loss = 0.5 * values @ alpha + np.log(factor.diagonal()).sum()

        pull = 0.5 * (inverse - np.outer(alpha, alpha))  # The loss's derivative by each covariance.
        bend, x = pull * slope, inputs.coordinates * self._stretch
        by_length = (bend.sum(axis=1) @ x**2 - (x * (bend @ x)).sum(axis=0)) * (2 / 3)
        by_term = (scaled * (pull @ scaled)).sum(axis=0)
        basis, rates = self.basis, self._rates
        gradient = np.r_[
            np.bincount(basis.coordinate_of, by_length, basis.size),
            np.bincount(basis.term_of, by_term, basis.size),
            np.bincount(basis.term_of, by_term * (basis.order * (1 - rates) - rates), basis.size),
            np.vdot(pull, matern),
            pull.trace() * self.nugget,
        ]
        centre, precision = _prior(basis.size)
        push = precision @ (self.parameters - centre)
        return float(loss + 0.5 * push @ (self.parameters - centre)), gradient + push

    def fitted(self, inputs: Inputs, values: Array, noise: Array, steps: int) -> Kernel:
        """The kernel after so many steps from this one towards the likeliest."""
        from scipy.optimize import Bounds, minimize

        size = self.basis.size
        low = np.r_[np.repeat([-4.5, -16.0, -5.0], size), -14.0, -18.0]
        high = np.r_[np.repeat([5.0, 6.0, 4.0], size), 7.0, 0.0]
        best = minimize(
            lambda parameters: Kernel(self.basis, parameters).loss(inputs, values, noise),
            self.parameters,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low, high),
            options={"maxfun": steps, "ftol": 1e-4},
        )
        return Kernel(self.basis, best.x)

    def _distance(self, one: Inputs, other: Inputs) -> Array:
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(one.coordinates * self._stretch, other.coordinates * self._stretch))


class Process:
    """The posterior, given ``values`` of about unit variance whose own errors have ``noise``."""

    def __init__(self, kernel: Kernel, inputs: Inputs, values: Array, noise: Array) -> None:
        from scipy.linalg.lapack import dtrtri

        self._kernel, self._inputs = kernel, inputs
        factor = _cholesky(kernel.between(inputs, inputs), noise + kernel.nugget)
        self._root = dtrtri(factor, lower=True)[0]
        self._whitened = self._root @ values
        #: Minus the log likelihood, up to a constant.
        self.loss = float(0.5 * self._whitened @ self._whitened + np.log(factor.diagonal()).sum())
        # The nugget stands for detail that the kernel misses, so only the noise is taken out.
        #: The mean and the variance of the truth at the given rows.
        self.smoothed = values - noise * (self._whitened @ self._root)
        self.uncertainty = np.maximum(noise * (1 - noise * (self._root**2).sum(axis=0)), 0)

    def predict(self, inputs: Inputs) -> tuple[Array, Array]:
        """The mean and the variance at each row, less the nugget."""
        whitened = self._kernel.between(inputs, self._inputs) @ self._root.T
        variance = self._kernel.diagonal(inputs) - np.einsum("ij,ij->i", whitened, whitened)
        return whitened @ self._whitened, np.maximum(variance, 0)

    def expect(self, row: Inputs, noise: float) -> None:
        """Take in a call that is still to come, as if it gave the predicted mean."""
        whitened = self._root @ self._kernel.between(row, self._inputs)[0]
        prior = self._kernel.diagonal(row)[0]
        spread = math.sqrt(
            max(prior - whitened @ whitened, _JITTER * prior) + noise + self._kernel.nugget
        )
        root = np.zeros((len(whitened) + 1,) * 2)
        root[:-1, :-1] = self._root
        root[-1] = np.r_[-whitened @ self._root, 1] / spread
        self._root, self._whitened = root, np.r_[self._whitened, 0]
        self._inputs = self._inputs.joined(row)


def _cholesky(covariance: Array, noise: Array) -> Array:
    """The lower factor of the covariance plus noise, with as little jitter as it takes."""
    from scipy.linalg.lapack import dpotrf

    diagonal = covariance.diagonal() + noise
    for jitter in np.geomspace(1e-12, 1, 7):
        np.fill_diagonal(covariance, diagonal * (1 + jitter))
        factor, failed = dpotrf(covariance, lower=True)
        if not failed:
            break
    return np.asarray(factor)


@functools.cache
def _prior(size: int) -> tuple[Array, Array]:
    """The mean and the precision of a normal prior. Variables are expected to be much alike.

    Length scales grow with the root of the dimension (Hvarfner, Hellsten and Nardi, 2024).
    """
    means = (math.log(0.5 * math.sqrt(size)), math.log(0.3 / size), -0.5)
    shared, own = np.array([1.0, 3.0, 1.5]), np.array([1.0, 1.5, 1.0])
    covariance = np.diag(np.r_[np.repeat(own, size), 2.0, 4.0] ** 2)
    covariance[:-2, :-2] += np.kron(np.diag(shared**2), np.ones((size, size)))
    return np.r_[np.repeat(means, size), -0.5, -11.0], np.linalg.inv(covariance)

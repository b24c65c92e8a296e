"""The lattice solvers of Cooper's thesis."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from simfront.problem.space import Point
from simfront.solvers.base import Scope
from simfront.solvers.lattice.epsilon import p_epsilon
from simfront.solvers.lattice.retrospective import RetrospectiveSolver
from simfront.solvers.lattice.rle import rle
from simfront.solvers.lattice.sample_path import SamplePath
from simfront.solvers.lattice.spline import get_min, spline
from simfront.solvers.protocol import Search

_TWO_OBJECTIVES = Scope(variables=("grid",), objectives=(2, 2))


@dataclass(frozen=True, kw_only=True)
class RLESolver(RetrospectiveSolver):
    """An accelerator in front of RLE, which converges to a local efficient set whatever it gets.

    Attributes:
        beta_delta: RLE ignores a neighbour that gains less than its deviation over the sample size
            to this power. 0.5 is one standard error; infinity ignores none.
    """

    scope = Scope(variables=("grid",), objectives=(2, math.inf))

    beta_delta: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_number("beta_delta", above=0, most=math.inf)

    @abstractmethod
    def accelerate(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        """Good points for RLE to begin from."""

    def improve(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        points = yield from self.accelerate(path, previous)
        return (yield from rle(path, points, self.beta_delta))


@dataclass(frozen=True, kw_only=True)
class RMinRLE(RLESolver):
    """R-MinRLE: minimize each objective, then complete the front with RLE."""

    def accelerate(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        return get_min(path, previous)


@dataclass(frozen=True, kw_only=True)
class RPERLE(RLESolver):
    """R-PεRLE: fill the front by ε-constraint searches, then complete it with RLE.

    Attributes:
        beta_epsilon: No ε is placed nearer to a known point than its deviation over the sample size
            to this power.
    """

    scope = _TWO_OBJECTIVES

    beta_epsilon: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_number("beta_epsilon", above=0, most=math.inf)

    def accelerate(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        return p_epsilon(path, previous, self.beta_epsilon)


@dataclass(frozen=True, kw_only=True)
class RPE(RetrospectiveSolver):
    """R-Pε: R-PεRLE without RLE, so its front may be incomplete. For comparisons.

    Attributes:
        beta_epsilon: As for `RPERLE`.
    """

    scope = _TWO_OBJECTIVES

    beta_epsilon: float = RPERLE.beta_epsilon

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_number("beta_epsilon", above=0, most=math.inf)

    def improve(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        return p_epsilon(path, previous, self.beta_epsilon)


@dataclass(frozen=True, kw_only=True)
class RSPLINE(RetrospectiveSolver):
    """R-SPLINE: a local minimizer of one objective."""

    scope = Scope(variables=("grid",), objectives=(1, 1))

    def improve(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        trajectory = yield from spline(path, 0, path.best([*previous, path.start], 0))
        return trajectory[-1:]

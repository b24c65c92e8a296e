"""The base classes of solvers. Their methods run the lattice solvers' generators to the end."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from simfront._errors import InputError
from simfront.compat.pymoso._calls import BudgetSpent, objective_names
from simfront.compat.pymoso._checks import infeasible_start, parameter, points_of
from simfront.compat.pymoso._oracle import Estimate, Oracle, estimates
from simfront.compat.pymoso.prng.mrg32k3a import MRG32k3a
from simfront.problem import Integer, Problem
from simfront.problem.space import Point
from simfront.solvers.lattice.retrospective import RetrospectiveSolver
from simfront.solvers.lattice.rle import non_conforming, rle, split_efficient
from simfront.solvers.lattice.sample_path import Neighbourhoods, SamplePath
from simfront.solvers.lattice.spline import get_min, line_searches, simplex, spline, value_under
from simfront.solvers.protocol import Sample, Search, Task

T = TypeVar("T")
Results = dict[str, Any]
#: A point, its means, their standard errors, and the calls that it took to find.
Found = tuple[Point, Sequence[float], Sequence[float], int]

#: The β at which the lattice solvers take a standard error as it is. `RASolver._drive` gives them
#: margins in place of standard errors, so that a subclass's own formula for those holds.
AS_GIVEN = 0.5
#: A run ends after this many iterations in a row without a call.
_IDLE = 200


class MOSOSolver:
    """Any method: write ``solve(budget)``, which observes the oracle with ``self.orc.hit``.

    It returns a dict of ``itersoln`` (a set of points by iteration), ``simcalls`` (the calls so
    far, by iteration) and ``endseed``.

    Attributes:
        orc, dim, num_obj: The oracle, and its sizes.
        num_calls: The observations so far. A solver that calls ``hit`` itself adds to it.
        x0: The start.
        sprn: The solver's own generator.
    """

    x0: Point
    sprn: MRG32k3a

    def __init__(self, orc: Oracle, **kwargs: Any) -> None:
        self.orc = orc
        self.num_calls = 0
        self.num_obj = orc.num_obj
        self.dim = orc.dim
        # A subclass may have taken these for itself, and passed on neither.
        vars(self).update({name: kwargs[name] for name in ("x0", "sprn") if name in kwargs})

    def solve(self, budget: int) -> Results:
        """Run the method."""
        raise _unwritten(self, "solve(self, budget)")


class RASolver(MOSOSolver):
    """Retrospective approximation: write ``spsolve(warm_start)``, which returns a set of points.

    Attributes:
        nu, m, b: The iteration, from 1, its sample size, and the calls that limit a search.
        mconst, bconst: The factors of `calc_m` and `calc_b`.
        nbor_rad: The radius of a neighbourhood.
        gbar, sehat: The means and standard errors of this iteration's feasible points.
    """

    def __init__(self, orc: Oracle, **kwargs: Any) -> None:
        super().__init__(orc, **kwargs)
        self.nbor_rad = parameter(kwargs, "radius", 1, least=1)
        self.mconst = parameter(kwargs, "mconst", 2, above=0)
        self.bconst = parameter(kwargs, "bconst", 8, least=0)
        self.nu = 0
        self.gbar: dict[Point, Sequence[float]] = {}
        self.sehat: dict[Point, Sequence[float]] = {}
        self.__refused: set[Point] = set()
        self.__neighbours: dict[float, Neighbourhoods] = {}

    def spsolve(self, warm_start: set[Point]) -> set[Point]:
        """Solve this iteration's sample path, from the last iteration's answer."""
        raise _unwritten(self, "spsolve(self, warm_start)")

    def solve(self, budget: int) -> Results:
        """Iterate until the budget ends. An iteration that it cuts short is left out."""
        itersoln, simcalls = {0: {self.x0}}, {0: 0}
        self.rasolve(itersoln, simcalls, budget)
        return {"itersoln": itersoln, "simcalls": simcalls, "endseed": self.endseed}

    def rasolve(self, phatnu: dict[int, set[Point]], simcalls: dict[int, int], budget: int) -> None:
        """Add each complete iteration's answer, and the calls up to its end, to the two dicts."""
        calls = self.orc._simfront_calls
        calls.limit, idle = calls.made + budget - self.num_calls, 0
        self.nu = max(phatnu)
        try:
            while idle < _IDLE:
                self.nu, before = self.nu + 1, calls.made
                self.m, self.b = self.calc_m(self.nu), self.calc_b(self.nu)
                calls.require(self.m)
                self.gbar, self.sehat, self.__refused = {}, {}, set()
                answer = points_of(self, "spsolve", self.spsolve(set(phatnu[self.nu - 1])))
                if self.nu == 1 and self.x0 in answer:  # Never return a start that is untried.
                    self.__fetch([self.x0])
                phatnu[self.nu], simcalls[self.nu] = set(answer), self.num_calls
                self.orc.crn_advance()
                idle = idle + 1 if calls.made == before else 0
        except BudgetSpent:
            pass
        finally:
            calls.limit = math.inf
        self.endseed = self.orc.get_endseed()

    def calc_m(self, nu: int) -> int:
        """The sample size of an iteration."""
        return math.ceil(self.mconst * RetrospectiveSolver.sample_growth**nu)

    def calc_b(self, nu: int) -> int:
        """The calls after which a search of that iteration times out."""
        return math.ceil(self.bconst * max(self.dim - 1, 1) * RetrospectiveSolver.limit_growth**nu)

    def estimate(self, x: Point, con: float = math.inf, nobj: int = 0) -> Estimate:
        """`Oracle.hit`, once an iteration. It says infeasible if mean ``nobj`` exceeds ``con``."""
        x = tuple(x)
        self.__fetch([x])
        if x not in self.gbar:
            return False, [], []
        return self.gbar[x][nobj] <= con, self.gbar[x], self.sehat[x]

    def upsample(self, mcS: Iterable[Point]) -> set[Point]:
        """Estimate the points, and return those that are feasible."""
        points = list(map(tuple, mcS))
        if _overrides(self, RASolver, "estimate"):
            return {point for point in points if self.estimate(point)[0]}
        self.__fetch(points)
        return {point for point in points if point in self.gbar}

    def spline(
        self, x0: Point, e: float = math.inf, nobj: int = 0, kcon: int = 0
    ) -> tuple[set[Point], Point, Sequence[float], Sequence[float]]:
        """Minimize objective ``nobj`` from ``x0``, with objective ``kcon`` at most ``e``.

        Returns the trajectory, the local minimizer, its means and their standard errors.
        """
        start = self.__begin("spline", x0)
        trajectory = self._drive(lambda path: spline(path, nobj, start, (kcon, e)))
        best = trajectory[-1]
        return set(trajectory), best, self.gbar[best], self.sehat[best]

    def ne(
        self, x: Point, fx: Any, sex: Any, nobj: int, e: float = math.inf, kcon: int = 0
    ) -> Found:
        """`spline`'s enumeration: the best of ``x`` and its neighbours, and the calls taken."""
        before, best = self.num_calls, (tuple(x), fx, sex)
        for other in sorted(self.upsample(self.__around[tuple(x)])):
            if self.gbar[other][kcon] <= e and self.gbar[other][nobj] < best[1][nobj]:
                best = other, self.gbar[other], self.sehat[other]
        return *best, self.num_calls - before

    def pli(
        self, x: Sequence[float], e: float, nobj: int, kcon: int
    ) -> tuple[list[float] | None, float, Point | None, Sequence[float] | None]:
        """Interpolate objective ``nobj`` on the simplex of lattice points around ``x``.

        Returns the gradient (None if a vertex is infeasible), the value, and the best vertex
        within ``e`` with its means (None if there is none).
        """
        corner, parts = tuple(map(math.floor, x)), [value % 1 for value in x]
        vertices, order = simplex(corner, range(self.dim), parts)
        feasible = self.upsample(vertices)
        values = {vertex: self.gbar[vertex][nobj] for vertex in vertices if vertex in feasible}
        cuts = itertools.pairwise([1, *(parts[axis] for axis in order), 0])
        weights = {v: a - b for v, (a, b) in zip(vertices, cuts, strict=True) if v in feasible}
        total = sum(weights.values())
        level = sum(weights[v] * values[v] for v in values) / total if total else math.inf
        rises = [b - a for a, b in itertools.pairwise(values.values())]
        gradient = None
        if len(rises) == self.dim:
            gradient = [rise for _, rise in sorted(zip(order, rises, strict=True))]
        within = [vertex for vertex in values if self.gbar[vertex][kcon] <= e]
        best = min(within, key=values.__getitem__, default=None)
        return gradient, level, best, None if best is None else self.gbar[best]

    def spli(
        self, x0: Point, fx0: Any, sex0: Any, e: float, nobj: int, kcon: int, b: float
    ) -> Found:
        """`spline`'s line searches, which time out after ``b`` calls."""
        before, start = self.num_calls, self.__begin("spli", x0)
        best, _ = self._drive(
            lambda path: line_searches(
                dataclasses.replace(path, limit=b), value_under(path, nobj, (kcon, e)), start
            )
        )
        return best, self.gbar[best], self.sehat[best], self.num_calls - before

    def get_min(self, mcS: Iterable[Point]) -> set[Point]:
        """The nondominated among the points and a local minimizer of each objective."""
        starts = self._starts(mcS)
        return set(self._drive(lambda path: get_min(path, starts)))

    def remove_nlwep(self, mcS: Iterable[Point]) -> tuple[set[Point], set[Point]]:
        """The points that no neighbour beats in every objective, and the neighbours that do."""
        points = sorted(self.upsample(mcS))
        _, efficient, dominators = self._drive(lambda path: split_efficient(path, points))
        return set(efficient), set(dominators)

    def _starts(self, points: Iterable[Point]) -> list[Point]:
        """The feasible among the points and the start, in an order that every run repeats."""
        return sorted(self.upsample([*points, self.x0])) or [self.x0]

    def _drive(
        self, routine: Callable[[SamplePath], Search[T]], margin: Callable[[float], float] = float
    ) -> T:
        """Run a lattice routine to its end, on this iteration's estimates and any that it needs."""
        worst, none = (math.inf,) * self.num_obj, (0.0,) * self.num_obj
        source: Any = None  # The routines never look at single replications.

        def sample(point: Point) -> Sample:
            if point not in self.gbar:
                return Sample(point, 0, worst, none, (), source)
            margins = tuple(map(margin, self.sehat[point]))
            return Sample(point, self.m, tuple(self.gbar[point]), margins, (), source)

        path = SamplePath(
            task=self.__task,
            neighbours=self.__around,
            size=self.m,
            stream=self.nu,
            limit=self.b,
            start=self.x0,
            samples={point: sample(point) for point in (*self.gbar, *self.__refused)},
        )
        search, samples = routine(path), None
        while True:
            try:
                points = [request.point for request in search.send(samples)]  # type: ignore[arg-type]
            except StopIteration as stop:
                return stop.value  # type: ignore[no-any-return]
            self.upsample(points)
            samples = list(map(sample, points))

    def __begin(self, method: str, x0: Point) -> Point:
        if not self.upsample([start := tuple(x0)]):
            raise InputError(f"{method} cannot begin at the infeasible {start}. Give another.")
        return start

    @property
    def __around(self) -> Neighbourhoods:
        if self.nbor_rad not in self.__neighbours:
            self.__neighbours[self.nbor_rad] = Neighbourhoods(self.__task.region, self.nbor_rad)
        return self.__neighbours[self.nbor_rad]

    @functools.cached_property
    def __task(self) -> Task:
        """What the routines know of the problem: a lattice without bounds, since only g knows."""
        variables = {"x": Integer(None, None, size=self.dim)}
        objectives = dict.fromkeys(objective_names(self), "min")
        return Task(
            _model=Problem(None, variables, objectives, noisy=True)._model,
            starts=(self.x0,),
            earlier=(),
            rng=np.random.default_rng(self.sprn.get_seed()),
            batch=1,
            budget=0,
            publish=lambda front: None,
            note=lambda sentence: None,
        )

    def __fetch(self, points: Iterable[Point]) -> None:
        """Observe the points that are new to this iteration."""
        new = [x for x in dict.fromkeys(points) if x not in self.gbar and x not in self.__refused]
        if not new:
            return
        if _overrides(self.orc, Oracle, "hit"):
            found: Iterable[Estimate] = map(self.__own_hit, new)
        else:
            found = estimates(self.orc, new, self.m)
        for point, (feasible, mean, stderr) in zip(new, found, strict=True):
            if feasible:
                self.gbar[point], self.sehat[point] = mean, stderr
                self.num_calls += self.m
            elif point == self.x0 and self.nu <= 1:
                raise infeasible_start(self.orc, point)
            else:
                self.__refused.add(point)

    def __own_hit(self, point: Point) -> Estimate:
        """Call a ``hit`` of the user's, and count its calls if it makes them in its own way."""
        calls = self.orc._simfront_calls
        calls.require(self.m)
        before, found = calls.made, self.orc.hit(point, self.m)
        if calls.made == before:
            calls.made += self.m if found[0] else 1
        return found


class RLESolver(RASolver):
    """An accelerator in front of RLE: write ``accel(warm_start)``, which returns a set of points.

    Attributes:
        betadel: The power of `calc_delta`. It is simfront's ``beta_delta`` less 0.5.
    """

    def __init__(self, orc: Oracle, **kwargs: Any) -> None:
        self.betadel = parameter(kwargs, "betadel", 0.5, finite=False)
        super().__init__(orc, **kwargs)

    def accel(self, warm_start: set[Point]) -> set[Point]:
        """Good points for RLE to begin from."""
        raise _unwritten(self, "accel(self, warm_start)")

    def spsolve(self, warm_start: set[Point]) -> set[Point]:
        return self.rle(set(points_of(self, "accel", self.accel(warm_start))))

    def rle(self, mcS: Iterable[Point]) -> set[Point]:
        """Grow the points into an approximate local efficient set, at this sample size."""
        points = sorted(map(tuple, mcS))
        return set(self._drive(lambda path: rle(path, points, AS_GIVEN), self.calc_delta))

    def get_ncn(self, mcS: Iterable[Point]) -> set[Point]:
        """The neighbours that keep the points from being such a set."""
        points = sorted(self.upsample(mcS))
        found = self._drive(lambda path: non_conforming(path, points, AS_GIVEN), self.calc_delta)
        return set(found[1])

    def seek_lwep(self, mcNd: Iterable[Point], mcS: Iterable[Point]) -> set[Point]:
        """Follow dominating neighbours from ``mcNd`` to points that have none, or for `b` calls."""
        last, ahead = self.num_calls + self.b, set(mcNd)
        while ahead and self.num_calls <= last:
            efficient, ahead = self.remove_nlwep(ahead)
            if efficient:
                return efficient
        return ahead

    def calc_delta(self, se: float) -> float:
        """The gain that RLE ignores in an estimate with this standard error."""
        return float(se * self.m**-self.betadel)


def _overrides(thing: object, base: type, name: str) -> bool:
    return getattr(getattr(thing, name), "__func__", None) is not getattr(base, name)


def _unwritten(solver: MOSOSolver, method: str) -> InputError:
    return InputError(f"{type(solver).__name__} has no method {method}. Write it.")

"""Models of all the objectives around a centre: surrogates for some, and formulas for the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.problem import Model
from simfront.solvers.protocol import Search
from simfront.solvers.trust_region.archive import Archive
from simfront.surrogates.local import Fit, Surrogate, near

#: How often a plan is made again after calls that failed.
_PLANS = 4
#: At a kink, the slopes on the two sides differ by this share of their sizes.
_BEND = 0.2
#: Nor is it a kink if they are below this share of the objective's steepest.
_SLIGHT = 1e-3
#: The pairs of offsets that can show a kink, best first.
_PROBES = np.array([[1, -1], [1, 0.25], [-1, -0.25]])


class Fitted(NamedTuple):
    """A surrogate's fit, and the centre and radius that its sites refer to.

    It is ``blind`` if failed calls left a direction without a site.
    """

    fit: Fit
    centre: Array
    radius: float
    fully_linear: bool
    blind: bool


class _Within(NamedTuple):
    """A fit on the ``free`` coordinates, which is flat along the others."""

    fit: Fit
    free: list[int]

    def change(self, site: Array) -> Array:
        return self.fit.change(site[self.free])

    def jacobian(self, site: Array) -> Array:
        return self.fit.jacobian(site[self.free]) @ np.eye(len(site))[self.free]


class Modeller:
    """Fits a surrogate to the simulated objectives, making the calls that the archive lacks."""

    def __init__(self, model: Model, archive: Archive, surrogate: Surrogate) -> None:
        self.archive = archive
        self.domain = domain = archive.domain
        self._surrogate = surrogate
        names = list(model.goals.directions)
        self.simulated = [i for i, name in enumerate(names) if name not in model.formulas]
        self.formulas = [
            (i, model.goals.signs[i], domain.cheap(f"the formula {name!r}", model.formulas[name]))
            for i, name in enumerate(names)
            if name in model.formulas
        ]

    def build(
        self, index: int, radius: float, certify: bool, held: tuple[int, ...] = ()
    ) -> Search[tuple[Fitted, int]]:
        """A model around a stored sample, and the number of calls that it took.

        Its sites share the sample's ``held`` coordinates.
        """
        archive, domain = self.archive, self.domain
        centre, calls = archive.positions[index], 0
        free = [axis for axis in range(domain.size) if axis not in held]
        axes = radius * np.eye(domain.size)[free]

        def sites_of(rows: Any) -> Array:
            return np.asarray(((archive.positions[rows] - centre) / radius).take(free, axis=1))

        def reach(wishes: Array) -> Array:
            sites: Array = (domain.allowed(centre, centre + wishes @ axes) - centre) / radius
            failed = (archive.failed - centre) / radius
            for site in failed[near(failed)]:
                sites[np.abs(sites - site).max(axis=1) <= np.abs(site).max() / 4] = 0
            return sites.take(free, axis=1)

        for _ in range(_PLANS):
            stored = archive.nearest(index, self._surrogate.capacity(len(free)), held)
            plan = self._surrogate.plan(sites_of(stored), reach, certify)
            new: list[int | None] = []
            if len(plan.new):
                positions = domain.allowed(centre, centre + plan.new @ axes)
                new, made = yield from archive.simulate([domain.point(p) for p in positions])
                calls += made
            used = [*new, *stored[plan.stored].tolist()]
            if None not in new:
                break
        else:
            used = used[: max(len(free), len(new))]
        rows = [row for row in dict.fromkeys(used) if row is not None]
        changes = (archive.values[rows] - archive.values[index])[:, self.simulated]
        fit = self._surrogate.fit(sites_of(rows), changes, radius)
        blind = len(rows) < len(free) and len(near((archive.failed - centre) / radius)) > 0
        fit = _Within(fit, free) if held else fit
        return Fitted(fit, centre, radius, plan.fully_linear, blind), calls

    def find_kinks(
        self, index: int, distance: float, held: tuple[int, ...]
    ) -> Search[tuple[tuple[int, ...], int]]:
        """The other coordinates along which an objective bends sharply at a sample; and the calls.

        It compares two slopes along each: a distance each way, or at a bound two on one side.
        """
        archive, domain = self.archive, self.domain
        centre, eye = archive.positions[index], np.eye(domain.size)
        probes: dict[int, Array] = {}
        for axis in sorted(set(range(domain.size)) - set(held)):
            for offsets in distance * _PROBES:
                both = centre + np.outer(offsets, eye[axis])
                if (domain.allowed(centre, both) == both).all():
                    probes[axis] = offsets
                    break
        if not probes:
            return (), 0
        rows, calls = yield from archive.simulate(
            [domain.point(centre + by * eye[axis]) for axis in probes for by in probes[axis]]
        )
        slopes = np.zeros((2, len(probes), archive.values.shape[1]))
        for place, offsets in enumerate(probes.values()):
            pair = [row for row in rows[2 * place : 2 * place + 2] if row is not None]
            if len(pair) == 2:
                slopes[:, place] = (archive.values[pair] - archive.values[index]) / offsets[:, None]
        first, second = slopes
        sizes = np.abs(first) + np.abs(second)
        # An objective that is merely least along a coordinate bends too, but hardly changes.
        sharp = (np.abs(first - second) > _BEND * sizes) & (sizes > _SLIGHT * sizes.max(axis=0))
        return tuple(axis for axis, row in zip(probes, sharp, strict=True) if row.any()), calls


@dataclass(frozen=True)
class Local:
    """The change that a step from a stored sample makes to ``mix @ objectives``, by the models.

    No step moves the coordinates that are ``held``.
    """

    modeller: Modeller
    fitted: Fitted
    index: int
    mix: Array
    held: tuple[int, ...] = ()

    @cached_property
    def centre(self) -> Array:
        return np.asarray(self.modeller.archive.positions[self.index])

    @cached_property
    def values(self) -> Array:
        """The true values at the centre."""
        return np.asarray(self.mix @ self.modeller.archive.values[self.index])

    @cached_property
    def gradients(self) -> Array:
        """The `jacobian` at the centre."""
        return self.jacobian(np.zeros(len(self.centre)))

    def change(self, step: Array) -> Array:
        """The predicted change. A step to where a formula fails changes nothing."""
        modeller, position = self.modeller, self.centre + step
        changes = np.empty(self.mix.shape[1])
        changes[modeller.simulated] = self.fitted.fit.change(self._site(position)) - self._level
        if modeller.formulas:
            point, values = modeller.domain.point(position), modeller.archive.values[self.index]
            for column, sign, formula in modeller.formulas:
                changes[column] = sign * formula.value(point) - values[column]
        return self.mix @ changes if np.isfinite(changes).all() else np.zeros(len(self.mix))

    def jacobian(self, step: Array) -> Array:
        """The gradient of each `change`, a row each."""
        modeller, position = self.modeller, self.centre + step
        rows = np.empty((self.mix.shape[1], len(step)))
        rows[modeller.simulated] = self.fitted.fit.jacobian(self._site(position))
        rows[modeller.simulated] /= self.fitted.radius
        for column, sign, formula in modeller.formulas:
            rows[column] = sign * modeller.domain.gradient(formula, position)
        return self.mix @ rows

    def kinks(self, distance: float) -> tuple[int, ...]:
        """The coordinates along which a formula bends sharply within a distance of the centre."""
        domain, found = self.modeller.domain, set()
        for _, sign, formula in self.modeller.formulas:
            level = formula.value(domain.point(self.centre))
            for axis, move in enumerate(distance * np.eye(domain.size)):
                ahead, behind = (
                    sign * (formula.value(domain.point(self.centre + way)) - level)
                    for way in (move, -move)
                )
                if ahead and behind and ahead + behind > _BEND * (abs(ahead) + abs(behind)):
                    found.add(axis)
        return tuple(sorted(found))

    @cached_property
    def _level(self) -> Array:
        """A reused model need not pass through the new centre, so it is shifted to."""
        return self.fitted.fit.change(self._site(self.centre))

    def _site(self, position: Array) -> Array:
        return (position - self.fitted.centre) / self.fitted.radius

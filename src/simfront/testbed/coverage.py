"""Coverage errors: how far the true means of some designs lie from a true front."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from simfront.testbed.definition import Means
from simfront.testbed.lattice import Lattice, PointSet, Values

Designs = Sequence[Mapping[str, Any]]

# Means that are equal but for the order of a sum must tie, or one would dominate the other.
DECIMALS = 11


def hausdorff(first: Values, second: Values) -> float:
    """The farthest that a row of either array lies from its nearest row in the other."""
    distances = np.linalg.norm(first[:, None] - second[None], axis=2)
    return float(max(distances.min(axis=0).max(), distances.min(axis=1).max()))


class Coverage:
    """The coverage errors (Cooper, section 3.10.1) of a problem small enough to enumerate.

    The true sets are computed on first use, and kept.

    Args:
        means: The true objectives of a design, all minimized.
        axes: The values of each variable, in order.
    """

    def __init__(self, means: Means, axes: Mapping[str, Sequence[float]]) -> None:
        self.means = means
        self.axes = axes

    @cached_property
    def designs(self) -> list[dict[str, float]]:
        """Every design, in the order of the lattice's points."""
        return [
            dict(zip(self.axes, x, strict=True)) for x in itertools.product(*self.axes.values())
        ]

    @cached_property
    def lattice(self) -> Lattice:
        """The true means of every design."""
        return Lattice(self._image(self.designs), [len(axis) for axis in self.axes.values()])

    def front(self) -> Values:
        """The image of the efficient set."""
        return self.lattice.values[list(self.lattice.efficient_set)]

    def error(self, designs: Designs) -> float:
        """The Hausdorff distance to the image of the efficient set."""
        return self._distance(designs, [self.lattice.efficient_set])

    def local_error(self, designs: Designs) -> float:
        """The Hausdorff distance to the nearest image of a local efficient set."""
        return self._distance(designs, self.lattice.local_efficient_sets)

    def local_weak_error(self, designs: Designs) -> float:
        """The Hausdorff distance to the nearest image of a local weakly efficient set."""
        return self._distance(designs, self._weak_sets_by_image)

    @cached_property
    def _weak_sets_by_image(self) -> list[PointSet]:
        """One set for each image: on a symmetric problem, many sets share one."""
        values = self.lattice.values
        sets = self.lattice.local_weakly_efficient_sets
        return list({frozenset(values[p].tobytes() for p in one): one for one in sets}.values())

    def _distance(self, designs: Designs, sets: Iterable[PointSet]) -> float:
        image = self._image(designs)
        return min(hausdorff(image, self.lattice.values[list(points)]) for points in sets)

    def _image(self, designs: Designs) -> Values:
        return np.round([list(self.means(x).values()) for x in designs], DECIMALS)

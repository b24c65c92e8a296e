"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009).

Both take costs of shape (instances, solvers): the calls that each solver needed for each instance,
or infinity where it did not solve it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from simfront._errors import InputError
from simfront.testbed.fronts import Values


def performance_profile(costs: ArrayLike, ratios: ArrayLike) -> Values:
    """The share of instances solved within each ratio of the cheapest solver; a row a solver.

    >>> performance_profile([[10, 20], [30, float("inf")]], [1, 2]).tolist()
    [[1.0, 1.0], [0.0, 0.5]]
    """
    return _shares(cost_ratios(costs), ratios)


def data_profile(costs: ArrayLike, budgets: ArrayLike, variables: ArrayLike = 0) -> Values:
    """The share of instances solved within each budget; a row a solver.

    A budget counts in units of ``variables + 1`` calls, the price of one simplex gradient, where
    ``variables`` has a number for each instance. By default it counts calls.

    >>> data_profile([[30], [30]], [5, 10], variables=[2, 9]).tolist()
    [[0.5, 1.0]]
    """
    return _shares(simplex_gradients(costs, variables), budgets)


def cost_ratios(costs: ArrayLike) -> Values:
    """Each cost over the least for its instance; infinity where it is unsolved."""
    table = _checked(costs)
    least = table.min(axis=1, keepdims=True)
    return np.asarray(table / np.where(np.isfinite(least), least, 1))


def simplex_gradients(costs: ArrayLike, variables: ArrayLike) -> Values:
    """Each cost over its instance's variables plus one."""
    table, sizes = _checked(costs), np.asarray(variables, dtype=float)
    if sizes.shape not in ((), table.shape[:1]) or not (sizes >= 0).all():
        raise InputError(f"variables must be one count, or one for each of {len(table)} instances.")
    return np.asarray(table / (sizes.reshape(-1, 1) + 1))


def convergence_costs(curves: Values, calls: ArrayLike, tolerance: float) -> Values:
    """The first of ``calls`` at which each curve of errors passes Moré and Wild's test.

    ``curves`` has the shape (instances, solvers, calls). An error passes once it has come within
    ``tolerance`` of the way from the instance's worst error to the best that any solver reached.
    """
    finite = np.isfinite(curves)
    best = curves.min(axis=(1, 2), keepdims=True)
    worst = curves.max(axis=(1, 2), keepdims=True, where=finite, initial=0)
    passed = finite & (curves <= best + tolerance * np.maximum(worst - best, 0))
    return np.asarray(np.where(passed, calls, np.inf).min(axis=2))


def _checked(costs: ArrayLike) -> Values:
    table = np.asarray(costs, dtype=float)
    if table.ndim != 2 or not table.size or not (table > 0).all():
        raise InputError(
            "costs must be numbers above 0, with a row an instance and a column a solver. "
            "Give infinity where an instance is unsolved."
        )
    return table


def _shares(measures: Values, levels: ArrayLike) -> Values:
    columns = measures[:, :, None]
    return np.asarray(((columns <= np.ravel(levels)) & np.isfinite(columns)).mean(axis=0))

"""Problems with interior optima, rotated variables, kinks, wide ranges, constraints and categories.

`front-search` was tuned on those in TUNING, and never on those in HELD_OUT.
"""

from __future__ import annotations

import functools
import itertools

import numpy as np

import simfront as sf
from simfront import testbed
from simfront.pareto.dominance import nondominated
from simfront.testbed.exact import exact_problem, with_noise
from simfront.testbed.fronts import TrueFront, trace


def _rotation(size, seed):
    return np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0]


_TURN5, _TURN6, _TURN4 = _rotation(5, 1), _rotation(6, 2), _rotation(4, 3)


def _from(x, *centre):
    return x - np.array(centre)[:, None]


def ellipsoids(x):
    """Two rotated ellipsoids with interior centres, each of condition 100."""
    stretch = np.geomspace(1, 10, 5)[:, None]
    one = stretch * (_TURN5 @ _from(x, 0.3, 0.4, 0.25, 0.6, 0.35))
    other = stretch[::-1] * (_TURN5.T @ _from(x, 0.7, 0.65, 0.6, 0.3, 0.75))
    return np.array([(one**2).sum(axis=0), (other**2).sum(axis=0)])


def kinks(x):
    """A sum and a maximum of absolute values."""
    one, other = _from(x, 0.2, 0.3, 0.7, 0.4), _from(x, 0.8, 0.6, 0.35, 0.55)
    return np.array([np.abs(one).sum(axis=0), np.abs(other).max(axis=0) + (other**2).sum(axis=0)])


def queues(x):
    """The wait of four queues in a row, which explodes near saturation, against their cost."""
    rates = 1.001 + 3 * x
    costs = np.array([1, 2, 0.5, 3])[:, None] * rates**1.5
    return np.array(
        [(1 / (rates - 1)).sum(axis=0) + 0.3 * rates.max(axis=0) ** 2, costs.sum(axis=0)]
    )


def valley(x):
    """A concave front at the bottom of a curved valley."""
    phases = np.arange(1, len(x))[:, None]
    off = ((x[1:] - 0.5 - 0.3 * np.sin(3 * x[0] + phases)) ** 2).sum(axis=0)
    return np.array([x[0] + off, 1 - x[0] ** 2 + 2 * off])


def turned(x):
    """A convex front along a rotated line, with ripples across it."""
    z = _TURN6 @ (x - 0.5)
    off = (z[1:] ** 2 + 0.02 * (1 - np.cos(12 * z[1:]))).sum(axis=0)
    return np.array([np.exp(2 * z[0]) * (1 + off) + z[0] ** 2 * 4, (z[0] - 0.4) ** 2 + off])


def corners(x):
    """The distances to three interior points, each with a kink at its point."""
    centres = 0.5 + 0.35 * _TURN4[:3]
    return np.array([np.linalg.norm(_from(x, *centre), axis=0) for centre in centres])


def steep(x):
    """Values that span eight orders of magnitude."""
    one, other = _from(x, 0.35, 0.4, 0.55, 0.3, 0.6), _from(x, 0.6, 0.55, 0.4, 0.5, 0.45)
    return np.array([np.exp(10 * (one**2).sum(axis=0)), (1 + 30 * (other**2).sum(axis=0)) ** 2])


def budgeted(x):
    """Two returns on five shares, of which the sum may not pass 1.5."""
    one, other = np.array([[5, 3, 1, 0.5, 2], [0.5, 1, 4, 5, 2]])
    values = -np.array([one @ np.log1p(4 * x), other @ np.sqrt(x + 0.05) + x[2] * x[3]])
    return np.where(x.sum(axis=0) <= 1.5 + 1e-9, values, np.inf)


#: For each material: its density, stiffness and price.
_MATERIALS = {
    "steel": (7.8, 21, 1),
    "alloy": (2.7, 7, 4),
    "oak": (0.7, 1.1, 1.5),
    "lead": (11, 2, 3),
}


def beam(x, material, ribs):
    """The mass and price of a ribbed beam, against its sag."""
    density, stiffness, price = _MATERIALS[material]
    height, width, taper = 1 + 2 * x[0], 1 + x[1], x[2]
    volume = height * width * (1 - 0.4 * taper) + 0.15 * ribs
    inertia = (
        width * height**3 * (1 - 0.7 * taper**2) / (1 + (height / width) ** 2 / (2 + 2 * ribs))
    )
    return np.array([volume * density * (1 + 0.2 * price), 10 / np.sqrt(stiffness * inertia)])


_SIZES = {
    ellipsoids: 5,
    kinks: 4,
    queues: 4,
    valley: 5,
    turned: 6,
    corners: 4,
    steep: 5,
    budgeted: 5,
}
TUNING = ["ellipsoids", "kinks", "queues", "valley", "mixed-switch", "mixed-islands"]
HELD_OUT = ["turned", "corners", "steep", "budgeted", "beam"]


def _means(function, size, x):
    extra = [x["material"], x["ribs"]] if function is beam else []
    values = function(np.array([[x[f"x{i + 1}"]] for i in range(size)]), *extra)[:, 0]
    return {f"f{i + 1}": float(value) for i, value in enumerate(values)}


def _beam_front():
    kinds = itertools.product(_MATERIALS, range(7))
    parts = [trace(functools.partial(beam, material=m, ribs=r), 3, 4) for m, r in kinds]
    values = np.vstack(parts)
    return values[nondominated(values)]


@functools.cache
def _exact(name):
    function = globals()[name]
    size = _SIZES.get(function, 3)
    variables = {f"x{i + 1}": sf.Real(0, 1) for i in range(size)}
    truth, constraints = TrueFront(lambda: trace(function, size, 40)), []
    if function is beam:
        variables |= {"material": sf.Categorical(list(_MATERIALS)), "ribs": sf.Integer(0, 6)}
        truth = TrueFront(_beam_front)
    if function is budgeted:
        constraints = [sf.Linear(dict.fromkeys(variables, 1), upper=1.5)]
    return exact_problem(
        functools.partial(_means, function, size),
        3 if function is corners else 2,
        truth,
        name=name,
        summary=function.__doc__,
        variables=variables,
        constraints=constraints,
    )


def get(name, noise=0.0):
    """One of these problems or of the testbed's, with every objective simulated."""
    if name in testbed.names():
        return testbed.get(name, cheap=None, noise=noise)
    return with_noise(_exact(name), noise) if noise else _exact(name)

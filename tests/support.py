"""Small problems and solvers that many tests share."""

import random
from dataclasses import dataclass

import simfront as sf
from simfront.solvers import Request, Scope, Solver, front_of

#: "auto" only names one of the others.
SOLVERS = [name for name in sf.solvers.names() if name != "auto"]


def bowl_means(x):
    a, b = x["a"], x["b"]
    return {"f": (a - 2) ** 2 + (b - 2) ** 2, "g": (a - 8) ** 2 + (b - 6) ** 2}


def bowl(x, rng):
    means = bowl_means(x)
    return {name: mean + (1 + x["a"] / 5) * rng.normal() for name, mean in means.items()}


def is_noisy(solver):
    """Whether `problem_for` gives the named solver a noisy problem."""
    return sf.solvers.get(solver).scope.noise


def budget_for(solver):
    """The calls of a short run that still goes through all of the solver's stages."""
    if solver == "mocba":
        return 400  # It samples each of the 121 designs twice before it begins.
    return 120 if is_noisy(solver) else 50


def luck(solver, x, rng):
    """A uniform number for a call. Exact designs share their draws, so it varies by design too."""
    shift = 0 if is_noisy(solver) else random.Random(f"{x['a']} {x['b']}").random()
    return (rng.random() + shift) % 1


def problem_for(solver, simulate=bowl, **options):
    """A problem over a and b in [0, 10], of the kind that the named solver takes.

    A solver of exact problems gets the same ``simulate``, declared exact: every design then has
    the first replication's random numbers, so the outputs are a smooth function of the design.
    """
    scope = sf.solvers.get(solver).scope
    if not scope.noise:
        options = {"noisy": False} | options
    variable = sf.Integer(0, 10) if "grid" in scope.variables else sf.Real(0, 10)
    if not scope.noise and "continuous" in scope.variables:
        variable = sf.Real(0, 10)  # An exact search would exhaust the grid in a few dozen calls.
    objectives = dict.fromkeys(["f", "g"][: int(min(2, scope.objectives[1]))], "min")
    return sf.Problem(simulate, {"a": variable, "b": variable}, objectives, **options)


@dataclass(frozen=True, kw_only=True)
class Script(Solver):
    """Asks for the given batches in turn, and keeps the answers."""

    scope = Scope(limits=True)

    batches: list
    answers: list

    def search(self, task):
        for batch in self.batches:
            self.answers.append((yield [Request(*request) for request in batch]))

    def options(self):
        return {}


def ask(problem, *batches, budget=10_000, **options):
    """The samples that the engine gives for batches of (point, replications, stream)."""
    script = Script(batches=list(batches), answers=[])
    sf.solve(problem, budget, solver=script, **{"seed": 1, "confirm": 0} | options)
    return script.answers


@dataclass(frozen=True, kw_only=True)
class Enumerate(Solver):
    """Samples every design, more each round."""

    scope = Scope(limits=True)

    replications: int = 2

    def search(self, task):
        count = self.replications
        while True:
            samples = yield [Request(point, count) for point in task.space.points()]
            task.publish(front_of(samples))
            if not task.noisy:
                return
            count += self.replications

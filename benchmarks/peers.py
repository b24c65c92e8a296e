"""Other optimizers, each run on a simfront Problem through the same black box."""

from __future__ import annotations

import warnings

import numpy as np

import simfront as sf
from simfront.pareto.dominance import nondominated

#: The peers that take tens of seconds a run, and need PyTorch.
SLOW = ["optuna-gp", "botorch"]


class Box:
    """Gives a peer the mean of so many replications on common random numbers, and keeps them all.

    A design that breaks a known rule costs nothing. `evaluate` returns the minimized objectives,
    and a violation that is positive if the design breaks a rule or a `Limit`.
    """

    def __init__(self, problem, budget, replications, seed):
        self.problem, self.replications, self.seed = problem, replications, seed
        self.left = budget // replications
        self.designs, self.values = [], []
        self.variables, self.objectives = problem.variables, len(problem.objectives)
        self.constrained = bool(problem.constraints)

    def evaluate(self, x):
        model = self.problem._model
        if not self.left or not model.region.allows(model.space.encode(x)):
            return None, 1e3
        self.left -= 1
        try:
            calls = [self._call(x, number) for number in range(self.replications)]
        except sf.Infeasible:
            return None, 1e3
        means = {name: np.mean([call[name] for call in calls]) for name in calls[0]}
        values, violation = minimized(self.problem, x, means), excess(self.problem, means)
        if violation <= 0:
            self.designs.append(x)
            self.values.append(values)
        return values, violation

    def front(self):
        """The designs that are nondominated by their reported values, and those values."""
        values = np.reshape(self.values, (-1, self.objectives))
        rows = np.flatnonzero(nondominated(values)) if len(values) else []
        return [self.designs[row] for row in rows], values[rows]

    def design(self, shares):
        """The design at a point of the unit cube. Integers and choices get equal slices."""
        x = {}
        for (name, variable), share in zip(self.variables.items(), shares, strict=True):
            if isinstance(variable, sf.Real):
                x[name] = float(variable.low + share * (variable.high - variable.low))
                continue
            choices = getattr(variable, "choices", None) or range(variable.low, variable.high + 1)
            x[name] = choices[min(int(share * len(choices)), len(choices) - 1)]
        return x

    def _call(self, x, number):
        if not self.problem._model.noisy:
            return self.problem.simulate(x)
        return self.problem.simulate(x, np.random.default_rng([self.seed, number]))


def minimized(problem, x, means):
    """The objectives of a design with these mean outputs, each to be minimized."""
    values = []
    for name, goal in problem.objectives.items():
        formula = isinstance(goal, sf.Formula)
        value = goal.function(x) if formula else means[name]
        values.append(-value if (goal.direction if formula else goal) == "max" else value)
    return values


def excess(problem, means):
    """The largest share by which the means pass an upper `Limit`."""
    limits = [rule for rule in problem.constraints if isinstance(rule, sf.Limit)]
    return max((means[limit.output] / limit.upper - 1 for limit in limits), default=0.0)


def nsga2(box, population=20):
    """pymoo's NSGA-II; with its mixed-variable operators where a variable is not real."""
    from pymoo.algorithms.moo.nsga2 import NSGA2, RankAndCrowding
    from pymoo.core import variable as kinds
    from pymoo.core.mixed import MixedVariableGA
    from pymoo.core.problem import ElementwiseProblem

    def kind(variable):
        if isinstance(variable, sf.Categorical):
            return kinds.Choice(options=list(variable.choices))
        bounds = variable.low, variable.high
        return (kinds.Real if isinstance(variable, sf.Real) else kinds.Integer)(bounds=bounds)

    real = all(isinstance(variable, sf.Real) for variable in box.variables.values())

    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x, out):
            x = box.design(x) if real else {n: np.asarray(x[n]).item() for n in box.variables}
            values, violation = box.evaluate(x)
            out["F"], out["G"] = values or [1e30] * box.objectives, [violation]

    shape = {"n_obj": box.objectives, "n_ieq_constr": 1}
    if real:
        problem, method = Wrapped(n_var=len(box.variables), xl=0, xu=1, **shape), NSGA2(population)
    else:
        problem = Wrapped(vars={name: kind(v) for name, v in box.variables.items()}, **shape)
        method = MixedVariableGA(population, survival=RankAndCrowding())
    method.setup(problem, termination=("n_gen", 10**6), seed=box.seed)
    while box.left and method.has_next():
        method.next()
    return box.front()


def _optuna(box, sampler):
    import optuna

    def suggest(trial, name, variable):
        if isinstance(variable, sf.Categorical):
            return trial.suggest_categorical(name, variable.choices)
        draw = trial.suggest_float if isinstance(variable, sf.Real) else trial.suggest_int
        return draw(name, variable.low, variable.high)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    violations = (lambda trial: [trial.user_attrs["violation"]]) if box.constrained else None
    sampler = getattr(optuna.samplers, sampler)(seed=box.seed, constraints_func=violations)
    study = optuna.create_study(directions=["minimize"] * box.objectives, sampler=sampler)
    for _ in range(20 * box.left):
        if not box.left:
            break
        trial = study.ask()
        values, violation = box.evaluate(
            {n: suggest(trial, n, v) for n, v in box.variables.items()}
        )
        trial.set_user_attr("violation", violation)
        # The sampler learns nothing from a failed trial, so a broken rule gets the worst values.
        values = values or (np.max(box.values, axis=0).tolist() if box.values else None)
        study.tell(trial, values, state=None if values else optuna.trial.TrialState.FAIL)
    return box.front()


def optuna_tpe(box):
    """Optuna's tree-structured Parzen estimator."""
    return _optuna(box, "TPESampler")


def optuna_gp(box):
    """Optuna's Gaussian-process sampler."""
    return _optuna(box, "GPSampler")


def nomad(box):
    """NOMAD's DMulti-MADS, from a random point and 10 of a Latin hypercube."""
    import PyNomad

    size = len(box.variables)

    def evaluate(point):
        values, violation = box.evaluate(box.design([point.get_coord(i) for i in range(size)]))
        outputs = [*(values or [1e30] * box.objectives), violation]
        point.setBBO(" ".join(repr(float(value)) for value in outputs).encode())
        return 1

    settings = [
        f"BB_OUTPUT_TYPE {'OBJ ' * box.objectives}EB",
        f"MAX_BB_EVAL {box.left * (3 if box.constrained else 1)}",
        f"SEED {box.seed}",
        "DMULTIMADS_OPTIMIZATION yes",
        "DIRECTION_TYPE ORTHO 2N",
        "LH_SEARCH 10 0",
        "DISPLAY_DEGREE 0",
    ]
    rng, model = np.random.default_rng(box.seed), box.problem._model
    start = rng.random(size)
    while not model.region.allows(model.space.encode(box.design(start))):
        start = rng.random(size)
    PyNomad.optimize(evaluate, start.tolist(), [0.0] * size, [1.0] * size, settings)
    return box.front()


def botorch(box, reference):
    """BoTorch's qLogNEHVI, told the reference point: 20 Sobol points, then batches of 5."""
    import torch
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.sampling import SobolQMCNormalSampler
    from gpytorch.mlls import ExactMarginalLogLikelihood

    warnings.simplefilter("ignore")
    torch.manual_seed(box.seed)
    size = len(box.variables)
    batch = torch.quasirandom.SobolEngine(size, True, box.seed).draw(20, dtype=torch.double)
    rows = []
    while True:
        for shares in batch:
            held = len(box.designs)
            box.evaluate(box.design(shares.tolist()))
            rows += [shares] * (len(box.designs) - held)
        inputs = torch.stack(rows)
        model = SingleTaskGP(inputs, -torch.tensor(box.values))
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        if not box.left:
            break
        sampler = SobolQMCNormalSampler(torch.Size([32]))
        gain = qLogNoisyExpectedHypervolumeImprovement(
            model, (-reference).tolist(), inputs, sampler, prune_baseline=True
        )
        bounds = torch.tensor([[0.0] * size, [1.0] * size], dtype=torch.double)
        batch, _ = optimize_acqf(gain, bounds, 5, 4, 128, {"maxiter": 50}, sequential=True)
    if box.replications > 1:
        box.values = (-model.posterior(inputs).mean).tolist()
    return box.front()


#: Each peer, and the replications that it gets for a noisy design.
PEERS = {
    "nsga2": (nsga2, 5),
    "optuna-tpe": (optuna_tpe, 10),
    "nomad": (nomad, 10),
    "optuna-gp": (optuna_gp, 20),
    "botorch": (botorch, 20),
}

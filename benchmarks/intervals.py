"""How often the reported 95% intervals hold the true mean, beside plain t intervals.

python benchmarks/intervals.py

Outputs with no noise are left out: their intervals cannot miss.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from common import over_seeds, parser, print_table
from scipy import stats

import simfront as sf
from simfront import testbed
from simfront.engine.intervals import confidence_interval
from simfront.testbed.cooper import TA_TRUTH, TB_TRUTH

LEVEL = 0.95
# Confirmation is the same after any solver, and this one takes little time.
SOLVER = "rperle:reuse=true,sample_growth=1.331,limit_growth=1.728"
TITLES = {"ta": "T_A", "tb": "T_B", "normal": "T_A's means, normal noise"}
COLUMNS = ["Intervals", "Reported", "Plain t", "Width over t's (mean)"]

# Each interval's record: whether ours held, whether t's held, their ratio of widths, replications.
Records = list[tuple[bool, bool, float, int]]


class Case(NamedTuple):
    problem: str
    calls: int
    confirm: float = 0.0
    solver: str = SOLVER
    crn: bool = True


def normal_noise(x, rng, n):
    """T_A's true means, with independent normal noise of deviation 10 in each."""
    return {name: rng.normal(mean, 10, n) for name, mean in testbed.get("ta").means(x).items()}


def build(name: str) -> tuple[sf.Problem, testbed.TestProblem]:
    """The problem, and the test problem that knows its means."""
    if name == "normal":
        ta = testbed.get("ta")
        return sf.Problem(normal_noise, ta.variables, ta.objectives, vectorized=True), ta
    return testbed.get(name).problem(vectorized=True), testbed.get(name)


def judge(interval, mean: float, stderr: float, count: int, truth: float):
    low, high = interval
    half = stats.t.ppf((1 + LEVEL) / 2, count - 1) * stderr
    return low <= truth <= high, abs(mean - truth) <= half, (high - low) / (2 * half), count


def of_a_run(case: Case, seed: int) -> Records:
    """The intervals that a whole run reports."""
    problem, known = build(case.problem)
    settings = {"solver": case.solver, "crn": case.crn, "confirm": case.confirm}
    result = sf.solve(problem, case.calls, seed=seed, progress=False, **settings)
    return [
        judge(d.interval(name, LEVEL), d.mean[name], d.stderr[name], d.replications, truth)
        for d in result.front
        for name, truth in known.true_means(d.x).items()
        if d.stderr[name] > 0
    ]


def of_samples(case: Case, seed: int) -> Records:
    """The intervals of independent samples of a fixed size, one at each efficient design."""
    problem, known = build(case.problem)
    rng, count, records = np.random.default_rng(seed), case.calls, []
    truth = {"ta": TA_TRUTH, "tb": TB_TRUTH}[known.name]
    for point in sorted(truth.lattice.efficient_set):
        x = truth.designs[point]
        for name, values in problem.simulate(x, rng, count).items():
            mean, stderr = values.mean(), values.std(ddof=1) / count**0.5
            if stderr > 0:
                centred = values - mean
                skewness = (centred**3).mean() / (centred**2).mean() ** 1.5
                interval = confidence_interval(mean, stderr, skewness, count, LEVEL)
                records.append(judge(interval, mean, stderr, count, known.true_means(x)[name]))
    return records


def share(held: np.ndarray, counts: np.ndarray) -> str:
    """A share with its standard error. Intervals of one run miss together, so runs are the unit."""
    rate = held.sum() / counts.sum()
    return f"{rate:.1%} ± {np.linalg.norm(held - rate * counts) / counts.sum():.1%}"


def summarize(runs: list[Records]) -> list[str]:
    counts = np.array([len(records) for records in runs])
    if not counts.any():
        return ["", "0", "", "", ""]
    ours, plain, widths, _ = np.array([np.reshape(r, (-1, 4)).sum(axis=0) for r in runs]).T
    replications = np.median([record[3] for records in runs for record in records])
    return [
        f"{replications:,.0f}",
        f"{counts.sum():,}",
        share(ours, counts),
        share(plain, counts),
        f"{widths.sum() / counts.sum():.2f}",
    ]


def main() -> None:
    flags = parser(__doc__, runs=400, budget=40_000)
    flags.add_argument("--solver", default=SOLVER, help="the solver and any options")
    options = flags.parse_args()

    # Common random numbers cancel added noise from every comparison, and with it the bias of
    # selection. So normal noise is also run without them.
    settings = [*((name, True) for name in TITLES), ("normal", False)]
    cases = [
        Case(name, options.budget, confirm, options.solver, crn)
        for confirm in (0.2, 0)
        for name, crn in settings
    ]
    results = over_seeds(of_a_run, cases, options.runs, options.processes)
    print_table(
        f"Coverage (± standard error) over {options.runs} runs of {options.budget:,} calls",
        ["Problem", "CRN", "confirm", "Replications (median)", *COLUMNS],
        [
            [TITLES[case.problem], "yes" if case.crn else "no", case.confirm, *summarize(runs)]
            for case, runs in results.items()
        ],
    )

    cases = [Case(name, count) for name in TITLES for count in (10, 100)]
    results = over_seeds(of_samples, cases, options.runs, options.processes)
    print_table(
        f"Coverage (± standard error) of {options.runs} samples at each efficient design",
        ["Problem", "Replications", *COLUMNS],
        [[TITLES[case.problem], *summarize(runs)] for case, runs in results.items()],
    )


if __name__ == "__main__":
    main()

"""What front-search costs as a run grows, and how it bears other units and regions that fail.

python benchmarks/front_limits.py
"""

from __future__ import annotations

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import over_seeds, parser, print_table, with_quartiles

import simfront as sf
from simfront import testbed

PARTS = ["time", "memory", "units", "failing"]
UNITS = {"as it is": (1, "min"), "f2 times 1e9": (1e9, "min"), "-f2, maximized": (-1, "max")}
#: Where each problem's simulator raises. Each region cuts through the efficient set.
FAILING = {
    "zdt1": lambda x: 0.3 < x["x1"] < 0.6,
    "fonseca": lambda x: x["x1"] + x["x2"] > 0.3,
    "branin-currin": lambda x: x["x2"] > 0.9 or x["x1"] > 0.7,
}


def time_a_proposal(designs: int) -> list[str]:
    """The CPU time a design over the last hundred of 200, and of many more, with no hand-over."""
    test, clock = testbed.get("dtlz2", cheap=None), []

    def simulate(x):
        clock.append(time.process_time())
        return test.simulate(x)

    problem = sf.Problem(simulate, test.variables, test.objectives, noisy=False)
    sf.solve(problem, designs, solver="front-search:hand_over=false", seed=0)
    early, late = ((clock[end - 1] - clock[end - 101]) / 100 for end in (200, designs))
    return [f"{1000 * early:.0f} ms", f"{1000 * late:.0f} ms", f"{late / early:.2f}"]


def peak_memory(calls: int) -> list[str]:
    """The process's peak, and the CPU time, on 30 variables and 5 objectives."""
    centres = np.random.default_rng(0).random((5, 30))
    objectives = {f"f{number}": "min" for number in range(5)}
    problem = sf.Problem(
        lambda x: ((x["x"] - centres) ** 2).sum(axis=1), {"x": sf.Real(0, 1, size=30)}, objectives
    )
    sf.solve(problem, calls, seed=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [
        f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB",
        f"{time.process_time():.0f} s",
    ]


def in_other_units(case: tuple[str, str], seed: int) -> float:
    test, (factor, direction) = testbed.get(case[0], cheap=None), UNITS[case[1]]

    def simulate(x):
        outputs = test.simulate(x)
        return outputs | {"f2": factor * outputs["f2"]}

    problem = sf.Problem(simulate, test.variables, {"f1": "min", "f2": direction}, noisy=False)
    return 100 * test.score([design.x for design in sf.solve(problem, 100, seed=seed).front])


def later_failures(name: str, seed: int) -> float:
    """The percentage of the second half of 100 calls that fall in the failing region."""
    test, failed = testbed.get(name, cheap=None), []

    def simulate(x):
        failed.append(FAILING[name](x))
        if failed[-1]:
            raise RuntimeError("the model diverged")
        return test.simulate(x)

    sf.solve(sf.Problem(simulate, test.variables, test.objectives, noisy=False), 100, seed=seed)
    return 100 * np.mean(failed[50:])


def main() -> None:
    flags = parser(__doc__, runs=10, budget=2000)
    flags.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = flags.parse_args()
    if "memory" in options.parts:
        with ProcessPoolExecutor(1) as pool:
            row = pool.submit(peak_memory, 300).result()
        print_table("30 variables, 5 objectives, 300 calls", ["Peak memory", "CPU time"], [row])
    if "time" in options.parts:
        header = ["At 200 designs", f"At {options.budget:,}", "Ratio"]
        print_table("CPU time a proposal, DTLZ2", header, [time_a_proposal(options.budget)])
    if "units" in options.parts:
        names = ["fonseca", "kursawe"]
        cases = [(name, units) for name in names for units in UNITS]
        results = over_seeds(in_other_units, cases, options.runs, options.processes)
        rows = [[n, *(with_quartiles(np.array(results[n, u])) for u in UNITS)] for n in names]
        print_table("Missed hypervolume in %: median (quartiles)", ["Problem", *UNITS], rows)
    if "failing" in options.parts:
        results = over_seeds(later_failures, list(FAILING), options.runs, options.processes)
        rows = [[name, f"{np.median(v):.0f}%", f"{max(v):.0f}%"] for name, v in results.items()]
        print_table("Later calls in the failing region", ["Problem", "Median", "Worst"], rows)


if __name__ == "__main__":
    main()

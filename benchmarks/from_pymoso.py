"""One oracle file of T_A under `simfront pymoso` and under PyMOSO: speed and coverage error.

python benchmarks/from_pymoso.py

Speed is the CPU time of the two commands, in turns, from the same starts and seeds. For the errors,
simfront runs the same file, and PyMOSO's R-PERLE runs an oracle of the same law whose `hit` is
vectorized, which makes a hundred runs affordable. Needs the `benchmarks` extra, and not Windows.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pymoso.chnbase
import pymoso.chnutils
import pymoso.solvers
from common import over_seeds, parser, positive, print_table, with_quartiles

from simfront.compat.pymoso import as_pymoso, chnutils, solvers, testers
from simfront.testbed.cooper import ta_many

with as_pymoso():
    import ta_oracle

COMMANDS = {"PyMOSO": ["pymoso"], "simfront": ["simfront", "pymoso"]}


class Vectorized(pymoso.chnbase.Oracle):
    """T_A for PyMOSO. With common random numbers, an iteration's points share their draws."""

    def __init__(self, rng):
        self.num_obj = self.dim = 2
        super().__init__(rng)
        self.draws = np.random.default_rng(rng.get_seed())
        self.crn_advance()

    def crn_advance(self):
        self.draws = self.draws.spawn(1)[0]
        self.baseline = self.draws.bit_generator.state

    def hit(self, x, m):
        if not all(0 <= value <= 50 for value in x):
            return False, [], []
        if self.crnflag:
            self.draws.bit_generator.state = self.baseline
        values = np.array(list(ta_many({"x1": x[0], "x2": x[1]}, self.draws, m).values()))
        errors = values.std(axis=1, ddof=1) / np.sqrt(m)
        return True, tuple(values.mean(axis=1).tolist()), tuple(errors.tolist())


def start_and_seed(run: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    rng = np.random.default_rng(run)
    return tuple(rng.integers(0, 51, 2).tolist()), tuple(rng.integers(1, 2**31, 6).tolist())


def seconds(tool: str, crn: bool, budget: int, run: int, folder: str) -> tuple[float, float]:
    """The CPU time of a whole command, and the share of it that its own clock gives the solve."""
    start, seed = start_and_seed(run)
    words = ["solve", f"--budget={budget}", *["--crn"] * crn, "--seed", *seed]
    words += [ta_oracle.__file__, "RPERLE", *start]
    # Both tools start from compiled modules, as they do once installed.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    command, before = [sys.executable, "-m", *COMMANDS[tool], *map(str, words)], os.times()
    subprocess.run(command, cwd=folder, env=env, check=True, stdout=subprocess.DEVNULL)
    *_, user, system, elapsed = np.subtract(os.times(), before)
    solving = json.loads(Path(folder, "testrun", "testrun.txt").read_text())["Run time"]
    return user + system, (user + system) * solving / elapsed


def report_speed(budget: int, runs: int, folder: str) -> None:
    for tool in COMMANDS:
        seconds(tool, True, 1000, 0, folder)
    rows = []
    for crn in (True, False):
        times = np.array(
            [[seconds(t, crn, budget, run, folder) for t in COMMANDS] for run in range(runs)]
        )
        for part, name in enumerate(["whole command", "solve alone"]):
            peer, ours = times[:, :, part].T
            ratios = peer / ours
            ratio = f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
            medians = (f"{median(side):.2f}" for side in (peer, ours))
            rows.append(["yes" if crn else "no", name, *medians, ratio])
    header = ["CRN", "CPU seconds of", "PyMOSO", "simfront", "Times as fast (range)"]
    print_table(f"RPERLE on T_A at {budget:,} calls, medians of {runs} runs", header, rows)


def errors(case: tuple[bool, int], run: int) -> list[float]:
    """Ours; PyMOSO's within the budget; PyMOSO's with its overshoot, and the calls of that."""
    (crn, budget), (start, seed) = case, start_and_seed(run)
    options = {"budget": budget, "seed": seed, "crn": crn}
    ours, _ = chnutils.solve(ta_oracle.TA_Oracle, solvers.RPERLE, start, **options)
    kept = {}

    class Recorded(pymoso.solvers.RPERLE):
        def solve(self, budget):
            kept.update(super().solve(budget))
            return kept

    beyond, _ = pymoso.chnutils.solve(Vectorized, Recorded, start, **options)
    within = kept["itersoln"][max(nu for nu, calls in kept["simcalls"].items() if calls <= budget)]
    scores = map(testers.TPATester().metric, (ours, within, beyond))
    return [*scores, max(kept["simcalls"].values())]


def difference(ours: np.ndarray, peer: np.ndarray) -> str:
    """A 95% bootstrap interval for our median less PyMOSO's."""
    rows = np.random.default_rng(0).integers(len(ours), size=(10_000, len(ours)))
    gaps = np.median(ours[rows], axis=1) - np.median(peer[rows], axis=1)
    return "{:+.2f} to {:+.2f}".format(*np.quantile(gaps, [0.025, 0.975]))


def report_errors(budget: int, runs: int, processes: int) -> None:
    rows = []
    cases = [(True, budget), (False, budget)]
    for (crn, _), results in over_seeds(errors, cases, runs, processes).items():
        ours, within, beyond, calls = np.transpose(results)
        cells = [with_quartiles(ours), with_quartiles(within), difference(ours, within)]
        overshoot = f"{with_quartiles(beyond)} at {np.median(calls):,.0f} calls"
        rows.append(["yes" if crn else "no", *cells, overshoot])
    header = ["CRN", "simfront", "PyMOSO", "95% for the difference", "PyMOSO with its overshoot"]
    print_table(f"Median coverage error (quartiles), {runs} runs of {budget:,} calls", header, rows)


def main() -> None:
    flags = parser(__doc__, runs=100, budget=100_000)
    flags.add_argument("--timings", type=positive, default=3, help="runs a speed figure")
    flags.add_argument("--only", choices=["speed", "error"], help="make just one of the tables")
    options = flags.parse_args()
    if options.only != "error":
        with tempfile.TemporaryDirectory() as folder:
            report_speed(options.budget, options.timings, folder)
    if options.only != "speed":
        report_errors(options.budget, options.runs, options.processes)


if __name__ == "__main__":
    main()

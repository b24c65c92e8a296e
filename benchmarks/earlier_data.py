"""How long earlier data takes to load, and how much of an unbroken run's progress it keeps.

python benchmarks/earlier_data.py [load | worth]
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from statistics import mean, median
from time import perf_counter, process_time

import numpy as np
from common import over_seeds, parser, print_table

import simfront as sf
from simfront import testbed
from simfront.engine.session import Session
from simfront.files.data import read_earlier
from simfront.files.study_file import StudyFile

ROWS = 100_000
STUDY = Path(__file__).parents[1] / "examples" / "production_line" / "study.toml"


def load(runs: int) -> None:
    """From the file to the ledger, for the example's problem: a formula, a rule and a limit."""
    problem = StudyFile(STUDY).problem(lambda x, rng: None)
    rng = np.random.default_rng(0)
    columns = [
        rng.integers(1, 6, ROWS),
        rng.uniform(0.5, 2, ROWS),
        rng.choice(["fifo", "shortest"], ROWS),
        rng.uniform(5, 60, ROWS),
        rng.uniform(0, 0.04, ROWS),
    ]
    text = "machines,speed,rule,throughput,scrap_rate\n" + "".join(
        ",".join(map(str, row)) + "\n" for row in zip(*(c.tolist() for c in columns), strict=True)
    )
    forms = {
        "CSV": text.encode(),
        "UTF-16, semicolons, decimal commas": text.translate({44: ";", 46: ","}).encode("utf-16"),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for title, content in forms.items():
            (path := Path(folder, "runs.csv")).write_bytes(content)
            times = []
            for _ in range(runs):
                began, used = perf_counter(), process_time()
                data = read_earlier(problem, path)
                Session(problem, 100, seed=1, data=data)
                times.append((process_time() - used, perf_counter() - began))
                assert len(data.points) == ROWS
            rows.append([title, *(f"{median(column):.2f}" for column in zip(*times, strict=True))])
    title = f"Seconds to load {ROWS:,} rows, each another design; medians of {runs}"
    print_table(title, ["File", "Processor", "Clock"], rows)


def missed(case: tuple[str, int], seed: int) -> list[float]:
    """The hypervolume missed by one run, by a run on 60% of it as data, and by that data alone."""
    test, budget = testbed.get(case[0]), case[1]
    problem, first = test.problem(), round(0.6 * budget)
    whole, earlier = (sf.solve(problem, n, seed=seed, progress=False) for n in (budget, first))
    with tempfile.TemporaryDirectory() as folder:
        earlier.to_csv(path := Path(folder, "calls.csv"), calls=True)
        later = sf.solve(problem, budget - first, seed=seed + 1000, data=path, progress=False)
    return [test.score(result.front, "missed-hypervolume") for result in (whole, later, earlier)]


def worth(runs: int, budget: int, processes: int) -> None:
    cases = [("zdt1", budget), ("fonseca", budget)]
    rows = []
    for (name, _), scores in over_seeds(missed, cases, runs, processes).items():
        whole, later, earlier = map(mean, zip(*scores, strict=True))
        paired = median(run[1] / run[0] for run in scores)
        means = (f"{value:.4f}" for value in (whole, later, earlier))
        rows.append([name, *means, f"{later / whole:.2f}", f"{paired:.2f}"])
    header = ["Problem", "One run", "Data, then new calls", "Data alone", "Ratio", "Median ratio"]
    print_table(f"Mean missed hypervolume at {budget} calls, {runs} paired runs", header, rows)


def main() -> None:
    flags = parser(__doc__, runs=10, budget=100)
    flags.add_argument("part", nargs="?", choices=["load", "worth"], help="by default, both")
    options = flags.parse_args()
    if options.part != "worth":
        load(min(options.runs, 3))
    if options.part != "load":
        worth(options.runs, options.budget, options.processes)


if __name__ == "__main__":
    main()

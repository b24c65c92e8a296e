"""Several solvers on several problems: on worker processes, and resumed from a file."""

from __future__ import annotations

import itertools
import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simfront._errors import SimfrontError
from simfront.engine.progress import Progress, Watcher
from simfront.engine.runners.pool import _environment
from simfront.testbed import own
from simfront.testbed.criticality import Verdict
from simfront.testbed.experiment import Descent, Experiment, Outcome, configured
from simfront.testbed.fronts import Values
from simfront.testbed.logbook import Logbook
from simfront.testbed.profiles import convergence_costs

#: A run's front is also scored at this many calls, evenly spaced on a logarithmic scale.
_RUNGS = 60


class Case(NamedTuple):
    """One run, by names that a worker or a file can hold."""

    problem: str
    solver: str
    seed: int


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What all the runs of a comparison share. ``at`` ends with the ``budget``."""

    descent: bool
    budget: int
    at: tuple[int, ...]
    metric: str | None
    crn: bool
    confirm: float

    @property
    def ladder(self) -> list[int]:
        """Every number of calls at which a front is scored."""
        return sorted({*self.at, *map(round, np.geomspace(1, self.budget, _RUNGS).tolist())})

    def experiment(self, problem: str, solver: str) -> Experiment | Descent:
        """One solver on one problem."""
        test, method = own.problem(problem, self.metric), own.solver(solver)
        if self.descent:
            return Descent(test, method, self.budget, crn=self.crn)
        options: dict[str, Any] = {"metric": self.metric, "crn": self.crn, "confirm": self.confirm}
        return Experiment(test, method, self.ladder, **options)

    def measure(self, case: Case) -> dict[str, Any]:
        """Make a run, and return what is kept of it, as JSON data."""
        experiment = self.experiment(case.problem, case.solver)
        with own.blamed(f"{case.solver} on {case.problem}, with seed {case.seed}"):
            if isinstance(experiment, Descent):
                return experiment.outcome(case.seed)._asdict()
            result = experiment.run(case.seed)
            scores = experiment.score(result)
        return {"scores": scores, "failures": result.failures, "designs": len(result.front)}


class Comparison:
    """Every solver on every problem, from every seed. `run` makes the runs that it then reports."""

    def __init__(
        self, problems: Sequence[str], solvers: Sequence[str], seeds: range, settings: Settings
    ) -> None:
        self.problems = list(dict.fromkeys(own.problem(problem).name for problem in problems))
        self.solvers = list(dict.fromkeys(solvers))
        self.seeds = seeds
        self.settings = settings
        self._options = {}
        self._results: dict[Case, dict[str, Any]] = {}
        for problem, solver in itertools.product(self.problems, self.solvers):
            trial = settings.experiment(problem, solver)  # What does not suit is refused here.
            options = repr(configured(trial.problem, trial.solver))
            self._options[problem, solver] = options + own.stamp(problem, solver, settings.metric)

    def run(self, workers: int, store: Path | None, watch: Watcher | None) -> None:
        """Make the runs that ``store`` does not hold, and add each to it as it ends."""
        logbook = self._resume(store) if store else None
        cases = [Case(*pair, seed) for pair in self._options for seed in self.seeds]
        missing = [case for case in cases if case not in self._results]
        budget = self.settings.budget
        done, failures = len(cases) - len(missing), 0
        with closing(_in_any_order(self.settings.measure, missing, workers)) as finished:
            for case, result in finished:
                self._results[case] = result
                if logbook:
                    options = self._options[case.problem, case.solver]
                    logbook.add({**case._asdict(), "options": options, "result": result})
                done, failures = done + 1, failures + result.get("failures", 0)
                if watch:
                    designs = result.get("designs", 1)
                    watch(Progress(done * budget, len(cases) * budget, failures, designs, "search"))

    def metric(self, problem: str) -> str:
        """The name of the metric that scores a problem's fronts."""
        return own.problem(problem, self.settings.metric).metric_name(self.settings.metric)

    def scores(self, problem: str, solver: str, calls: Sequence[int]) -> Values:
        """The scores of fronts, of shape (seeds, calls), at some calls of the ladder."""
        rows = [self._results[Case(problem, solver, seed)]["scores"] for seed in self.seeds]
        return np.array(rows)[:, np.searchsorted(self.settings.ladder, calls)]

    def outcomes(self, problem: str, solver: str) -> list[Outcome]:
        """The descents, one a seed."""
        kept = [self._results[Case(problem, solver, seed)] for seed in self.seeds]
        return [Outcome(one["calls"], one["end"], Verdict(*one["verdict"])) for one in kept]

    def costs(self, problem: str, tolerance: float) -> Values:
        """The calls that solved it, of shape (seeds, solvers). ``tolerance`` is for fronts."""
        if self.settings.descent:
            costs = [[o.cost for o in self.outcomes(problem, solver)] for solver in self.solvers]
            return np.array(costs, dtype=float).T
        ladder = self.settings.ladder
        curves = np.stack([self.scores(problem, solver, ladder) for solver in self.solvers], axis=1)
        return convergence_costs(curves, ladder, tolerance)

    def instances(self, tolerance: float) -> tuple[Values, Values]:
        """The `costs` of all problems, one below the other, and each row's variables."""
        costs = np.vstack([self.costs(problem, tolerance) for problem in self.problems])
        sizes = [len(own.problem(name).problem()._model.space.axes) for name in self.problems]
        return costs, np.repeat(np.array(sizes, dtype=float), len(self.seeds))

    def _resume(self, store: Path) -> Logbook:
        logbook = Logbook(store, {"simfront": version("simfront"), **asdict(self.settings)})
        for entry in logbook.entries:
            case = Case(entry["problem"], entry["solver"], entry["seed"])
            options = self._options.get((case.problem, case.solver), entry["options"])
            if options != entry["options"]:
                raise logbook.refusal("the solver", entry["options"], options)
            self._results[case] = entry["result"]
        return logbook


def _in_any_order(
    measure: Callable[[Case], dict[str, Any]], cases: Sequence[Case], workers: int
) -> Generator[tuple[Case, dict[str, Any]], None, None]:
    if workers == 1 or len(cases) < 2:
        yield from ((case, measure(case)) for case in cases)
        return
    context = multiprocessing.get_context("spawn")
    # Only this process can write to the pipe, so it closes even if this process is killed.
    reader, writer = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(min(workers, len(cases)), context, _live_while_open, (reader,))
    with reader, pool, writer:
        with _shared_cores(workers):
            futures = {pool.submit(measure, case): case for case in cases}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenExecutor:
            raise SimfrontError(
                "A worker died, perhaps for want of memory. Try fewer --workers; "
                "with --store, the finished runs are kept."
            ) from None


@contextmanager
def _shared_cores(workers: int) -> Iterator[None]:
    """Limit the threads of the workers that start meanwhile, as a run's own workers are."""
    added = {name: value for name, value in _environment(workers).items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _live_while_open(pipe: Any) -> None:
    """Leave Ctrl-C to the parent, and end this worker when the parent closes the pipe."""

    def wait() -> None:
        multiprocessing.connection.wait([pipe])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()

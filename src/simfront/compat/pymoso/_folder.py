"""The output folder of a command, with PyMOSO's file names and formats."""

from __future__ import annotations

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from simfront._errors import InputError
from simfront.compat.pymoso.prng.mrg32k3a import Seed
from simfront.problem.space import Point


class Folder:
    """Makes the folder at once, so that no run is lost for want of one."""

    def __init__(self, path: str) -> None:
        self.path = Path(path)
        self._name = self.path.resolve().name
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._unusable(error) from None

    def metadata(
        self,
        problem: str,
        solver: str,
        budget: int,
        seconds: float,
        parameters: Sequence[Sequence[str]],
        seeds: tuple[Seed, Seed],
    ) -> None:
        """What was run, as JSON. ``seeds`` are the run's own and one for the next."""
        record = {
            "Name": self._name,
            "Problem": problem,
            "Algorithm": solver,
            "Budget": budget,
            "Run time": seconds,
            "Day": time.strftime("%A %d. %B %Y"),
            "Time": time.strftime("%H:%M:%S"),
            "Params": [name for name, _ in parameters],
            "Param Values": [value for _, value in parameters],
            "start seed": seeds[0],
            "end seed": seeds[1],
        }
        self._write("", [json.dumps(record, indent=4, default=int)])

    def answer(self, points: Iterable[Point]) -> None:
        """A point a line."""
        self._write("rundata_", sorted(points))

    def iterations(self, run: int, itersoln: Mapping[int, Any]) -> None:
        """A set of points a line, from iteration 0 on."""
        self._write(f"ispdata_{run}_", (itersoln[nu] for nu in sorted(itersoln)))

    def metrics(self, run: int, rows: Mapping[int, tuple[int, int, Any]]) -> None:
        """A triple (iteration, calls, metric) a line."""
        # A number of numpy's would print as a call, which no parser of triples expects.
        plain = (tuple(v.tolist() if hasattr(v, "tolist") else v for v in r) for r in rows.values())
        self._write(f"metrics_{run}_", sorted(plain, key=lambda row: row[0]))

    def error(self, message: str) -> None:
        """Why the run ended."""
        self._write("err_", [message, ""])

    def _write(self, prefix: str, lines: Iterable[object]) -> None:
        try:
            text = "\n".join(map(str, lines))
            (self.path / f"{prefix}{self._name}.txt").write_text(text, "utf-8", "backslashreplace")
        except OSError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: OSError) -> InputError:
        return InputError(
            f"Cannot write in the folder {self.path}: {error.strerror}. Name another with --odir."
        )

"""How long simfront takes to start, as a multiple of importing numpy.

python benchmarks/startup.py
"""

from __future__ import annotations

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from statistics import median
from time import perf_counter

from common import positive, print_table

COMMANDS = {
    "import numpy": ["-c", "import numpy"],
    "import simfront": ["-c", "import simfront"],
    "simfront --help": ["-m", "simfront", "--help"],
}


def processor() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(arguments: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """A new process's time on the clock and on the processor."""
    clock, used = perf_counter(), processor()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return perf_counter() - clock, processor() - used


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    flags.add_argument("--runs", type=positive, default=15, help="starts of each command")
    runs = flags.parse_args().runs
    with tempfile.TemporaryDirectory() as cache:
        # A first round compiles the modules, as pip does when it installs them.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[seconds(c, environment) for c in COMMANDS.values()] for _ in range(runs + 1)][1:]
    rows = [
        [name]
        + [f"{median(times[row][kind] for times in rounds):.3f}" for kind in (0, 1)]
        + [
            f"{median(times[row][kind] / times[0][kind] for times in rounds):.2f}"
            for kind in (0, 1)
        ]
        for row, name in enumerate(COMMANDS)
    ]
    header = ["Command", "Clock (s)", "Processor (s)", "Clock, ratio", "Processor, ratio"]
    print_table(f"Medians of {runs} rounds; the target is a ratio of at most 3", header, rows)


if __name__ == "__main__":
    main()

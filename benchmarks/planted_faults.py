"""Plant plausible faults in a copy of the source, one at a time, and see that a test catches each.

python benchmarks/planted_faults.py
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from common import print_table

ROOT = Path(__file__).parents[1]
#: For each fault: the source file, its right and wrong text, and the tests to try.
FAULTS = {
    "A flipped dominance test": (
        "pareto/dominance.py",
        ("is_nondominated(rows,", "is_nondominated(-rows,"),
        "pareto",
    ),
    "Confirmation reuses the search's stream": (
        "engine/leg.py",
        ("channel_of(-2 - number - shift,", "channel_of(0,"),
        "engine/test_confirmation.py",
    ),
    "A later leg reuses the confirmation stream": (
        "engine/leg.py",
        ("channel_of(-2 - number - shift,", "channel_of(-2 - shift,"),
        "engine/test_store.py",
    ),
    "A budget off by one": (
        "engine/sampler.py",
        ("room = limit - ledger.calls", "room = limit + 1 - ledger.calls"),
        "engine/test_budget.py",
    ),
    "A lost sign for max": (
        "problem/goals.py",
        ('"max": -1.0', '"max": 1.0'),
        "engine/test_result.py",
    ),
    "A lower limit taken for an upper": (
        "problem/goals.py",
        ("(-1.0, limit.lower)", "(1.0, limit.lower)"),
        "engine/test_result.py",
    ),
    "Independent designs share their numbers": (
        "engine/sampler.py",
        ("independent or own_numbers", "own_numbers"),
        "engine/test_streams.py",
    ),
    "An interval stretched on the wrong side": (
        "engine/intervals.py",
        ("if skewness > 0", "if skewness < 0"),
        "engine/test_confirmation.py",
    ),
    "A linear rule's upper side ignored": (
        "problem/region.py",
        (" | (total > self.upper + slack)", ""),
        "problem",
    ),
    "A resumed run pays for a stored call again": (
        "engine/replay.py",
        ("stored[first].size <= end", "stored[first].size < end"),
        "engine/test_store.py",
    ),
    "Achievement by the best objective": (
        "pareto/achievement.py",
        ("parts.min(axis=-1)", "parts.max(axis=-1)"),
        "engine/test_picking.py",
    ),
    "An infeasible design rules others out": (
        "engine/confirmation.py",
        (" & np.asarray(feasible)[:, None]", ""),
        "engine/test_confirmation.py",
    ),
}


def first_failure(file: str, change: tuple[str, str], tests: str) -> str | None:
    """The first test that fails on the changed source."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "src", folder, dirs_exist_ok=True)
        path = Path(folder, "simfront", file)
        text = path.read_text("utf-8")
        if text.count(change[0]) != 1:
            sys.exit(f"{file} does not hold {change[0]!r} just once. Update this fault.")
        path.write_text(text.replace(*change), "utf-8")
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", f"tests/{tests}"]
        environment = os.environ | {"PYTHONPATH": folder}
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    found = re.search(r"^FAILED \S+::(\w+)", done.stdout, re.MULTILINE)
    return found[1] if found else None


if __name__ == "__main__":
    chosen = [name for name in FAULTS if all(word in name for word in sys.argv[1:])]
    caught = {name: first_failure(*FAULTS[name]) for name in chosen}
    rows = [[name, test or "NOTHING"] for name, test in caught.items()]
    print_table("Planted faults", ["Fault", "Caught by"], rows)
    sys.exit(not all(caught.values()))

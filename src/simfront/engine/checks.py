"""Notice when a simulator does not behave as its problem declares."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simfront._errors import InputError, SimulatorError
from simfront.engine.blocks import Block
from simfront.engine.ledger import Ledger, Track
from simfront.problem.problem import Model
from simfront.problem.space import Point

#: The run stops once calls have failed at this many designs and none has succeeded.
_HOPELESS_DESIGNS = 8
#: A repeated call may differ by this share, as the sums of a threaded library do.
_ROUNDING = 1e-12


def check_failures(model: Model, ledger: Ledger, new: Sequence[Block]) -> None:
    """Stop a run whose failures are the model's fault and not the designs'."""
    for block in new:
        assert block.failure
        kind = block.failure.kind
        if kind == "misuse" or (kind == "output" and not ledger.successes):
            raise SimulatorError(f"{block.failure.cause} (At {model.space.describe(block.point)}.)")
    if not ledger.successes:
        failing = sum(
            entry.strikes > 0 and not entry.impossible for entry in ledger.entries.values()
        )
        if failing >= _HOPELESS_DESIGNS:
            raise all_failed(model, ledger)


def all_failed(model: Model, ledger: Ledger) -> SimulatorError:
    """The error for a run in which no call has succeeded, with the user's own traceback."""
    block = next(
        b for b in reversed(ledger.troubles) if b.failure and b.failure.kind != "infeasible"
    )
    assert block.failure
    return SimulatorError(
        f"The first {ledger.calls} calls all failed. At {model.space.describe(block.point)}:\n\n"
        f"{(block.failure.detail or block.failure.cause).rstrip()}\n\n"
        "Mend the simulator or, if it works only for some designs, give one of them as start."
    )


def check_starts(model: Model, ledger: Ledger, starts: Sequence[Point]) -> None:
    """Refuse to go on from starts that the simulator has all declared infeasible."""
    if starts and all(p in ledger.entries and ledger.entries[p].impossible for p in starts):
        verdict = next(block.failure for block in ledger.troubles if block.point == starts[0])
        reason = f" ({verdict.cause})" if verdict and verdict.cause else ""
        raise InputError(
            f"The simulator finds the start {model.space.describe(starts[0])} infeasible{reason}. "
            "Give another start" + (", or none." if model.space.bounded else ".")
        )


def check_repeat(model: Model, first: Track, second: Track) -> None:
    """Stop if a simulator that was presumed exact gave two answers for one design."""
    pairs = zip(model.goals.simulated, first.values[:, 0], second.values[:, 0], strict=True)
    for name, one, other in pairs:
        if abs(one - other) > _ROUNDING * abs(one):
            raise SimulatorError(
                f"The simulator has no rng parameter, so it was taken as exact, but two calls at "
                f"{model.space.describe(first.entry.point)} gave {name} = {one} and {other}. "
                "Declare it as simulate(x, rng) and draw its random numbers from rng. If it cannot "
                "be seeded, pass noisy=True; to ignore such differences, pass noisy=False."
            )


def noise_warning(ledger: Ledger, least_designs: int) -> str | None:
    """What is wrong with a noisy simulator's noise, once enough designs have been replicated."""
    replicated, varied, drew = 0, False, False
    for entry in ledger.entries.values():
        if entry.successes < 2:
            continue
        replicated += 1
        tracks = [track for track in entry.tracks.values() if track.good]
        values = np.concatenate([track.values for track in tracks], axis=1)
        varied = varied or bool((values != values[:, :1]).any())
        drew = drew or any(b.drew and not b.failure for track in tracks for b in track.blocks)
        if varied and drew:
            return None
    if varied:
        return (
            "The simulator's outputs vary but it never draws from rng, so this run cannot be "
            "repeated and has no common random numbers. Draw every random number from the rng "
            "parameter, or seed the model's own generator with rng.integers(2**31)."
        )
    if replicated >= least_designs:
        return (
            "The simulator is declared noisy, but its replications are identical, so they waste "
            "calls and the error bars are zero. If it sets a fixed seed, use rng instead; "
            "if it is exact, pass noisy=False."
        )
    return None

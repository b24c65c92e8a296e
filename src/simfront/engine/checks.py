"""Notice when a simulator does not behave as its problem declares."""

from __future__ import annotations

from collections.abc import Sequence

from simfront._errors import InputError, SimulatorError
from simfront.engine.blocks import Block, differ
from simfront.engine.ledger import Ledger, Track
from simfront.problem.problem import Model
from simfront.problem.space import Point

#: The run stops once calls have failed at this many designs and none has succeeded.
_HOPELESS_DESIGNS = 8

_IGNORES_RNG = (
    "The simulator's outputs vary but it never draws from rng, so this run cannot be repeated and "
    "has no common random numbers. Draw every random number from the rng parameter, or seed the "
    "model's own generator with int(rng.integers(2**31))."
)
_IDENTICAL = (
    "The simulator is declared noisy, but its replications are identical, so the error bars are "
    "zero. If it sets a fixed seed, use rng instead; if it is exact, pass noisy=False; if it "
    "counts a rare event, lengthen each replication."
)
#: The remedy for an outside program whose calls do not repeat.
SEED_THE_PROGRAM = (
    "Hand it the seed, with {seed} in its command or its deck, and let that decide every random "
    "number. If it cannot be seeded, set noisy to true; to ignore such differences, to false."
)
#: The remedy for one that is handed the seed, and does not vary.
UNVARYING_PROGRAM = (
    "If it ignores the seed, make it use it; if it is exact, set noisy to false; if it counts a "
    "rare event, lengthen each replication."
)


def check_failures(model: Model, ledger: Ledger, new: Sequence[Block]) -> None:
    """Stop a run whose failures are the model's fault and not the designs'."""
    for block in new:
        assert block.failure
        kind = block.failure.kind
        if kind == "misuse" or (kind == "output" and not ledger.successes):
            cause, design = block.failure.cause, model.space.describe(block.point)
            raise SimulatorError(cause + ("\n" if "\n" in cause else " ") + f"(At {design}.)")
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
        if differ(one, other):
            if model.simulator.is_program:
                raise SimulatorError(
                    "The program is handed no seed, so it was taken as exact, but two calls at "
                    f"{model.space.describe(first.entry.point)} gave {name} = {one} and {other}. "
                    f"{SEED_THE_PROGRAM}"
                )
            raise SimulatorError(
                f"The simulator has no rng parameter, so it was taken as exact, but two calls at "
                f"{model.space.describe(first.entry.point)} gave {name} = {one} and {other}. "
                "Declare it as simulate(x, rng) and draw its random numbers from rng. If it cannot "
                "be seeded, pass noisy=True; to ignore such differences, pass noisy=False."
            )


def noise_warning(model: Model, ledger: Ledger, early: bool) -> str | None:
    """What is wrong with a noisy simulator's noise, if anything."""
    drew = any(block.drew and not block.failure for block in ledger.blocks)
    unseeded, identical = _IGNORES_RNG, _IDENTICAL
    if model.simulator.is_program:
        unseeded = (
            "The program is handed no seed, so this run cannot be repeated and has no common "
            "random numbers. If it can take one, put {seed} in its command or its deck."
        )
        identical = (
            "The program is taken as noisy, but its replications are identical, so the error bars "
            f"are zero. {UNVARYING_PROGRAM}"
        )
    if ledger.varying():
        return None if drew else unseeded
    replicated = any(entry.successes > 1 for entry in ledger.entries.values())
    # One that draws from rng may only be waiting for a rare event, so it is judged at the end.
    return identical if replicated and not (early and drew) else None

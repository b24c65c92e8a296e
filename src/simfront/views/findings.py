"""What a check of a simulator found, as text."""

from __future__ import annotations

import math
from collections.abc import Iterator

from simfront.engine.checks import SEED_THE_PROGRAM, UNVARYING_PROGRAM
from simfront.engine.probe import Findings, Trouble
from simfront.views.numbers import count, duration
from simfront.views.text import Column, numbered_table, paragraph, printable

#: Common random numbers are said to help if they leave less than this share of the variance.
_HELPS = 0.5
#: How many kinds of failure are shown in full.
_TROUBLES = 3
#: Below this many seconds a call, the solver's own work is no longer small beside the simulator's.
_FAST = 1e-3


def format_findings(
    findings: Findings, width: int = 80, budget: int | None = None, workers: int = 1
) -> str:
    """The findings as plain text, with the time that ``budget`` calls on ``workers`` would take."""
    parts = [paragraph(f"Made {count(findings.calls, 'call')} with seed {findings.seed}.", width)]
    if findings.designs:
        calls = count(findings.replications, "call")
        parts.append(paragraph(f"Outputs of {calls} at {findings.designs[0]}:", width))
        parts.append(numbered_table([[column] for column in _outputs(findings)], width))
        lines = [
            *_extras(findings),
            *_noise(findings),
            _repeat(findings),
            *_common_numbers(findings),
            *_time(findings, budget, workers),
        ]
        parts.extend(paragraph(line, width) for line in lines)
    parts.extend(_trouble(trouble, width) for trouble in findings.troubles[:_TROUBLES])
    if others := sum(trouble.calls for trouble in findings.troubles[_TROUBLES:]):
        parts.append(f"{count(others, 'more call')} gave no values, for other reasons.")
    parts.append(paragraph(verdict(findings), width))
    return "\n\n".join(parts)


def verdict(findings: Findings) -> str:
    """Whether a run could go ahead and, if not, the remedy."""
    if findings.solvable:
        failed = sum(t.calls for t in findings.troubles if t.failure.kind != "infeasible")
        caveat = f", though {count(failed, 'call')} failed" if failed else ""
        return f"The model can be solved{caveat}."
    if findings.misuse:
        reason = "Mend the command." if findings.program else "Mend what the simulator returns."
    elif findings.starts_infeasible:
        reason = "The simulator finds the start infeasible. Give another --start."
    elif not findings.designs:
        reason = (
            "No call gave values. Mend the simulator or, if it works only for some designs, give "
            "one of them as --start."
        )
    elif findings.program:
        reason = f"The program is taken as exact, but it is not. {SEED_THE_PROGRAM}"
    else:
        reason = (
            "The simulator has no rng parameter, so it is taken as exact, but it is not. Declare "
            "it as simulate(x, rng) and draw its random numbers from rng. If it cannot be seeded, "
            "pass noisy=True; to ignore such differences, pass noisy=False."
        )
    return f"The model cannot be solved as it stands. {reason}"


def _outputs(findings: Findings) -> Iterator[Column]:
    outputs = findings.outputs
    yield Column(["output"], [output.name for output in outputs], left=True)
    if findings.replications == 1:
        yield Column(["value"], [f"{output.mean:.6g}" for output in outputs])
        return
    yield Column(["mean"], [_rounded(output.mean, 4) for output in outputs])
    yield Column(["standard", "deviation"], [_rounded(output.deviation, 2) for output in outputs])
    yield Column(["noisy"], ["yes" if output.varies else "no" for output in outputs], left=True)


def _rounded(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{float(f'{value:.{digits}g}'):g}"


def _extras(findings: Findings) -> Iterator[str]:
    if findings.extras:
        yield f"Kept too, though not numbers: {', '.join(findings.extras)}."


def _noise(findings: Findings) -> Iterator[str]:
    varying = [output.name for output in findings.outputs if output.required and output.varies]
    if not findings.noisy:
        if findings.changed:
            yield "Noise: some, though the simulator is declared exact."
        elif findings.changed is not None:
            yield "Noise: none, as declared."
    elif varying:
        yield f"Noise: in {', '.join(varying)}, as declared."
    elif findings.replications > 1 and findings.program:
        yield f"Noise: none seen, though the program is taken as noisy. {UNVARYING_PROGRAM}"
    elif findings.replications > 1:
        yield (
            "Noise: none seen, though the simulator is declared noisy. If it sets a fixed seed, "
            "use rng instead; if it is exact, pass noisy=False; if it counts a rare event, "
            "lengthen each replication."
        )
    else:
        yield "Noise: unknown after one replication."


def _repeat(findings: Findings) -> str:
    topic, call = ("Seeds", "replication") if findings.noisy else ("Calls", "design")
    if findings.changed is None:
        return f"{topic} repeat: unknown, as no {call} gave values twice."
    if not findings.changed:
        return f"{topic} repeat: yes. The same {call} twice gave the same values."
    name, (one, other) = next(iter(findings.changed.items()))
    text = f"{topic} repeat: no. The same {call} twice gave {name} = {one} and {other}."
    if not findings.noisy:
        return text
    if findings.program:
        cause = "has randomness that its seed does not fix" if findings.drew else "gets no {seed}"
        return f"{text} The program {cause}, so a run cannot be repeated."
    cause = (
        "has another source of randomness beside rng, or keeps state between calls"
        if findings.drew
        else "never draws from rng"
    )
    return (
        f"{text} The simulator {cause}, so a run cannot be repeated. Draw every random number "
        "from rng, or seed the model's own generator with int(rng.integers(2**31))."
    )


def _common_numbers(findings: Findings) -> Iterator[str]:
    if not findings.noisy or not any(o.required and o.varies for o in findings.outputs):
        return
    if not findings.drew:
        cause = "program gets no seed" if findings.program else "simulator does not use rng"
        yield f"Common random numbers: none, since the {cause}."
        return
    shares = {
        output.name: output.variance_left
        for output in findings.outputs
        if output.required and output.variance_left is not None
    }
    if not shares:
        yield "Common random numbers: too few pairs of calls to tell. Raise --calls."
        return
    helped = [name for name, share in shares.items() if share < _HELPS]
    answer = "help" if len(helped) == len(shares) else "help in part" if helped else "help little"
    left = ", ".join(f"{s:.0%} for {n}" if s >= 0.01 else f"<1% for {n}" for n, s in shares.items())
    means = "" if findings.program else ", with rng.spawn"
    yield (
        f"Common random numbers: {answer}. In a comparison with {findings.designs[1]}, the "
        f"variance that they left was roughly {left}."
        + ("" if helped else f" Give each source of randomness its own stream{means}.")
    )


def _time(findings: Findings, budget: int | None, workers: int) -> Iterator[str]:
    seconds, first = findings.seconds, findings.first_seconds
    if seconds is None:
        return
    text = f"Time: {duration(seconds)} a call"
    if first and first > 3 * seconds + 0.1:
        text += f", after {duration(first)} for the first"
    calls = budget or 1000
    text += f". A budget of {count(calls, 'call')} would take about {duration(calls * seconds)}"
    if workers > 1:
        shortest = duration(math.ceil(calls / workers) * seconds)
        text += f" on one worker, and at best {shortest} on {workers}"
    if findings.vectorized:
        text += ", or less: these calls were made one at a time"
    elif seconds < _FAST:
        text += ", and the solver's own time beside"
    yield f"{text}."


def _trouble(trouble: Trouble, width: int) -> str:
    failure = trouble.failure
    what = "raised Infeasible" if failure.kind == "infeasible" else "failed"
    where = "at" if trouble.calls == 1 else "first at"
    head = paragraph(f"{count(trouble.calls, 'call')} {what}, {where} {trouble.design}:", width)
    if failure.detail:
        return "\n".join([head, *(f"  {printable(line)}" for line in failure.detail.splitlines())])
    return f"{head}\n{paragraph(failure.cause or 'It gave no reason.', width, indent='  ')}"

"""Write numbers with as many digits as they deserve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

# Room for every digit of any float at any decimal place, whatever the caller's own context.
_EXACT = Context(prec=700)


def estimate(mean: float, low: float, high: float, extra: int = 0) -> tuple[str, str, str]:
    """A mean and its interval, rounded to the decimal place that the interval justifies.

    The half-width keeps one significant digit, or two if the first is 1 or 2. The ends are
    rounded outwards, so the interval never looks tighter than it is. The mean may be given
    ``extra`` digits.

    >>> estimate(12.3456, 12.21, 12.53)
    ('12.35', '12.21', '12.53')
    >>> estimate(1234.5, 1180.2, 1301.9)
    ('1230', '1180', '1310')
    """
    half_width = high / 2 - low / 2
    if not (math.isfinite(mean) and 0 < half_width < math.inf):
        return f"{mean:.6g}", f"{low:.6g}", f"{high:.6g}"
    place = math.floor(math.log10(half_width) - math.log10(0.3)) - 1
    middle, lower, upper = (
        Decimal(repr(float(value))).quantize(Decimal(f"1e{last}"), rounding, _EXACT)
        for value, last, rounding in (
            (mean, place - extra, ROUND_HALF_EVEN),
            (low, place, ROUND_FLOOR),
            (high, place, ROUND_CEILING),
        )
    )
    style = "zf" if 1e-4 <= max(abs(low), abs(high)) < 1e10 else "ze"
    return _written(middle, style), _written(lower, style), _written(upper, style)


def _written(value: Decimal, style: str) -> str:
    return "0" if style == "ze" and not value else format(value, style)


def distinct(values: Sequence[float], digits: int = 6) -> list[str]:
    """Values to ``digits`` significant digits, or as many more as it takes to tell them apart."""
    count = len({repr(float(value) + 0.0) for value in values})
    for precision in range(digits, 18):
        texts = [_significant(value, precision) for value in values]
        if len(set(texts)) >= count:
            break
    return texts


def enough_digits(values: Sequence[float]) -> int:
    """The digits for a column beside noisy ones: 4, or up to 6 if its values lie close together.

    Values that 6 digits give in full, such as prices or a grid's, keep them.
    """
    finite = [value for value in values if math.isfinite(value)]
    if len(set(finite)) < 2 or all(f"{v:.12g}" == f"{float(f'{v:.6g}'):.12g}" for v in finite):
        return 6
    closeness = max(map(abs, finite)) / (max(finite) - min(finite))
    return 4 + (closeness >= 10) + (closeness >= 100)


def _significant(value: float, digits: int) -> str:
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value:z.{digits}g}"


def percent(probability: float) -> str:
    """A probability in whole percent, which claims certainty only where it was given."""
    if 0 < probability < 0.01:
        return "<1%"
    if 0.99 < probability < 1:
        return ">99%"
    return f"{probability:.0%}"


def count(number: int, noun: str) -> str:
    """A number of things, such as "1 call" or "2,000 calls"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """A time in the unit that suits it, to about two digits."""
    for unit, size in (("microseconds", 1e-6), ("ms", 1e-3), ("s", 1.0)):
        if (rounded := float(f"{seconds / size:.2g}")) < (100 if unit == "s" else 1000):
            return f"{rounded:g} {unit}"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 100:
        return f"{round(hours / 24):,} days"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def align_points(texts: Sequence[str]) -> list[str]:
    """Pad numbers to one width, with their decimal points in line."""
    parts = [text.partition(".") for text in texts]
    before = max(len(whole) for whole, _, _ in parts)
    after = max(len(point + rest) for _, point, rest in parts)
    return [f"{whole:>{before}}{point + rest:<{after}}" for whole, point, rest in parts]

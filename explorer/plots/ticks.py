"""Round ticks and their labels, for the page and for figures. On a log scale, positions are log₁₀ of values."""

import math
from collections.abc import Sequence

from explorer.model.run_text import scientific

_LONGEST_LABEL = 18
_MOST_TICKS = 7

Ticks = dict[float, str]


def _is_plain(value: float) -> bool:
    return value == 0 or 1e-3 <= abs(value) < 1e5


def short(value: float, plain: bool = True) -> str:
    """In figures where those are few and `plain` allows it, and otherwise with a power of ten."""
    if _is_plain(value) and (plain or value == 0 or 1 <= abs(value) < 100):
        return f"{value:,.6g}".replace("-", "−")
    return scientific(value).replace("-", "−")


def warp(value: float, log: bool) -> float:
    return math.log10(value) if log else value


def padded(positions: Sequence[float], share: float = 0.07) -> tuple[float, float]:
    low, high = min(positions, default=0.0), max(positions, default=1.0)
    margin = share * (high - low) if high - low > 1e-9 * max(abs(high), 1e-290) else 0.1 * abs(high) or 0.5
    return low - margin, high + margin


def _mantissas(ticks_per_decade: float) -> tuple[int, ...]:
    if ticks_per_decade > 4.3:
        return 1, 2, 5
    return (1, 3) if ticks_per_decade > 2.3 else (1,)


def round_ticks(low: float, high: float, log: bool, most: int = _MOST_TICKS) -> Ticks:
    """Round values between two positions, which on a log scale are powers of ten."""
    if log:
        low, high = max(low, -300), min(high, 300)
    if log and high - low > 0.9:
        room = most / (high - low)  # ticks for each decade
        mantissas = _mantissas(room)
        every = math.ceil(1 / room)
        powers = range(math.floor(low / every) * every, math.ceil(high) + 1, every)
        values = [mantissa * 10.0**power for power in powers for mantissa in mantissas]
    else:
        first, last = (10**low, 10**high) if log else (low, high)
        rough = max((last - first) / (most - 1), 1e-305)
        step = next(s for m in (1, 2, 5, 10) if (s := m * 10.0 ** math.floor(math.log10(rough))) >= rough)
        values = [step * k for k in range(math.ceil(first / step), math.floor(last / step) + 1)]
    values = [value for value in values if low <= warp(value, log) <= high]
    return {warp(value, log): short(value, plain=all(map(_is_plain, values))) for value in values}


def named_ticks(labels: Sequence[str], most: int = 12) -> Ticks:
    every = math.ceil(len(labels) / most)
    return {float(i): label[:_LONGEST_LABEL] for i, label in enumerate(labels) if i % every == 0}

"""Adding decimals to a number in a text, where rounding would hide how it compares with another."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

_NUMERAL = re.compile(r"[-−]?\d[\d,]*(?:\.(?P<decimals>\d+))?(?P<power>×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")


def exactly(text: str, value: float) -> str:
    """`text` spells `value`, perhaps rounded and with a unit. The result is not rounded."""
    while _is_rounded(text, value):
        text = _finer(text, value)
    return text


def in_true_order(texts: Sequence[str], values: Sequence[float]) -> list[str]:
    """`texts` spell `values`. In the result, each compares with the next as their values do."""
    texts = list(texts)
    if not all(map(_NUMERAL.search, texts)):
        return texts
    while _order([_shown(text) for text in texts]) != _order(values):
        texts = [
            _finer(text, value) if _is_rounded(text, value) else text for text, value in zip(texts, values, strict=True)
        ]
    return texts


def _order(values: Sequence[float]) -> list[tuple[bool, bool]]:
    return [(left < right, left > right) for left, right in pairwise(values)]


def _is_rounded(text: str, value: float) -> bool:
    return bool(_NUMERAL.search(text)) and _shown(text) != value


def _numeral(text: str) -> re.Match[str]:
    found = _NUMERAL.search(text)
    assert found is not None
    return found


def _as_python(numeral: str) -> str:
    with_exponent = numeral.replace("×10", "e").replace(",", "")
    return unicodedata.normalize("NFKC", with_exponent).replace("−", "-")


def _shown(text: str) -> float:
    return float(_as_python(_numeral(text)[0]))


def _finer(text: str, value: float) -> str:
    """With one more decimal."""
    found = _numeral(text)
    power, decimals = found["power"] or "", len(found["decimals"] or "") + 1
    mantissa = Decimal(repr(float(value))) / Decimal(_as_python(f"1{power}"))
    numeral = f"{mantissa:,.{decimals}f}".replace("-", "−") + power
    return text[: found.start()] + numeral + text[found.end() :]

"""The number that is shown beside a goal agrees with its verdict."""

import math

import pytest

from explorer.lessons.control_strip import judged
from explorer.lessons.expressions import parse_claim
from explorer.lessons.readings import Readings
from explorer.lessons.run_statistics import measure
from explorer.model.run_text import CLOCK
from explorer.model.settings import RunSpec

SPEC = RunSpec()


class Given(Readings):
    """Every measure of the reader's run has this value."""

    def __init__(self, value):
        self.value = value

    def read(self, quantity):
        return self.value

    def spell(self, quantity):
        return measure(quantity.measure, SPEC).spell(self.value) if math.isfinite(self.value) else "–"


def verdict(goal, value, sound=True):
    text, met = judged(parse_claim(goal, {"yours": SPEC}), SPEC, Given(value), sound)
    return text.replace("\u00a0", " "), met


@pytest.mark.parametrize(
    ("goal", "value", "text", "met"),
    [
        ("score of yours > 22.7", 22.72, "score over 22.7 dB: now 22.72 dB", True),
        ("score of yours > 22.7", 22.68, "score over 22.7 dB: now 22.68 dB", False),
        ("score of yours >= 22.7", 22.69996, "score at least 22.7 dB: now 22.69996 dB", False),
        ("score of yours > 22.7", 22.7, "score over 22.7 dB: now 22.7 dB", False),
        ("score of yours > 22.7", 25.04, "score over 22.7 dB: now 25.0 dB", True),
        ("score of yours > 22.76", 22.751, "score over 22.76 dB: now 22.75 dB", False),
        ("score of yours < -1", -1.02, "score under −1.0 dB: now −1.02 dB", True),
        ("gap of yours < 1e-4", 9.996e-5, "gap under 1.0×10⁻⁴: now 0.9996×10⁻⁴", True),
        ("kappa of yours < 12345", 12345.6, "κ under 12,345: now 1.235×10⁴", False),
        ("cg of yours < 1000", 999, "CG iterations under 1,000: now 999", True),
        ("seconds of yours < 0.5", 0.4999, f"{CLOCK} under 0.50 s: now 0.4999 s", True),
        ("score of yours > 22.7", math.nan, "score over 22.7 dB: now –", False),
        ("22.7 < score of yours < 30", 22.71, "22.7 < score of yours < 30: 22.7 against 22.71 against 30", True),
    ],
)
def test_a_number_has_the_decimals_that_show_its_verdict(goal, value, text, met):
    assert verdict(goal, value) == (text, met)


def test_a_good_number_from_a_run_that_stopped_short_says_why_it_does_not_count():
    text, met = verdict("score of yours > 20", 25, sound=False)
    assert text.endswith("now 25.0 dB, but the run did not converge") and not met

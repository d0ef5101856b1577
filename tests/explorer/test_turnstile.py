"""Letting tabs in, against a clock that the test moves."""

from types import SimpleNamespace

import pytest

from explorer import ticking


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(ticking, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize("cost", [0.1, 0.4, 2.0])
def test_a_crowd_is_known_however_slow_the_machine(clock, cost):
    turnstile = ticking.Turnstile()
    assert turnstile.arrives_alone()
    with turnstile.passing():
        clock.now += cost
    assert not turnstile.is_open
    clock.now += 2 * cost  # the server hears nobody while it sends that tab
    assert not turnstile.arrives_alone()
    assert turnstile.is_open
    clock.now += 20
    assert turnstile.arrives_alone()

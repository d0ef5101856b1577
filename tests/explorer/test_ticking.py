"""Letting tabs in and updating them, against a clock that the test moves."""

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


def test_updates_never_run_back_to_back_and_a_lone_tab_is_not_held_up(clock):
    timetable = ticking.Timetable()
    assert timetable.rest_left <= 0
    timetable.spent(0.5)
    assert timetable.rest_left > 0
    clock.now += timetable.book()
    assert timetable.rest_left <= 0

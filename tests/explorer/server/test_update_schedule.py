"""Letting tabs in and updating them, against a clock that the test moves."""

from types import SimpleNamespace

import pytest

from explorer.server import tab_admission, update_schedule


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    for module in (tab_admission, update_schedule):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize("cost", [0.1, 0.4, 2.0])
def test_a_crowd_is_known_however_slow_the_machine(clock, cost):
    tabs = tab_admission.TabAdmission()
    assert tabs.arrives_alone()
    with tabs.passing():
        clock.now += cost
    assert not tabs.is_open
    clock.now += 2 * cost  # the server hears nobody while it sends that tab
    assert not tabs.arrives_alone()
    assert tabs.is_open
    clock.now += 20
    assert tabs.arrives_alone()


def test_updates_never_run_back_to_back_and_a_lone_tab_is_not_held_up(clock):
    schedule = update_schedule.UpdateSchedule()
    assert schedule.rest_left <= 0
    schedule.spent(0.5)
    assert schedule.rest_left > 0
    clock.now += schedule.book()
    assert schedule.rest_left <= 0

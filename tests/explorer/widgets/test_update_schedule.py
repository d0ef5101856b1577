"""Spacing out the tabs' updates, against a clock that the test moves."""

from types import SimpleNamespace

import pytest

from explorer.widgets import update_schedule


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(update_schedule, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_updates_never_run_back_to_back_and_a_lone_tab_is_not_held_up(clock):
    schedule = update_schedule.UpdateSchedule()
    assert schedule.rest_left <= 0
    schedule.spent(0.5)
    assert schedule.rest_left > 0
    clock.now += schedule.book()
    assert schedule.rest_left <= 0

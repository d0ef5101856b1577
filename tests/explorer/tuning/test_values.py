import pytest

from explorer.model.settings import RunSpec, every_option
from explorer.tuning.vary.values import first_values, moved_values

OPTIONS = RunSpec().options
NUMBERS = [option for option in every_option().values() if option.kind in (int, float) and option.name != "centre"]


def test_c_goes_from_too_little_to_too_much_around_its_exact_value():
    assert first_values(OPTIONS["c"], 0.00565, 7) == [0.00036, 0.0009, 0.0022, 0.00565, 0.014, 0.036, 0.09]


def test_a_finer_strip_keeps_the_values_that_recur():
    coarse = first_values(OPTIONS["c"], 0.00565, 7)
    fine = moved_values(OPTIONS["c"], coarse, 0.014, 0.5)
    assert len(fine) == 7 and fine[1::2] == [0.00565, 0.014, 0.036]


def test_refining_ends_at_values_that_can_still_be_told_apart():
    values = first_values(OPTIONS["c"], 0.003, 7)
    for _ in range(30):
        values = moved_values(OPTIONS["c"], values, 0.003, 0.5)
    assert len(values) == 7 and values[3] == 0.003 and values[4] / values[3] > 1.03


def test_an_axis_is_refined_in_equal_steps():
    option = every_option()["centre"]
    coarse = first_values(option, 295.5, 7)
    assert moved_values(option, coarse, 297.5, 0.5) == [294.5, 295.5, 296.5, 297.5, 298.5, 299.5, 300.5]


def test_the_present_choice_is_always_among_those_tried():
    assert first_values(OPTIONS["dictionary"], "l1", 3) == ["tv", "tv-wavelets", "l1"]


@pytest.mark.parametrize("option", NUMBERS, ids=lambda option: option.name)
@pytest.mark.parametrize("spread", [0.5, 2])
def test_every_number_gets_values_that_it_allows(option, spread):
    values = first_values(option, option.default, 7)
    assert len(values) > 1
    for centre in (values[0], values[-1]):
        moved = moved_values(option, values, centre, spread)
        assert centre in moved and [option.check(value) for value in moved] == moved

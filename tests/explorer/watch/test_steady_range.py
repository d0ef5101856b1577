from explorer.watch.steady_range import SteadyRange


def test_it_moves_only_when_the_data_leave_it_or_shrink_to_a_small_part():
    axis = SteadyRange()
    assert {axis.fit("error", low, high, True) for low, high in [(0, 10), (1, 9), (0, 6), (4, 10)]} == {(0, 10)}
    low, high = axis.fit("error", 0, 11, True)
    assert low == 0 and high > 11 and axis.fit("error", 0, 11.5, True) == (low, high)
    assert axis.fit("error", 2, 4, True) == (low, high) and axis.fit("error", 2, 4, False) == (2, 4)
    assert axis.fit("score", 2.1, 3.9, True) == (2.1, 3.9)

"""A signal's axes, and the picture that is made from them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from solvers import Problem, iterate, solve
from solvers.dictionaries import Dictionary, Identity, TotalVariation, Wavelet
from solvers.operators import Blur
from solvers.scenarios import from_problem, measured, scenario
from solvers.signals.axes import Axes
from solvers.signals.pictures import picture_of, picture_of_phase, picture_of_sizes


def signal(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize(
    ("W", "axes"),
    [
        (Identity(5), Axes((5,))),
        (Wavelet((4, 8)), Axes((4, 8))),
        (Identity((2, 4, 5)), Axes((2, 4), channels=(5,))),
        (TotalVariation((2, 4), channels=3), Axes((2, 4), channels=(3,))),
        (TotalVariation(6, channels=2), Axes((6,), channels=(2,))),
        (Identity(Axes((2, 3, 3), frames=2)), Axes((2, 3, 3), frames=2)),
    ],
    ids=repr,
)
def test_the_dictionary_gives_its_axes_to_the_problem_its_steps_and_its_result(W, axes):
    problem = Problem(np.eye(W.size), 1j * signal(W.size), W, c=0.1)
    result = solve(problem, "fista", max_iterations=1)
    assert problem.axes == result.axes == next(iterate(problem, "fista")).axes == axes
    assert result.x.shape == axes.shape
    assert problem.real_form.axes.channels == (*axes.channels, 2)


def test_a_users_dictionary_may_use_the_name_axes_for_itself():
    class Fourier(Dictionary):
        def __init__(self, shape):
            super().__init__(shape)
            self.axes = (0, 1)

        def analyse(self, x):
            return np.fft.fftn(x.reshape(self.shape), axes=self.axes, norm="ortho").ravel()

        def synthesise(self, g):
            return np.fft.ifftn(g.reshape(self.shape), axes=self.axes, norm="ortho").ravel()

    problem = Problem(np.eye(12), 1j * signal(12), Fourier((3, 4)), c=0.1)
    assert problem.axes == Axes((3, 4)) and problem.real_form.shape == (3, 4, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"space": (2, 2, 2, 2)}, "1, 2 or 3 axes"),
        ({"space": (2,), "frames": 0}, "at least 1"),
        ({"space": (2, 2), "spacing": (1,)}, "spacing"),
        ({"space": (2, 2), "spacing": (1, np.nan)}, "spacing"),
    ],
)
def test_impossible_axes_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Axes(**arguments)


def test_measured_says_when_it_takes_a_third_side_as_channels():
    A, b = signal(20, 512), signal(20)
    case = measured(A, b, (8, 8, 8))
    assert repr(case.problem.W) == "TotalVariation((8, 8), channels=8)"
    assert "last axis of the shape (8, 8, 8) as the channels" in case.notes[0]
    assert measured(A, b, case.problem.axes).notes == case.notes[1:]
    assert not any("channels" in note for note in measured(A, b, (16, 32)).notes)
    assert measured(A, b, Axes((8, 8, 8)), "l1").problem.axes == Axes((8, 8, 8))


def test_a_volume_is_cut_through_its_middle_even_if_it_is_three_wide():
    x = signal(5, 4, 3)
    picture = picture_of(x, Axes((5, 4, 3), spacing=(7, 2, 0.5)))
    assert_array_equal(picture.values, x[2])
    assert (picture.in_colour, picture.note, picture.size) == (False, "middle of 5 slices", (16, 3))


def test_a_series_is_shown_by_its_middle_frame():
    x = signal(6, 4, 5, 3)
    in_colour = picture_of(x, Axes((4, 5), frames=6, channels=(3,)))
    assert_array_equal(in_colour.values, x[3])
    assert in_colour.scale_label == "middle of 6 frames, each of red, green, blue"
    of_volumes = picture_of(1j * x, Axes((4, 5, 3), frames=6))
    assert_allclose(of_volumes.values, np.abs(x[3, 2]))
    assert of_volumes.note == "middle of 6 frames, middle of 4 slices"


def test_lines_are_laid_side_by_side():
    x = signal(6, 3)
    for axes in (Axes((3,), frames=6), Axes((6,), channels=(3,))):
        assert_array_equal(picture_of(x, axes).values, x)
        assert_array_equal(picture_of_sizes(x, axes).values, np.abs(x))
    assert picture_of(x[0], Axes((3,))).is_vector


def test_errors_and_phases_are_cut_where_the_signal_is():
    x = signal(3, 4, 5, 2)
    sizes = picture_of_sizes(x, Axes((3, 4, 5), channels=(2,)))
    assert_array_equal(sizes.values, np.maximum(abs(x[1, ..., 0]), abs(x[1, ..., 1])))
    series = np.array([[[0, 0]], [[2, -0.5]], [[0, 0]]], complex)
    assert_allclose(picture_of_phase(series, Axes((1, 2), frames=3), 1.0).values, [[[0, 1, 1], [0.5, 0.125, 0.125]]])


def test_each_kind_of_scan_declares_its_pictures_and_they_are_still_arrays_by_title():
    ct, mri = scenario("ct", size=8, views=3), scenario("mri", size=8)
    assert_array_equal(ct.pictures["Sinogram"].ravel(), ct.problem.b)
    height, width = ct.data_illustration.picture.size
    assert height == pytest.approx(width) and ct.data_illustration.note == "3 views"
    assert list(mri.pictures) == [mri.data_illustration.title, mri.pattern_illustration.title] == ["k-space", "Mask"]
    assert_array_equal(mri.pictures["k-space"] > 0, mri.problem.A.mask)
    blur = from_problem(Problem(Blur(8, [0.25, 0.5, 0.25]), signal(8)))
    assert blur.data_illustration is None and blur.pictures["Point-spread function"].shape == (1, 3)
    for case in (ct, mri):
        assert list(from_problem(case.problem).pictures) == list(case.pictures)

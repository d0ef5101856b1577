import re

from hypothesis import given
from hypothesis import strategies as st

from explorer.model.choice_labels import choice_label
from explorer.model.run_labels import shortened
from explorer.model.settings import every_option, owners


def test_long_names_keep_the_part_that_differs():
    names = [f"pdNCG, preconditioner always, μ = 0.001, ρ = {rho}" for rho in (1, 2, 20)] + ["ADMM"]
    short = shortened(names, 32)
    assert [name.rpartition(" ")[2] for name in short] == ["1", "2", "20", "ADMM"]
    assert all(len(name) <= 32 and name.startswith("pdNCG, pre") for name in short[:3])


@given(st.lists(st.text("ab", max_size=30), max_size=6))
def test_names_that_differ_still_do_when_shortened(names):
    assert len(set(shortened(names, 10))) == len(set(names))


def test_no_menu_shows_an_identifier_and_no_two_choices_read_the_same():
    menus = [each for name, first in every_option().items() for each in (first, *owners(name).values()) if each.choices]
    assert {"pattern", "solver", "signal", "mirrors"} <= {menu.name for menu in menus}
    for menu in menus:
        labels = [choice_label(menu.name, menu.spell(value)) for value in menu.choices]
        assert len(set(labels)) == len(labels)
        assert not [label for label in labels if re.fullmatch(r"[a-z]+[-_\d][\w-]*|[^aeiouyA-Z\d]+", label)]

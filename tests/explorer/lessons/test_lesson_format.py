import json
import re

import pytest

from explorer.lessons.expressions import Quantity, parse_claim, parse_placeholder
from explorer.lessons.loading import is_lesson, read_lesson
from explorer.lessons.mathml import formula
from explorer.lessons.paragraphs import filled
from explorer.lessons.parser import parse_lesson
from explorer.model.settings import RunSpec
from tests import ROOT

TEXT = """# Small μ
A summary.
set: size=16 mu=1e-4

## First
Some **bold** text
and $x^2$.
ask: Which?
choice: This
answer: That
run plain: preconditioner=never
run with Ñ: preconditioner=always size=24
look: cg
result: It took {cg of plain},
against {cg of with Ñ}.
claim: cg of plain > 2 * cg of with Ñ
"""
RUNS = dict.fromkeys(["a", "a - b", "μ = 1e-3"], RunSpec())


def test_a_lesson_is_read():
    lesson = parse_lesson(TEXT)
    (step,) = lesson.steps
    assert (lesson.title, step.title, step.answer, step.looks) == ("Small μ", "First", 1, ["cg"])
    assert step.runs == {
        "plain": RunSpec(size=16, mu=1e-4, preconditioner="never"),
        "with Ñ": RunSpec(size=24, mu=1e-4, preconditioner="always"),
    }
    assert filled(step.result, lambda each: each.quantities[0].run) == [
        ["It took ", ["data", {}, "plain"], ",\nagainst ", ["data", {}, "with Ñ"], "."]
    ]
    assert not step.needs_spectra("plain")


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(
            TEXT.replace(*change).encode()
            for change in [
                ("\n", "\r\n"),
                ("\n", "\r"),
                ("\n", " \t\n  "),
                (" ", "\u00a0"),
                ("=never", " = “Never”"),
                ("1e-4", "1E–4"),
                ("size=16 ", "size=16, "),
                ("ask:", "Ask :"),
                ("Ñ}", "N\u0303}"),
                ("look:", "// a comment\nlook:"),
            ]
        ),
    ],
)
def test_a_lesson_reads_the_same_however_it_was_typed_and_saved(data):
    assert is_lesson(data, "mine.TXT")
    assert read_lesson(data, "mine.txt") == parse_lesson(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("# Small μ\n", "", "line 1: A lesson begins with"),
        ("## First", "# First", "line 5: A lesson begins with"),
        ("mu=1e-4", "mu=0,001", "line 3: mu must be"),
        ("mu=1e-4", "muu=1", "line 3: There is no setting 'muu'. Did you mean 'mu'?"),
        ("run plain:", "run plain", "line 11: A colon is missing"),
        ("size=24", "size", "line 12: Give each setting once"),
        ("size=24", "image=../secret.png", "line 12: Unknown image"),
        ("size=24", "image=your-1", "line 12: Unknown image"),
        ("size=24", "problem=own", "line 12: A lesson cannot use files"),
        ("run with Ñ", "run Plain", "line 12: The name 'Plain' is taken"),
        ("$x^2$", "$x^2", "line 7: This $ has no partner"),
        ("$x^2$", r"$\frac{1}$", "line 7: The formula"),
        ("$x^2$", r"$\sqroot x$", "line 7: The LaTeX command \\sqroot is not known"),
        ("$x^2$", r"$\def\a{\a\a}\a$", "line 7: A formula has at most"),
        ("$x^2$", "{cg of plain}", "line 7: A placeholder needs a finished run"),
        ("{cg of with Ñ}", "{cg of other}", "line 15: Expected a number"),
        ("{cg of with Ñ}", "{scor of plain}", "line 15: 'scor' cannot be measured"),
        ("{cg of with Ñ}", "{len('abc')}", "line 15: Expected a number"),
        ("look: cg", "look: gg", "line 13: Unknown plot"),
        ("look: cg", "lok: cg", "line 13: There is no keyword “lok:”"),
        ("look: cg", "chart: pie", "line 13: A chart is"),
        ("choice: This", "answer: This", "line 10: A question has one answer"),
        ("claim: cg of plain >", "claim: cg of plain +", "line 16: A claim compares"),
        ("claim:", "clam:", "line 16: There is no keyword “clam:”"),
        ("look: cg", "\n".join(f"run {k}:" for k in "abcde"), "line 17: A step has at most 6 runs"),
        ("## First", "## Empty\n## First", "line 5: This step runs nothing"),
        ("## First", "## S\n" * 21, "line 25: A lesson has at most 20 steps"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, complaint):
    with pytest.raises(ValueError, match=re.escape(f"mine.txt, {complaint}")):
        read_lesson(TEXT.replace(old, new).encode(), "mine.txt")


def test_files_that_are_too_long_or_in_a_code_page_are_refused():
    with pytest.raises(ValueError, match="too long"):
        read_lesson(TEXT.encode() + b"\n" * 100_000, "mine.txt")
    with pytest.raises(ValueError, match=r"line 12: .* UTF-8"):
        read_lesson(TEXT.replace("μ", "mu").encode("cp1252"), "mine.txt")


def test_a_table_of_numbers_is_not_taken_for_a_lesson():
    assert not is_lesson(b"# run 3: gain=2\n## b\n1,2\n3,4\n", "b.txt")
    assert not is_lesson(TEXT.encode(), "b.csv")


def test_arithmetic_has_the_usual_precedence_and_takes_the_longest_name():
    read = {Quantity("cg", "a"): 10, Quantity("cg", "a - b"): 4, Quantity("cg", "μ = 1e-3"): 0}.get
    assert parse_placeholder("cg of a - 2 × cg of A - B / 8 + -1", RUNS).value(read) == 8
    assert parse_claim("cg of μ = 1e-3 = 0", RUNS).holds(read)
    assert parse_claim("3 < cg of a - b ≤ 4", RUNS).holds(read)
    assert not parse_claim("3 < cg of a < 4", RUNS).holds(read)
    assert not parse_claim("cg of a / cg of μ = 1e-3 > 1", RUNS).holds(read)


def test_formulas_keep_their_shape_and_lose_links_and_styles():
    assert formula(r"\mu^2") == [
        "math",
        {"display": "inline"},
        ["mrow", {}, ["msup", {}, ["mi", {}, "μ"], ["mn", {}, "2"]]],
    ]
    tree = json.dumps(formula(r"\href{page.html}{x} \style{color:red}{y} \text{<b>}"))
    assert "page.html" not in tree and "color" not in tree
    assert '["mtext", {}, "<b>"]' in tree


def test_the_manuals_example_is_a_lesson():
    manual = (ROOT / "docs/lessons.md").read_text(encoding="utf-8")
    (step,) = parse_lesson(re.search(r"```text\n(.*?)```", manual, re.S)[1]).steps
    assert len(step.runs) == 2 and step.claims
    (live,) = parse_lesson(re.findall(r"```text\n(.*?)```", manual, re.S)[1]).steps
    assert live.controls and len(live.goals) == 2 and live.solution

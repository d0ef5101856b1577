import pickle

import numpy as np
import pandas as pd
import pytest

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.reading.variables import read_variables

TABLE = [[0.5, -1.25, 1234.5], [2.0, 3.5, 0.004], [-7.5, 8.75, 12.0]]
PLAIN = "0.5,-1.25,1234.5\n2,3.5,4e-3\n-7.5,8.75,12\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def read(text, **choices):
    return read_variables(text if isinstance(text, bytes) else text.encode(), "t.csv", choices)["t"]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        GERMAN,
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", " ", "   ", ", ", " ; ", ",\t")),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", ",\n", ",,\n,,,\n", ",fine\n")),
        *(GERMAN.replace(";", separator) for separator in ("\t", " ")),
        *(("µ,b,c\n" + PLAIN).encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(GERMAN.replace("1234", thousands) for thousands in ("1.234", "1 234", "1\u202f234", "1'234")),
        PLAIN.replace("1234.5", '"1,234.5"'),
        PLAIN.replace("-", "\u2212"),
        PLAIN.replace("4e-3", "4.0D-03"),
        "a,b,c\n-,-,-\n" + PLAIN,
        "sep=;\n" + GERMAN,
        "Run 3, March 2024\n\na,b,c\nV,-,mm\n" + PLAIN,
        "# made by savetxt\n" + PLAIN + "% the end\n",
        "".join(f",{line}\n" for line in PLAIN.split()),
        '"V1" "V2" "V3"\n"1" 0.5 -1.25 1234.5\n"2" 2 3.5 0.004\n"3" -7.5 8.75 12\n',
        pd.DataFrame(TABLE).to_csv(),
        pd.DataFrame(TABLE).to_csv(index=False),
        pd.DataFrame(TABLE).to_csv(index_label="id"),
        pd.DataFrame(TABLE).to_csv(sep=";", decimal=","),
        pd.DataFrame(TABLE).to_csv(decimal=","),
        pd.DataFrame(TABLE, ["row 1", "row 2", "row 3"]).to_csv(),
        pd.DataFrame(TABLE, pd.date_range("2024-01-01", periods=3), list("abc")).to_csv(),
    ],
)
def test_the_same_table_in_every_form(text):
    assert read(text).values.tolist() == TABLE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5\n2\n", [[1.5], [2]]),
        ("1.234\n2.500\n", [[1.234], [2.5]]),
        ("1,5\n2\n", [[1.5], [2]]),
        ("wert\n1,5\n2,05\n", [[1.5], [2.05]]),
        ("b value\n1.5\n2\n", [[1.5], [2]]),
        ('"1,5"\n"2,5"\n', [[1.5], [2.5]]),
        ("a,b\n1,5\n2,7\n", [[1, 5], [2, 7]]),
        ("1,0,1\n0,1,1\n", [[1, 0, 1], [0, 1, 1]]),
        ("1.5,2,3", [[1.5, 2, 3]]),
        ("7", [[7]]),
        (pd.Series([1.5, 2, 3]).to_csv(), [[1.5], [2], [3]]),
        (pd.Series([1.5, 2, 3]).to_csv(header=False), [[1.5], [2], [3]]),
    ],
)
def test_small_tables(text, expected):
    assert read(text).values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "role", "readings"),
    [
        ("1,5\n2,7\n", "decimal", {"point": [[1, 5], [2, 7]], "comma": [[1.5], [2.7]]}),
        ("1,234\t5\n", "decimal", {"point": [[1234, 5]], "comma": [[1.234, 5]]}),
        ("1.234;5\n", "decimal", {"point": [[1.234, 5]], "comma": [[1234, 5]]}),
        ("1,2,3\n7,5,6\n", "header", {"yes": [[7, 5, 6]], "no": [[1, 2, 3], [7, 5, 6]]}),
        ("1,7,7\n2,8,8\n3,9,9", "index", {"yes": [[7, 7], [8, 8], [9, 9]], "no": [[1, 7, 7], [2, 8, 8], [3, 9, 9]]}),
    ],
)
def test_two_readings_raise_a_question(text, role, readings):
    with pytest.raises(Ambiguous, match=r"t\.csv") as raised:
        read(text)
    question = pickle.loads(pickle.dumps(raised.value))
    assert (question.role, question.candidates) == (role, tuple(readings))
    for choice, expected in readings.items():
        assert read(text, **{role: choice}).values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "1,2\n", "Line 4 .* 2 columns"),
        (PLAIN.replace("3.5", ""), "Line 2 .* an empty cell"),
        (PLAIN.replace("0.5", ""), "Line 2 .* line 1 .* empty cell"),
        (PLAIN.replace("0.5", "about 0.5"), "Line 2 .* line 1 .* text"),
        (PLAIN.replace("0.5", "0.5x"), "Line 1 .*'0.5x'"),
        (PLAIN.replace("3.5", "1+2i"), "Line 2 .* real number"),
        (GERMAN.replace("3,5", "3.5"), "Line 2 .*'3.5'"),
        ("#N/A\n1\n2\n", "Line 1 .*#N/A"),
        ("about 0.5\n1\n2\n", "about 0.5"),
        ("a,b,c\n", "no table"),
        (" \n", "no table"),
        ("# Created by Octave\n# name: A\n# type: matrix\n 1 2\n", "save -v7"),
        (bytes(range(256)), "not in a known format"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        read(text)
    assert "t.csv" in str(raised.value)


def test_notes_say_what_was_skipped():
    notes = " ".join(read(pd.DataFrame(TABLE).to_csv(sep=";", decimal=",")).notes)
    assert "heading" in notes and "row numbers" in notes and "decimal marks" in notes
    assert read(PLAIN).notes == ()


def test_titled_columns_are_variables_too():
    variables = read_variables(b"time,b,unused\n0.1,5,\n0.2,6,\n", "run.csv")
    assert list(variables) == ["run", "run.time", "run.b"]
    np.testing.assert_array_equal(variables["run.b"].values, [5, 6])

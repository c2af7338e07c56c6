from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beamlink import InputError
from beamlink.formats.tables import text
from beamlink.formats.tables.numbers import parse_number
from beamlink.formats.tables.table import parse_table, read_table

CLEAN = "angle deg,gain a,gain b\n-1.5,2.25,\n0,-3e-2,4\n12,0.125,-7\n"
VALUES = [[-1.5, 2.25, np.nan], [0, -0.03, 4], [12, 0.125, -7]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Größe ± 3°\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "semicolons": EUROPEAN.encode(),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t").encode(),
    "declared": ("sep=;\n" + EUROPEAN).encode(),
    "quoted decimal commas": "\n".join(
        '"' + row.replace(";", '","') + '"' for row in EUROPEAN.split("\n")
    ).encode(),
    "upper case": CLEAN.upper().encode(),
    "spaces": CLEAN.replace(",", " , ").replace("\n", " \u00a0\n ").encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "title": ("Chamber run 7, 2021,,\nOperator: 3\n\n" + CLEAN).encode(),
    "comment as header": ("# " + CLEAN + "% the end").encode(),
    "minus": CLEAN.replace("-", "−").encode(),
    "empty columns": "".join(f",{row},\n" for row in CLEAN.splitlines()).encode(),
    "row numbers": "".join(
        f"{n},{row}\n" for n, row in zip(["", 0, 1, 2], CLEAN.splitlines(), strict=True)
    ).encode(),
    "units below the names": CLEAN.replace(
        "angle deg,gain a,gain b", "angle,gain,gain\ndeg,a,b"
    ).encode(),
    "full-width digits": CLEAN.replace("2", "２").encode(),
    "notes": "".join(f"{row},note\n" for row in CLEAN.splitlines()).encode(),
    "gap as text": CLEAN.replace("25,\n", "25,#N/A\n").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it_is_the_clean_one(form):
    Path("table.csv").write_bytes(SAVED[form])
    table = read_table(Path("table.csv"))
    assert [name.lower() for name in table.header] == ["angle deg", "gain a", "gain b"]
    np.testing.assert_array_equal(table.values, VALUES)


MATRICES = st.integers(2, 5).flatmap(
    lambda n: st.lists(
        st.lists(st.complex_numbers(max_magnitude=1e9), min_size=n, max_size=n),
        min_size=1,
        max_size=4,
    )
)


@given(
    MATRICES,
    st.sampled_from([",", ";", "\t", "  ", ", "]),
    st.sampled_from(
        ["{0.real!r}{0.imag:+.17g}j", "({0.real!r}{0.imag:+.17e}j)", "{0.real!r} + {0.imag!r}i"]
    ),
)
def test_complex_numbers_survive_any_spelling(matrix, delimiter, spelling):
    lines = [
        delimiter.join(spelling.format(value).replace("+ -", "- ") for value in row)
        for row in matrix
    ]
    np.testing.assert_array_equal(parse_table("\n".join(lines)).values, matrix)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("2i", 2j),
        ("1-j2", 1 - 2j),
        ("1+i", 1 + 1j),
        ("1 234.5", 1234.5),
        ("1_0", None),
        ("1 2", None),
        ("0x10", None),
        ("(3)", None),
        ("1e", None),
    ],
)
def test_numbers(cell, value):
    assert parse_number(cell) == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3,oops\n", 'line 3: "oops"'),
        ("1,2,3\n4,5\n6,7,8\n", "line 2 has 2 cells"),
        ("1,2,3x\n4,5,6\n", 'line 1: "3x"'),
        ("1x,2,3\n4,5,6\n", "line 1"),
        ("a,b,c\n1,about 2,3\n4,5,6\n", 'line 2: "about 2"'),
        ("#DIV/0!,2,3\n4,5,6\n", "line 1"),
        ("a,b,c\noops,,\n4,5,6\n", 'line 2: "oops"'),
        ("a,b\n(1.5),2\n(2.5),3\n", "line 2"),
        ("1,2\n4,5,6\n7,8,9", "line 1"),
        ("a;b\n1,5;2.5\n", "decimal mark"),
        ("a;b\n1,234;2\n", "could have a decimal comma"),
        ("a,b\n1,2\ntotal\n", "line 3"),
        ("nothing here", "no row of numbers"),
        ("", "no row of numbers"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_table(content)


def test_numbers_can_name_the_columns():
    assert parse_table("angle,1,2\n5,6,7\n8,9,1").header == ["angle", "1", "2"]


def test_a_file_over_the_limit_is_refused_unread():
    with open("huge.csv", "wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit is 256 MB"):
        read_table(Path("huge.csv"))
    with pytest.raises(InputError, match="not an ordinary file"):
        read_table(Path())

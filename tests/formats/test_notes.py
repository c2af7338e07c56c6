"""A column of notes may hold anything, and changes no number."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from questions import ANGLES, LEVELS, answered, table

from beamlink import InputError
from beamlink.formats import read_patterns, read_positions, read_rays, read_weights

AWKWARD = [
    "1A",
    "#3",
    "% done",
    "1,5",
    "a;b",
    '5" patch',
    "two\nlines",
    "",
    "nan",
    "左，上",
    "1 2 3",
]
NOTES = st.lists(
    st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=8),
    min_size=1,
    max_size=6,
)
TABLES = [
    ({"y_mm": [0, 5, 10, 15]}, lambda name: read_positions(name, wavelength_m=0.01)),
    ({"angle_deg": ANGLES, "gain_dbi": LEVELS[:, 0]}, lambda name: read_patterns(name).values),
    ({"beam": [0, 1], "re0": [1, 0], "im0": [0, 1]}, lambda name: read_weights(name, 1).weights),
    ({"aod_deg": [20, -35, 7], "gain_db": [-80, -90, -99]}, lambda name: read_rays(name).gain),
]


def written(columns, delimiter=",", encoding="utf-8"):
    with open("a.csv", "w", newline="", encoding=encoding) as file:
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return "a.csv"


@pytest.mark.parametrize(("columns", "read"), TABLES)
@given(notes=NOTES, place=st.integers(0, 3), delimiter=st.sampled_from(",;\t"), twice=st.booleans())
def test_notes_change_no_number(columns, read, notes, place, delimiter, twice):
    expected, items = read(written(columns)), list(columns.items())
    cells = [notes[index % len(notes)] for index in range(len(items[0][1]))]
    items.insert(place, ("Comment", cells))
    items += [("remarks", cells[::-1])] * twice
    np.testing.assert_array_equal(read(written(dict(items), delimiter)), expected)


@pytest.mark.parametrize("encoding", ["gbk", "shift_jis", "big5", "utf-16"])
def test_notes_in_any_code_page(encoding):
    name = written({"label": ["左", "中", "表", "右"], "y_mm": [0, 5, 10, 15]}, ",", encoding)
    assert read_positions(name, wavelength_m=0.01)[:, 1].tolist() == [0, 0.5, 1, 1.5]


def test_a_column_under_another_name_can_be_set_aside_whatever_it_holds():
    name = table("serial,y_mm", ["1A", "7-2", "x", "9"], [0, 5, 10, 15])
    assert len(answered(read_positions, name, "holds notes", wavelength_m=0.01)) == 4


def test_a_title_that_looks_like_a_header_of_notes_stays_a_title():
    text = Path(table("angle_deg,gain_dbi", ANGLES, LEVELS[:, 0])).read_text()
    Path("a.csv").write_text(f"Name,Horn\nRun 28\n\n{text}")
    assert read_patterns("a.csv").names == ["gain_dbi"]


@pytest.mark.parametrize("cell", ["5x", "#VALUE!"])
def test_a_damaged_number_beside_a_note_is_still_refused(cell):
    Path("a.csv").write_text(f"y_mm,z_mm,label\n0,0,left\n{cell},0,mid\n10,0,right\n")
    with pytest.raises(InputError, match="line 3"):
        read_positions("a.csv", wavelength_m=0.01)

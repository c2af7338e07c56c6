import h5py
import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import savemat

from beamlink import InputError
from beamlink.formats import read_code, read_patterns, read_rays, read_weights

CHECKS = np.array([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1], [1, 0, 0, 0, 1]])


def matlab_73(name, fill):
    with h5py.File(name, "w", userblock_size=512) as file:
        fill(file)
        file["empty"] = np.array([0, 0], np.uint64)
        file["empty"].attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_empty=1)
        file["label"] = np.array([[3707764736, 2, 1, 1, 1, 1]], np.uint32)
        file["label"].attrs.update(MATLAB_class=np.bytes_("string"), MATLAB_object_decode=3)
        file["#refs#/a"] = file["#subsystem#/MCOS"] = file["handle/workspace"] = np.ones((2, 2))
        file["handle"].attrs["MATLAB_class"] = np.bytes_("function_handle")
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def sparse_group(file):
    matrix, group = sparse.csc_array(CHECKS), file.create_group("H")
    group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(len(CHECKS)))
    group["data"], group["ir"], group["jc"] = 1.0 * matrix.data, matrix.indices, matrix.indptr


@pytest.mark.parametrize("version", [5, 7.3])
def test_a_sparse_matrix_is_read_and_bookkeeping_is_skipped(version):
    if version == 5:
        savemat("a.mat", {"H": sparse.csc_array(1.0 * CHECKS), "empty": np.zeros((0, 3))})
    else:
        matlab_73("a.mat", sparse_group)
    found = read_code("a.mat")
    assert (found.kind, found.matrix.tolist()) == ("parity-check", CHECKS.tolist())


def test_a_huge_sparse_matrix_does_not_spoil_its_neighbours():
    savemat("a.mat", {"big": sparse.eye_array(10**5, format="csc"), "beams": 1j * CHECKS})
    assert read_weights("a.mat", 5).weights.shape == (3, 5)


@pytest.mark.parametrize("grids", [False, True])
def test_a_pattern_over_two_angles_in_variables_takes_a_cut(grids):
    az, el = np.meshgrid(np.arange(-90, 91, 10.0), [0, 15, 30])
    level = np.stack([np.cos(az) + el, np.sin(az)], axis=2)
    savemat(
        "a.mat", {"az": az if grids else az[0], "el": el if grids else el[:, 0], "gain_dbi": level}
    )
    with pytest.raises(InputError, match='cut = "elevation=0"'):
        read_patterns("a.mat")
    np.testing.assert_allclose(
        read_patterns("a.mat", cut="elevation=15").values, 10 ** (level[1] / 10)
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active["A1"] = "Notes on this file"
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("a.xlsx")
    return "a.xlsx"


PATTERN = [
    ["Chamber run"],
    [],
    ["Angle (°)", "Gain (dBi)"],
    *([a, -abs(a) / 7] for a in range(-90, 91, 30)),
]


def test_a_workbook_reads_like_its_csv():
    expected = 10 ** (-np.abs(np.arange(-90, 91, 30)) / 70)
    np.testing.assert_allclose(read_patterns(workbook(Cut=PATTERN)).values[:, 0], expected)
    rays = read_rays(
        workbook(Paths=[["aod_deg", "gain_db", "los"], [20, -3.5, True], [5, 0, False]])
    )
    assert rays.line_of_sight.tolist() == [True, False]
    assert (
        read_code(workbook(H=CHECKS.tolist()), kind="parity-check").matrix.tolist()
        == CHECKS.tolist()
    )


def test_a_workbook_in_doubt_is_refused():
    with pytest.raises(InputError, match=r'beams\.variable = "One" or "Two"'):
        read_patterns(workbook(One=PATTERN, Two=PATTERN))
    assert read_patterns("a.xlsx", variable="Two").unit == "dbi"
    with pytest.raises(InputError, match="formulas without their values"):
        read_patterns(workbook(One=[*PATTERN, [100, "=B4"]]))

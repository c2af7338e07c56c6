import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from beamlink import InputError
from beamlink.arrays import unit_norm
from beamlink.formats import read_weights, write_weights

W = np.random.default_rng(0).normal(size=(3, 10)).view(complex)


def text(name, cells, header=None):
    rows = [header] * bool(header) + [list(map(str, row)) for row in cells]
    Path(name).write_text("\n".join(",".join(row) for row in rows))


def pairs(first, second):
    return np.stack([first, second], axis=2).reshape(len(first), -1)


def names(count, *parts):
    return [part.format(n) for n in range(count) for part in parts]


def matlab_73(name):
    """MATLAB's HDF5 layout: a text header, columns first, complex numbers as a record."""
    with h5py.File(name, "w", userblock_size=512) as file:
        file["codebook"] = np.rec.fromarrays([W.real.T, W.imag.T], names="real,imag")
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


FORMS = {
    "python.csv": lambda f: text(f, W),
    "matlab.csv": lambda f: text(f, [[f"{w.real}{w.imag:+}i" for w in row] for row in W]),
    "columns.csv": lambda f: text(f, W.T, names(3, "Beam {}")),
    "bare columns.csv": lambda f: text(f, W.T),
    "parts.csv": lambda f: text(f, pairs(W.real, W.imag), names(5, "re{}", "im{}")),
    "parts by column.csv": lambda f: text(f, pairs(W.real.T, W.imag.T), names(3, "Real", "Imag")),
    "halves.csv": lambda f: text(f, np.hstack([W.imag, W.real]), names(5, "Q{}") + names(5, "I{}")),
    "backwards.csv": lambda f: text(
        f, pairs(W.real, W.imag)[:, ::-1], names(5, "re{}", "im{}")[::-1]
    ),
    "pandas.csv": lambda f: text(f, W, names(5, "{}")),
    "pandas columns.csv": lambda f: text(f, W.T, names(3, "{}")),
    "polar.csv": lambda f: text(
        f, pairs(abs(W), np.angle(W, deg=True)), names(5, "mag{}", "phase{}")
    ),
    "decibels.csv": lambda f: text(
        f, pairs(20 * np.log10(abs(W)), np.angle(W)), names(5, "mag{} (dB)", "phase{} (rad)")
    ),
    "long.csv": lambda f: text(
        f,
        [(n + 1, b, W[b, n].real, W[b, n].imag) for n in range(5) for b in (2, 0, 1)],
        ["element", "beam", "re", "im"],
    ),
    "labelled.csv": lambda f: text(
        f, [(f"beam {b}", *row) for b, row in enumerate(W)], ["name", *names(5, "w{}")]
    ),
    "rows.npy": lambda f: np.save(f, 1e200 * W),
    "columns.npy": lambda f: np.save(f, W.T.astype(np.complex64)),
    "one.npz": lambda f: np.savez_compressed(f, anything=W, carrier=28e9),
    "parts.npz": lambda f: np.savez(f, w_real=W.real, w_imag=W.imag),
    "old.mat": lambda f: savemat(
        f, {"W": W.T, "other": np.ones((2, 2)), "note": "text"}, do_compression=True
    ),
    "struct.mat": lambda f: savemat(f, {"design": {"beams": W}}),
    "new.mat": matlab_73,
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_unit_norm_weights(name):
    FORMS[name](name)
    np.testing.assert_allclose(read_weights(name, 5).weights, unit_norm(W), atol=1e-6)
    np.testing.assert_allclose(
        read_weights(name, 5, conjugate=True).weights, unit_norm(W).conj(), atol=1e-6
    )


def test_matlab_73_rows_stay_rows():
    matlab_73("new.mat")
    assert read_weights("new.mat", layout="rows").weights.shape == (3, 5)


@pytest.mark.parametrize(
    ("write", "key", "options"),
    [
        (lambda f: text(f, pairs(W.real, W.imag)), "beams.values", {"values": "real-imaginary"}),
        (
            lambda f: text(f, np.hstack([W.real, W.imag])),
            "beams.values",
            {"values": "real-then-imaginary"},
        ),
        (
            lambda f: text(f, pairs(abs(W), np.angle(W)), names(5, "mag{}", "phase{}")),
            "beams.angle_unit",
            {"angle_unit": "radians"},
        ),
        (
            lambda f: savemat(f, {"a": W, "b": 2 * W[:2]}, appendmat=False),
            "beams.variable",
            {"variable": "a"},
        ),
    ],
)
def test_a_doubt_names_the_key_that_settles_it(write, key, options):
    write("file")
    with pytest.raises(InputError, match=key):
        read_weights("file", 5)
    np.testing.assert_allclose(read_weights("file", 5, **options).weights, unit_norm(W))


def test_a_square_matrix_is_rows_in_a_bare_csv_or_an_export_and_a_doubt_elsewhere():
    square = unit_norm(W[:, :3])
    text("bare.csv", square)
    for name in ("own.csv", "own.mat", "own.npy"):
        write_weights(name, square)
    for name in ("bare.csv", "own.csv", "own.mat"):
        np.testing.assert_allclose(read_weights(name, 3).weights, square)
    with pytest.raises(InputError, match=r"beams\.layout"):
        read_weights("own.npy", 3)


def test_a_wrong_size_or_a_gap_is_refused():
    np.save("w.npy", W)
    with pytest.raises(InputError, match=r"array\.elements = 5"):
        read_weights("w.npy", 64)
    np.save("w.npy", np.where(np.eye(3, 5), np.nan, W))
    with pytest.raises(InputError, match="row 1, column 1"):
        read_weights("w.npy", 5)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_nothing_is_unpickled():
    np.save("objects.npy", np.array([Trap()]), allow_pickle=True)
    np.savez("objects.npz", weights=np.array([Trap()]))
    Path("pickle.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("objects.npy", "objects.npz", "pickle.npy"):
        with pytest.raises(InputError):
            read_weights(name)
    assert not Path("sprung").exists()


def test_a_header_that_claims_a_huge_array_allocates_nothing():
    with open("lie.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<c16", "fortran_order": False, "shape": (10**9, 64)}
        )
    with pytest.raises(InputError, match="cut short"):
        read_weights("lie.npy")


def test_bare_phases_are_not_taken_for_amplitudes():
    text("phases.csv", np.angle(W, deg=True))
    with pytest.raises(InputError, match=r"beams\.values"):
        read_weights("phases.csv", 5)
    np.testing.assert_allclose(
        read_weights("phases.csv", 5, values="phase").weights, W / abs(W) / 5**0.5
    )

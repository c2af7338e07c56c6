from pathlib import Path

import numpy as np
import pytest

from beamlink import InputError
from beamlink.formats import read_code
from beamlink.phy import named_code

WORDS = named_code("hamming(7,4)").words
GENERATOR = WORDS[[8, 4, 2, 1]]
CHECKS = np.hstack([GENERATOR[:, 4:].T, np.eye(3, dtype=int)])
REDUNDANT = np.vstack([CHECKS, CHECKS[0] ^ CHECKS[1]])


def rows(matrix, separator=" "):
    return "\n".join(separator.join(map(str, row)) for row in matrix)


def alist(matrix):
    lists = [[*(np.flatnonzero(line) + 1), 0][:4] for line in (*matrix.T, *matrix)]
    return rows([matrix.shape[::-1], (3, 4), matrix.sum(axis=0), matrix.sum(axis=1), *lists])


FORMS = {
    "packed.txt": "Our words\n" + rows(WORDS, ""),
    "list.csv": rows(WORDS, ";"),
    "generator.txt": rows(GENERATOR),
    "titled.txt": "Parity-check matrix\n" + rows(CHECKS, "\t"),
    "Hamming_N7_K4.txt": rows(REDUNDANT),
    "other_n7_k4.txt": rows(GENERATOR, ","),
    "sparse.alist": alist(REDUNDANT),
    "unnamed.txt": alist(CHECKS),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_code(name):
    Path(name).write_text(FORMS[name])
    assert sorted(read_code(name).code().words.tolist()) == sorted(WORDS.tolist())


def test_a_bare_matrix_asks_what_it_is():
    np.save("m.npy", CHECKS)
    with pytest.raises(InputError, match=r"code\.kind"):
        read_code("m.npy")
    assert [
        len(read_code("m.npy", kind=kind).code())
        for kind in ("codewords", "generator", "parity-check")
    ] == [3, 8, 16]


def test_a_large_code_asks_for_a_size_and_its_subcode_passes_the_checks():
    checks = np.random.default_rng(0).integers(2, size=(10, 40))
    Path("parity.txt").write_text(rows(checks))
    with pytest.raises(InputError, match=r"code\.size"):
        read_code("parity.txt").code()
    words = read_code("parity.txt").code(32).words
    assert len(np.unique(words, axis=0)) == 32
    assert not (words @ checks.T % 2).any()


@pytest.mark.parametrize(
    "content",
    [
        "000\n11\n",
        "0 0\n1 2\n0 1\n",
        "00\n11\n11\n",
        alist(CHECKS).replace("\n1 2 0", "\n1 3 0"),
        alist(CHECKS)[:-12],
    ],
)
def test_a_broken_code_is_refused(content):
    Path("code.txt").write_text(content)
    with pytest.raises(InputError):
        read_code("code.txt")

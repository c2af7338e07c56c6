import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beamlink import InputError
from beamlink.phy import few_edges_order, named_code
from beamlink.phy.codes.code import null_space, row_reduce
from beamlink.phy.codes.ordering import beam_edges

# Name: words, length, minimum distance.
CODES = {
    "hamming(7,4)": (16, 7, 3),
    "hamming(15,11)": (2048, 15, 3),
    "extended-hamming(8,4)": (16, 8, 4),
    "bch(15,5)": (32, 15, 7),
    "bch(15,7)": (128, 15, 5),
    "bch(31,11)": (2048, 31, 11),
    "bch(63,7)": (128, 63, 31),
    "golay(23,12)": (4096, 23, 7),
    "golay(24,12)": (4096, 24, 8),
    "reed-muller(1,4)": (32, 16, 8),
    "reed-muller(2,4)": (2048, 16, 4),
    "simplex(15,4)": (16, 15, 8),
    "convolutional(12,4)": (16, 12, 5),
    "convolutional(18,4)": (16, 18, 8),
    "constant-weight(7,3)": (35, 7, 2),
    "exhaustive(16)": (16, 16, 2),
    "uncoded(7)": (128, 7, 1),
    "gray(5)": (32, 5, 1),
    "repetition(5)": (2, 5, 5),
}


@pytest.mark.parametrize("name", CODES)
def test_every_code_has_its_published_size_and_distance(name):
    code = named_code(name)
    assert (len(code), code.length, code.minimum_distance) == CODES[name]
    assert len(np.unique(code.words, axis=0)) == len(code)
    assert np.isin(code.words, (0, 1)).all()


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("hamming(7,4)", {0: 1, 3: 7, 4: 7, 7: 1}),
        ("bch(15,5)", {0: 1, 7: 15, 8: 15, 15: 1}),
        ("bch(15,7)", {0: 1, 5: 18, 6: 30, 7: 15, 8: 15, 9: 30, 10: 18, 15: 1}),
        ("golay(23,12)", {0: 1, 7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1}),
    ],
)
def test_weight_distributions(name, weights):
    assert Counter(named_code(name).weights.tolist()) == weights


def test_gray_neighbours_differ_in_one_slot():
    assert (np.abs(np.diff(named_code("gray(6)").words.astype(int), axis=0)).sum(axis=1) == 1).all()


def test_multi_finger_beams_have_their_fingers_and_share_them_fairly():
    words = named_code("multi-finger(16,32,4)").words
    assert set(words.sum(axis=0)) == {4}
    assert set(words.sum(axis=1)) == {2}


def test_subcodes_are_spread_out_and_cosets_keep_distances():
    assert named_code("uncoded(7)", 16).minimum_distance >= 2
    assert named_code("hamming(7,4)", 2).minimum_distance == 7
    coset = named_code("hamming(7,4)").coset(np.eye(7, dtype=int)[0])
    assert (coset.minimum_distance, coset.weights.min()) == (3, 1)


@pytest.mark.parametrize("name", ["uncoded(40)", "bch(63,36)", "constant-weight(40,6)"])
def test_a_huge_code_needs_a_size_and_then_uses_every_slot(name):
    with pytest.raises(InputError, match=r"code\.size"):
        named_code(name)
    assert named_code(name, 64).words.any(axis=0).all()


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("haming(7,4)", '"hamming"'),
        ("hamming(8,4)", "2\\^m"),
        ("bch(15,6)", "BCH"),
        ("uncoded", "uncoded"),
        ("exhaustive(0)", "n ≥ 1"),
        ("7,4", "like"),
    ],
)
def test_a_bad_name_says_how_to_write_it(name, hint):
    with pytest.raises(InputError, match=hint):
        named_code(name)


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(1, 9))
def test_the_null_space_is_every_word_that_passes_the_checks(seed, checks, length):
    parity = np.random.default_rng(seed).integers(2, size=(checks, length))
    passing = sum(
        not (parity @ word % 2).any() for word in itertools.product((0, 1), repeat=length)
    )
    generator = null_space(parity)
    assert 2 ** len(row_reduce(generator)[0]) == passing
    assert not (parity @ generator.T % 2).any()


@pytest.mark.parametrize(
    ("name", "distance"), [("hamming(7,4)", 3), ("uncoded(5)", 1), ("constant-weight(6,2)", 2)]
)
@pytest.mark.parametrize("cyclic", [False, True])
def test_ordering_reaches_the_fewest_edges_possible(name, distance, cyclic):
    words = named_code(name).words
    order = few_edges_order(words, cyclic=cyclic)
    assert sorted(order) == list(range(len(words)))
    assert beam_edges(words[order], cyclic=cyclic) == distance * (len(words) - 1 + cyclic)

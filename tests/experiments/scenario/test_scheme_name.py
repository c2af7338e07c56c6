"""One key picks a whole scheme, and the older keys pick the same ones."""

import pytest

import beamlink
from beamlink import BeamlinkWarning, InputError

QUICK = {"run.engine": "statistic", "run.frames": 300, "channel.fading": "frame"}
SMALL = QUICK | {"array.elements": 8}
SEARCHES = ["bisection", "hiepm", "hiepm-known-gain", "omp", "posterior-sampling", "perfect"]


def point(*arguments, **named):
    return beamlink.run(*arguments, **named).points[0]


@pytest.mark.parametrize(
    ("name", "older"),
    [
        ("coded", {"sectors.widths": "equal-sine"}),
        ("sweep", {"beams.dft_grid": 1}),
        *((name, {"alignment.search": name}) for name in SEARCHES),
    ],
)
def test_a_name_gives_the_counts_of_the_older_key(name, older):
    base = SMALL | ({"code.name": "simplex(7,3)"} | older if name == "coded" else {})
    expected = point(base, older).to_dict()
    assert point(base, {"scheme.name": name}).to_dict() == expected
    assert point(base, scheme=name).to_dict() == expected


def test_a_name_brings_the_receiver_that_the_scheme_was_made_for():
    decoders = {"coded": "hard", "sweep": "strongest", "robust-16": "least-outage"}
    for name, decoder in decoders.items():
        assert beamlink.load_scenario({"scheme.name": name}).receiver.decoder == decoder


@pytest.mark.parametrize(
    "keys",
    [
        {"scheme.name": "hiepm", "alignment.search": "bisection"},
        {"scheme.name": "robust-16", "design.name": "robust-7"},
        {"scheme.name": "coded", "beams.dft_grid": 2},
        {"scheme.name": "sweep", "code.name": "exhaustive(4)"},
        {"scheme.name": "sweep", "beams.method": "sectored"},
        {"scheme.name": "perfect", "alignment.slots": 4},
    ],
)
def test_a_key_of_another_scheme_is_refused(keys):
    with pytest.raises(InputError, match=f"{list(keys)[1]} cannot be used with"):
        beamlink.load_scenario(keys)


def test_an_override_replaces_the_scenarios_own_pick_either_way():
    older, named = SMALL | {"alignment.search": "bisection"}, SMALL | {"scheme.name": "bisection"}
    assert point(older, scheme="sweep").scheme["name"] == "DFT grid(8), strongest"
    assert point(named, {"alignment.search": "omp"}).scheme["name"] == "omp(6)"
    finer = SMALL | {"beams.dft_grid": 2}
    assert point(finer, scheme="sweep").scheme["slots"] == 16


def test_schemes_are_swept_and_compared_by_name():
    keys = SMALL | {"alignment.total_snr_db": 20}
    swept = beamlink.run(keys, {"sweep.scheme.name": ["sweep", "bisection", "perfect"]})
    assert [each.scheme["slots"] for each in swept.points] == [8, 6, 0]
    found = beamlink.compare_schemes(["sweep", "bisection"], keys | {"scheme.name": "hiepm"})
    assert [row["scheme"]["slots"] for row in found["rows"]] == [8, 6]


def test_a_misspelt_or_doubled_name_says_what_to_do():
    with pytest.raises(InputError, match='Did you mean "sweep"'):
        beamlink.run(scheme="swep")
    with pytest.raises(InputError, match="Give the scheme once"):
        beamlink.run(None, {"scheme.name": "omp"}, scheme="sweep")
    with pytest.raises(InputError, match=r"needs design\.file"):
        beamlink.run(scheme="stored")


def test_a_key_that_only_tunes_another_scheme_draws_a_warning():
    with pytest.warns(
        BeamlinkWarning, match='beam_seed has an effect only with scheme.name = "omp"'
    ):
        beamlink.load_scenario({"scheme.name": "sweep", "alignment.beam_seed": 3})


def test_a_named_sweep_tries_the_dft_beams_of_both_ends():
    """Two stages end on the same pairs of beams, so they cannot beat it without noise."""
    keys = QUICK | {"channel.model": "awgn", "array.elements": 8, "ue_array.elements": 4}
    keys |= {"channel.fading": "slot", "alignment.total_snr_db": 60, "run.frames": 2000}
    sweep, staged = (point(keys, scheme=name) for name in ("sweep", "two-stage"))
    assert sweep.scheme["slots"] == 32
    gains_db = [each.metrics["mean_gain_db"].value for each in (sweep, staged)]
    assert gains_db[1] - 1e-9 <= gains_db[0] < gains_db[1] + 0.5


def test_a_sweep_that_a_users_code_leaves_to_thresholds_says_so():
    keys = {"scheme.name": "sweep", "ue_array.elements": 8, "ue_array.code": "simplex(7,3)"}
    with pytest.warns(BeamlinkWarning, match="read by thresholds"):
        beamlink.load_scenario(keys)


def test_a_decoder_that_cannot_end_a_search_is_refused_with_those_that_can():
    with pytest.raises(InputError, match=r'"soft"\. Leave it out, or use "map" or "least-outage"'):
        beamlink.load_scenario({"scheme.name": "two-stage", "receiver.decoder": "soft"})


@pytest.mark.filterwarnings("error")
def test_a_comparison_warns_of_a_key_only_if_none_of_its_schemes_takes_it():
    keys = SMALL | {"scheme.wide_beams": 2, "code.name": "exhaustive(4)"}
    keys |= {"sectors.widths": "equal-sine"}
    found = beamlink.compare_schemes([{}, "two-stage"], keys)
    assert "two-stage(2 + 4)" in str(found)
    with pytest.warns(BeamlinkWarning, match="wide_beams has an effect only with"):
        beamlink.compare_schemes([{}, "sweep"], keys)

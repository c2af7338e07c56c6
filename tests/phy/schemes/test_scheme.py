from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import QUICK, assert_agree, assert_within, steering, values

import beamlink
from beamlink import BeamlinkWarning, InputError, Parts, Scheme

FEW = {"run.engine": "statistic", "run.frames": 300, "array.elements": 8}
DFT = steering(np.arcsin(np.arange(-4, 4) / 4), 8).conj()
SWEEP = Scheme(name="sweep", pilots=DFT, codebook=DFT, decide=lambda heard: abs(heard.output))


def test_exhaustive_search_as_a_scheme_is_the_built_in_one_without_its_error_rates():
    keys = FEW | {"alignment.total_snr_db": 15, "array.phase_error_deg": 20}
    built_in = keys | {"code.name": "exhaustive(8)", "receiver.decoder": "strongest"}
    design = beamlink.design(built_in)
    own = replace(SWEEP, pilots=design.weights, codebook=design.data_weights)
    found, expected = values(keys, scheme=own), values(built_in)
    assert not found.keys() & {"misalignment", "detection_error", "false_alarm"}
    for name in ("required_snr_db", "mean_gain_db", "top1_accuracy", "top3_accuracy"):
        assert found[name] == pytest.approx(expected[name], abs=1e-6)


@pytest.mark.parametrize("engine", ["samples", "statistic"])
@pytest.mark.parametrize(
    "keys",
    [
        {"channel.model": "clustered", "users.speed_m_per_s": 30},
        {"array.phase_error_deg": 30, "array.errors": "per-frame", "users.distance_m": [3, 10]},
        {"array.gain_error_db": 3, "array.dead_elements": [2], "ue_array.element_pattern": "3gpp"},
    ],
)
def test_the_same_pilots_are_heard_alike_whether_fixed_or_adaptive(engine, keys):
    keys = FEW | keys | {"run.engine": engine, "alignment.snr_db": 100, "link.slot_us": 1}
    stepwise = replace(SWEEP, pilots=lambda heard: DFT[heard.output.shape[1]])
    fixed, adaptive = (
        beamlink.dataset(keys, {"run.frames": 1}, scheme=each) for each in (SWEEP, stepwise)
    )
    heard = [abs(each["output"]) for each in (fixed, adaptive)]
    assert heard[0].max() > 1000
    np.testing.assert_allclose(*heard, atol=6, rtol=1e-3)
    np.testing.assert_allclose(adaptive["sent_weights"][0], fixed["pilot_weights"], atol=1e-6)


@settings(max_examples=15)
@given(st.floats(-200, 200), st.lists(st.integers(1, 9), min_size=3, max_size=3), st.booleans())
def test_no_scale_of_weights_or_energies_buys_more_than_the_budget(decades, shares, adaptive):
    weights = 10.0**decades * np.ones((3, 8))
    pilots = (lambda heard: weights[0]) if adaptive else weights
    scheme = Scheme(name="loud", pilots=pilots, slots=3, energies=shares, codebook=weights)
    keys = FEW | {"channel.model": "awgn", "users.angle_deg": 0, "alignment.total_snr_db": 60}
    heard = abs(beamlink.dataset(keys, scheme=scheme)["output"]) ** 2
    np.testing.assert_allclose(heard.mean(axis=0), 8e6 * np.divide(shares, sum(shares)), rtol=1e-3)


@pytest.mark.slow
def test_all_weights_keep_to_the_hardware_and_the_scheme_is_told():
    seen = []

    def decide(heard):
        seen.append(heard.weights)
        return heard.truth.channel[:, 0].conj()

    def pilots(heard):
        return heard.rng.standard_normal((len(heard.output), 64, 2)) @ [1, 1j]

    keys = QUICK | {"beams.constant_modulus": True, "beams.phase_bits": 1, "channel.model": "awgn"}
    scheme = Scheme(name="one bit", pilots=pilots, slots=2, decide=decide, genie=True)
    gain_db = values(keys, scheme=scheme)["mean_gain_db"]
    np.testing.assert_allclose(seen[0] ** 2, 1 / 64, atol=1e-12)
    # One bit keeps (2/π)² of the gain at a random common phase, and a little more at the best.
    assert 0 < gain_db - 10 * np.log10(64 * (2 / np.pi) ** 2) < 1
    with pytest.warns(BeamlinkWarning, match="scheme's weights were moved"):
        beamlink.run(keys | FEW, scheme=SWEEP)


def test_only_a_genie_sees_the_truth_and_results_say_so():
    def peek(heard):
        return abs(steering(heard.truth.angle_rad, 8) @ heard.codebook.T)

    with pytest.raises(InputError, match="genie=True"):
        beamlink.run(FEW, scheme=replace(SWEEP, decide=peek))
    (point,) = beamlink.run(FEW, scheme=replace(SWEEP, decide=peek, genie=True)).points
    assert point.metrics["top1_accuracy"].value == 1
    assert point.scheme["genie"]


def test_a_genies_gain_explains_the_outputs():
    def decide(heard):
        wave = steering(heard.truth.angle_rad, 8) @ heard.weights.T
        noise.append(heard.output - np.sqrt(heard.slot_snr) * heard.truth.gain * wave)
        return abs(wave)

    noise, keys = [], FEW | {"users.distance_m": [1, 10], "run.frames": 8192}
    beamlink.run(keys, scheme=replace(SWEEP, decide=decide, genie=True))
    assert np.mean(abs(noise[0]) ** 2) == pytest.approx(1, abs=4 / noise[0].size ** 0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"name": ""}, "name"),
        ({"pilots": DFT[0]}, r"\(beams, elements\)"),
        ({"pilots": DFT[:3].T}, "Transpose"),
        ({"pilots": DFT * np.nan}, "finite"),
        ({"pilots": [["a"] * 8] * 8}, "numbers"),
        ({"codebook": 0 * DFT}, "zeros"),
        ({"pilots": lambda heard: DFT[0], "slots": None}, "slots"),
        ({"pilots": lambda heard: DFT}, r"pilots returns must be weights of shape"),
        ({"slots": 3}, "8 rows"),
        ({"energies": [1, 2]}, "8 real numbers"),
        ({"energies": [-1] + [1] * 7}, "negative"),
        ({"decide": None}, "Only a dataset"),
        ({"decide": 3}, "function"),
        ({"decide": lambda heard: None}, "not NoneType"),
        ({"decide": lambda heard: heard.output}, "real scores, not complex"),
        ({"decide": lambda heard: abs(heard.output[:, 0])}, "integers"),
        ({"decide": lambda heard: abs(heard.output).argmax(axis=0)}, r"shape \(8,\)"),
        ({"decide": lambda heard: abs(heard.output).argmax(axis=1) + 1}, "0 to 7"),
        ({"decide": lambda heard: heard.output.real * np.nan}, "NaN"),
        (
            {"codebook": None, "decide": lambda heard: abs(heard.output).argmax(1)},
            "give a codebook",
        ),
    ],
)
def test_a_slip_is_named(change, message):
    with pytest.raises(InputError, match=message):
        beamlink.run(FEW, scheme=replace(SWEEP, **change))


@pytest.mark.parametrize(
    "keys",
    [
        {"run.engine": "exact"},
        {"beams.method": "sectored"},
        {"run.errors": 10},
    ],
)
def test_what_a_scheme_cannot_run_with_is_refused(keys):
    with pytest.raises(InputError, match=r"Scheme|without sectors"):
        beamlink.run(FEW | keys, scheme=SWEEP)


def test_keys_of_another_scheme_warn_and_analyses_refuse():
    with pytest.warns(BeamlinkWarning, match="code.name has no effect"):
        beamlink.run(FEW | {"code.name": "uncoded(3)"}, scheme=SWEEP)
    with pytest.raises(InputError, match="no sectors"):
        beamlink.audit(FEW, parts=Parts(scheme=SWEEP))


def test_a_function_makes_the_scheme_of_each_point():
    def steer(scenario):
        broadside = np.ones((1, scenario.array.elements))
        return Scheme(name="ahead", pilots=None, decide=lambda heard: broadside[0])

    keys = FEW | {"users.angle_deg": 0}
    result = beamlink.run(keys, {"sweep.array.elements": [10, 100]}, scheme=steer)
    gains = [point.metrics["mean_gain_db"].value for point in result.points]
    assert gains == pytest.approx([10, 20], abs=1e-3)


@pytest.mark.slow
def test_files_and_pages_carry_the_name_and_no_dummy_code():
    beamlink.run(FEW, scheme=replace(SWEEP, name="<mine>"), out="own")
    beamlink.run(FEW | {"code.name": "uncoded(3)", "receiver.decoder": "soft"}, out="other")
    assert beamlink.load_result("own").points[0].scheme["name"] == "<mine>"
    page = beamlink.report("own").read_text(encoding="utf-8")
    assert "Scheme: &lt;mine&gt;" in page and "p_e" not in page.partition("Record")[0]
    with pytest.warns(BeamlinkWarning, match="unequal alignment energy"):
        page = beamlink.compare(["own", "other"], out="both").read_text(encoding="utf-8")
    assert "&lt;mine&gt;" in page and "hamming" not in page and ">hard<" not in page


def test_an_adaptive_frame_replays_with_its_samples():
    keys = FEW | {"run.engine": "samples", "alignment.pilot_length": 31}
    keys |= {"alignment.search": "posterior-sampling", "alignment.slots": 4}
    again = beamlink.replay(keys, frame=7)
    output = again.samples @ beamlink.phy.zadoff_chu(31).conj() / 31**0.5
    np.testing.assert_allclose(output, beamlink.dataset(keys)["output"][7], rtol=1e-3, atol=1e-3)
    assert np.shape(again["weights"]["re"]) == (4, 8)


@pytest.mark.parametrize("keys", [{}, {"channel.model": "sparse"}, {"channel.model": "awgn"}])
def test_perfect_alignment_has_the_arrays_whole_gain(keys):
    (point,) = beamlink.run(QUICK | keys | {"alignment.search": "perfect"}).points
    assert_within(point.metrics["mean_gain_db"], 10 * np.log10(64))
    assert point.scheme["slots"] == point.scheme["feedback_rounds"] == 0
    if not keys:
        assert point.metrics["required_snr_db"].value == pytest.approx(1.92, abs=0.01)
        assert point.metrics["outage"].value == pytest.approx(1e-3, abs=1e-3)


def test_perfect_alignment_takes_the_largest_eigenvalue_of_many_taps():
    keys = FEW | {"channel.model": "clustered", "channel.k_factor_db": -3}
    keys |= {"alignment.search": "perfect", "array.phase_error_deg": 40}
    taps = beamlink.dataset(keys)["channel"]
    largest = np.linalg.svd(taps, compute_uv=False)[:, 0] ** 2
    assert values(keys)["mean_gain_db"] == pytest.approx(10 * np.log10(largest.mean()), abs=0.01)


@pytest.mark.slow
def test_both_engines_agree_on_a_scheme_that_returns_weights():
    keys = FEW | {"run.frames": 4000, "channel.model": "sparse", "alignment.snr_db": 0}
    keys |= {"alignment.search": "sparse-bayes", "alignment.pilot_length": 16}
    one, other = (
        beamlink.run(keys, {"run.engine": name}).metrics for name in ("samples", "statistic")
    )
    assert_agree(one["mean_gain_db"], other["mean_gain_db"])
    assert "top1_accuracy" not in one

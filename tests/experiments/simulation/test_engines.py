import numpy as np
import pytest
from scipy import integrate, special, stats
from support import EXACT, IDEAL, QUICK, assert_agree, assert_within, values

import beamlink
from beamlink import InputError

CHOICES = {
    "code.name": ["hamming(7,4)", "exhaustive(6)", "uncoded(3)", "extended-hamming(8,4)"],
    "beams.method": ["sectored", "least-squares", "gerchberg-saxton", "song", "dft"],
    "array.elements": [8, 32, 64],
    "array.spacing_wavelengths": [0.5, 0.5, 0.35, 0.7],
    "alignment.snr_db": [3, 12, 20, 30],
    "alignment.threshold": ["sectored", "balanced", 5.0],
    "alignment.pilot": ["zadoff-chu", "golay", "m-sequence"],
    "alignment.pilot_length": [1, 37, 200],
    "channel.model": ["rayleigh", "rayleigh", "rician", "awgn"],
    "users.count": [1, 3],
    "users.distance_m": [10, 10, [6, 10]],
    "users.angle_deg": [[-90, 90], [-30, 70], 17.0],
    "sectors.widths": ["water-filling", "equal-sine"],
    "sectors.span_deg": [[-90, 90], [-60, 60]],
    "data.rate_bps_per_hz": [2, 1e-7],
    "data.outage": [1e-3, 0.1],
}


def scenario(seed):
    rng = np.random.default_rng(seed)
    return {key: options[rng.integers(len(options))] for key, options in CHOICES.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        *map(scenario, range(24)),
        {
            "ue_array.elements": 2,
            "array.elements": 8,
            "code.name": "uncoded(2)",
            "users.ue_angle_deg": [-60, 30],
        },
        {
            "array.phase_error_deg": 15,
            "beams.constant_modulus": True,
            "beams.phase_bits": 3,
            "array.dead_elements": [0, 9],
        },
        {
            "array.element_pattern": "3gpp",
            "ue_array.element_pattern": "cosine",
            "array.elements": 16,
            "users.angle_weights": [1, 0, 4],
        },
    ],
)
def test_both_sampling_engines_agree_with_the_exact_one(keys):
    exact = values(keys | EXACT)
    for engine in ("samples", "statistic"):
        found = beamlink.run(
            {"alignment.pilot_length": 64} | keys | QUICK | {"run.engine": engine}
        ).metrics
        for name, expected in exact.items():
            if np.isfinite([expected, found[name].value]).all():
                assert_within(found[name], expected, sigmas=4.5)
            elif np.isnan(expected):
                assert np.isnan(found[name].value)
            elif name.startswith("data_snr"):  # Without any signal it is −∞.
                assert found[name].low == -np.inf
            else:
                assert found[name].high == np.inf


@pytest.mark.slow
def test_the_default_run_on_whole_slots_agrees_with_the_statistic_engine():
    samples, statistic = (
        beamlink.run({"run.frames": 30_000, "run.engine": e, "run.seed": s})
        for s, e in enumerate(["samples", "statistic"])
    )
    for name, metric in samples.metrics.items():
        assert_agree(metric, statistic.metrics[name])
    assert sum(samples.points[0].decoded_sector_counts) == 30_000


@pytest.mark.parametrize(
    "keys",
    [
        {"run.engine": "samples", "alignment.pilot_length": 300},
        {"run.engine": "statistic", "users.count": 3},
    ],
)
def test_one_seed_gives_the_same_counts_for_any_number_of_workers(keys):
    keys = keys | {"run.frames": 30_001}
    one, three = (beamlink.run(keys, workers=workers).to_dict() for workers in (1, 3))
    assert one == three
    assert beamlink.run(keys | {"run.seed": 1}).to_dict()["points"] != one["points"]


def test_held_fading_matches_an_integral_over_the_fade():
    snr, threshold = 100, 3.406307

    def misaligned(fade):
        missed, false = stats.ncx2.cdf(2 * threshold, 2, 2 * snr * fade), np.exp(-threshold)
        weights, total = np.array([0, 3, 4, 7]), 0
        for weight, count in zip(weights, (1, 7, 7, 1), strict=True):
            errors = np.convolve(
                stats.binom.pmf([0, 1], weight, missed), stats.binom.pmf([0, 1], 7 - weight, false)
            )
            total += count / 16 * (1 - errors[:2].sum())
        return total * np.exp(-fade)

    found = beamlink.run(IDEAL | QUICK | {"channel.fading": "frame", "run.frames": 100_000}).metrics
    assert_within(found["misalignment"], integrate.quad(misaligned, 0, 20, points=[0.03, 0.2])[0])
    assert_within(found["detection_error"], 0.0331634)


def test_the_strongest_slot_has_the_error_rate_of_orthogonal_signalling():
    keys = {"code.name": "exhaustive(8)", "receiver.decoder": "strongest", "alignment.snr_db": 10}
    m = np.arange(1, 8)
    expected = (
        (-1.0) ** (m + 1) * special.comb(7, m) / (1 + m + 10 * m)
    ).sum()  # Proakis, Rayleigh M-FSK.
    assert_within(beamlink.run(IDEAL | QUICK | keys).metrics["misalignment"], expected)


def test_lost_and_corrupted_feedback_cost_outage_but_not_alignment():
    keys = (
        IDEAL
        | QUICK
        | {"alignment.snr_db": 60, "link.feedback_loss": 0.1, "link.feedback_error": 0.2}
    )
    found = beamlink.run(keys).metrics
    assert_within(found["outage"], 1 - 0.9 * 0.8 * 0.999)
    assert_within(
        found["average_power_dbm"], values(IDEAL | EXACT)["average_power_dbm"] + 10 * np.log10(0.9)
    )
    assert found["misalignment"].value == 0


SPOILT = [
    {"impairments.squint": True},
    {"impairments.timing_samples": 3},
    {"impairments.carrier_offset_hz": 1e3},
    {"impairments.linewidth_hz": 1e3},
    {"impairments.adc_bits": 2},
    {"impairments.interference_db": 0},
    {"receiver.segments": 2},
    {"receiver.window_samples": 2},
]


@pytest.mark.parametrize("keys", SPOILT)
@pytest.mark.parametrize("engine", ["statistic", "exact"])
def test_an_engine_without_samples_refuses_what_acts_on_them(keys, engine):
    with pytest.raises(InputError, match=f"{next(iter(keys))} .*samples"):
        beamlink.run(keys | {"run.engine": engine})


SHORT = IDEAL | {"link.slot_us": 0.998, "run.frames": 15_000}  # 499 samples, a prime.
THRESHOLD = 3.406307


def missed_at(snr, threshold=THRESHOLD):
    return -np.expm1(-threshold / (1 + snr))


def test_a_carrier_offset_misses_by_the_sinc_loss_and_segments_mend_it():
    keys = SHORT | {"impairments.carrier_offset_hz": 0.8 / 0.998e-6}
    plain, parts = (beamlink.run(keys | {"receiver.segments": count}).metrics for count in (1, 4))
    assert_within(plain["missed_detection"], missed_at(100 * np.sinc(0.8) ** 2))
    assert parts["missed_detection"].high < plain["missed_detection"].low / 4
    assert_within(parts["false_alarm"], np.exp(-THRESHOLD))


@pytest.mark.slow
def test_a_linewidth_costs_the_coherence_of_a_lorentzian():
    x = np.pi * 3e5 * 0.998e-6
    keys = SHORT | {
        "impairments.linewidth_hz": 3e5,
        "channel.model": "awgn",
        "alignment.snr_db": 60,
        "code.name": "exhaustive(1)",
    }
    statistic = [
        beamlink.replay(keys | {"link.slot_us": 0.998, "users.count": 1}, frame=f)["statistic"][0]
        for f in range(0, 60)
    ]
    assert np.mean(statistic) / 1e6 == pytest.approx(
        2 * (x - 1 + np.exp(-x)) / x**2, abs=4 * np.std(statistic) / 1e6 / 60**0.5
    )


def test_unknown_timing_needs_its_window_and_keeps_its_false_alarms():
    keys = SHORT | {"impairments.timing_samples": 7}
    threshold = beamlink.design(keys).thresholds[0]
    found, blind = (
        beamlink.run(keys).metrics,
        beamlink.run(keys | {"receiver.window_samples": 1}).metrics,
    )
    assert_within(found["false_alarm"], np.exp(-THRESHOLD))
    assert_within(
        found["missed_detection"], missed_at(100, threshold) * missed_at(0, threshold) ** 7
    )
    assert_within(blind["missed_detection"], (missed_at(100) + 7 * missed_at(0)) / 8)


@pytest.mark.parametrize(("pilot", "leak"), [("same", 1), ("other", 1 / 499)])
def test_another_base_station_raises_false_alarms_by_its_pilots_correlation(pilot, leak):
    keys = SHORT | {"impairments.interference_db": 25, "impairments.interference_pilot": pilot}
    assert_within(beamlink.run(keys).metrics["false_alarm"], 1 - missed_at(10**2.5 * leak))


def test_one_bit_loses_two_over_pi_in_a_whole_run():
    keys = IDEAL | {
        "impairments.adc_bits": 1,
        "alignment.snr_db": 10,
        "alignment.pilot_length": 2000,
        "run.frames": 15_000,
    }
    threshold = beamlink.design(keys).thresholds[0]
    assert_within(
        beamlink.run(keys).metrics["missed_detection"], missed_at(10 * 2 / np.pi, threshold)
    )


def test_squint_gives_the_matched_filter_the_bands_mean_amplitude():
    keys = {
        "impairments.squint": True,
        "link.bandwidth_mhz": 2000,
        "link.slot_us": 1,
        "users.angle_deg": 56,
    }
    keys |= {"channel.model": "awgn", "alignment.snr_db": 80, "sectors.widths": "equal"}
    design, sine = beamlink.design(keys), np.sin(np.radians(56))
    mean = np.exp(1j * np.pi * np.arange(64) * sine) * np.sinc(
        (np.arange(64) - 31.5) * sine / 15 / 2
    )
    found = np.sqrt(beamlink.replay(keys, frame=0)["statistic"] / design.slot_snr)
    np.testing.assert_allclose(found, np.abs(design.weights @ mean), atol=3e-3)
    assert np.abs(found - np.abs(design.beams.amplitude(np.radians([56.0]))[0])).max() > 0.03

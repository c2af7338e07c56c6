from pathlib import Path

import numpy as np
import pytest
from support import IDEAL, QUICK, assert_agree, assert_within, steering

import beamlink
from beamlink import InputError, Parts, _sionna
from beamlink.channels import RayChannel, Rays
from beamlink.phy.samples.taps import Taps

STRONG = {"alignment.snr_db": 80, "sectors.widths": "equal", "alignment.pilot_length": 200}


def echo(delay_samples):
    rays = Rays.from_arrays([0.3, -0.5], [0.8, 0.6j], delay_s=[0, delay_samples * 2e-9])
    return Parts(channel=RayChannel(rays))


@pytest.mark.parametrize("engine", ["samples", "statistic"])
def test_an_echo_on_another_tap_is_lost_to_the_matched_filter_unless_the_band_is_narrow(engine):
    keys = STRONG | {"run.engine": engine}
    design = beamlink.design(keys)
    paths = steering([0.3, -0.5]) @ design.weights.T * np.array([[0.8], [0.6j]])
    for wideband, expected in [(True, paths[0]), (False, paths.sum(axis=0))]:
        output = beamlink.replay(keys | {"channel.wideband": wideband}, frame=0, parts=echo(5))[
            "output"
        ]
        found = (np.array(output["re"]) + 1j * np.array(output["im"])) / np.sqrt(design.slot_snr)
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_a_window_finds_the_stronger_tap():
    keys = STRONG | {"receiver.window_samples": 6}
    design = beamlink.design(keys)
    paths = np.abs(steering([0.3, -0.5]) @ design.weights.T) * np.array([[0.8], [0.6]])
    found = beamlink.replay(keys, frame=0, parts=echo(5))["statistic"] / design.slot_snr
    np.testing.assert_allclose(np.sqrt(found), paths.max(axis=0), atol=1e-3)


def test_a_strong_path_that_misses_the_slot_is_refused():
    with pytest.raises(InputError, match="later than the pilot"):
        beamlink.run(STRONG | {"run.frames": 10}, parts=echo(300))


@pytest.mark.slow
def test_the_engines_agree_on_clusters_with_a_pilot_that_has_sidelobes():
    keys = {
        "channel.model": "clustered",
        "channel.line_of_sight": False,
        "users.speed_m_per_s": 30,
        "array.elements": 16,
    }
    keys |= {
        "alignment.pilot": "golay",
        "alignment.pilot_length": 400,
        "run.frames": 8000,
        "alignment.snr_db": 30,
    }
    samples = beamlink.run(keys).metrics
    for name, metric in beamlink.run(
        keys | {"run.engine": "statistic", "run.seed": 1}
    ).metrics.items():
        assert_agree(metric, samples[name])


def test_beamforming_loss_against_the_best_beam_and_perfect_steering():
    class Always:
        def __call__(self, reception, rng):
            return beamlink.phy.Decision(*np.full((2, len(reception.output)), 5))

    parts = Parts(channel=echo(5).channel, decoder=Always())
    loss = beamlink.run(QUICK | {"run.frames": 100}, parts=parts).points[0].beamforming_loss_db
    weights = np.vstack([beamlink.design().data_weights, steering([0.3]).conj() / 8])
    gains_db = 10 * np.log10([0.64, 0.36] @ np.abs(steering([0.3, -0.5]) @ weights.T) ** 2)
    assert loss["best_data_beam"][49] == pytest.approx(gains_db[:16].max() - gains_db[5], abs=0.03)
    assert loss["perfect_steering"][49] == pytest.approx(gains_db[16] - gains_db[5], abs=0.03)


def test_outage_over_a_wide_band_is_that_of_its_mean_capacity():
    """Two equal taps give |H|² = 1 + cos, whose mean log2(1 + s |H|²) is known in closed form."""
    rays = Rays.from_arrays([0.1, 0.1], [0.5**0.5] * 2, delay_s=[0, 2e-9])
    capacity = np.log2((1 + 10 + np.sqrt(1 + 20)) / 2) * (1 - 70e-6 / 20e-3)
    keys = (
        IDEAL
        | QUICK
        | {"run.frames": 50, "alignment.snr_db": 60, "data.snr_db": 10, "sectors.widths": "equal"}
    )
    result = beamlink.run(
        keys | {"sweep.data.rate_bps_per_hz": [capacity * 0.999, capacity * 1.001]},
        parts=Parts(channel=RayChannel(rays)),
    )
    assert [point.metrics["outage"].value for point in result.points] == [0, 1]


@pytest.mark.slow
def test_intervals_count_draws_when_frames_reuse_them():
    keys = IDEAL | QUICK | {"alignment.snr_db": 60, "sectors.span_deg": [0, 90]}
    covered, widths = [], []
    for seed in range(60):
        angles = np.random.default_rng(seed).uniform(-0.3, 1.2, (100, 1))
        parts = Parts(channel=RayChannel(Rays.from_arrays(angles, 1), sample=True))
        rate = beamlink.run(keys | {"run.frames": 4000}, parts=parts).metrics["misalignment"]
        covered.append(rate.low <= 0.2 <= rate.high)
        widths.append(rate.high - rate.low)
    assert np.mean(covered) > 0.85
    assert np.mean(widths) == pytest.approx(3.92 * np.sqrt(0.16 / 100), rel=0.1)


def test_the_margins_interval_counts_draws_too():
    rays = Rays.from_arrays(
        np.random.default_rng(0).uniform(-1, 1, (200, 1)), np.linspace(0.3, 1.4, 200)[:, None]
    )
    keys = IDEAL | QUICK | {"alignment.snr_db": 60}
    site, sample = (
        beamlink.run(keys, parts=Parts(channel=RayChannel(rays, sample=s))).metrics["margin_db"]
        for s in (False, True)
    )
    assert sample.value - sample.low > 5 * (site.value - site.low)


@pytest.mark.parametrize("keys", [{"channel.model": "cdl-a"}, {"data.mcs": 5}])
def test_without_sionna_the_install_command_is_printed(keys, monkeypatch):
    monkeypatch.setattr(_sionna, "installed_version", lambda: None)
    with pytest.raises(InputError, match=r'pip install "\.\[tensorflow\]"'):
        beamlink.run(keys)


@pytest.mark.sionna
def test_a_3gpp_sweep_draws_once_and_records_the_version():
    from beamlink.channels.three_gpp import draw_three_gpp

    draw_three_gpp.cache_clear()
    keys = QUICK | {
        "channel.model": "cdl-d",
        "channel.draws": 50,
        "array.elements": 32,
        "users.angle_deg": 25,
        "run.frames": 2000,
    }
    result = beamlink.run(
        keys | {"sweep": {"alignment.snr_db": [15, 20], "beams.method": ["least-squares", "dft"]}}
    )
    assert draw_three_gpp.cache_info().misses == 1
    assert result.to_dict()["versions"]["sionna"] == _sionna.installed_version()
    assert all(np.argmax(point.decoded_sector_counts) == 10 for point in result.points)


ALIGNED = IDEAL | {
    "run.engine": "statistic",
    "alignment.snr_db": 70,
    "sectors.widths": "equal",
    "data.estimation": "perfect",
}


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("model", "expected"),
    [("awgn", 0.0230071), ("rayleigh", 0.5 * (1 - np.sqrt(10**0.6 / (2 + 10**0.6))))],
)
def test_uncoded_qpsk_has_its_closed_form_through_the_whole_link(model, expected):
    keys = ALIGNED | {
        "channel.model": model,
        "data.mcs": 2,
        "data.coded": False,
        "data.snr_db": 6,
        "data.symbols": 64,
    }
    assert_within(
        beamlink.run(keys | {"run.frames": 4000, "data.blocks": 4000}).metrics["ber"], expected
    )


@pytest.mark.sionna
def test_an_aligned_link_matches_a_plain_sionna_link():
    snr_db, blocks = 0.3, 400
    keys = ALIGNED | {
        "channel.model": "awgn",
        "data.mcs": 6,
        "data.snr_db": snr_db,
        "data.symbols": 128,
        "run.frames": blocks,
    }
    found = beamlink.run(keys).metrics
    with _sionna.sionna("This test") as library:
        phy, noise = library.phy, 10 ** (-snr_db / 10)
        phy.config.seed = 1
        encoder = phy.nr.TBEncoder(112, 256, 449 / 1024, 2, channel_type="PDSCH")
        bits = phy.mapping.BinarySource()([blocks, 112])
        received = phy.channel.AWGN()(phy.mapping.Mapper("qam", 2)(encoder(bits)), noise)
        decoded = phy.nr.TBDecoder(encoder)(phy.mapping.Demapper("app", "qam", 2)(received, noise))[
            0
        ]
        plain = (library.array(decoded) != library.array(bits)).any(axis=1).mean()
    assert 0.3 < plain < 0.95  # On the waterfall, where 0.5 dB would show.
    assert found["bler"].value == pytest.approx(
        plain, abs=4 * np.sqrt(2 * plain * (1 - plain) / blocks)
    )
    assert found["goodput"].value == pytest.approx(
        (1 - found["bler"].value) * 112 / 160 * (1 - 70e-6 / 20e-3)
    )
    assert found["formula_bler"].value == 0


@pytest.mark.sionna
def test_bits_cross_a_delay_spread_by_ofdm_unless_the_report_is_lost():
    keys = {
        "channel.model": "clustered",
        "data.mcs": 10,
        "data.symbols": 256,
        "data.snr_db": 20,
        "run.frames": 200,
    }
    keys |= IDEAL | {
        "run.engine": "statistic",
        "alignment.snr_db": 25,
        "receiver.decoder": "strongest",
        "code.name": "exhaustive(8)",
    }
    assert beamlink.run(keys).metrics["bler"].value < 0.02
    lossy = beamlink.run(keys | {"link.feedback_loss": 0.5}).metrics
    assert_within(lossy["bler"], 0.5)
    assert_within(lossy["ber"], 0.25)


def test_one_rayleigh_ray_has_the_margin_of_flat_fading():
    keys = IDEAL | QUICK | {"alignment.snr_db": 70, "sectors.widths": "equal", "run.frames": 2000}
    cluster = {"model": "clustered", "clusters": 1, "rays_per_cluster": 1, "line_of_sight": False}
    margin = beamlink.run(keys | {"channel": cluster}).metrics["margin_db"]
    assert margin.value == pytest.approx(7.94, abs=0.01)


@pytest.mark.parametrize("delay", [1, 61, 64, 128, 251, 512])
def test_capacity_does_not_depend_on_how_far_apart_two_taps_are(delay):
    taps = Taps(5**0.5 * np.array([1, -1]).reshape(1, 1, 2, 1), np.array([[0, delay]]))
    assert taps.capacity()[0] == pytest.approx(np.log2((11 + np.sqrt(21)) / 2))


def test_a_short_run_takes_a_fair_sample_of_ordered_snapshots():
    route = RayChannel(Rays.from_arrays(np.linspace(-0.3, 1.2, 4000)[:, None], 1), sample=True)
    keys = IDEAL | QUICK | {"alignment.snr_db": 60, "sectors.span_deg": [0, 90], "run.frames": 500}
    assert_within(beamlink.run(keys, parts=Parts(channel=route)).metrics["misalignment"], 0.2)


def test_a_moving_user_fades_by_a_files_arrival_angles():
    Path("rays.csv").write_text("aod_deg,aoa_deg,gain_db,phase_deg\n9,180,0,0\n9,0,0,180\n")
    keys = IDEAL | QUICK | {"channel.model": "rays", "channel.file": "rays.csv", "run.frames": 500}
    still, moving = (beamlink.run(keys | {"users.speed_m_per_s": v}).metrics for v in (0, 100))
    assert moving["missed_detection"].value < 0.5 < 0.9 < still["missed_detection"].value
    Path("rays.csv").write_text("aod_deg,gain_db\n9,0\n")
    with pytest.raises(InputError, match="arrival angles"):
        beamlink.run(keys | {"users.speed_m_per_s": 1})


def test_a_decoder_allows_for_a_path_that_is_not_where_the_user_was_placed():
    keys = QUICK | {"users.angle_deg": [30, 80], "receiver.decoder": "map", "run.frames": 500}
    assert beamlink.run(keys, parts=echo(5)).metrics["misalignment"].value < 0.1

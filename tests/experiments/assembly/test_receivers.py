import warnings
from pathlib import Path

import numpy as np
import pytest
from support import IDEAL, QUICK, SINE, values

import beamlink
from beamlink import BeamlinkWarning, InputError, Parts
from beamlink.channels import Blockage, FlatFading, RayChannel, Rays

pytestmark = pytest.mark.slow

HELD = SINE | {"alignment.total_snr_db": 25.4, "channel.fading": "frame", "run.frames": 3000}
HELD |= {"alignment.pilot_length": 64}
LEAST = {"receiver.decoder": "least-outage"}
HIEPM = {"alignment.search": "hiepm", "alignment.levels": 4, "sectors.order": None}


def point(keys, **options):
    return beamlink.run(keys, **options).points[0]


@pytest.mark.parametrize("scheme", [LEAST, {"receiver.decoder": "soft"}, HIEPM])
@pytest.mark.parametrize(
    "slight",
    [{"adc_bits": 12}, {"carrier_offset_hz": 1}, {"linewidth_hz": 1e-3}, {"interference_db": -80}],
)
def test_a_slight_impairment_leaves_the_decoder_its_model(scheme, slight):
    keys = HELD | scheme | {"run.frames": 1000}
    clean, impaired = point(keys), point(keys | {"impairments": slight})
    assert impaired.receiver["fading"] == clean.receiver["fading"] != "slot"
    assert (
        np.abs(np.subtract(clean.decoded_sector_counts, impaired.decoded_sector_counts)).sum() < 9
    )


@pytest.mark.parametrize(
    "large",
    [
        {"impairments.carrier_offset_hz": 1e4},
        {"impairments.linewidth_hz": 3e3},
        {"impairments.timing_samples": 8, "receiver.model": "one-path"},
    ],
)
def test_a_large_impairment_gets_the_model_that_does_best(large):
    found = {
        model: point(HELD | LEAST | large | {"receiver.fading": model})
        for model in ("auto", "frame", "slot")
    }
    assert [each.receiver["fading"] for each in found.values()] == ["magnitude", "frame", "slot"]
    auto, *others = (each.metrics["margin_db"].value for each in found.values())
    assert auto < min(others) - 5


def test_a_receiver_that_knows_a_windows_noise_keeps_the_phases():
    keys = HELD | LEAST | {"impairments.timing_samples": 8}
    auto, without = point(keys), point(keys | {"receiver.fading": "magnitude"})
    assert auto.receiver["noise"] == pytest.approx(sum(1 / lag for lag in range(1, 10)))
    assert auto.receiver["fading"] == "frame"
    assert auto.metrics["misalignment"].high < without.metrics["misalignment"].low


def test_the_incoherence_of_a_carrier_offset_has_its_closed_form():
    keys = IDEAL | HELD | LEAST | {"code.name": "repetition(4)", "users.angle_deg": 10}
    keys |= {"impairments.carrier_offset_hz": 1e4, "run.frames": 1}
    expected = 1 - abs(np.exp(2j * np.pi * 0.1 * np.arange(4)).mean()) ** 2
    assert point(keys).receiver["incoherence"] == pytest.approx(expected)


@pytest.mark.parametrize(("held", "fading"), [(True, "frame"), (False, "slot")])
def test_a_channel_of_ones_own_gets_the_model_of_the_built_in_one(held, fading):
    keys = HELD | QUICK | LEAST | {"run.frames": 2000}
    own = point(keys | {"channel.fading": None}, parts=Parts(channel=FlatFading(held=held)))
    assert own.receiver["fading"] == fading
    assert own.metrics == point(keys | {"channel.fading": fading}).metrics


@pytest.mark.parametrize(
    ("keys", "fading"),
    [
        ({"receiver.decoder": "map", "channel.k_factor_db": 60}, "frame"),
        ({"receiver.decoder": "map"}, "slot"),
        ({"receiver.decoder": "soft"}, "magnitude"),
        (
            {
                "receiver.decoder": "soft",
                "channel.line_of_sight": False,
                "users.speed_m_per_s": 900,
            },
            "slot",
        ),
    ],
)
def test_many_paths_are_taken_for_one_steady_path_only_where_they_are_like_one(keys, fading):
    keys = keys | {"channel.model": "clustered", "run.frames": 1, "receiver.model": "one-path"}
    assert point(keys).receiver["fading"] == fading


def test_the_model_is_stored_and_printed_and_phases_that_do_not_exist_are_refused(cli):
    _, output, _ = cli("run", "--set", "receiver.decoder=map", "--set", "run.frames=10")
    assert 'receiver.fading = "slot"' in output
    assert beamlink.load_result("results").points[0].receiver == {
        "model": "aware",
        "fading": "slot",
    }
    with pytest.raises(InputError, match="magnitude"):
        beamlink.run(HELD | LEAST | {"receiver.segments": 2, "receiver.fading": "frame"})


EXHAUSTIVE = QUICK | SINE | {"code.name": "exhaustive(16)", "receiver.decoder": "strongest"}


class Foreign:
    """A channel that has only what the protocols ask for."""

    def __init__(self, channel, drawn=None):
        self.channel, self.drawn = channel, drawn
        for name in ("users", "delay_s", "amplitude", "mean_gain") if drawn else ():
            setattr(self, name, getattr(drawn, name))

    def draw(self, *arguments):
        return Foreign(None, self.channel.draw(*arguments))


@pytest.mark.parametrize("wrap", [lambda channel: channel, Foreign])
@pytest.mark.parametrize(("loss_db", "heard", "angle"), [(1, 0.64, 0.3), (30, 0.36, -0.5)])
def test_the_receiver_is_timed_to_the_strongest_path_after_blockage(wrap, loss_db, heard, angle):
    rays = Rays.from_arrays(
        [0.3, -0.5], [0.8, 0.6j], delay_s=[0, 1e-8], line_of_sight=[True, False]
    )
    keys = EXHAUSTIVE | {"run.frames": 100, "alignment.snr_db": 40}
    found = point(keys, parts=Parts(channel=Blockage(wrap(RayChannel(rays)), 1.0, loss_db)))
    assert (
        found.decoded_sector_counts[beamlink.design(keys).sectors.locate(np.array([angle]))[0]]
        == 100
    )
    left = 10 ** (-loss_db / 10)
    share = heard * (left if angle > 0 else 1) / (0.64 * left + 0.36)
    heard = found.metrics["heard_power_share"]
    assert heard.low <= heard.value == pytest.approx(share) and heard.value <= heard.high


def test_blockage_or_a_faint_line_of_sight_costs_little_where_clusters_remain():
    keys = EXHAUSTIVE | {"alignment.total_snr_db": 35.4, "channel.model": "clustered"}
    keys |= {"channel.k_factor_db": 0, "run.frames": 4000}
    blocked = {"channel.blockage_probability": 0.1, "channel.blockage_loss_db": 30}
    assert values(keys | blocked)["margin_db"] < 13.4
    faint, none = (values(keys | {"channel.k_factor_db": k}) for k in (-60, -10))
    assert faint["required_snr_db"] == pytest.approx(none["required_snr_db"], abs=2.5)


def test_the_window_hears_later_taps_and_the_prefix_warns_of_the_latest():
    Path("rays.csv").write_text("aod_deg,power_linear,delay_ns\n9,5,0\n9,3,6\n9,2,200\n")
    keys = IDEAL | {"channel.model": "rays", "channel.file": "rays.csv", "run.frames": 20}
    with pytest.warns(BeamlinkWarning, match="20% of the data beam's power .* prefix"):
        assert values(keys)["heard_power_share"] == pytest.approx(0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        wider = values(keys | {"receiver.window_samples": 4, "data.cyclic_prefix": 128})
    assert (wider["heard_power_share"], wider["beyond_prefix_share"]) == pytest.approx((0.8, 0))


BITS = EXHAUSTIVE | {"data.mcs": 10, "data.snr_db": 25, "run.frames": 100}


@pytest.mark.sionna
def test_goodput_survives_a_channel_that_is_all_but_flat():
    flat = values(BITS | {"channel.model": "awgn"})["goodput"]
    nearly = point(BITS | {"channel.model": "clustered", "channel.k_factor_db": 60})
    assert nearly.receiver["waveform"] == "single-carrier"
    assert nearly.metrics["goodput"].value == pytest.approx(flat)
    ofdm = values(BITS | {"channel.model": "awgn", "data.waveform": "ofdm"})["goodput"]
    assert ofdm == pytest.approx(flat * 512 / 576)


@pytest.mark.sionna
def test_a_prefix_on_one_carrier_and_too_few_pilots_draw_warnings():
    with pytest.warns(BeamlinkWarning, match="only with OFDM"):
        beamlink.run(BITS | {"data.cyclic_prefix": 8})
    with pytest.warns(BeamlinkWarning, match="resolves only 32 taps"):
        beamlink.run(BITS | {"data.pilots": 2, "data.waveform": "ofdm"})

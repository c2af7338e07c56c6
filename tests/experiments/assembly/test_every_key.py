"""No key is ignored in silence, and none matters while its value vanishes."""

import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import street

import beamlink
from beamlink import BeamlinkWarning, InputError

pytestmark = pytest.mark.slow

SMALL = {"array.elements": 16, "alignment.pilot_length": 128, "run.frames": 400}
SMALL |= {"link.slot_us": 1, "link.bandwidth_mhz": 200, "alignment.snr_db": 14}
CHANNELS = [
    {},
    {"channel.fading": "frame"},
    {"channel.model": "awgn"},
    {"channel.model": "rician"},
    {"channel.model": "clustered", "channel.k_factor_db": 0},
    {"channel.model": "clustered", "channel.line_of_sight": False},
    {"channel.model": "rays", "channel.file": "rays.csv"},
]
RECEIVERS = [
    {},
    {"receiver.decoder": "strongest", "code.name": "exhaustive(8)"},
    {"receiver.decoder": "soft"},
    {"receiver.decoder": "map"},
    {"receiver.decoder": "least-outage", "receiver.feedback_bits": 5},
    {"alignment.search": "bisection"},
    {"alignment.search": "hiepm"},
]
# Each key's large value. Where a setting has that value already, the second is taken.
LARGE = {
    "array": {
        **{"elements": 8, "spacing_wavelengths": 0.3, "element_pattern": "3gpp"},
        **{
            "gain_error_db": 6,
            "phase_error_deg": 60,
            "error_seed": 1,
            "errors": "per-frame",
            "dead_elements": [0, 5],
        },
        **{"file": "missing.csv", "angle_unit": "radians", "variable": "x"},
        **{"height_m": 25, "downtilt_deg": 40, "positions_file": "missing.csv"},
        **{"position_boresight": "+z", "element_boresight": "+z", "position_variable": "x"},
        "position_columns": {"x": "y"},
        **{"wavefront": "spherical", "coupling": "dipoles", "coupling_file": "missing.s16p"},
        **{"position_unit": "mm", "element_file": "missing.csv", "level_unit": "db"},
    },
    "ue_array": {"elements": 2, "spacing_wavelengths": 0.2, "element_pattern": "3gpp"}
    | {"code": "uncoded(1)"},
    "link": {
        **{"carrier_ghz": 60, "bandwidth_mhz": 400, "noise_dbm_per_hz": -150, "frame_ms": 0.1},
        **{"path_loss_exponent": 4, "slot_us": 500, "feedback_us": 2000, "feedback_loss": 0.5},
        **{"feedback_error": 0.5, "noise_figure_db": 30, "tx_power_dbm": -40, "path_loss": "umi"},
        "shadowing_db": 10,
    },
    "users": {
        **{"count": 3, "distance_m": [2, 10], "angle_deg": [0, 40], "angle_weights": [1, 9]},
        **{"angle_grid": 3, "ue_angle_deg": 50, "speed_m_per_s": 5000},
        **{"elevation_deg": [20, 70], "height_m": 8, "ue_elevation_deg": 60},
    },
    "scheme": {"name": "sweep", "wide_beams": 2, "ue_wide_beams": 1},
    "design": {"file": "missing.json", "name": "robust-7"},
    "optimize": {"conditions": [{"alignment.snr_db": 3}]},
    "code": {"name": "exhaustive(5)", "file": "missing.txt", "kind": "generator", "variable": "x"}
    | {"size": 4, "coset": "1000000"},
    "sectors": {"widths": "equal-sine", "design_error_probability": 0.4, "span_deg": [-40, 40]}
    | {"wrap": True, "order": "few-edges", "elevation_span_deg": [-80, 80], "rows": 7},
    "beams": {
        **{"method": "dft", "constant_modulus": True, "phase_bits": 1, "rf_chains": 2},
        **{"taper": "hann", "taper_sidelobe_db": 60, "file": "missing.csv", "kind": "weights"},
        **{"data_file": "missing.csv", "sectors": "patterns", "inside_db": 20, "layout": "rows"},
        "element_order": "columns",
        **{"values": "phase", "conjugate": True, "angle_unit": "radians", "level_unit": "db"},
        **{"variable": "x", "dft_grid": 2, "calibrated": True},
    },
    "alignment": {
        **{"snr_db": 0, "total_snr_db": 0, "energy": "equal", "search": ("hiepm", "coded")},
        **{
            "beam_seed": 1,
            "levels": 2,
            "slots": 16,
            "pilot": "golay",
            "pilot_length": 16,
            "threshold": 30,
        },
    },
    "receiver": {
        **{"decoder": ("least-outage", "hard"), "prior": "span", "fading": ("magnitude", "slot")},
        **{"feedback_bits": 2, "window_samples": 32, "segments": 16, "combining": "energy"},
        **{"model": "one-path", "assume": {"alignment.total_snr_db": -5}, "snr_uncertainty_db": 20},
    },
    "channel": {
        **{"model": ("awgn", "rayleigh"), "fading": ("frame", "slot"), "k_factor_db": -20},
        **{"line_of_sight": (False, True), "wideband": False, "delay_spread_ns": 1, "clusters": 1},
        **{
            "paths": 8,
            "rays_per_cluster": 1,
            "angle_spread_deg": 40,
            "draws": 5,
            "edition": "19.2",
        },
        **{"blockage_probability": 0.5, "blockage_loss_db": 3, "file": "missing.csv"},
        **{"angle_unit": "radians", "phase_carrier_ghz": 60, "transmitter": 7, "receiver": 7},
        **{"facing_deg": 30, "ue_facing_deg": 0, "behind": "mirror", "snapshots": "sample"},
        **{"elevation_spread_deg": 50, "cluster_elevation_deg": 70, "path_gains": True},
        **{"source_dbm": 30, "part": "held-out", "held_out_m": [0, 20, -99, 99]},
    },
    "impairments": {
        **{"squint": True, "timing_samples": 30, "carrier_offset_hz": 1e6, "linewidth_hz": 1e6},
        **{"adc_bits": 1, "interference_db": 40, "interference_pilot": "same"},
    },
    "data": {
        **{"rate_bps_per_hz": 6, "outage": 0.3, "snr_db": 0, "mcs": 0, "mcs_table": 2},
        **{"coded": False, "blocks": 5, "symbols": 64, "pilots": 2, "waveform": "ofdm"},
        **{"decoder": "sionna", "cyclic_prefix": 1, "estimation": "perfect", "power": "full"},
    },
    "run": {
        **{"engine": ("statistic", "samples"), "frames": 100, "seed": 1, "errors": 1},
        **{"relative_width": 10, "seconds": 1e-9, "stop_below": 0.5, "stop_metric": "outage"},
    },
}
VANISHING = {
    **{"array.gain_error_db": 1e-9, "array.phase_error_deg": 1e-9, "link.feedback_us": 1e-9},
    **{
        "users.distance_m": [10 - 1e-9, 10],
        "users.elevation_deg": 1e-9,
        "array.downtilt_deg": 1e-9,
    },
    **{"link.feedback_loss": 1e-12, "link.feedback_error": 1e-12, "users.speed_m_per_s": 1e-9},
    **{"users.angle_weights": [1, 1 + 1e-12], "beams.phase_bits": 16, "beams.rf_chains": 16},
    **{"channel.blockage_probability": 1e-12, "impairments.carrier_offset_hz": 1e-3},
    **{"impairments.linewidth_hz": 1e-6, "impairments.adc_bits": 16, "receiver.window_samples": 1},
    **{"impairments.interference_db": -150, "link.shadowing_db": 1e-9},
}
for table in ("array", "beams", "code", "channel"):
    LARGE[table] |= {"variable": "x", "columns": {"aod_deg": "ignore"}}
    LARGE[table] |= {} if table == "code" else {"angle_direction": "reversed"}
for table in ("array", "beams"):
    LARGE[table] |= {"cut": "phi=0", "angles_deg": [-9, 9], "angle_from": "axis", "boresight": "-z"}
LARGE_VALUES = {f"{table}.{name}": each for table in LARGE for name, each in LARGE[table].items()}


def is_invariant(dotted, setting):
    """Where theory says that a key cannot matter, though it is modelled."""
    engine, one_weight = setting["run.engine"], "code.name" in setting
    return {
        # The SNR is that after the matched filter, and these pilots have no sidelobes nearby.
        **dict.fromkeys(["alignment.pilot", "alignment.pilot_length"], engine != "samples"),
        # An exhaustive code's words are all alike: in weight, in distance and in area.
        **dict.fromkeys(["sectors.design_error_probability", "sectors.order"], one_weight),
        "alignment.energy": one_weight,
        "channel.behind": setting.get("channel.file") == "street.csv",  # No ray is behind.
        "run.frames": engine == "exact",
        "run.seed": engine == "exact",
        **dict.fromkeys(["run.errors", "run.relative_width"], engine == "exact"),
        "run.seconds": True,  # It is checked between blocks, and these runs are one block.
        "run.stop_metric": True,  # It only picks what the rules and the progress line watch.
    }.get(dotted, False)


def settings():
    """Every channel and receiver, in random pairs, on random engines. Then the exact engine."""
    rng = random.Random(0)
    for channel, receiver in zip(CHANNELS, rng.sample(RECEIVERS, len(RECEIVERS)), strict=True):
        yield SMALL | channel | receiver | {"run.engine": rng.choice(["samples", "statistic"])}
    yield SMALL | {"run.engine": "exact"}
    panel = SMALL | {"array.elements": [4, 4], "run.engine": "statistic"}
    yield panel | {"users.elevation_deg": [-50, 0], "receiver.decoder": "map"}
    yield panel | {"array.height_m": 10, "users.distance_m": [5, 30]} | CHANNELS[4]
    yield panel | {"channel.model": "rays", "channel.file": "street.csv", "array.downtilt_deg": 5}
    yield SMALL | {"run.engine": "statistic", "scheme.name": "two-stage", "ue_array.elements": 4}
    statistic = SMALL | {"run.engine": "statistic", "alignment.slots": 3}
    yield statistic | {"alignment.search": "posterior-sampling"}
    yield statistic | {"alignment.search": "omp", "channel.fading": "frame"}
    yield statistic | {
        "alignment.search": "sparse-bayes",
        "channel.model": "sparse",
        "channel.paths": 1,
    }


def measured(point):
    return point.to_dict() | {"scheme": None, "budget": None}  # These follow the keys, used or not.


def changes_though_said_not_to(dotted, found, plain):
    said_so = any(each.startswith(f"{dotted} has an effect only") for each in found[1])
    return said_so and found[0].counts != plain.counts


def outcome(setting, change=None):
    """The point and its warnings, or `None` for a refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BeamlinkWarning)
        try:
            point = beamlink.run(setting, change).points[0]
        except InputError:
            return None
    return point, {str(each.message) for each in caught}


@pytest.fixture(params=settings(), ids=lambda keys: "-".join(map(str, list(keys.values())[6:])))
def setting(request):
    rows = np.random.default_rng(0).uniform([-120, -180, -15, 0], [120, 180, 0, 40], (60, 4))
    lines = (",".join(map(str, [index // 5, *row])) for index, row in enumerate(rows))
    Path("rays.csv").write_text("snapshot,aod_deg,aoa_deg,gain_db,delay_ns\n" + "\n".join(lines))
    street()
    return request.param


def test_every_key_has_a_large_value():
    tables = beamlink.Scenario().model_dump()
    assert set(LARGE_VALUES) == {f"{table}.{name}" for table in tables for name in tables[table]}


def test_a_large_value_changes_the_result_or_warns_or_is_refused(setting):
    plain, said = outcome(setting)
    current, ignored = beamlink.load_scenario(setting).model_dump(), []
    misreported = []
    for dotted, value in LARGE_VALUES.items():
        table, name = dotted.split(".")
        if isinstance(value, tuple):
            value = value[value[0] in (current[table][name], (plain.receiver or {}).get(name))]
        found = None if is_invariant(dotted, setting) else outcome(setting, {dotted: value})
        if found and measured(found[0]) == measured(plain) and found[1] <= said:
            ignored.append(dotted)
        if found and changes_though_said_not_to(dotted, found, plain):
            misreported.append(dotted)
    assert (ignored, misreported) == ([], [])


def test_a_vanishing_value_gives_the_result_without_it(setting):
    plain, moved = outcome(setting)[0], {}
    kept = set(setting)
    if setting.get("channel.model") in ("clustered", "rays"):
        # Either gives rays their elevations, and the first also gives sectors their span.
        kept |= {"users.elevation_deg", "array.downtilt_deg"}
    for dotted, value in VANISHING.items():
        if dotted not in kept and (found := outcome(setting, {dotted: value})):
            assert not changes_though_said_not_to(dotted, found, plain), dotted
            for name, metric in plain.metrics.items():
                other, room = found[0].metrics[name].value, 0.1 if name.endswith("_db") else 0.011
                if other != pytest.approx(metric.value, abs=room, nan_ok=True):
                    moved[dotted, name] = metric.value, other
    assert not moved

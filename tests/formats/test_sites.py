"""One small site, written as each ray tracer would."""

import json
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import savemat

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.formats import read_rays, write_paths

NAN = np.nan
POWER_DB = np.array([[-80, -90], [NAN, NAN], [-95, NAN]])
PHASE, DELAY = (
    np.array([[30, -100], [NAN, NAN], [170, NAN]]),
    np.array([[1.0001, 2.00025], [NAN, NAN], [3.00005, NAN]]) * 1e-7,
)
AZIMUTH, ZENITH = (
    np.array([[20, -50], [NAN, NAN], [5, NAN]]),
    np.array([[110, 95], [NAN, NAN], [100, NAN]]),
)
USERS, MAST = np.array([[20, 7, 1.5], [25, 0, 1.5], [40, 3, 1.5]]), np.array([[0, 0, 10.0]])
KEPT = ~np.isnan(POWER_DB)
GAIN = 10 ** (POWER_DB / 20) * np.exp(1j * np.radians(PHASE))
RUN = {"channel.model": "rays", "array.elements": [2, 2], "code.name": "uncoded(1)"}
RUN |= {"run.engine": "statistic", "run.frames": 100, "channel.path_gains": True}


def deepmimo(
    suffix="npz", link="t000_tx000_r001", shift_db=0, tracer="Remcom Wireless Insite", **changes
):
    arrays = {"power": POWER_DB + shift_db, "phase": PHASE, "delay": DELAY, "rx_pos": USERS}
    arrays |= {"aod_az": AZIMUTH, "aod_el": ZENITH, "aoa_az": AZIMUTH + 180, "aoa_el": 180 - ZENITH}
    arrays |= {"tx_pos": MAST, "inter": np.array([[0, 1], [NAN, NAN], [11, NAN]])}
    Path("site").mkdir(exist_ok=True)
    tracing = {"frequency": 30e9, "raytracer_name": tracer}
    Path("site/params.json").write_text(json.dumps({"rt_params": tracing}))
    for key, array in (arrays | changes).items():
        name = f"site/{key}_{link}.{suffix}"
        np.savez(name, **{key: array}) if suffix == "npz" else savemat(name, {key: array})
    return "site"


def sionna_arrays():
    def padded(values, filler=0.0):
        return np.where(KEPT, values, filler)[:, None]

    gain = padded(GAIN * np.exp(2j * np.pi * 30e9 * DELAY))[:, None, :, None]
    angles = np.radians([ZENITH, AZIMUTH, 180 - ZENITH, AZIMUTH + 180])
    return dict(zip(("theta_t", "phi_t", "theta_r", "phi_r"), map(padded, angles), strict=True)) | {
        **{"a": np.array([gain.real, gain.imag]), "tau": padded(DELAY, -1), "valid": KEPT[:, None]},
        **{"doppler": padded(0.0), "sources": MAST.T, "targets": USERS.T},
        "interactions": padded(np.array([[0, 1], [0, 0], [1, 0]]))[None],
    }


def sionna_raw():
    np.savez("raw.npz", **sionna_arrays())
    return "raw.npz"


def sionna_written():
    write_paths("paths.npz", SimpleNamespace(**sionna_arrays()), carrier_hz=30e9)
    return "paths.npz"


def deepmimo_from_sionna(tracer="Sionna Ray Tracing"):
    return deepmimo(tracer=tracer, phase=(PHASE + 360 * 30e9 * DELAY) % 360)


def deepmimo_from_aodt(**arrival):
    arrival = arrival or {"aoa_az": AZIMUTH, "aoa_el": 90 - ZENITH}  # The direction of travel.
    return deepmimo(tracer="Aerial Omniverse Digital Twin", aod_el=90 - ZENITH, **arrival)


WRITERS = [deepmimo, lambda: deepmimo("mat"), sionna_raw, sionna_written]
WRITERS += [deepmimo_from_sionna, deepmimo_from_aodt]
WRITERS += [lambda: deepmimo_from_aodt(aoa_az=AZIMUTH + 180, aoa_el=ZENITH - 90)]


@pytest.mark.parametrize("write", WRITERS)
def test_each_tracers_rays_and_positions(write):
    file = read_rays(write())
    carrier = np.exp(-2j * np.pi * 30e9 * file.delay_s * file.needs_carrier_phase)
    np.testing.assert_allclose(file.gain * carrier, GAIN[KEPT], rtol=1e-6)
    np.testing.assert_allclose(np.degrees(file.departure_rad), [AZIMUTH[KEPT], ZENITH[KEPT]])
    np.testing.assert_allclose(
        np.degrees(file.arrival_rad), [AZIMUTH[KEPT] + 180, 180 - ZENITH[KEPT]]
    )
    np.testing.assert_allclose(file.delay_s, DELAY[KEPT])
    np.testing.assert_allclose(file.position_m.T, USERS[[0, 0, 2]])
    np.testing.assert_allclose(file.mast_m.T, MAST[[0, 0, 0]])
    assert file.line_of_sight.tolist() == [True, False, False]


@pytest.mark.parametrize("write", WRITERS)
def test_a_run_keeps_each_users_path_loss(write):
    site = beamlink.run(RUN | {"channel.file": write()}).points[0].site
    assert (site["x_m"], site["y_m"], site["mast_m"]) == ([20, 40], [7, 3], [0, 0, 10])
    assert site["path_loss_db"] == pytest.approx([-10 * np.log10(1.1e-8), 95], abs=0.006)


def test_a_scene_from_sionna_runs_the_same_from_its_arrays_and_from_deepmimo():
    keys = RUN | {"channel.wideband": False, "run.frames": 2000}
    arrays, folder, unnamed = (
        beamlink.run(keys | {"channel.file": write()}).metrics["mean_gain_db"].value
        for write in (sionna_written, deepmimo_from_sionna, lambda: deepmimo_from_sionna("Mine"))
    )
    assert folder == pytest.approx(arrays, abs=1e-6)
    assert abs(unnamed - arrays) > 0.1


def test_an_unknown_tracers_phases_are_asked_for():
    with pytest.warns(BeamlinkWarning, match=r"channel\.phase_carrier_ghz"):
        assert not read_rays(deepmimo_from_sionna("Mine")).needs_carrier_phase
    with warnings.catch_warnings():
        warnings.simplefilter("error", BeamlinkWarning)
        assert read_rays("site", phase_carrier_ghz=0).needs_carrier_phase
        assert not read_rays(deepmimo_from_sionna(), phase_carrier_ghz=30).needs_carrier_phase


def test_a_second_base_station_is_chosen_by_its_number():
    deepmimo()
    deepmimo(link="t000_tx001_r001", shift_db=-20)
    found = read_rays("site/params.json", transmitter=1)
    np.testing.assert_allclose(found.gain, GAIN[KEPT] / 10)


def test_another_carrier_is_noticed():
    with pytest.warns(BeamlinkWarning) as caught:
        beamlink.run(RUN | {"channel.file": deepmimo(), "link.carrier_ghz": 28})
    assert any("traced at 30 GHz" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("phase_t000_tx000_r001.npz", None, "lacks phase_t000_tx000_r001.npz"),
        ("params.json", None, "params.json"),
        ("params.json", b"{", "params.json is damaged"),
        ("delay_t000_tx000_r001.npz", b"PK", "delay_t000_tx000_r001.npz"),
    ],
)
def test_a_damaged_folder_names_its_fault(name, content, message):
    file = Path(deepmimo(), name)
    file.write_bytes(content) if content else file.unlink()
    with pytest.raises(InputError, match=message):
        read_rays("site")


def test_paths_between_arrays_are_refused():
    arrays = sionna_arrays()
    np.savez("raw.npz", **arrays | {"a": arrays["a"].repeat(4, axis=4)})
    with pytest.raises(InputError, match="several antennas"):
        read_rays("raw.npz")

import json
from pathlib import Path

import numpy as np
import pytest
from questions import answered, table

from beamlink import BeamlinkWarning, InputError
from beamlink.formats import place_arrays, read_rays

# A weak line of sight, a stronger reflection from above, and a ray from behind. Then one ray alone.
RECORD = {
    "TX": 0,
    "RX": 1,
    "PAA_TX": 0,
    "PAA_RX": 0,
    "Delay": [[1e-8, 1.4125e-8, 3e-8], 2e-8],
    "Gain": [[-86, -80, -86], -80],
    "Phase": [[0, 1, 0], 0],
    "AODAZ": [[330, 40, 150], 10],
    "AODEL": [[90, 60, 90], 90],
    "AOAAZ": [[150, 200, 170], 170],
    "AOAEL": [[90, 60, 90], 90],
}


@pytest.fixture
def nist():
    Path("qd.json").write_text(
        json.dumps(RECORD) + "\n" + json.dumps(RECORD | {"TX": 1, "RX": 0}) + "\n"
    )
    return read_rays("qd.json")


def test_nist_rays_as_the_arrays_see_them(nist):
    rays = place_arrays(nist, carrier_hz=30e9, ue_facing_rad=np.pi, behind="mirror")
    np.testing.assert_allclose(
        np.sin(rays.angle_rad[0]), [-0.5, np.sin(np.radians(40)) * 0.75**0.5, 0.5]
    )
    np.testing.assert_allclose(np.degrees(rays.ue_angle_rad[:, 0]), [-30, -10])
    np.testing.assert_allclose(rays.delay_s, [[0, 4.125e-9, 2e-8], [0, 0, 0]], atol=1e-20)
    assert (np.abs(rays.gain) ** 2).sum(axis=1).mean() == pytest.approx(1)
    assert rays.gain[0, 1] / rays.gain[0, 0] == pytest.approx(
        10**0.3 * np.exp(1j) * np.exp(-2j * np.pi * 0.75)
    )


def test_rays_from_behind_are_dropped_with_a_warning_and_the_array_can_turn(nist):
    with pytest.warns(BeamlinkWarning, match="10% of the rays' power is behind"):
        assert place_arrays(nist, carrier_hz=30e9).gain.shape == (2, 2)
    with pytest.warns(BeamlinkWarning, match="1 of 2 snapshots"):
        assert np.degrees(
            place_arrays(nist, carrier_hz=30e9, facing_rad=np.radians(140)).angle_rad
        ) == pytest.approx(10)
    with pytest.raises(InputError, match="0 to 1, 1 to 0"):
        place_arrays(nist, carrier_hz=30e9, receiver=5)


@pytest.mark.parametrize(
    "table",
    [
        "AoD (deg);Gain (dB);Phase (deg);Delay (ns);LoS\n20;-6,0206;90;5;yes\n-30;0;0;9;no",
        "path,angle_rad,re,im,tau_s,los\n1,0.34906585,0,0.5,5e-9,1\n2,-0.52359878,1,0,9e-9,0",
        "azimuth,gain,delay_us,los\n20,0.5j,0.005,true\n330,1,0.009,false",
        "aod_deg,path_loss_db,phase_rad,delay,los\n20,86.0206,1.5707963,5e-9,1\n-30,80,0,9e-9,0",
    ],
)
def test_a_plain_table_in_any_units(table):
    Path("rays.csv").write_text(table)
    rays = place_arrays(read_rays("rays.csv"), carrier_hz=30e9)
    np.testing.assert_allclose(np.degrees(rays.angle_rad), [[20, -30]], atol=1e-5)
    np.testing.assert_allclose(rays.gain, np.array([[0.5j, 1]]) / 1.25**0.5, atol=1e-5)
    np.testing.assert_allclose(rays.delay_s, [[0, 4e-9]], atol=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("aod,gain_db\n0.5,0", r"channel\.angle_unit"),
        ("aod_deg,gain\n5,0.3", "could be in dB"),
        ("aod_deg,gain_db,delay\n5,0,12", "no unit"),
        ("aod_deg,gain_db\n5,\n6,0", "missing"),
        ("aod_deg,path_loss_db\n5,-80", "is negative"),
        ("5,0\n6,1", "header"),
        ('{"TX": 0}', "no DELAY"),
        (json.dumps(RECORD)[:-9], "not valid JSON"),
        (json.dumps(RECORD | {"Gain": [[-80], -80]}), r"\[time\]\[ray\]"),
    ],
)
def test_what_is_in_doubt_or_broken_is_refused(content, message):
    Path("rays").write_text(content)
    with pytest.raises(InputError, match=message):
        read_rays("rays")


def traced(carrier_hz, rays, diffuse=0, digits=9):
    """A file as the ray tracer writes it: specular rays, then weak ones of random phase."""
    rng = np.random.default_rng(rays)
    delay = np.sort(rng.uniform(2e-8, 9e-8, rays + diffuse))
    phase = np.r_[np.arange(rays) * np.pi, rng.uniform(0, 6, diffuse)]
    fields = dict.fromkeys(("AODAZ", "AOAAZ", "AODEL", "AOAEL"), rng.uniform(10, 80, len(delay)))
    fields |= {"Delay": delay, "Gain": -80.0 - np.arange(len(delay))}
    fields["Phase"] = (phase + 2 * np.pi * carrier_hz * delay) % (2 * np.pi)
    rounded = {name: [[float(f"{x:.{digits}g}") for x in each]] for name, each in fields.items()}
    Path("qd.json").write_text(json.dumps({"TX": 0, "RX": 1} | rounded))
    return "qd.json"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("carrier_hz", "rays", "diffuse", "digits"),
    [(60e9, 2, 0, 9), (60e9, 6, 80, 9), (28e9, 3, 0, 9), (60.48e9, 5, 20, 9), (60e9, 8, 0, 6)],
)
def test_the_carriers_phase_is_counted_once_however_the_file_was_written(
    carrier_hz, rays, diffuse, digits
):
    default, with_phase = (
        place_arrays(read_rays(traced(each, rays, diffuse, digits)), carrier_hz=30e9).gain
        for each in (0, carrier_hz)
    )
    np.testing.assert_allclose(with_phase, default, rtol=0.03 if digits == 6 else 1e-3)


def test_phases_that_tell_nothing_are_asked_about():
    with pytest.warns(BeamlinkWarning, match=r"channel\.phase_carrier_ghz"):
        default = read_rays(traced(0, 0, 30))
    told = read_rays(traced(28e9, 0, 30), phase_carrier_ghz=28)
    np.testing.assert_allclose(told.gain, default.gain, rtol=1e-3)


def paths(name, column):
    return table(f"{name},aod_deg,gain_db", column, [10, -35, 50, 20], [-80, -92, -97, -84])


@pytest.mark.parametrize(
    ("name", "cells", "answers", "snapshots"),
    [
        ("name", "UE1 UE1 UE2 UE2", ["which user"], [0, 0, 1, 1]),
        ("label", "desk desk desk sofa", ["which user"], [0, 0, 0, 1]),
        ("name", "UE1 UE2 UE3 UE4", ["which user"], [0, 1, 2, 3]),
        ("name", "direct wall wall floor", ["a note"], [0, 0, 0, 0]),
        ("name", "ray1 ray2 ray3 ray4", [], [0, 0, 0, 0]),
        ("comment", "good good weak good", [], [0, 0, 0, 0]),
    ],
)
def test_users_under_a_column_of_names_are_not_merged(name, cells, answers, snapshots):
    assert answered(read_rays, paths(name, cells.split()), *answers).snapshot.tolist() == snapshots


@pytest.mark.parametrize(("name", "columns"), [("Type", None), ("los", None), ("x", {"x": "los"})])
def test_the_line_of_sight_in_words(name, columns):
    rays = read_rays(paths(name, ["NLOS", "LoS", "NLOS", "NLOS"]), columns=columns)
    assert rays.line_of_sight.tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("values", "answers", "zenith"),
    [
        ([98, 93, 86, 99], [], [98, 93, 86, 99]),
        ([90, 80, 70, 85], [], [90, 80, 70, 85]),
        ([9, 4, 5, 10], ["up from the horizon"], [81, 86, 85, 80]),
        ([9, 4, 5, 10], ["down from the zenith"], [9, 4, 5, 10]),
    ],
)
def test_the_name_of_a_zenith_in_nist_files_may_hold_elevations(values, answers, zenith):
    rays = answered(read_rays, paths("AoDEl", values), *answers)
    np.testing.assert_allclose(np.degrees(rays.departure_rad[1]), zenith)

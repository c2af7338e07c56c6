"""Mutate valid files at random. A reader may accept or refuse one, but never crash.

Set BEAMLINK_FUZZ_ROUNDS for a longer campaign.
"""

import contextlib
import io
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from support import ROOT

import beamlink
from beamlink._files import to_json
from beamlink.experiments.records.designs import read_design

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("BEAMLINK_FUZZ_ROUNDS", "250"))
TOKENS = [
    *(bytes([c]) for c in b'\0\xff\n\r\t ,;."#-+eij019[]{}=\\'),
    b"nan",
    b"inf",
    b"1e999",
    b"9" * 30,
    b"\xe2\x88\x92",
    b"sep=",
    b"null",
    b"deg",
    b"im",
]


def binary(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


W = np.arange(8.0).reshape(2, 4) + 1j
RAY = {"TX": 0, "RX": 1} | {
    name: [[1e-8, 2e-8]] for name in ("Delay", "Gain", "Phase", "AODAZ", "AODEL", "AOAAZ", "AOAEL")
}
SEEDS = {
    "weights.csv": b"1+2j,3-1j,1j,2\n0.5,1i,-1,(1+1j)\n",
    "polar.csv": (
        b"Title\nelement;beam;mag dB;phase deg\n0;0;1,5;90\n1;0;2;-45\n0;1;1;0\n1;1;0;10\n"
    ),
    "states.csv": b"element0_state_2bit,element1_state_2bit\n0,3\n1,2\n2,2\n",
    "patterns.csv": b"angle_deg,a_db,b_db\n-90,-9,1\n-30,,2\n0,3,-4\n30,1,-8\n60,0,0\n90,-5,1\n",
    "array.csv": b"pan_rad,re0,im0,re1,im1\n-1.5,1,0,0,1\n-1,1,1,,\n"
    b"0,1,0,1,0\n0.5,0,1,1,1\n1,2,1,0,1\n1.6,1,0,1,0\n",
    "rays.csv": b"snapshot,aod_deg,gain_db,phase_deg,delay_ns,los\n"
    b"1,20,-3,10,5,1\n2,-40,-9,0,8,0\n",
    "rays.json": json.dumps(RAY).encode(),
    "parity.txt": b"1 1 0 1\n0 1 1 1\n",
    "words.txt": b"000\n011\n101\n",
    "code.alist": b"3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n",
    "weights.npy": binary(lambda file: np.save(file, W)),
    "patterns.npz": binary(
        lambda file: np.savez(file, az=np.arange(-90, 91, 30), gain_db=np.ones((7, 2)))
    ),
    "weights.mat": binary(lambda file: savemat(file, {"w": W, "s": {"note": "x", "n": 2}})),
    "scenario.toml": (
        b"Title\n[array]\nelements = 8\n[users]\nangle_deg = [-1.5, "
        b'2]\n[sweep]\n"run.seed" = {start = 0, stop = 3, step = 1}\n'
    ),
    "sparse.mat": binary(lambda file: savemat(file, {"H": sparse.eye_array(2, 3, format="csc")})),
    "design.json": None,
}
SEEDS |= {
    name: (ROOT / "tests" / "cases" / name).read_bytes()
    for name in [
        "cst_cut.txt",
        "feko_cut.ffe",
        "hfss_cut.csv",
        "planet.msi",
        "qd_ns3.txt",
        "insite.paths.p2m",
        "sionna_paths.csv",
        "beam_rows.csv",
        "beambook_angle.csv",
        "codebook_with_angles.mat",
    ]
}
SEEDS["sphere.csv"] = b"Theta [deg],dB(GainTotal) - Phi='0deg',dB(GainTotal) - Phi='180deg'\n"
SEEDS["sphere.csv"] += b"0,5,5\n30,2,1\n60,-4,-3\n90,-9,-7\n"
SEEDS["positions.csv"] = b"element,y_mm,z_mm\n1,0,0\n2,5,0\n3,0,5\n4,5.5,5\n"
SEEDS["map.csv"] = b"az_deg,el_deg,gain_dbi\n" + b"".join(
    b"%d,%d,%d\n" % (az, el, el / 20) for az in (-90, 0, 90) for el in (-90, 0, 45, 90)
)
SEEDS["site.csv"] = b"snapshot,x_m,y_m,aod_deg,zod_deg,gain_db\n1,5,2,20,95,-80\n2,9,2,-4,99,-85\n"
SEEDS["panel.json"] = None
KINDS = {"positions.csv": "positions", "map.csv": "element"}


def mutated(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, choice = rng.randrange(len(data) + 1), rng.random()
        if choice < 0.35:
            data[at : at + 1] = rng.choice(TOKENS)
        elif choice < 0.55:
            data[at:at] = rng.choice(TOKENS)
        elif choice < 0.75:
            data[at : at + 1] = bytes([rng.randrange(256)])
        elif choice < 0.9:
            del data[at : at + rng.choice([1, 3, 12, 10**6])]
        else:
            data[at:at] = data[rng.randrange(len(data) + 1) :][: rng.randrange(30)]
    return bytes(data)


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_never_crashes_its_reader(name):
    path, rng, refused = Path(name), random.Random(name), 0
    if SEEDS[name] is None:
        elements = 2 if name == "design.json" else [2, 2]
        beamlink.design({"array.elements": elements, "code.name": "uncoded(1)"}).save("made")
        stored = json.loads(Path("made/design.json").read_text())
    content = (
        SEEDS[name] or json.dumps({key: stored[key] for key in ("format", "base_station")}).encode()
    )
    read = {".toml": beamlink.load_scenario}.get(
        path.suffix, lambda path: to_json(beamlink.inspect(path, kind=KINDS.get(name)).to_dict())
    )
    read = read if SEEDS[name] else read_design
    path.write_bytes(content)
    read(path)
    for _ in range(ROUNDS):
        path.write_bytes(mutated(content, rng))
        refused += 1
        with contextlib.suppress(beamlink.InputError):
            read(path)
            refused -= 1
    assert 0 < refused < ROUNDS

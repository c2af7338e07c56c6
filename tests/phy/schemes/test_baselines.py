import itertools

import numpy as np
import pytest
from support import QUICK, assert_rate, steering, values

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.channels.fading import complex_normal
from beamlink.phy.schemes.gibbs import sweep

GRID = QUICK | {"array.elements": 16, "users.angle_deg": [-60, 60], "users.angle_grid": 16}
GRID |= {"sectors.span_deg": [-60, 60], "sectors.widths": "equal", "channel.fading": "frame"}
GRID |= {"alignment.slots": 6, "alignment.total_snr_db": 10, "run.frames": 4000}
ANGLES = steering(np.radians(np.linspace(-60, 60, 16)), 16)


@pytest.mark.parametrize("fading", ["frame", "slot"])
def test_posterior_sampling_ends_on_the_peak_of_the_exact_posterior(fading):
    rows = beamlink.dataset(
        GRID | {"alignment.search": "posterior-sampling", "channel.fading": fading}
    )
    wave = (rows["sent_weights"] @ ANGLES.T).swapaxes(1, 2)[:500] * np.sqrt(rows["slot_snr"])
    signal = wave[..., None] * wave[:, :, None].conj()
    covariance = np.eye(6) + signal * (np.eye(6) if fading == "slot" else 1)
    output = rows["output"][:500, None, :, None]
    quadratic = (output.conj() * np.linalg.solve(covariance, output)).sum(axis=(2, 3)).real
    peak = (quadratic + np.linalg.slogdet(covariance)[1]).argmin(axis=1)
    assert (peak == rows["chosen_beam"][:500]).mean() > 0.995


def test_the_first_pilot_of_posterior_sampling_has_the_priors_shape():
    sent = beamlink.dataset(GRID | {"alignment.search": "posterior-sampling"})["sent_weights"][:, 0]
    twin = complex_normal((4000, 16), np.random.default_rng(0)) @ ANGLES.T @ ANGLES.conj()
    twin /= np.linalg.norm(twin, axis=1, keepdims=True)
    probe = steering(np.radians([-85, -50, 0, 60]), 16).T
    np.testing.assert_allclose(*((abs(w @ probe) ** 2).mean(0) for w in (sent, twin)), rtol=0.1)


def test_omp_takes_the_angle_with_the_least_residual():
    rows = beamlink.dataset(GRID | {"alignment.search": "omp"})
    waves = (ANGLES @ rows["pilot_weights"].T)[:, :, None]
    residual = [np.linalg.lstsq(wave, rows["output"].T)[1] for wave in waves]
    assert (np.argmin(residual, axis=0) == rows["chosen_beam"]).mean() > 0.999
    with pytest.warns(BeamlinkWarning, match="fades anew"):
        beamlink.load_scenario({"alignment.search": "omp"})


def test_knowing_the_gain_and_adapting_both_help():
    names = ("hiepm-known-gain", "hiepm", "posterior-sampling", "omp")
    known, unknown, sampling, fixed = (
        values(GRID | {"alignment.search": name})["misalignment"] for name in names
    )
    assert known < unknown - 0.04 and sampling < fixed - 0.04


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"channel.model": "clustered", "receiver.decoder": "least-outage"},
        {"array.phase_error_deg": 15, "array.errors": "per-frame", "users.distance_m": [3, 10]},
        {"beams.phase_bits": 3, "beams.constant_modulus": True, "channel.model": "rician"},
        {"run.engine": "samples", "alignment.pilot_length": 64, "receiver.segments": 2},
    ],
)
def test_posterior_sampling_finds_the_user_in_other_conditions(keys):
    base = QUICK | {"array.elements": 16, "run.frames": 500, "sectors.widths": "equal-sine"}
    base |= {"alignment.search": "posterior-sampling", "channel.fading": "frame"}
    assert values(base | keys)["mean_gain_db"] > 10 * np.log10(16 / 2)


@pytest.mark.parametrize(
    "keys",
    [
        {"alignment.search": "omp", "receiver.decoder": "map"},
        {"alignment.search": "hiepm-known-gain", "receiver.segments": 2},
        {"alignment.search": "posterior-sampling", "beams.method": "sectored"},
        {"alignment.search": "perfect", "alignment.slots": 3},
        {"alignment.search": "sparse-bayes", "sectors.widths": "equal"},
    ],
)
def test_a_key_that_a_rival_cannot_use_is_refused(keys):
    with pytest.raises(InputError, match=list(keys)[1]):
        beamlink.run(keys)


@pytest.mark.slow
@pytest.mark.parametrize("paths", [1, 2, 3])
def test_the_gibbs_sampler_has_the_posterior_of_a_sum_over_all_angles(paths):
    rng, prior = np.random.default_rng(paths), np.float32([0.1, 0.2, 0.3, 0.15, 0.25])
    seen, output = 2 * complex_normal((3, 5), rng), 2 * complex_normal((3,), rng)
    chance, spectrum = np.zeros((2, 5))
    for at in map(list, itertools.product(range(5), repeat=paths)):
        waves = seen[:, at]
        covariance = np.eye(3) + waves @ waves.conj().T / paths
        quadratic = (output.conj() @ np.linalg.solve(covariance, output)).real
        weight = prior[at].prod() * np.exp(-quadratic) / np.linalg.det(covariance).real
        variance = np.linalg.inv(waves.conj().T @ waves + paths * np.eye(paths))
        gain = variance @ waves.conj().T @ output
        chance[at[0]] += weight
        np.add.at(spectrum, at, weight * (abs(gain) ** 2 + variance.diagonal().real))
    state = np.zeros((1, 4000, paths), dtype=int)
    for _ in range(2):
        found, _, visited = sweep(
            np.stack([seen.real, seen.imag], axis=1, dtype=np.float32)[None],
            output.astype(np.complex64)[None],
            prior,
            state,
            rng.random((1, 4000, 20, paths), np.float32),
        )
    for cell in range(5):
        assert_rate(visited[0, :, -1, 0] == cell, chance[cell] / chance.sum())
    np.testing.assert_allclose(found[0], spectrum / chance.sum(), rtol=0.04)

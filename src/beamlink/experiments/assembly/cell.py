"""The physical objects that a scenario's keys describe."""

import math

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.arrays import Hardware
from beamlink.arrays.direction import Direction
from beamlink.channels import AnglePrior, FlatFading, LinkBudget, Population
from beamlink.channels.budget import THERMAL_NOISE_W_PER_HZ, from_db
from beamlink.channels.cells import CELLS
from beamlink.channels.users import Ground
from beamlink.experiments.assembly import sites
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.model import (
    changed_keys,
    has_two_angles,
    pilot_length,
    sends_full_power,
    ue_has_two_angles,
)
from beamlink.phy import DataPhase

_MAX_SLOT_RATE = 500
_LINE_OF_SIGHT = dict.fromkeys(("awgn", "rician", "cdl-d", "cdl-e"), True)
_LINE_OF_SIGHT |= dict.fromkeys(("cdl-a", "cdl-b", "cdl-c"), False)


def radians(angles_deg: float | list[float]) -> tuple[float, float]:
    """The ends of a range of angles, or one angle twice."""
    low, high = bounds(angles_deg)
    return math.radians(low), math.radians(high)


def budget(scenario: Scenario) -> LinkBudget:
    link, cell = (
        scenario.link,
        None if scenario.link.path_loss == "power-law" else scenario.link.path_loss,
    )
    noise = from_db(link.noise_dbm_per_hz - 30)
    if link.noise_figure_db is not None:
        noise = THERMAL_NOISE_W_PER_HZ * from_db(link.noise_figure_db)
    shadowing = link.shadowing_db or 0.0
    sees = _LINE_OF_SIGHT.get(scenario.channel.model, scenario.channel.line_of_sight)
    if scenario.channel.model == "clustered":
        sees = sees is not False
    return LinkBudget(
        carrier_hz=link.carrier_ghz * 1e9,
        bandwidth_hz=link.bandwidth_mhz * 1e6,
        noise_w_per_hz=noise,
        path_loss_exponent=link.path_loss_exponent,
        cell=cell,
        line_of_sight=sees if cell else None,
        shadowing_db=CELLS[cell].shadowing_db if cell and shadowing == "3gpp" else (shadowing,) * 2,
        rise_m=scenario.array.height_m and scenario.array.height_m - scenario.users.height_m,
        site_loss_db=sites.losses_db(scenario),
    )


def pilot_snr(scenario: Scenario, power_dbm: float | None) -> float | None:
    """A pilot's SNR at the cell edge, at gain 1, if it is sent with this power."""
    if power_dbm is None:
        return None
    link = budget(scenario)
    energy_j = from_db(power_dbm - 30) * pilot_length(scenario) / link.bandwidth_hz
    return energy_j / (
        link.noise_w_per_hz * float(link.path_loss(bounds(scenario.users.distance_m)[1]))
    )


def powered_slots(scenario: Scenario, shares: Floats, *, chosen: bool) -> Floats | None:
    """Each slot's SNR under `link.tx_power_dbm`. It overrides even `shares` that were `chosen`."""
    snr = pilot_snr(scenario, scenario.link.tx_power_dbm)
    if snr is None:
        return None
    if chosen and len(shares) and np.ptp(shares[shares > 0]) > 1e-9 * shares.max():
        warn(
            "link.tx_power_dbm gives every pilot the same energy, in place of the scheme's own "
            "shares. Set alignment.total_snr_db instead to keep them."
        )
    return snr * (shares > 0)


def population(scenario: Scenario) -> Population:
    users = scenario.users
    near_m, far_m = bounds(users.distance_m)
    angle = AnglePrior(
        *radians(users.angle_deg),
        tuple(users.angle_weights),
        users.angle_grid,
        _elevation(scenario, 0) if has_two_angles(scenario) else None,
    )
    if angle.points and not len(angle.grid[0]):
        raise InputError(
            "users.angle_weights are 0 at every angle of users.angle_grid. Change one."
        )
    return Population(
        angle=angle,
        ue_angle=AnglePrior(
            *radians(users.ue_angle_deg),
            elevation=_elevation(scenario, 1) if ue_has_two_angles(scenario) else None,
        ),
        near_m=near_m,
        far_m=far_m,
    )


def _elevation(scenario: Scenario, end: int) -> AnglePrior:
    """At the base station, end 0, or at the user. For a site, the range of its leading rays."""
    users, model = scenario.users, scenario.channel.model
    dotted = ("users.elevation_deg", "users.ue_elevation_deg")[end]
    if model == "rays" and dotted not in changed_keys(scenario):
        seen = Direction.of(sites.leading_directions(scenario)[end]).elevation_rad
        return AnglePrior(float(seen.min()), float(seen.max()))
    mast_m = scenario.array.height_m or (CELLS[model].height_m if model in CELLS else None)
    if mast_m is None or (end and model not in CELLS):
        return AnglePrior(*radians((users.elevation_deg, users.ue_elevation_deg)[end]))
    below = Ground(mast_m - users.height_m, *bounds(users.distance_m)).prior()
    return AnglePrior(-below.high_rad, -below.low_rad) if end else below


def flat_fading(scenario: Scenario) -> FlatFading:
    """The scenario's fading if it has one flat path, and otherwise the paper's."""
    channel = scenario.channel
    if channel.model == "awgn":
        return FlatFading(k_factor=math.inf)
    k_factor = from_db(channel.k_factor_db) if channel.model == "rician" else 0.0
    return FlatFading(
        k_factor=k_factor, held=channel.fading == "frame" and channel.model in FLAT_MODELS
    )


def hardware(scenario: Scenario, elements: int) -> Hardware:
    beams, dead = scenario.beams, sorted(set(scenario.array.dead_elements))
    if dead and (dead[0] < 0 or dead[-1] >= elements or len(dead) == elements):
        raise InputError(
            f"array.dead_elements must be numbers from 0 to {elements - 1}, "
            "and leave at least one element working."
        )
    if (beams.rf_chains or 1) > elements:
        raise InputError(f"beams.rf_chains must be at most the array's {elements} elements.")
    return Hardware(
        phase_bits=beams.phase_bits,
        constant_modulus=beams.constant_modulus,
        rf_chains=beams.rf_chains,
        taper=beams.taper,
        taper_sidelobe_db=beams.taper_sidelobe_db,
        dead_elements=tuple(dead),
        rows=scenario.array.shape[0],
    )


def data_phase(scenario: Scenario, slots: int, feedback_rounds: int = 1) -> DataPhase:
    """What is left of the frame after alignment and feedback."""
    link = scenario.link
    overhead_ms = (slots * link.slot_us + feedback_rounds * link.feedback_us) / 1e3
    if overhead_ms >= link.frame_ms * (1 - 1e-12):
        raise InputError(
            f"link.frame_ms is {link.frame_ms:g}, but alignment ({slots} "
            "slots of link.slot_us) and "
            f"link.feedback_us take {overhead_ms:g} ms. Lengthen the frame, or shorten those."
        )
    data = DataPhase(
        budget=budget(scenario),
        frame_s=link.frame_ms / 1e3,
        duration_s=(link.frame_ms - overhead_ms) / 1e3,
        users=scenario.users.count,
        rate_bps_per_hz=scenario.data.rate_bps_per_hz,
        outage=scenario.data.outage,
        snr=None if scenario.data.snr_db is None else from_db(scenario.data.snr_db),
        max_power_w=None if link.tx_power_dbm is None else from_db(link.tx_power_dbm - 30),
        full_power=sends_full_power(scenario),
    )
    if data.slot_rate_bps_per_hz > _MAX_SLOT_RATE:
        raise InputError(
            "data.rate_bps_per_hz and users.count need "
            f"{data.slot_rate_bps_per_hz:.4g} bit/s/Hz in "
            f"the data phase, and the limit is {_MAX_SLOT_RATE}. Lower either."
        )
    return data


def alignment_density(scenario: Scenario, snr: float) -> float:
    """φ_s, in J/rad², that gives this SNR inside an ideal beam at the cell edge."""
    link = budget(scenario)
    edge_loss = float(link.path_loss(population(scenario).far_m))
    return snr * link.noise_w_per_hz * edge_loss / np.pi**2


def data_density(data: DataPhase, users: Population) -> float:
    """φ_d, in J/rad², averaged over the users' path losses."""
    loss, share = data.budget.loss_rule(users, 6, 3.5)
    return float(share @ data.density_at_loss(loss))


def slot_times_s(scenario: Scenario, slots: int, feedback_rounds: int) -> Floats:
    """When each slot starts, and last the data phase. Rounds of feedback are spread evenly."""
    done = np.arange(slots + 1)
    rounds = done * feedback_rounds // max(slots, 1)
    return (done * scenario.link.slot_us + rounds * scenario.link.feedback_us) * 1e-6


def places_paths(scenario: Scenario, parts: Parts) -> bool:
    """Whether paths lie where the users' keys say. Among clusters, the leading one need not."""
    return scenario.channel.model in (*FLAT_MODELS, "sparse") and not parts.channel

"""Read the users, their link budget, and the power of pilots and data."""

from beamlink._errors import InputError
from beamlink.arrays.direction import Direction
from beamlink.channels import AnglePrior, LinkBudget, Population
from beamlink.channels.budget import THERMAL_NOISE_W_PER_HZ, from_db
from beamlink.channels.cells import CELLS
from beamlink.channels.users import Ground
from beamlink.experiments.assembly.energies import PilotEnergy
from beamlink.experiments.assembly.sites import TracedSite
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import derived
from beamlink.experiments.scenario.choices import channel_kind
from beamlink.experiments.scenario.fields import bounds, radians
from beamlink.phy import DataPhase


def population(keys: Settings, site: TracedSite | None) -> Population:
    """Return where the users are."""
    elevation = _elevation(keys, site, at_user=False) if derived.has_two_angles(keys) else None
    angle = AnglePrior(
        *radians(keys["users.angle_deg"]),
        tuple(keys["users.angle_weights"]),
        keys["users.angle_grid"],
        elevation,
    )
    if angle.points and not len(angle.grid[0]):
        raise InputError(
            "users.angle_weights are 0 at every angle of users.angle_grid. Change one."
        )
    ue_elevation = _elevation(keys, site, at_user=True) if derived.ue_has_two_angles(keys) else None
    ue_angle = AnglePrior(*radians(keys["users.ue_angle_deg"]), elevation=ue_elevation)
    near_m, far_m = bounds(keys["users.distance_m"])
    return Population(angle=angle, ue_angle=ue_angle, near_m=near_m, far_m=far_m)


def _elevation(keys: Settings, site: TracedSite | None, *, at_user: bool) -> AnglePrior:
    """Return the elevations at one end. For a site, they are the range of its leading rays."""
    dotted = "users.ue_elevation_deg" if at_user else "users.elevation_deg"
    if site and not keys.given(dotted):
        leaving, arriving = site.leading_directions()
        seen = Direction.of(arriving if at_user else leaving).elevation_rad
        return AnglePrior(float(seen.min()), float(seen.max()))
    cell = channel_kind(keys).cell
    mast_m = keys["array.height_m"] or (CELLS[cell].height_m if cell else None)
    if mast_m is None or (at_user and not cell):
        return AnglePrior(*radians(keys[dotted]))
    below = Ground(mast_m - keys["users.height_m"], *bounds(keys["users.distance_m"])).prior()
    return AnglePrior(-below.high_rad, -below.low_rad) if at_user else below


def budget(keys: Settings, site: TracedSite | None) -> LinkBudget:
    """Return the carrier, the noise and the path loss."""
    cell = None if keys["link.path_loss"] == "power-law" else keys["link.path_loss"]
    noise = from_db(keys["link.noise_dbm_per_hz"] - 30)
    if keys["link.noise_figure_db"] is not None:
        noise = THERMAL_NOISE_W_PER_HZ * from_db(keys["link.noise_figure_db"])
    shadowing, mast_m = keys["link.shadowing_db"] or 0.0, keys["array.height_m"]
    return LinkBudget(
        carrier_hz=keys["link.carrier_ghz"] * 1e9,
        bandwidth_hz=keys["link.bandwidth_mhz"] * 1e6,
        noise_w_per_hz=noise,
        path_loss_exponent=keys["link.path_loss_exponent"],
        cell=cell,
        line_of_sight=_line_of_sight(keys) if cell else None,
        shadowing_db=CELLS[cell].shadowing_db if cell and shadowing == "3gpp" else (shadowing,) * 2,
        rise_m=mast_m and mast_m - keys["users.height_m"],
        site_loss_db=site.losses_db() if site else (),
    )


def _line_of_sight(keys: Settings) -> bool | None:
    """Return whether users have a line of sight, or `None` if that is left to chance."""
    asked = keys["channel.line_of_sight"]
    by_rule = {"always": True, "never": False, "by default": asked is not False, "by chance": asked}
    return by_rule[channel_kind(keys).line_of_sight]


def data_phase(keys: Settings, link: LinkBudget) -> DataPhase:
    """Return the data phase as it would be with the whole frame."""
    snr_db, power_dbm = keys["data.snr_db"], keys["link.tx_power_dbm"]
    return DataPhase(
        budget=link,
        frame_s=keys["link.frame_ms"] / 1e3,
        duration_s=keys["link.frame_ms"] / 1e3,
        users=keys["users.count"],
        rate_bps_per_hz=keys["data.rate_bps_per_hz"],
        outage=keys["data.outage"],
        snr=None if snr_db is None else from_db(snr_db),
        max_power_w=None if power_dbm is None else from_db(power_dbm - 30),
        full_power=derived.sends_full_power(keys),
    )


def pilot_energy(keys: Settings, link: LinkBudget) -> PilotEnergy:
    """Return what the pilots may spend, from the one key that sets it."""
    if keys["link.tx_power_dbm"] is not None:
        return PilotEnergy(powered_snr=pilot_snr(keys, link, keys["link.tx_power_dbm"]))
    if keys["alignment.total_snr_db"] is not None:
        return PilotEnergy(total_snr=from_db(keys["alignment.total_snr_db"]))
    return PilotEnergy(in_beam_snr=from_db(keys["alignment.snr_db"] or 0.0))


def pilot_snr(keys: Settings, link: LinkBudget, power_dbm: float) -> float:
    """Return a pilot's SNR at the cell edge, at gain 1, if it is sent with this power."""
    energy_j = from_db(power_dbm - 30) * derived.pilot_length(keys) / link.bandwidth_hz
    edge_loss = float(link.path_loss(bounds(keys["users.distance_m"])[1]))
    return energy_j / (link.noise_w_per_hz * edge_loss)

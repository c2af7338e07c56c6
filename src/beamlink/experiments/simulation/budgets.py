"""A point's link budget at the cell edge, from transmit power to SNR."""

from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.setup import Setup


def budget_record(setup: Setup) -> dict[str, float]:
    """Return the lines of a point's link budget, by names that end in their units.

    Pilots of unequal energy count by their mean, and so do data beams of unequal power.
    """
    cell, scheme, budget = setup.cell, setup.scheme, setup.cell.data.budget
    loss_db, samples = to_db(cell.edge_loss), setup.sounding.pilot[1]
    noise_dbm = 30 + to_db(budget.noise_w_per_hz * budget.bandwidth_hz)
    lines = {"path_loss_db": loss_db, "noise_dbm_per_hz": 30 + to_db(budget.noise_w_per_hz)}
    lines |= {"bandwidth_db_hz": to_db(budget.bandwidth_hz), "noise_dbm": noise_dbm}
    if len(budget.states) > 1:
        lines["line_of_sight_loss_db"] = to_db(float(budget.path_loss(cell.population.far_m, True)))
    if deviation_db := budget.shadowing_db[0 if budget.states[-1] else 1]:
        lines["shadowing_db"] = deviation_db
    if (sent := scheme.slot_snr > 0).any():
        slot_db = to_db(float(scheme.slot_snr[sent].mean()))
        received_dbm = slot_db - to_db(samples) + noise_dbm
        lines |= {
            "tx_power_dbm": received_dbm + loss_db,
            "received_dbm": received_dbm,
            "sample_snr_db": received_dbm - noise_dbm,
            "processing_gain_db": to_db(samples),
            "slot_snr_db": slot_db,
        }
        if setup.blueprint and setup.blueprint.ideal:
            snr_db = to_db(setup.blueprint.snr)
            lines |= {"beam_gain_db": snr_db - slot_db, "snr_db": snr_db}
    if len(scheme.data_beams):
        power_w = cell.data.power_w(cell.edge_loss, scheme.data_areas_rad2)
        lines["data_power_dbm"] = 30 + to_db(float(power_w.mean()))
    elif cell.data.full_power:  # Without a codebook, power control has no mean width to go by.
        lines["data_power_dbm"] = 30 + to_db(cell.data.max_power_w or 0.0)
    return {name: round(value, 6) for name, value in lines.items()}

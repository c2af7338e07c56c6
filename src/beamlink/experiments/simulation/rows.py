"""A block's frames as the rows of a dataset."""

import numpy as np

from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.simulation.frames import simulate
from beamlink.experiments.simulation.position_columns import position_columns
from beamlink.experiments.simulation.ranking import beam_gains
from beamlink.phy.alignment import Alignment
from beamlink.phy.schemes.adapters import DecoderAdapter, SchemeAdapter
from beamlink.phy.sounding import SlotSounder

Columns = dict[str, np.ndarray]


def block_rows(setup: Setup, block: int, frames: int) -> Columns:
    """Return one row for each user of the block's first `frames` frames."""
    outcome, scheme = simulate(setup, block), setup.scheme
    users, sounder, decision = outcome.arrival.draw.users, outcome.sounder, outcome.decision
    rows: Columns = {"output": sounder.outputs.astype(np.complex64)}
    if len(scheme.data_beams):
        rows["data_gain"] = beam_gains(setup, outcome.arrival).astype(np.float32)
        rows["best_beam"] = rows["data_gain"].argmax(axis=1)
        if scheme.decides:
            rows["chosen_beam"] = decision.data_beam.astype(int)
    else:
        truth = sounder.reveal()
        channel = truth.channel_matrix if scheme.ue_transmitter else truth.channel
        missing = outcome.arrival.delay.shape[1] * setup.sounding.band.orders - channel.shape[1]
        padding = [(0, missing if axis == 1 else 0) for axis in range(channel.ndim)]
        rows["channel"] = np.pad(channel.astype(np.complex64), padding)
    rows |= position_columns(
        setup, users, ue=len(scheme.beams.ue) > 1 or bool(scheme.ue_transmitter)
    )
    if setup.cell.data.budget.random:
        rows["path_loss_db"] = 10 * np.log10(outcome.path_loss)
    if outcome.sector is not None:
        rows["sector"] = outcome.sector
    rows |= _pilot_columns(scheme, sounder)
    return {name: each[: frames * setup.cell.data.users] for name, each in rows.items()}


def _pilot_columns(scheme: Alignment, sounder: SlotSounder) -> Columns:
    """Return what each user was sent, unless that is the same for all."""
    if sounder.weights:
        sent = {"sent_weights": sounder.weights_of_every_slot()}
        if sounder.ue_weights:
            sent["sent_ue_weights"] = sounder.weights_of_every_slot(ue=True)
        return {name: each.astype(np.complex64) for name, each in sent.items()}
    if isinstance(scheme.align, DecoderAdapter | SchemeAdapter) or not scheme.slots:
        return {}
    return {"sent_beam": sounder.beams}


def shared_columns(setup: Setup) -> Columns:
    """Return what is the same in every row: the energies, and the weights as they are set."""
    scheme = setup.scheme
    weights = {"pilot_weights": scheme.pilot_weights, "data_weights": scheme.bs.data_weights}
    if scheme.ue_transmitter:
        weights |= {
            "ue_pilot_weights": scheme.ue.pilot_weights,
            "ue_data_weights": scheme.ue.data_weights,
        }
    return {"slot_snr": scheme.slot_snr} | {
        name: each for name, each in weights.items() if each is not None
    }

"""What the schemes with codewords share: the user's own code, and the plan of one stage."""

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink.arrays.panels import as_panel
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan, bits_for
from beamlink.experiments.builtin.schemes.plan_steps import lobe_rows
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy import Code, named_code
from beamlink.phy.link import End

_READ_BY_THRESHOLDS = (
    "The slots are read by thresholds, as the paper's codes are. For a sweep of beams, "
    'receiver.decoder = "strongest" misaligns far less often.'
)


def ue_code(keys: Settings, environment: Environment) -> Code:
    """Return the code over the user's own sectors. It has no all-zero word, which hears nothing."""
    name, panel = keys["ue_array.code"], as_panel(environment.ue.array)  # type: ignore[arg-type]
    with blamed_on("ue_array.code" if name else "ue_array.elements"):
        lobes = panel.columns * min(lobe_rows(environment.ue_tiling()), panel.rows)
        code = named_code(name or f"exhaustive({lobes})")
        if not code.weights.any():
            raise InputError("the code must have a word that is not all zeros.")
    return Code(code.words[code.weights > 0])


def ue_end(keys: Settings, environment: Environment) -> End:
    """Return the user's sectors, which are equal in sine, with the beams of its code."""
    words = ue_code(keys, environment).words
    return environment.ue.end(environment.ue_tiling().equal_in_sine(len(words)), words)


def one_stage_plan(
    environment: Environment,
    name: str,
    bs: End,
    ue: End,
    *,
    by_area: bool,
    may_be_sweep: bool = False,
) -> Plan:
    """Return the plan that sends each of the base station's beams to each of the user's.

    The slots' energies are in proportion to their beams' areas if `by_area`, and otherwise equal.
    Beams that are a sweep, or `may_be_sweep`, get a note if they are read by thresholds.
    """
    areas_rad2 = np.kron(bs.slot_regions.widths_rad, ue.slot_regions.widths_rad)
    parts = environment.parts
    by_thresholds = environment.decoder.kind.has_exact_form and not (parts.decoder or parts.search)
    is_sweep = len(bs.sectors) > 1 and (may_be_sweep or (bs.codewords.sum(axis=1) == 1).all())
    return Plan(
        name=name,
        bs=bs,
        ue=ue,
        stages=(len(areas_rad2),),
        slot_areas_rad2=areas_rad2,
        energy_shares=areas_rad2 if by_area else np.where(areas_rad2 > 0, 1.0, 0.0),
        feedback_bits=bits_for(len(bs.data_beams) * len(ue.data_beams)),
        notes=(_READ_BY_THRESHOLDS,) if by_thresholds and is_sweep else (),
    )

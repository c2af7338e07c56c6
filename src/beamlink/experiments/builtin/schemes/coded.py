"""The entry of the paper's scheme: each sector has a codeword, and each slot a beam."""

from dataclasses import replace
from pathlib import Path

from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.assembly.plans import Plan
from beamlink.experiments.builtin.schemes import beams_from_files
from beamlink.experiments.builtin.schemes.code_layout import Layout, codes, lay_out
from beamlink.experiments.builtin.schemes.fixed_pilots import one_stage_plan, ue_end
from beamlink.experiments.builtin.schemes.plan_steps import resolution_notes, with_data_codebook
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy.link import End


def _plan(keys: Settings, environment: Environment) -> Plan:
    ue, holds_patterns = ue_end(keys, environment), inputs.holds_patterns(keys)
    if holds_patterns:
        bs, layout = beams_from_files.pattern_end(keys, environment), None
    else:
        bs, layout = _end_of_weights(keys, environment)
        bs = with_data_codebook(environment, bs, ue, from_file=keys.given("beams.data_file"))
        bs = beams_from_files.with_file_data_beams(keys, environment, bs)
    by_area = keys["alignment.energy"] == "by-area"
    plan = one_stage_plan(
        environment, _name(keys), bs, ue, by_area=by_area, may_be_sweep=not layout
    )
    if layout is None:
        return replace(plan, has_phases=not holds_patterns)
    return replace(
        plan,
        notes=plan.notes + resolution_notes(environment.bs, layout.sectors),
        water_filling=layout.water_filling,
        design_error_probability=layout.design_error_probability,
    )


def _end_of_weights(keys: Settings, environment: Environment) -> tuple[End, Layout | None]:
    """Return the base station's end, and the code's layout unless a file brings its own sectors."""
    given = beams_from_files.file_beams(keys, environment) if keys["beams.file"] else None
    if given and not beams_from_files.follows_code(keys, environment, given):
        return beams_from_files.derived_end(keys, environment, given), None
    layout = lay_out(keys, environment)
    end = environment.bs.end(layout.sectors, layout.codewords)
    if given:
        end = beams_from_files.with_file_beams(end, given, environment.population.angle)
    return end, layout


def _name(keys: Settings) -> str:
    file = keys["beams.file"] or keys["code.file"]
    if not file:
        return keys["code.name"]
    return Path(file[0] if isinstance(file, list) else file).name


def _size(keys: Settings, environment: Environment) -> tuple[int, int]:
    if keys["beams.file"]:  # The size is known only once the beams' patterns are.
        return 1, 1
    bs, ue = codes(keys, environment)
    return len(bs) * len(ue), bs.length * ue.length


CODED = SchemeKind(
    name="coded",
    description="The paper's: the beams of a code, or those in beams.file.",
    keys=(
        *("code.", "sectors.", "ue_array.code", "alignment.energy", "alignment.threshold"),
        *("beams.method", "beams.file", "beams.data_file"),
    ),
    reads=("beams.", "array.", "users.angle_deg"),
    plan=_plan,
    size=_size,
    synthesises_pilots=True,
    picked_by="alignment.search",
)

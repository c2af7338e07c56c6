"""The entry of the channel that a ray tracer's file gives."""

from beamlink._errors import InputError, warn
from beamlink.channels import RayChannel
from beamlink.experiments.assembly.files.traced_sites import read_site
from beamlink.experiments.kinds.channel import ChannelContext, ChannelKind
from beamlink.experiments.kinds.keys import Key, given
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.fields import Box, Columns
from beamlink.experiments.scenario.needs import DIRECTIONAL_USER
from beamlink.formats.tables.units import AngleDirection, AngleUnit

_FILE_KEYS = (
    Key("file", None, "Rays: a ray tracer's file or folder, or a table of paths.", is_file=True),
    Key("variable", None, "Rays: which sheet of a workbook to read.", type=str),
    Key("columns", None, 'Rays: what the columns mean, as in {"t" = "delay_ns"}.', type=Columns),
    Key(
        "angle_direction",
        "normal",
        'Rays: "reversed" if azimuths turn clockwise.',
        type=AngleDirection,
    ),
    Key("angle_unit", None, "Rays: the unit of angles, if the file does not say.", type=AngleUnit),
    Key(
        "phase_carrier_ghz",
        None,
        "Rays: the carrier whose phase over the delay is in the file; 0 if none. Default: found.",
        type=float,
        at_least=0,
        at_most=1e4,
    ),
    Key(
        "transmitter",
        None,
        "Rays: the base station's node. Default: the first.",
        type=int,
        at_least=0,
    ),
    Key("receiver", None, "Rays: the user's node. Default: every other one.", type=int, at_least=0),
)
_SITE_KEYS = (
    Key(
        "facing_deg",
        0.0,
        "Rays: azimuth of the array's broadside, from +x towards +y.",
        at_least=-360,
        at_most=360,
    ),
    Key(
        "ue_facing_deg",
        180.0,
        "Rays: the same for the user's array.",
        at_least=-360,
        at_most=360,
        needs=(DIRECTIONAL_USER,),
    ),
    Key(
        "behind",
        "drop",
        "Rays from behind an array are lost, or heard at their mirror angle.",
        choices=("drop", "mirror"),
    ),
    Key(
        "snapshots",
        "site",
        "Rays: the file is the whole site, or a sample, whose size then limits intervals.",
        choices=("site", "sample"),
    ),
    Key("path_gains", False, "Rays: keep their true gains, in place of the link's path loss."),
    Key(
        "source_dbm",
        None,
        "Rays in dBm, with path_gains: the power that the tracer sent.",
        type=float,
        at_least=-150,
        at_most=150,
        needs=(given("channel.path_gains"),),
    ),
    Key(
        "part",
        "all",
        "Rays with positions: which of the site's users are served.",
        choices=("all", "training", "held-out"),
    ),
    Key(
        "held_out_m",
        None,
        "[x, x, y, y] around those held out. Default: the middle third of the site.",
        type=Box,
    ),
)
_PLACING_KEYS = ("users.angle_deg", "users.angle_grid", "users.angle_weights", "users.ue_angle_deg")
_LOSS_KEYS = ("users.distance_m", "link.path_loss", "link.path_loss_exponent", "link.shadowing_db")


def _check(keys: Settings) -> None:
    if keys["file"] is None:
        raise InputError('channel.file and channel.model = "rays" need each other. Set both.')
    keys.refuse(["array.height_m"], 'channel.model = "rays", whose file places the mast')
    if keys["path_gains"]:
        keys.refuse(_LOSS_KEYS, "channel.path_gains, which gives each user's path loss")
    if placing := next(filter(keys.given, _PLACING_KEYS), None):
        warn(f"The rays place the users, so {placing} moves none of them.")


def _build(keys: Settings, link: ChannelContext) -> RayChannel:
    rays, site = read_site(keys).users(to_learn=link.learning_draws is not None)
    return RayChannel(rays, keys["snapshots"] == "sample", link.max_doppler_hz, site)


RAYS = ChannelKind(
    name="rays",
    description="The paths in a ray tracer's file, which also places the users.",
    keys=(*_FILE_KEYS, *_SITE_KEYS),
    reads=("array.", "ue_array.", "users.", "link."),
    check=_check,
    build=_build,
    site=read_site,
    has_many_paths=True,
    has_doppler=True,
)

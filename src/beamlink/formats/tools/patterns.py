"""Find the tool that wrote a text of patterns, if one did."""

from beamlink.formats.sheet import PLAIN_TABLE, Sheet, columns_of
from beamlink.formats.table import parse_table
from beamlink.formats.tools import cst, feko, hfss, msi


def pattern_sheet(text: str, cut: str | None = None) -> Sheet:
    """The columns of a named format, or else of a plain table."""
    named = feko.read(text) or msi.read(text, cut if cut in msi.PLANES else "horizontal")
    if named := named or cst.read(text):
        return named
    table = parse_table(text)
    plain = Sheet(PLAIN_TABLE, columns_of(table), table.title, table.header is not None)
    return (table.header and hfss.read(table)) or plain

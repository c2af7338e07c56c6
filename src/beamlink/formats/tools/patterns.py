"""Find the tool that wrote a text of patterns, if one did."""

from beamlink.formats.sheet import PLAIN_TABLE, ColumnMap, Sheet, columns_of
from beamlink.formats.table import parse_table
from beamlink.formats.tools import cst, feko, hfss, msi


def pattern_sheet(text: str, columns: ColumnMap, section: str, cut: str | None = None) -> Sheet:
    """The columns of a named format, or else of a plain table, with the user's meanings."""
    named = feko.read(text) or msi.read(text, cut if cut in msi.PLANES else "horizontal")
    if named := named or cst.read(text):
        return named.mapped(columns, section)
    table = parse_table(text)
    plain = Sheet(PLAIN_TABLE, columns_of(table), table.title, table.header is not None)
    plain = plain.mapped(columns, section)
    return hfss.read(plain) or plain

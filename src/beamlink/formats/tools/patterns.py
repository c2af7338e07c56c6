"""Find the tool that wrote a text of patterns, if one did."""

from beamlink.formats.tables.sheet import ColumnMap, Sheet, table_sheet
from beamlink.formats.tools import cst, feko, hfss, msi


def pattern_sheet(text: str, columns: ColumnMap, section: str, cut: str | None = None) -> Sheet:
    """Return the columns of a named format, or else of a plain table, with the user's meanings."""
    if far_field := feko.read(text, columns, section):
        return far_field
    named = msi.read(text, cut if cut in msi.PLANES else "horizontal")
    if named := named or cst.read(text):
        return named.mapped(columns, section)
    plain = table_sheet(text, columns, section)
    return hfss.read(plain) or plain

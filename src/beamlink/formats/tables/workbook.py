"""A sheet of an .xlsx workbook as text, so that it reads like the same sheet saved as CSV."""

import csv
import io

from beamlink._errors import InputError, did_you_mean

_MAX_CELLS = 2**24


def sheet_text(content: bytes, sheet: str | None, key: str) -> str:
    """Return the text of the named `sheet`, or else of the only one that holds numbers."""
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=each, keep_links=False
        )
        for each in (True, False)
    )
    names = [each.title for each in values.worksheets]
    if sheet is not None and sheet not in names:
        raise InputError(f'it has no sheet "{sheet}" for {key}. {did_you_mean(sheet, names)}')
    texts, room = {}, _MAX_CELLS
    for name in names if sheet is None else [sheet]:
        rows = []
        for book in (values, formulas):
            book[name].reset_dimensions()  # Some programs state them wrongly.
        for row, typed in zip(values[name].values, formulas[name].values, strict=True):
            if (room := room - len(row) - 1) < 0:
                raise InputError("it has over 2^24 cells. Keep only what you need.")
            if any(a is None and b is not None for a, b in zip(row, typed, strict=True)):
                raise InputError(
                    f'"{name}" has formulas without their values. Open it in a spreadsheet, '
                    f"and save it."
                )
            rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
        width, text = max(map(len, rows), default=0), io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
        if sheet or any(cell.lstrip("(+-.")[:1].isdigit() for row in rows for cell in row):
            texts[name] = text.getvalue()
    if len(texts) > 1:
        choices = " or ".join(f'"{name}"' for name in texts)
        raise InputError(f"it has several sheets of numbers. Set {key} = {choices}.")
    return next(iter(texts.values()), "")

"""Tables and sentences as HTML, for pages and notebooks. All text is escaped, so it stays text."""

from html import escape

from beamlink.experiments.views.tables import Table


def _class_of(cell: str) -> str:
    """Return the class attribute for a cell, or an empty string if it needs none.

    The classes keep a number on one line with its interval, and let a long name break anywhere.
    """
    if len(cell) < 32 and "±" in cell:
        return ' class="number"'
    longest_word = max(map(len, cell.split()), default=0)
    return ' class="text"' if longest_word > 16 else ""


def table_html(table: Table) -> str:
    """Return a table as HTML. Each cell has its heading, so a phone can show a row as a card."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in table.header)
    body = "".join(
        "<tr>"
        + "".join(
            f'<td data-label="{escape(name)}"{_class_of(cell)}>{escape(cell)}</td>'
            for name, cell in zip(table.header, row, strict=True)
        )
        + "</tr>\n"
        for row in table.rows
    )
    kind = ' class="wide"' if len(table.header) > 2 else ""
    caption = f"<caption>{escape(table.title)}</caption>"
    return f"<table{kind}>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def list_html(lines: list[str]) -> str:
    """Return the lines as a bulleted list in HTML, or an empty string if there are none."""
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>" if lines else ""


def notebook_html(tables: list[Table], lines: list[str]) -> str:
    """Return tables and sentences as HTML for a notebook.

    The outer class keeps the notebook from typesetting what lies between two dollar signs.
    """
    return (
        '<div class="mathjax_ignore tex2jax_ignore">'
        + "".join(map(table_html, tables))
        + list_html(lines)
        + "</div>"
    )

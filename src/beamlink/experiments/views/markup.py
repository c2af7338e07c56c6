"""Tables and sentences as HTML, for pages and notebooks. All text is escaped, so it stays text."""

from html import escape

from beamlink.experiments.views.tables import Table


def _class_of(cell: str) -> str:
    """A number stays on one line with its interval, and a long name may break anywhere."""
    if len(cell) < 32 and "±" in cell:
        return ' class="number"'
    return ' class="text"' * (max(map(len, cell.split()), default=0) > 16)


def table_html(table: Table) -> str:
    """Each cell carries its heading, so that a phone can show a row as a card."""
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
    kind = ' class="wide"' * (len(table.header) > 2)
    caption = f"<caption>{escape(table.title)}</caption>"
    return f"<table{kind}>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def list_html(lines: list[str]) -> str:
    """Return the lines as a bulleted list in HTML, or an empty string if there are none."""
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>" if lines else ""


def notebook_html(tables: list[Table], lines: list[str]) -> str:
    """Its class keeps a notebook from typesetting what lies between two dollar signs."""
    return (
        '<div class="mathjax_ignore tex2jax_ignore">'
        + "".join(map(table_html, tables))
        + list_html(lines)
        + "</div>"
    )

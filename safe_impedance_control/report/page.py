"""Builds one HTML file that needs nothing else: no script, font or image from elsewhere."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources
from typing import Literal, TypeAlias

Tone: TypeAlias = Literal["good", "bad", "neutral"]
_MARKS = {"good": "✓", "bad": "✗", "neutral": "–"}  # a badge never relies on its colour


@dataclass(frozen=True)
class Cell:
    """A table cell with more than text: a badge before it, or a quieter note below it."""

    text: str = ""
    note: str = ""
    badge: str = ""
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Header:
    """A table row that names the columns of the rows below it."""

    names: Sequence[str]


Row: TypeAlias = Header | Sequence[str | Cell]


class Page:
    """A report, written from top to bottom. All text is escaped."""

    def __init__(self, title: str, subtitle: str) -> None:
        """Start with the title."""
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]
        self.paragraph(subtitle, "quiet")

    def heading(self, text: str, level: int = 2) -> None:
        """Start a section."""
        self._parts.append(f"<h{level}>{escape(text)}</h{level}>")

    def paragraph(self, text: str, style: Literal["plain", "quiet"] | Tone = "plain") -> None:
        """Add text. With a tone, it stands out in a box."""
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')

    def table(self, rows: Iterable[Row], style: Literal["plain", "even"] = "plain") -> None:
        """Add a table. An even one has columns of equal width."""
        body = "\n".join(f"<tr>{_row(row)}</tr>" for row in rows)
        self._parts.append(f'<div class="scroll"><table class="{style}">\n{body}\n</table></div>')

    def plots(self, title: str, images: dict[str, bytes]) -> None:
        """Add SVG images side by side, by their captions."""
        figures = "".join(
            f"<figure><figcaption>{escape(caption)}</figcaption>"
            f'<img alt="{escape(f"{title}. {caption}")}" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"></figure>'
            for caption, svg in images.items()
        )
        self._parts.append(
            f'<section><h3>{escape(title)}</h3><div class="plots">{figures}</div></section>'
        )

    def html(self) -> str:
        """Return the whole document."""
        style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
        return "\n".join(
            [
                '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>{self._title}</title>\n<style>\n{style}</style>\n</head>\n<body>",
                *self._parts,
                "</body>\n</html>\n",
            ]
        )


def _row(row: Row) -> str:
    if isinstance(row, Header):
        return "".join(f"<th>{escape(name)}</th>" for name in row.names)
    return "".join(f"<td>{_cell(Cell(c) if isinstance(c, str) else c)}</td>" for c in row)


def _cell(cell: Cell) -> str:
    badge = f'<span class="badge {cell.tone}">{_MARKS[cell.tone]} {escape(cell.badge)}</span> '
    note = f"<small>{escape(cell.note)}</small>"
    return (badge if cell.badge else "") + escape(cell.text) + (note if cell.note else "")

# SPDX-License-Identifier: GPL-2.0
"""Write Markdown tables, and put them between the markers of the manual's pages.

A generated part of a page looks like this:

    <!-- SOURCE KIND: SELECTOR -->
    ...
    <!-- end -->

SOURCE names the program that fills the part in, and KIND says which of its tables it is.
": SELECTOR" is optional, and means what that program says.
"""

import re
from pathlib import Path
from typing import Callable, Iterable, NamedTuple, Optional, Sequence

MARKED = re.compile(r"(<!-- (\w+) ([\w-]+)(?:: ([^\n]*?))? -->\n)(.*?)(<!-- end -->)", re.DOTALL)
# The largest half-distance between the quartiles, over the median, of a figure that is printed.
MAX_SPREAD = 0.25
TOO_NOISY = "too noisy"


class Part(NamedTuple):
    """A generated part of a page, with the text that it holds now."""
    kind: str
    selector: str
    text: str


def printable(text: str) -> str:
    """Turn every kind of white space into a space, and other control characters into "?"."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def plain(text: str) -> str:
    """Keep a stored name from acting as markup or as a terminal's escape."""
    return re.sub(r"([\\|<>*`\[\]])", r"\\\1", printable(text))


def table(rows: Iterable[Sequence[object]]) -> str:
    """Format @rows, header first, with padded columns so that they read well in a terminal."""
    header, *body = ([str(cell) for cell in row] for row in rows)
    widths = [max(3, *map(len, column)) for column in zip(header, *body)]
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n"
                   for row in (header, ["-" * width for width in widths], *body))


def rows_of(text: str) -> list[list[str]]:
    """Read the table in @text back, header first."""
    rows = [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
            for line in text.splitlines() if line.startswith("|")]
    return rows[:1] + rows[2:]


def fill_in(page: str, source: str, make: Callable[[Part], Optional[str]]) -> str:
    """Replace each of @source's parts in @page by make(part), unless that is None."""
    def replace(match: re.Match[str]) -> str:
        text = make(Part(match[3], match[4] or "", match[5])) if match[2] == source else None
        return match[0] if text is None else f"{match[1]}\n{text}\n{match[6]}"

    return MARKED.sub(replace, page)


def rewrite(path: Path, source: str, make: Callable[[Part], Optional[str]]) -> None:
    """Apply fill_in() to the page at @path."""
    path.write_text(fill_in(path.read_text(encoding="utf-8"), source, make), encoding="utf-8")

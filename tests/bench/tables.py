# SPDX-License-Identifier: GPL-2.0
"""Figures as tables, which read well both in a terminal and as Markdown."""

import re
from typing import Callable, Optional

from results import BenchError, Figure, Spread

MARKED = re.compile(r"(<!-- bench (\w+): (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 or not value else f"{value:#.3g}"


def with_spread(spread: Spread, text: str) -> str:
    """The spread is half the distance of the quartiles."""
    percent = round(50 * (spread.high - spread.low) / spread.median) if spread.median else 0
    return f"{text} ±{percent}%" if percent else text


def plain(text: str) -> str:
    """Keep a stored name from acting as markup or as a terminal's escape."""
    return re.sub(r"([\\|<>*`\[\]])", r"\\\1", "".join(c if c.isprintable() else "?" for c in text))


def table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in rows)


def cell(figure: Figure, contestant: str) -> str:
    if contestant not in figure.trials:
        return ""
    value = figure.value(contestant)
    ratio = None if contestant == figure.baseline else figure.ratio(contestant)
    if not ratio:
        return with_spread(value, number(value.median))
    return with_spread(ratio, f"{ratio.median:.2f}×")


def ratios(figures: list[Figure]) -> str:
    """A row for each figure: the baseline's value, and the others' ratios to it."""
    names = list(dict.fromkeys(name for figure in figures for name in figure.trials))
    rows = [["case", "figure", *map(plain, names)]]
    for figure in figures:
        rows.append([plain(f"{figure.case.benchmark}/{figure.case.shape}"),
                     plain(f"{figure.metric}, {figure.unit}"),
                     *(cell(figure, name) for name in names)])
    return table(rows)


def grid(figures: list[Figure], by_threads: bool) -> str:
    """The default layout alone: a row for each benchmark, a column for each size or team."""
    cells: dict[str, dict[int, str]] = {}
    for figure in figures:
        if "spaced" not in figure.trials:
            continue
        case, text = figure.case, cell(figure, "spaced")
        if figure.baseline != "spaced":
            text = (f"{number(figure.value('spaced').median)} / "
                    f"{number(figure.value(figure.baseline).median)}")
        row = case.benchmark if by_threads else f"{case.benchmark} of {case.objects}"
        cells.setdefault(plain(row), {})[case.threads if by_threads else case.size] = text
    columns = sorted({column for row in cells.values() for column in row})
    return table([["CPUs" if by_threads else "bytes", *map(str, columns)],
                  *([name, *(row.get(column, "") for column in columns)]
                    for name, row in cells.items())])


def scaling(figures: list[Figure]) -> Optional[str]:
    """Throughput over that of one thread, where both were timed."""
    timed = {(figure.kernel, figure.machine, figure.case, figure.metric): figure
             for figure in figures if figure.unit == "ns"}
    rows = []
    for (kernel, machine, case, metric), many in timed.items():
        one = timed.get((kernel, machine, case._replace(threads=1), metric))
        if one and one is not many:
            rows.append((case, {name: one.value(name).median / many.value(name).median
                                for name in many.trials
                                if name in one.trials and many.value(name).median}))
    names = list(dict.fromkeys(name for _, gains in rows for name in gains))
    return table([["throughput over one thread's", *map(plain, names)],
                  *([plain(f"{case.benchmark}/{case.shape}"),
                     *(f"{gains[name]:.2f}×" if name in gains else "" for name in names)]
                    for case, gains in rows)]) if rows else None


def origin(figure: Figure) -> str:
    return plain(f"Linux {figure.kernel}, {figure.machine}")


def report(figures: list[Figure]) -> str:
    groups: dict[tuple[str, str], list[Figure]] = {}
    for figure in figures:
        groups.setdefault((figure.case.suite, origin(figure)), []).append(figure)
    parts = []
    for (suite, source), group in groups.items():
        parts += [f"## {plain(suite)}: {source}\n", ratios(group), scaling(group)]
    parts.append("Less is better. N× is a ratio to the first contestant in the same trial; "
                 "±N% is half\nthe distance between the trials' quartiles.\n")
    return "\n".join(filter(None, parts))


def fill_in(page: str, figures: list[Figure]) -> str:
    """Rewrite what stands between <!-- bench KIND: REGEX --> and <!-- end -->.

    REGEX chooses figures by "CASE METRIC KERNEL". KIND is ratios, sizes, cpus or scaling.
    """
    def replace(match: re.Match[str]) -> str:
        chosen = [figure for figure in figures
                  if re.search(match[3], f"{figure.case.name} {figure.metric} {figure.kernel}")]
        if not chosen:
            raise LookupError(match[3])
        makers: dict[str, Callable[[list[Figure]], Optional[str]]] = {
            "ratios": ratios, "scaling": scaling,
            "sizes": lambda some: grid(some, False), "cpus": lambda some: grid(some, True)}
        if match[2] not in makers:
            raise BenchError(f"'{match[2]}' is not a kind of table: {', '.join(makers)}")
        sources = "; ".join(dict.fromkeys(map(origin, chosen)))
        return f"{match[1]}\n{makers[match[2]](chosen) or ''}\n{sources}.\n\n{match[4]}"

    def replace_or_keep(match: re.Match[str]) -> str:
        try:
            return replace(match)
        except LookupError:
            print(f"==> no results for '{match[3]}': that table stays as it is")
            return match[0]

    return MARKED.sub(replace_or_keep, page)

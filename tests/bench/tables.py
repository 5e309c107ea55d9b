# SPDX-License-Identifier: GPL-2.0
"""Arrange the benchmarks' figures in tables, for the terminal and for the manual."""

import re
from typing import Callable, Optional

import markdown
from markdown import MAX_SPREAD, TOO_NOISY, plain, table
from results import BenchError, Figure, Spread
from speed import Speed


def number(value: float) -> str:
    return f"{value:.0f}" if value >= 100 or not value else f"{value:#.3g}"


def relative_spread(spread: Spread) -> float:
    """Half the distance between the quartiles, over the median."""
    return (spread.high - spread.low) / 2 / spread.median if spread.median else 0


def if_steady(text: str, *spreads: Spread) -> str:
    """Return @text, unless one of the @spreads that it comes from is too wide to trust."""
    return text if max(map(relative_spread, spreads)) <= MAX_SPREAD else TOO_NOISY


def with_spread(spread: Spread, text: str) -> str:
    percent = round(100 * relative_spread(spread))
    return if_steady(f"{text} ±{percent}%" if percent else text, spread)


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


def speed_cell(figure: Figure, contestant: str) -> str:
    base, own = figure.trials[figure.baseline], figure.trials.get(contestant, {})
    paired = [base[trial] / value for trial, value in own.items() if value and base.get(trial)]
    return str(Speed.of(paired)) if paired else ""


def speeds(figures: list[Figure]) -> Optional[str]:
    """A row for each timed figure: the baseline's time, and the others' speeds against it."""
    timed = [figure for figure in figures if figure.unit == "ns" and len(figure.trials) > 1]
    names = list(dict.fromkeys(name for figure in timed for name in list(figure.trials)[1:]))
    return table([["speed in", "baseline", *map(plain, names)],
                  *([plain(f"{figure.case.benchmark}/{figure.case.shape}"),
                     plain(f"{figure.baseline}, {number(figure.value(figure.baseline).median)} ns "
                           f"per {figure.metric}"),
                     *(speed_cell(figure, name) for name in names)]
                    for figure in timed)]) if timed else None


def grid(figures: list[Figure], by_threads: bool) -> str:
    """The default layout alone: a row for each benchmark, a column for each size or team."""
    cells: dict[str, dict[int, str]] = {}
    for figure in figures:
        if "spaced" not in figure.trials:
            continue
        case, text = figure.case, cell(figure, "spaced")
        if figure.baseline != "spaced":
            text = " / ".join(if_steady(number(value.median), value)
                              for value in map(figure.value, ("spaced", figure.baseline)))
        row = case.benchmark if by_threads else f"{case.benchmark} of {case.objects}"
        cells.setdefault(plain(row), {})[case.threads if by_threads else case.size] = text
    columns = sorted({column for row in cells.values() for column in row})
    return table([["CPUs" if by_threads else "bytes", *map(str, columns)],
                  *([name, *(row.get(column, "") for column in columns)]
                    for name, row in cells.items())])


def gain(before: Spread, after: Spread) -> str:
    return if_steady(f"{before.median / after.median:.2f}×", before, after)


def scaling(figures: list[Figure]) -> Optional[str]:
    """Throughput over that of one thread, where both were timed."""
    timed = {(figure.kernel, figure.machine, figure.case, figure.metric): figure
             for figure in figures if figure.unit == "ns"}
    rows = []
    for (kernel, machine, case, metric), many in timed.items():
        one = timed.get((kernel, machine, case._replace(threads=1), metric))
        if one and one is not many:
            rows.append((case, {name: gain(one.value(name), many.value(name))
                                for name in many.trials
                                if name in one.trials and many.value(name).median}))
    names = list(dict.fromkeys(name for _, gains in rows for name in gains))
    return table([["throughput over one thread's", *map(plain, names)],
                  *([plain(f"{case.benchmark}/{case.shape}"),
                     *(gains.get(name, "") for name in names)]
                    for case, gains in rows)]) if rows else None


def origin(figure: Figure) -> str:
    """Say where @figure was measured. A time means little without the CPU's caches."""
    lacks_caches = figure.unit == "ns" and "L1" not in figure.machine
    return plain(f"Linux {figure.kernel}, {figure.machine}"
                 + " (caches not recorded)" * lacks_caches)


def report(figures: list[Figure]) -> str:
    groups: dict[tuple[str, str], list[Figure]] = {}
    for figure in figures:
        groups.setdefault((figure.case.suite, origin(figure)), []).append(figure)
    parts = []
    for (suite, source), group in groups.items():
        parts += [f"## {plain(suite)}: {source}\n", ratios(group), speeds(group),
                  scaling(group)]
    parts.append("Less is better. N× is a ratio to the first contestant in the same trial; "
                 "±N% is half\nthe distance between the trials' quartiles.\n")
    if speeds(figures):
        parts.append("A speed above 1× is a gain. Its 95% confidence interval is in brackets.\n")
    return "\n".join(filter(None, parts))


def cases_in(text: str, kind: str) -> set[str]:
    """Name the cases that the table in @text has figures for."""
    header, *rows = markdown.rows_of(text) or [[]]
    if kind in ("sizes", "cpus"):
        return {f"{row[0]} at {column}" for row in rows
                for column, figure in zip(header[1:], row[1:]) if figure}
    return {row[0] for row in rows}


def fill_in(page: str, figures: list[Figure]) -> str:
    """Rewrite the tables of @page that are marked <!-- bench KIND: REGEX -->.

    REGEX chooses figures by "CASE METRIC KERNEL". KIND is a key of makers, below.
    A table stays as it is unless @figures has all its cases, so a filtered run loses no row.
    """
    makers: dict[str, Callable[[list[Figure]], Optional[str]]] = {
        "ratios": ratios, "speeds": speeds, "scaling": scaling,
        "sizes": lambda some: grid(some, False), "cpus": lambda some: grid(some, True)}

    def make(part: markdown.Part) -> Optional[str]:
        if part.kind not in makers:
            raise BenchError(f"'{part.kind}' is not a kind of table: {', '.join(makers)}")
        chosen = [figure for figure in figures if re.search(
            part.selector, f"{figure.case.name} {figure.metric} {figure.kernel}")]
        text = makers[part.kind](chosen) if chosen else None
        if not text:
            print(f"==> no results for '{part.selector}': that table stays as it is")
            return None
        missing = sorted(cases_in(part.text, part.kind) - cases_in(text, part.kind))
        if missing:
            print(f"==> the table '{part.selector}' stays as it is: measure {', '.join(missing)} "
                  "too, or delete what no longer exists from the table")
            return None
        return f"{text}\n{'; '.join(dict.fromkeys(map(origin, chosen)))}.\n"

    return markdown.fill_in(page, "bench", make)

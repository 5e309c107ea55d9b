# SPDX-License-Identifier: GPL-2.0
"""Draw each client's speed against its count of objects, with the range where a gain is due."""

import math
import re
from pathlib import Path

from clients import CLIENTS, Sweep
from measurements import LINE, Measurement
from pictures import COLORS, plot, quoted
from report import Results, of_kind

COLUMNS = 4
PANEL_WIDTH, PANEL_HEIGHT = 230, 190
X_RANGE = 11, 12000
# The line of each level.
STYLES = {"safe": "linewidth 2 pointtype 7", "all": "dashtype 2 pointtype 6",
          "safe-in-order": "dashtype 3 pointtype 5"}


def expected_range(stride: int, hot_lines: int, l2_bytes: int) -> tuple[int, int]:
    """Return the counts between which the objects' hot lines fit L2 only when spread."""
    return l2_bytes // stride, l2_bytes // (hot_lines * LINE)


def panel(name: str, sweep: Sweep, result: Measurement) -> list[str]:
    script = [f"set title {quoted(f'{name}: {sweep.objects}')} offset 0,-0.7", "unset object 1"]
    for level in STYLES:
        speeds = {count: result.speed(level, count)
                  for side, count in result.rounds() if side == level}
        script += [f"${level.replace('-', '_')} << END",
                   *(f"{count} {speed.mean} {speed.low} {speed.high}"
                     for count, speed in speeds.items() if speed.is_steady),
                   "END"]
    l2_size = re.search(r"L2 (\d+) KiB", result.machine)
    cache = result.main_cache("all", result.counts()[-1], sweep.cache)
    if l2_size and cache:
        first, last = (min(count, X_RANGE[1]) for count in
                       expected_range(cache.slub.stride, sweep.hot_lines, int(l2_size[1]) * 1024))
        script.append(f"set object 1 rectangle from {first}, graph 0 to {last}, graph 1 back "
                      "fillcolor rgb '#dcecf7' fillstyle solid noborder")
    return [*script, f"plot 1 linecolor rgb '{COLORS[0]}', " + ", ".join(
        f"${level.replace('-', '_')} with yerrorlines {style} "
        f"pointsize 0.4 linecolor rgb '{color}'"
        for (level, style), color in zip(STYLES.items(), COLORS[1:]))]


def draw(path: Path, results: Results) -> None:
    """Draw a panel for each client that has a sweep, all to the same scale."""
    swept = [(name, CLIENTS[name].sweep, result)
             for name, result in of_kind(results, "walk").items()]
    rows = math.ceil(len(swept) / COLUMNS)
    top = max(result.speed(*key).mean for _, _, result in swept for key in result.rounds())
    title = ("Speed against SLUB by the number of objects. Solid: the safe level. Dotted: with "
             "--in-order. Dashed: --all. Shaded: where L2 should give a gain")
    plot(path, [
        f"set terminal svg size {COLUMNS * PANEL_WIDTH},{rows * PANEL_HEIGHT + 50} "
        "font 'sans,12' noenhanced background 'white'",
        f"set multiplot layout {rows},{COLUMNS} "
        f"title {quoted(title)} . \"\\n\" . {quoted(swept[0][2].machine)}",
        "unset key", "set border 3", "set logscale x 4",
        "set xtics nomirror (16, 64, 256, '1K' 1024, '4K' 4096)",
        f"set xrange [{X_RANGE[0]}:{X_RANGE[1]}]", f"set yrange [0.5:{max(1.5, top * 1.05)}]",
        f"set ytics nomirror {0.5 if top < 3.5 else 1} format '%g×'", "set grid ytics front",
        *(line for arguments in swept for line in panel(*arguments)), "unset multiplot"])

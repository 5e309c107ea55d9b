# SPDX-License-Identifier: GPL-2.0
"""Draw the benchmarks' figures as bar charts, with gnuplot."""

import re
import shutil
import subprocess
from pathlib import Path

from markdown import printable
from results import BenchError, Figure

COLORS = ["#d55e00", "#0072b2", "#56b4e9", "#999999", "#009e73", "#cc79a7"]


def quoted(text: str) -> str:
    """Within single quotes gnuplot expands nothing, and runs nothing."""
    return "'" + printable(text).replace("'", "?") + "'"


def need_gnuplot() -> None:
    if not shutil.which("gnuplot"):
        raise BenchError("the pictures need gnuplot; install it (Debian: apt install gnuplot-nox)")


def plot(path: Path, script: list[str]) -> None:
    """Run the lines of @script in gnuplot, and save its output as @path."""
    need_gnuplot()
    result = subprocess.run(["gnuplot"], input="\n".join(script).encode(), capture_output=True,
                            check=False)
    if result.returncode:
        raise BenchError(f"gnuplot cannot draw {path}: {result.stderr.decode(errors='replace')}")
    path.write_bytes(result.stdout)


def draw(path: Path, title: str, axes: tuple[str, str], groups: list[tuple[str, Figure]],
         names: dict[str, str]) -> None:
    """A group of bars for each labelled figure, with quartiles. @names labels contestants."""
    rows = [" ".join(str(value) for name in names
                     for value in (figure.value(name) if name in figure.trials else ["NaN"] * 3))
            for _, figure in groups]
    tics = ", ".join(f"{quoted(label)} {place}" for place, (label, _) in enumerate(groups))
    bars = ", ".join(f"$data using {3 * i + 1}:{3 * i + 2}:{3 * i + 3} title {quoted(label)} "
                     f"linecolor rgb '{COLORS[i % len(COLORS)]}'"
                     for i, label in enumerate(names.values()))
    width = max(640, 10 * sum(len(label) + 1 for label, _ in groups))
    script = ["$data << END", *rows, "END",
              f"set terminal svg size {width},320 font 'sans,12' noenhanced background 'white'",
              f"set title {quoted(title)}", f"set xlabel {quoted(axes[0])}",
              f"set ylabel {quoted(axes[1])}", f"set xtics nomirror scale 0 ({tics})",
              "set style data histograms", "set style histogram errorbars gap 1 linewidth 1",
              "set style fill solid border rgb '#333333'", "set key top left reverse Left",
              "set border 3", "set ytics nomirror", "set grid ytics", "set yrange [0:*]",
              f"set xrange [-0.7:{len(groups) - 0.3}]", "set offsets 0, 0, graph 0.1, 0",
              f"plot {bars}"]
    plot(path, script)


def draw_all(folder: Path, figures: list[Figure]) -> None:
    """A picture for each metric of each benchmark in each kernel."""
    charts: dict[tuple[str, str, str, str], list[Figure]] = {}
    for figure in figures:
        key = (figure.case.benchmark, figure.metric, figure.kernel, figure.unit)
        charts.setdefault(key, []).append(figure)
    folder.mkdir(parents=True, exist_ok=True)
    for (benchmark, metric, kernel, unit), chart in charts.items():
        stem = re.sub(r"[^\w.-]", "_", f"{benchmark}-{metric}-{kernel}")
        draw(folder / f"{stem}.svg", f"{benchmark}, Linux {kernel}",
             ("bytes x count", f"{metric}, {unit}"),
             [(figure.case.shape, figure) for figure in chart],
             {name: name for figure in chart for name in figure.trials})


def draw_headline(path: Path, figures: list[Figure]) -> None:
    """Draw the manual's picture of the ring, unless that would lose a size that it shows now."""
    rings = [figure for figure in figures
             if figure.case.benchmark == "ring" and figure.case.size >= 64]
    sizes = [str(figure.case.size) for figure in rings]
    shown = re.search(r"<!-- sizes: (.*) -->", path.read_text("utf-8")) if path.exists() else None
    if not rings or shown and set(shown[1].split()) - set(sizes):
        return
    draw(path, f"Following pointers through {rings[0].case.objects} objects (less is better)",
         (f"object size in bytes; {rings[0].machine}", "ns per object"), list(zip(sizes, rings)),
         {"slub": "SLUB", "spaced": "cifslab"})
    with path.open("a", encoding="utf-8") as picture:
        picture.write(f"<!-- sizes: {' '.join(sizes)} -->\n")

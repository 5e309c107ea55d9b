#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run the scenarios that Documentation/counts.md names, and put their figures into its table."""

import os
import re
import subprocess
import sys
from pathlib import Path

import markdown

ROOT = Path(__file__).resolve().parents[2]
# Each column's title, kernel and group of tests.
COLUMNS = ("Linux 6.12", "6.12", ""), ("Linux 7.2", "sid", "matrix")
# What judge() of tests/bench/hard-cases logs.
FIGURE = re.compile(r"# .*: \d+ against \d+, (\d+)%")


def percentages(scenarios: str, kernel: str, group: str) -> dict[str, list[int]]:
    """Map the title of each case in @scenarios to the percentages of SLUB's that it logs."""
    result = subprocess.run([ROOT / "tests/run.py"], stdout=subprocess.PIPE, text=True, check=False,
                            env=dict(os.environ, FILTER=f"^scenarios/({scenarios})@{kernel}$",
                                     GROUP=group, SEED="1", V="1"))
    if result.returncode:
        sys.exit(f"{result.stdout}error: a test failed on {kernel}, so the page stays as it is")

    found: dict[str, list[int]] = {}
    title = ""
    for line in map(str.strip, result.stdout.splitlines()):
        if line.startswith("ok - "):
            title = line.removeprefix("ok - ")
        elif figure := FIGURE.match(line):
            found.setdefault(title, []).append(int(figure[1]))
    return found


def span(values: list[int]) -> str:
    return "–".join(map(str, sorted({min(values), max(values)}))) + "%" if values else ""


def hard_cases(part: markdown.Part) -> str:
    columns = [percentages(part.selector, kernel, group) for _, kernel, group in COLUMNS]
    return markdown.table([["case", *(title for title, _, _ in COLUMNS)],
                           *([case, *(span(column.get(case, [])) for column in columns)]
                             for case in sorted(columns[0]))])


if __name__ == "__main__":
    markdown.rewrite(ROOT / "Documentation/counts.md", "counts", hard_cases)

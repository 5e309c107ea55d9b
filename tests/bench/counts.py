#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run the scenarios that Documentation/counts.md names, and put the figures they log there."""

import os
import subprocess
import sys
from pathlib import Path

import markdown

ROOT = Path(__file__).resolve().parents[2]


def figures_of(part: markdown.Part) -> str:
    """Each passed case that logs figures, with those. Any kind but "scenario" names a group."""
    group = "" if part.kind == "scenario" else part.kind
    result = subprocess.run([ROOT / "tests/run.py"], stdout=subprocess.PIPE, text=True, check=False,
                            env=dict(os.environ, FILTER=f"^scenarios/{part.selector}$",
                                     GROUP=group, SEED="1", V="1"))
    if result.returncode:
        sys.exit(f"{result.stdout}error: {part.selector} failed, so the page stays as it is")

    lines, title = [], ""
    for line in map(str.strip, result.stdout.splitlines()):
        if line.startswith("ok - "):
            title = line.removeprefix("ok - ")
        elif line.startswith("# "):
            lines += [f"{title}:"] * bool(title) + ["    " + line.removeprefix("# ")]
            title = ""
    return "\n".join(["```", *lines, "```", ""])


if __name__ == "__main__":
    markdown.rewrite(ROOT / "Documentation/counts.md", "counts", figures_of)

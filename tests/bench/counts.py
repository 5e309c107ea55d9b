#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Take the figures of Documentation/counts.md in guests, print them, and put them into the page.

The part table-walks is timed in User-Mode Linux, and needs an idle machine.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import median

import markdown
from bench import Guest, describe, output_of
from speed import Speed

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PAGE = ROOT / "Documentation/counts.md"
QUIET_SLUB = "--append=init_on_alloc=0 kfence.sample_interval=0"
SAFE_HEADERS = {
    "spread": ["bytes", "CPUs", "`kmalloc`", "safe level", "charged, `dropin-all.mk`"],
    "memory": ["CPUs", "`kmalloc`, mean", "at worst", "safe level, mean", "at worst"],
    "tables": ["bytes", "kernel", "safe level", "`dropin-all.mk`",
               "instructions, kernel / safe level"],
    "costs": ["level and calls", "bytes", "SLUB", "cifslab", "ratio"],
    "patterns": ["calls", "SLUB", "cifslab", "ratio"],
    "servers": ["pattern", "SLUB", "safe level"],
    "survey": ["caller", "without a survey", "during one"],
    "mapping": ["`kvzalloc()`", "`vzalloc()`", "speed"],
    "walks": ["bytes", "tables", "kernel, ns a load", "safe level", "ratio"],
}
CALLS_HEADERS = {
    "costs": ["allocation and free", "bytes", "SLUB", "cifslab", "ratio"],
    "placement": ["bytes", "`kmalloc`", "`dropin-all.mk`", "`dropin-kmalloc.mk`",
                  "`dropin-all.mk`, charged"],
    "classes": ["bytes", "allocation and free", "1000 allocations, 1000 frees"],
    "accounted": ["bytes", "sets on SLUB", "sets with cifslab", "pages against SLUB"],
}
# Each column's title, kernel and group of tests.
COLUMNS = ("Linux 6.12", "6.12", ""), ("Linux 7.2", "sid", "matrix")
# What judge() of tests/bench/hard-cases logs.
FIGURE = re.compile(r"# .*: \d+ against \d+, (\d+)%")


def rows_in(text: str) -> list[list[str]]:
    """Split the lines "TABLE | cell | ..." that the guests print."""
    return [line.strip().removeprefix("# ").split(" | ") for line in text.splitlines()]


def logged_rows(kernel: str, module: str, parameters: str, *options: str) -> list[list[str]]:
    """Load @module, a path below this folder, in a guest. Return the rows that it logs."""
    path = HERE.relative_to(ROOT) / module
    out = Path(output_of(ROOT / "scripts/build-modules.sh", kernel, path.parent).strip())
    return rows_in(output_of(ROOT / "scripts/guest.py", f"--kernel={kernel}", "--timeout=900",
                             f"--env=PARAMETERS={parameters}", *options,
                             "--log", ROOT / "build/logs/counts.log", "--file", out / "cifslab.ko",
                             f"--file={out / path}=rows.ko", HERE / "rows.sh"))


def publish(source: str, headers: dict[str, list[str]], rows: list[list[str]],
            caption: str = "") -> None:
    """Print the tables that have @rows, and put them wherever the manual marks them."""
    tables = {name: markdown.table([header, *(row[1:] for row in rows if row[0] == name)]) + caption
              for name, header in headers.items() if any(row[0] == name for row in rows)}
    print("\n".join(tables.values()), end="")
    for page in PAGE.parent.glob("*.md"):
        markdown.rewrite(page, source, lambda part: tables.get(part.kind))


def scenario_output(scenarios: str, kernel: str = "6.12", group: str = "") -> str:
    """Run the tests that match @scenarios. They hold each figure to its limit."""
    result = subprocess.run([ROOT / "tests/run.py"], stdout=subprocess.PIPE, text=True, check=False,
                            env=dict(os.environ, FILTER=f"^scenarios/({scenarios})@{kernel}$",
                                     GROUP=group, SEED="1", V="1"))
    if result.returncode:
        sys.exit(f"{result.stdout}error: a test failed on {kernel}, so the page stays as it is")
    return result.stdout


def cost_of_survey() -> list[list[str]]:
    out = output_of(ROOT / "scripts/build-modules.sh", "6.12", "tests/modules/server").strip()
    output_of("make", "-s", "-C", ROOT, "tools")
    return rows_in(output_of(ROOT / "scripts/guest.py", "--kernel=6.12", "--icount", QUIET_SLUB,
                             f"--program={ROOT}/build/bin/cifslab=/usr/bin/cifslab",
                             f"--file={out}/tests/modules/server/stock.ko", "--timeout=900",
                             HERE / "safe-level/survey.sh"))


def safe_level(_: argparse.Namespace) -> None:
    module = "safe-level/figures.ko"
    rows = logged_rows("6.12", module, "parts=spread,memory,tables,costs", QUIET_SLUB, "--icount")
    rows += logged_rows("6.12", module, "parts=spread,memory", QUIET_SLUB, "--cpus=16")
    rows += rows_in(scenario_output("safe-cost|safe-memory")) + cost_of_survey()
    publish("safe", SAFE_HEADERS, rows)


def table_walks(options: argparse.Namespace) -> None:
    rows = logged_rows(options.kernel, "safe-level/figures.ko", "parts=mapping,walks", QUIET_SLUB,
                       "--cpus=1", "--memory=1024")
    rounds = [(int(row[1]), int(row[2])) for row in rows if row[0] == "rounds"]
    rows.append(["mapping", *(f"{median(times) / 1000:.0f} µs" for times in zip(*rounds)),
                 str(Speed.of([contiguous / mapped for contiguous, mapped in rounds]))])
    publish("safe", SAFE_HEADERS, rows, f"\n{describe(Guest(options.kernel, 1))}.\n")


def size_classes(_: argparse.Namespace) -> None:
    publish("calls", CALLS_HEADERS, logged_rows("6.12", "size-classes/calls.ko", "", "--icount",
                                                QUIET_SLUB + " slab_nomerge"))


def percentages(output: str) -> dict[str, list[int]]:
    """Map the title of each case in @output to the percentages of SLUB's that it logs."""
    found: dict[str, list[int]] = {}
    title = ""
    for line in map(str.strip, output.splitlines()):
        if line.startswith("ok - "):
            title = line.removeprefix("ok - ")
        elif figure := FIGURE.match(line):
            found.setdefault(title, []).append(int(figure[1]))
    return found


def span(values: list[int]) -> str:
    return "–".join(map(str, sorted({min(values), max(values)}))) + "%" if values else ""


def hard_cases_table(part: markdown.Part) -> str:
    columns = [percentages(scenario_output(part.selector, kernel, group))
               for _, kernel, group in COLUMNS]
    return markdown.table([["case", *(title for title, _, _ in COLUMNS)],
                           *([case, *(span(column.get(case, [])) for column in columns)]
                             for case in sorted(columns[0]))])


def hard_cases(_: argparse.Namespace) -> None:
    markdown.rewrite(PAGE, "counts", hard_cases_table)


def misses(options: argparse.Namespace) -> None:
    output_of("make", "-s", "-C", ROOT, "tools")
    if subprocess.run([HERE / "misses.py", "--document", *options.misses.split()],
                      check=False).returncode:
        sys.exit(1)


def main() -> None:
    parts = {part.__name__.replace("_", "-"): part
             for part in (safe_level, size_classes, hard_cases, misses, table_walks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {' '.join(parts)}")
    parser.add_argument("--kernel", default="um", help="the kernel of table-walks")
    parser.add_argument("--misses", default="", help="the parts of misses.py to run")
    options = parser.parse_args()
    for name in {*options.parts} - {*parts}:
        parser.error(f"there is no '{name}'")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()

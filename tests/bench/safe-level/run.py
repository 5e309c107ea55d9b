#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run figures.ko in guests, print its tables, and put them into the manual.

Usage: run.py counts | walks [KERNEL]

The counts come from QEMU. The walks are timed in User-Mode Linux, and need an idle machine.
"""

import sys
from pathlib import Path

import markdown
from bench import Guest, describe, output_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
HEADERS = {
    "spread": ["bytes", "CPUs", "`kmalloc`", "safe level", "charged, `dropin-all.mk`"],
    "memory": ["CPUs", "`kmalloc`, mean", "at worst", "safe level, mean", "at worst"],
    "tables": ["bytes", "kernel", "safe level", "`dropin-all.mk`",
               "instructions, kernel / safe level"],
    "costs": ["level and calls", "bytes", "SLUB", "cifslab", "ratio"],
    "patterns": ["calls", "SLUB", "cifslab", "ratio"],
    "servers": ["pattern", "SLUB", "safe level"],
    "survey": ["caller", "without a survey", "during one"],
    "walks": ["bytes", "tables", "kernel, ns a load", "safe level", "ratio"],
}


def measure(kernel: str, parts: str, *options: str) -> list[list[str]]:
    """Return the rows that figures.ko logs for @parts, each led by the name of its table."""
    folder = HERE.relative_to(ROOT)
    out = Path(output_of(ROOT / "scripts/build-modules.sh", kernel, folder).strip())
    text = output_of(ROOT / "scripts/guest.py", f"--kernel={kernel}", f"--env=PARTS={parts}",
                     "--append=init_on_alloc=0 kfence.sample_interval=0", "--timeout=900",
                     *options, "--log", ROOT / "build/logs/safe-level.log",
                     "--file", out / "cifslab.ko", "--file", out / folder / "figures.ko",
                     HERE / "guest.sh")
    return [line.split(" | ") for line in text.splitlines()]


def from_scenarios() -> list[list[str]]:
    """Return the rows that two tests print. They hold each figure to its limit."""
    text = output_of("env", "FILTER=safe-(cost|memory)@6.12", "SEED=1", "V=1",
                     ROOT / "tests/run.py")
    return [line.strip().removeprefix("# ").split(" | ") for line in text.splitlines()]


def cost_of_survey() -> list[list[str]]:
    out = output_of(ROOT / "scripts/build-modules.sh", "6.12", "tests/modules/server").strip()
    output_of("make", "-s", "-C", ROOT, "tools")
    text = output_of(ROOT / "scripts/guest.py", "--kernel=6.12", "--icount", "--timeout=900",
                     "--append=init_on_alloc=0 kfence.sample_interval=0",
                     f"--program={ROOT}/build/bin/cifslab=/usr/bin/cifslab",
                     f"--file={out}/tests/modules/server/stock.ko", HERE / "survey.sh")
    return [line.split(" | ") for line in text.splitlines()]


def main() -> None:
    caption = ""
    if sys.argv[1:] == ["counts"]:
        rows = measure("6.12", "spread,memory,tables,costs", "--icount")
        rows += measure("6.12", "spread,memory", "--cpus=16")
        rows += from_scenarios() + cost_of_survey()
    elif sys.argv[1:2] == ["walks"] and len(sys.argv) <= 3:
        kernel = sys.argv[2] if sys.argv[2:] else "um"
        rows = measure(kernel, "walks", "--cpus=1", "--memory=1024")
        caption = f"\n{describe(Guest(kernel, 1))}.\n"
    else:
        sys.exit("usage: run.py counts | walks [KERNEL]")

    tables = {name: markdown.table([header, *(row[1:] for row in rows if row[0] == name)]) + caption
              for name, header in HEADERS.items() if any(row[0] == name for row in rows)}
    print("\n".join(tables.values()), end="")
    for page in (ROOT / "Documentation").glob("*.md"):
        if "<!-- safe " in page.read_text(encoding="utf-8"):
            markdown.rewrite(page, "safe", lambda part: tables.get(part.kind))


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run calls.ko in a guest, print its tables, and put them into Documentation/counts.md."""

from pathlib import Path

import markdown
from bench import output_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
HEADERS = {
    "costs": ["allocation and free", "bytes", "SLUB", "cifslab", "ratio"],
    "placement": ["bytes", "`kmalloc`", "`dropin-all.mk`", "`dropin-kmalloc.mk`",
                  "`dropin-all.mk`, charged"],
    "classes": ["bytes", "allocation and free", "1000 allocations, 1000 frees"],
    "accounted": ["bytes", "sets on SLUB", "sets with cifslab", "pages against SLUB"],
}


def main() -> None:
    folder = HERE.relative_to(ROOT)
    out = Path(output_of(ROOT / "scripts/build-modules.sh", "6.12", folder).strip())
    lines = output_of(ROOT / "scripts/guest.py", "--kernel=6.12", "--icount",
                      "--append=slab_nomerge init_on_alloc=0 kfence.sample_interval=0",
                      "--log", ROOT / "build/logs/size-classes.log", "--file", out / "cifslab.ko",
                      "--file", out / folder / "calls.ko", HERE / "guest.sh").splitlines()

    rows = [line.split(" | ") for line in lines]
    tables = {name: markdown.table([header, *(row[1:] for row in rows if row[0] == name)])
              for name, header in HEADERS.items()}
    print("\n".join(tables.values()), end="")
    markdown.rewrite(ROOT / "Documentation/counts.md", "calls",
                     lambda part: tables[part.kind])


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Print each #include under cifslab/ that points to a higher layer or closes a circle.

The layers are compat/, the public headers, the folders in the order in which
Kbuild lists them, own/ itself, and module.c. So safe/ can include nothing of
own/. X.c and X.h count as one unit.
"""

import graphlib
import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent.parent).resolve()
SOURCE = ROOT / "cifslab"
PUBLIC = {"cifslab.h", "dropin.h", "kmalloc.h", "options.h", "reorganize.h"}


def layer_of(path: Path) -> str:
    name = path.relative_to(SOURCE)
    if str(name) == "own/tuning.h":
        return "own/base"
    return "public" if str(name) in PUBLIC else str(name.parent if name.parent.name else name)


def faults() -> Iterator[str]:
    folders = re.findall(r"\$\(addprefix ([\w/]+)/,", (ROOT / "Kbuild").read_text())
    layers = ["compat", "public", *folders, "own", "module.c"]
    uses: dict[Path, set[Path]] = {}

    for path in sorted(SOURCE.rglob("*.[chS]")):
        name = path.relative_to(ROOT)
        if layer_of(path) not in layers:
            yield f"{name}: is in no layer that Kbuild lists"
            continue
        for include in re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE):
            target = (path.parent / include).resolve()
            if layer_of(target) not in layers[:layers.index(layer_of(path)) + 1]:
                yield f"{name}: includes {include}, of a higher layer"
            elif target.with_suffix("") != path.with_suffix(""):
                uses.setdefault(path.with_suffix(""), set()).add(target.with_suffix(""))
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        yield "circle: " + " <- ".join(str(unit.relative_to(ROOT)) for unit in error.args[1])


if __name__ == "__main__":
    found = list(faults())
    for fault in found:
        print(fault)
    sys.exit(bool(found))

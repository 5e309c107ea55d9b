#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Break one line of the module at a time, and check that a test notices.

The breaks are listed in table.py; $FILTER picks some by file or by text. All
work is done in a copy of the tree, under build/mutants.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from table import MUTANTS

ROOT = Path(__file__).resolve().parents[3]
COPY = ROOT / "build/mutants"


def refresh_copy():
    """Copy only what differs, so that earlier builds stay valid."""
    folders = [ROOT / name for name in ("cifslab", "scripts", "tests")]
    files = [ROOT / name for name in ("Kbuild", "Makefile", "dkms.conf")]
    for path in files + [path for folder in folders for path in folder.rglob("*")]:
        target = COPY / path.relative_to(ROOT)
        if path.is_file() and not (target.exists() and target.read_bytes() == path.read_bytes()):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, target)


def run_tests(pattern):
    return subprocess.run([COPY / "tests/run.py"], text=True, check=False, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT,
                          env=dict(os.environ, FILTER=pattern, SEED="1")).stdout


def verdict(name, old, new, test):
    """None if @test catches the break, else what went wrong."""
    path = COPY / "cifslab" / name
    source = path.read_text()
    if source.count(old) != 1:
        return f"the line stands {source.count(old)} times"
    path.write_text(source.replace(old, new))
    try:
        output = run_tests(test)
    finally:
        path.write_text(source)
    if re.search(r"^FAIL ", output, re.MULTILINE):
        return None
    return "it survives" if re.search(r"^pass ", output, re.MULTILINE) else "no test ran\n" + output


def main():
    pattern = os.environ.get("FILTER", "")
    chosen = [mutant for mutant in MUTANTS if re.search(pattern, " ".join(mutant))]
    if not chosen:
        sys.exit(f"error: FILTER='{pattern}' matches nothing in tests/host/mutants/table.py")

    refresh_copy()
    # A test that fails anyway would seem to catch every break.
    clean = run_tests("|".join(sorted({mutant[3] for mutant in chosen})))
    if not re.search(r"^\d+ passed, 0 failed", clean, re.MULTILINE):
        sys.exit(f"{clean}error: the tests fail before anything is broken")

    failed = 0
    for name, old, new, test in chosen:
        fault = verdict(name, old, new, test)
        failed += bool(fault)
        print(f"{'FAIL' if fault else 'pass'} {name}: {' '.join(old.split())[:50]}: "
              f"{fault or 'caught by ' + test}", flush=True)
    print(f"{len(chosen) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Convert every module of a Debian kernel that makes a cache, and try each."""

import lzma
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from stage import HERE, ROOT, SCRIPTS, convert, copy_program, output_of, tree

CREATES = re.compile(rb"\0(__)?kmem_cache_create(_usercopy|_args)?\0")
# Those that also get files to store, and the package of their mkfs.
FILE_SYSTEMS = {"xfs": "xfsprogs", "f2fs": "f2fs-tools", "jfs": "jfsutils", "udf": "udftools"}
HELPERS = ["brd", "crc32c_generic", "crc32_generic", "nls_utf8"]


def image_of(path):
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()


def stage_modules(kernel, built, root):
    """Return the names of the modules that make caches. What they need comes along as it is."""
    installed = next(Path(output_of(SCRIPTS / "kernel.sh", kernel), "root/lib/modules").iterdir())
    stock = {path.name.split(".")[0]: path for path in installed.rglob("*.ko*")}
    makers = sorted(name for name, path in stock.items() if CREATES.search(image_of(path)))
    folder = root / "lib/modules" / installed.name
    folder.mkdir(parents=True)

    wanted = makers + HELPERS
    for name in wanted:
        if name in stock and not (folder / f"{name}.ko").exists():
            (folder / f"{name}.ko").write_bytes(image_of(stock[name]))
            wanted += output_of("modinfo", "-F", "depends", stock[name]).split(",")
    for name in makers:
        convert(built, folder / f"{name}.ko")
    for name in ("order", "builtin", "builtin.modinfo"):
        (folder / f"modules.{name}").touch()
    output_of("depmod", "-b", root, installed.name)
    return makers


def sweep(kernel, root):
    built = Path(output_of(SCRIPTS / "build-modules.sh", kernel))
    makers = stage_modules(kernel, built, root)
    tree(root)
    for name in FILE_SYSTEMS:
        copy_program(f"/sbin/mkfs.{name}", root)
    files = [*root.iterdir(), built / "cifslab.ko", ROOT / "tests/lib/check.sh",
             ROOT / "tests/lib/guest.sh"]
    result = subprocess.run(
        [SCRIPTS / "guest.py", f"--kernel={kernel}", "--memory=2048", "--cpu=EPYC", "--cpus=2",
         "--timeout=1800", f"--log={ROOT}/build/logs/sweep@{kernel}.log",
         f"--env=MODULES={' '.join(makers)}", f"--env=FILE_SYSTEMS={' '.join(FILE_SYSTEMS)}",
         *(f"--file={path}" for path in files), HERE / "sweep.sh"],
        stdout=subprocess.PIPE, text=True, check=False)
    print(result.stdout, end="")
    return not result.returncode and "not ok" not in result.stdout


def main():
    output_of(SCRIPTS / "need.sh", "kmod:modinfo", *FILE_SYSTEMS.values())
    output_of("make", "-s", "-C", ROOT, "tools")
    for kernel in sys.argv[1:] or ("6.1", "6.12"):
        print(f"==> every module of {kernel} that makes a cache", file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory(prefix="cifslab-sweep-") as root:
            if not sweep(kernel, Path(root)):
                sys.exit(f"error: the sweep failed on {kernel}")


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: GPL-2.0
"""Gather what a client's guest needs in one folder: modules, programs and input."""

import base64
import hashlib
import lzma
import os
import random
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from clients import BRD_PARAMETERS, CLIENTS, COUNTING, LEVELS

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
SCRIPTS = ROOT / "scripts"
EXAMPLES = ROOT / "tools/examples"
sys.path.append(str(SCRIPTS))

import guest_root  # noqa: E402


def output_of(*command):
    """Return what @command prints, or exit if it fails. It has then said why."""
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False,
                            env=dict(os.environ, PATH=path))
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout.strip()


def example_count(name):
    """Return the count of objects that the deployment's script has unless it is given another."""
    return int(re.search(r"COUNT:-(\d+)", (EXAMPLES / f"{name}.sh").read_text())[1])


def peers(root):
    keys = random.Random(1)
    with (root / "peers.conf").open("w") as out:
        for peer in range(256):
            routes = ",".join(f"10.{peer}.{route * 16}.0/24" for route in range(16))
            key = base64.b64encode(keys.randbytes(32)).decode()
            out.write(f"[Peer]\nPublicKey={key}\nAllowedIPs={routes}\n")


def tree(root):
    include = Path(output_of(SCRIPTS / "kernel.sh", "source")) / "tree/include"
    with tarfile.open(root / "tree.tar", "w", format=tarfile.GNU_FORMAT) as archive:
        archive.add(include / "uapi", "uapi")
    (root / "tree.md5").write_text("".join(
        f"{hashlib.md5(path.read_bytes()).hexdigest()}  {path.relative_to(include)}\n"
        for path in sorted((include / "uapi").rglob("*")) if path.is_file()))


def verity_volume(root):
    sectors = 8192
    (root / "data").write_bytes(random.Random(1).randbytes(sectors * 512))
    report = output_of("veritysetup", "format", "--no-superblock", "--salt=-", "--hash=sha256",
                       "--data-block-size=512", "--hash-block-size=512",
                       root / "data", root / "hashes")
    digest = re.search(r"Root hash:\s*(\w+)", report)[1]
    (root / "table").write_text(f"0 {sectors} verity 1 /dev/ram0 /dev/ram1 512 512 {sectors} 0 "
                                f"sha256 {digest} -\n")


INPUTS = {"wireguard": peers, "ext4": tree, "btrfs": tree, "dm-bufio": verity_volume}


def convert(built, module, *options):
    """Replace @module with the converted one. The tool's notes matter only if it fails."""
    new = module.with_suffix(".new")
    result = subprocess.run([ROOT / "build/bin/cifslab", "convert", "-o", new, module,
                             f"--symvers={built}/Module.symvers", *options],
                            capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(result.stderr)
    new.replace(module)


def copy_modules(client, kernel, root):
    """Copy to slub/ the modules that each round loads anew: the moved ones and their users.

    Return the names of the others and of these, each in the order in which they load.
    """
    moved = {guest_root.module_name(Path(path)) for path in client.moved.split()}
    base, each_round = [], []
    (root / "slub").mkdir()
    for path in guest_root.stock_modules(guest_root.module_index(kernel), client.modules.split()):
        name = guest_root.module_name(path)
        needed = {other.replace("-", "_") for other in guest_root.module_field(path, "depends")}
        if name in moved or needed & set(each_round):
            each_round.append(name)
            image = path.read_bytes()
            (root / f"slub/{name}.ko").write_bytes(
                lzma.decompress(image) if path.suffix == ".xz" else image)
        else:
            base.append(name)
    return base, each_round


def copy_zfs(root):
    """Copy the modules of ZFS to slub/. Return the options of guest.py for its programs."""
    built = Path(output_of(SCRIPTS / "kernel.sh", "zfs"))
    for module in built.glob("*.ko"):
        shutil.copy(module, root / "slub")
    libraries = next(built.glob("root/**/libzfs.so.*")).parent
    # guest.py finds the libraries by this too, and keeps their paths.
    os.environ["LD_LIBRARY_PATH"] = str(libraries)
    return [f"--env=LD_LIBRARY_PATH={libraries}",
            f"--program={next(built.glob('root/**/sbin/zpool'))}"]


def stage(name, kernel, levels, root, from_source=False):
    """Fill @root for the client @name, and return the options that guest.py needs for it.

    Each of @levels gets a folder of modules. They are the kernel's own, converted, so that both
    sides run the same object code, unless @from_source has them compiled with the drop-in.
    """
    client = CLIENTS[name]
    output_of(SCRIPTS / "need.sh", "kmod:modinfo", "gcc:gcc", "libc6-dev", *client.packages.split())
    built = Path(output_of(SCRIPTS / "build-modules.sh", kernel))
    runs_tool = kernel == COUNTING and (client.deployment or "attached" in levels)
    if runs_tool or not from_source:
        output_of("make", "-s", "-C", ROOT, "tools")
    base, each_round = copy_modules(client, kernel, root)
    more = []
    if name == "zfs":
        each_round, more = client.moved.split(), copy_zfs(root)
    moved = " ".join(guest_root.module_name(Path(path)) for path in client.moved.split())
    if runs_tool:
        more += [f"--program={ROOT}/build/bin/cifslab=/usr/bin/cifslab",
                 f"--module={built}/cifslab.ko"]
    for level in levels:
        shutil.copytree(root / "slub", root / level)
        base_level, *order = level.split("-", 1)
        for path in client.moved.split() * (base_level not in ("attached", "slub")):
            module = root / level / f"{guest_root.module_name(Path(path))}.ko"
            if from_source or client.options:
                shutil.copy(output_of(HERE / "build.sh", kernel, path, LEVELS[level],
                                      *client.options.split()), module)
            else:
                convert(built, module, *[f"--{base_level}"] * (level != "caches"),
                        *(f"--{option}" for option in order),
                        *["--tables"] * (client.tables and base_level in ("safe", "all")))
    if name in INPUTS:
        INPUTS[name](root)
    if client.deployment:
        shutil.copy(EXAMPLES / f"{name}.sh", root / "example.sh")
        shutil.copy(HERE / "deployment.sh", root / "work.sh")
    else:
        output_of("gcc", "-O2", "-Wall", "-static", "-o", root / "load", *HERE.glob("load/*.c"))
        shutil.copy(HERE / f"work/{name}.sh", root / "work.sh")
    for path in (built / "cifslab.ko", HERE / "network.sh", HERE / "meters.sh",
                 ROOT / "tests/lib/check.sh", ROOT / "tests/lib/guest.sh"):
        shutil.copy(path, root)
    return [*(f"--file={path}" for path in root.iterdir()), *more,
            *(f"--program={program}" for program in client.programs.split()),
            *(f"--module={module}" for module in base),
            f"--env=ENABLE={'--tables ' * client.tables}{moved}",
            f"--env=BRD_PARAMETERS={BRD_PARAMETERS}",
            f"--env=BASE_MODULES={' '.join(base)}", f"--env=MODULES={' '.join(each_round)}"]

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
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
SCRIPTS = ROOT / "scripts"


def output_of(*command):
    """Our scripts and the tools report their own errors."""
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False,
                            env=dict(os.environ, PATH=path))
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout.strip()


def no_input(root):
    pass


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


@dataclass
class Client:
    modules: str            # to load, with what they depend on, unless built in
    packages: str = ""
    programs: str = ""
    make_input: object = no_input
    is_timed: bool = True
    settings: str = ""      # NAME=VALUE words for its work
    work: str = ""          # its script, if that has another name


def ipvs(servers):
    return Client("crc32c_generic ip_vs_wlc", "ipvsadm", "/sbin/ipvsadm",
                  settings=f"SERVERS={servers}", work="ipvs")


CONNTRACK = Client("crc32c_generic nf_conntrack_netlink")
CLIENTS = {
    "wireguard-selftest": Client("wireguard", is_timed=False),
    "wireguard": Client("wireguard", "wireguard-tools iproute2", "/usr/bin/wg /sbin/ip", peers),
    "conntrack": CONNTRACK,
    "conntrack-walk": CONNTRACK,
    "ext4": Client("brd crc32c_generic ext4", "e2fsprogs", "/sbin/mkfs.ext4 /sbin/e2fsck", tree),
    "btrfs": Client("brd crc32c_generic btrfs", "btrfs-progs", "/sbin/mkfs.btrfs /bin/btrfs", tree),
    "dm-bufio": Client("brd sha256_generic dm-verity", "cryptsetup-bin dmsetup", "/sbin/dmsetup",
                       verity_volume),
    **{f"ipvs-{servers}": ipvs(servers) for servers in (16, 256, 1024, 4096)},
}


def copy_program(program, root):
    for path in [program, *re.findall(r"(/\S+) \(0x", output_of("ldd", program))]:
        target = root / path.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, target)


def copy_modules(client, kernel, built, root):
    """Return the modules that stay loaded, and those that each round loads; both in order."""
    folder = Path(output_of(SCRIPTS / "kernel.sh", kernel))
    found = (folder / ("build" if kernel.startswith("um") else "root/lib/modules")).rglob("*.ko*")
    stock = {path.name.split(".")[0]: path for path in found if path.suffix in (".ko", ".xz")}
    base, each_round = [], []

    def add(name):
        if name in base + each_round or name not in stock:
            return
        needed = output_of("modinfo", "-F", "depends", stock[name]).split(",")
        for other in needed:
            add(other)
        image = stock[name].read_bytes()
        image = lzma.decompress(image) if stock[name].suffix == ".xz" else image
        ours = built / f"{name}.ko"
        if ours.exists() or set(needed) & set(each_round):
            each_round.append(name)
            (root / "slub" / ours.name).write_bytes(image)
            shutil.copy(ours if ours.exists() else root / "slub" / ours.name, root / "cifslab")
        else:
            base.append(name)
            (root / "base" / ours.name).write_bytes(image)

    for name in ("base", "slub", "cifslab"):
        (root / name).mkdir()
    for name in client.modules.split():
        add(name)
    return base, each_round


def stage(name, kernel, root):
    """Fill @root, and return the options that guest.py needs for it."""
    client = CLIENTS[name]
    output_of(SCRIPTS / "need.sh", "kmod:modinfo", "gcc:gcc", "libc6-dev", *client.packages.split())
    built = Path(output_of(HERE / "build.sh", kernel, name))
    base, each_round = copy_modules(client, kernel, built, root)
    for program in client.programs.split():
        copy_program(program, root)
    client.make_input(root)
    output_of("gcc", "-O2", "-Wall", "-static", "-o", root / "load", HERE / "load.c")
    shutil.copy(HERE / f"work/{client.work or name}.sh", root / "work.sh")
    for path in (ROOT / "build" / kernel / "cifslab.ko", ROOT / "tests/lib/check.sh",
                 ROOT / "tests/lib/guest.sh"):
        shutil.copy(path, root)
    return [*(f"--file={path}" for path in root.iterdir()),
            *(f"--env={setting}" for setting in client.settings.split()),
            f"--env=BASE_MODULES={' '.join(base)}", f"--env=MODULES={' '.join(each_round)}"]

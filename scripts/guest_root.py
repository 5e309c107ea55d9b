#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Fill a guest's root folder with files, programs and modules, and with all that these need.

As a command, print the folder in which libkmod finds the modules of a kernel from kernel.sh.
"""

import argparse
import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent
SEARCH_PATH = os.environ.get("PATH", os.defpath) + ":/usr/sbin:/sbin"
PROGRAM_FOLDERS = ("bin", "sbin", "usr/bin", "usr/sbin")
MODULE_FILE = re.compile(r"\.ko(\.(gz|xz|zst))?$")
# The C library looks up names such as "tcp" and "https" in these.
NAME_TABLES = ("etc/protocols", "etc/services")
# What a kernel's build writes about its modules, and depmod reads.
MODULE_LISTS = ("modules.order", "modules.builtin", "modules.builtin.modinfo")


class StagingError(Exception):
    """Something cannot be put into the guest, for the reason given."""


def shell(*command: str) -> str:
    """Run one of our scripts, which reports its own errors."""
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout.strip()


def need(*packages: str) -> None:
    shell(str(SCRIPTS / "need.sh"), *packages)


def run(*command: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False,
                          env=dict(os.environ, PATH=SEARCH_PATH, LC_ALL="C"))


def output_of(*command: str) -> str:
    result = run(*command)
    if result.returncode:
        raise StagingError(result.stderr.strip() or f"{command[0]} failed")
    return result.stdout


def split_target(item: str) -> tuple[str, str]:
    """Split PATH[=GUEST_PATH]. A checkout's path may have a "=" of its own."""
    if Path(item).exists() or "=" not in item:
        return item, ""
    source, _, target = item.rpartition("=")
    return source, target.lstrip("/")


def copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, target, symlinks=True, dirs_exist_ok=True)
    else:
        target.unlink(missing_ok=True)
        shutil.copy(source, target)


def add_file(root: Path, item: str) -> None:
    source, target = split_target(item)
    copy(Path(source), root / (target or Path(source).name))


def add_executable(root: Path, item: str) -> str:
    """Copy a program and its libraries. Return its path in the guest."""
    name, target = split_target(item)
    source = shutil.which(name, path=SEARCH_PATH)
    if not source:
        raise StagingError(f"this machine has no program '{name}'")
    target = target or f"usr/bin/{Path(source).name}"
    copy(Path(source), root / target)
    # ldd fails on a static program and on a script, which need no library.
    linked = run("ldd", os.path.abspath(source)).stdout
    for library in re.findall(r"(\S+) => not found", linked):
        raise StagingError(f"{source} needs {library}, which this machine lacks")
    for library in re.findall(r"(?:^\s*|=> )(/.*) \(0x", linked, re.MULTILINE):
        copy(Path(library), root / os.path.normpath(library).lstrip("/"))
    return "/" + target


def add_program(root: Path, item: str) -> None:
    """Copy a program, and let it take the place of busybox's command of that name.

    Busybox's shell prefers its own commands to any in $PATH, unless an alias says otherwise.
    """
    path = add_executable(root, item)
    name = Path(path).name
    for link in (root / folder / name for folder in PROGRAM_FOLDERS):
        link.parent.mkdir(parents=True, exist_ok=True)
        if not os.path.lexists(link):
            link.symlink_to(path)
    for table in NAME_TABLES:
        if Path("/", table).is_file() and not (root / table).exists():
            copy(Path("/", table), root / table)
    if re.fullmatch(r"\w[\w.+-]*", name):
        with (root / "aliases").open("a") as aliases:
            aliases.write(f"alias {name}=/bin/{name}\n")


def module_index(kernel: str) -> Path:
    """Return a folder like /lib/modules/RELEASE for @kernel, which depmod has indexed.

    It holds links to the modules, and is cached until one of them changes.
    """
    folder = Path(shell(str(SCRIPTS / "kernel.sh"), kernel))
    header = (folder / "build/include/generated/utsrelease.h").read_text()
    release = header.split('"')[1]
    installed = [base / "lib/modules" / release
                 for base in (folder / "root", folder / "root/usr", Path("/"))]
    source = next((path for path in installed if path.is_dir()), folder / "build").resolve()
    files = sorted(Path(parent, name) for parent, _, names in os.walk(source) for name in names
                   if MODULE_FILE.search(name))
    state = repr([(str(path), path.lstat().st_mtime_ns) for path in files])
    stamp = hashlib.sha256(state.encode()).hexdigest()

    base = folder / "module-index"
    index = base / "lib/modules" / release
    with (folder / "module-index.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if (base / stamp).exists():
            return index
        need("kmod:depmod")
        print(f"==> indexing the modules of Linux {release}", file=sys.stderr, flush=True)
        shutil.rmtree(base, ignore_errors=True)
        index.mkdir(parents=True)
        # A build tree lacks the folder kernel/ that installed modules are in.
        top = index if source != (folder / "build").resolve() else index / "kernel"
        for path in files:
            link = top / path.relative_to(source)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(path)
        for name in MODULE_LISTS:
            (index / name).write_bytes((source / name).read_bytes() if (source / name).exists()
                                       else b"")
        output_of("depmod", "-b", str(base), release)
        (base / stamp).touch()
    return index


def module_name(path: Path) -> str:
    return MODULE_FILE.sub("", path.name).replace("-", "_")


def stock_modules(index: Path, names: list[str], optional: bool = False) -> list[Path]:
    """Return the files that modprobe would load for @names, in its order.

    A name may be an alias, and one that is built in has no file. The host's modprobe.d is not read.
    """
    if not names:
        return []
    result = run("modprobe", "--dirname", str(index.parents[2]), "--set-version", index.name,
                 "--config", os.devnull, "--show-depends", "--all", "--", *names)
    if result.returncode and not optional:
        missing = re.findall(r"Module (\S+) not found", result.stderr)
        raise StagingError(f"Linux {index.name} has no module {', '.join(missing)}" if missing
                           else result.stderr.strip())
    paths = re.findall(r"^insmod (.*\.ko(?:\.\w+)?)(?: |$)", result.stdout, re.MULTILINE)
    return [Path(path) for path in dict.fromkeys(paths)]


def module_field(path: Path, field: str) -> list[str]:
    return output_of("modinfo", "--field", field, str(path.resolve())).replace(",", " ").split()


def add_modules(root: Path, kernel: str, items: list[str]) -> None:
    """Fill the guest's /lib/modules with @items and all that they need, and add modprobe.

    An item is a name, a pattern for paths such as 'kernel/net/**/*', or a file. A file takes the
    place of the kernel's module of the same name.
    """
    need("kmod:modprobe")
    index = module_index(kernel)
    given: dict[str, Path] = {}
    names, soft = [], []
    for item in items:
        if "*" in item and not os.path.isabs(item):
            names += [module_name(path) for path in index.glob(item)
                      if MODULE_FILE.search(path.name)]
        elif MODULE_FILE.search(item):
            if not os.path.isfile(item):
                raise StagingError(f"cannot read the module '{item}'")
            name = (module_field(Path(item), "name") or [module_name(Path(item))])[0]
            if given.setdefault(name.replace("-", "_"), Path(item)) != Path(item):
                raise StagingError(f"two files hold the module {name}")
            names += module_field(Path(item), "depends")
            soft += [word for word in module_field(Path(item), "softdep") if word[-1] != ":"]
        else:
            names.append(item)

    folder = root / "lib/modules" / index.name
    names = [name for name in names if name.replace("-", "_") not in given]
    # Where it is a module, no algorithm can register until cryptomgr is there to test it.
    for path in {*stock_modules(index, names), *stock_modules(index, [*soft, "cryptomgr"], True)}:
        if module_name(path) not in given:
            copy(path, folder / path.relative_to(index))
    for name, path in given.items():
        copy(path, folder / "updates" / (name + path.name[path.name.rindex(".ko"):]))
    for path in index.glob("modules.*"):
        copy(path, folder / path.name)
    if given:
        output_of("depmod", "-b", str(root), index.name)
    for program in ("modprobe", "modinfo"):
        add_program(root, program)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kernel")
    try:
        print(module_index(parser.parse_args().kernel))
    except (StagingError, OSError) as error:
        sys.exit(f"error: {error}")

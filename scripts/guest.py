#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run a shell script in a guest that has no network device.

The script's output goes to stdout and the kernel's to a log. The exit status
is 0 only if the script's was, in time, and the kernel logged no fault.
"""

import argparse
import os
import re
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterator, Optional

SCRIPTS = Path(__file__).resolve().parent
VERDICT = re.compile(r"(.*)guest-verdict: (\d+)$")
FAULT = re.compile(r"\bBUG\b|(^|\] )WARNING:|UBSAN:|Oops|Kernel panic|general protection|"
                   r"INFO: (task|rcu|possible|trying)|detected stall")
# Makes a guest nanosecond one instruction.
ICOUNT = ["-icount", "shift=0,sleep=off"]


class GuestError(Exception):
    """The run failed, for the reason given."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("script", type=Path, help="runs under busybox sh, in /")
    add("--kernel", default="6.12", help="a name from kernel.sh (default: %(default)s)")
    add("--file", action="append", default=[], metavar="PATH[=GUEST_PATH]",
        help="a file or folder to put into the guest, by default into /")
    add("--env", action="append", default=[], metavar="NAME=VALUE", help="for the script")
    add("--cpu", help="QEMU's CPU model (default: Skylake-Server, or cortex-a57)")
    add("--cpus", type=int, default=1)
    add("--memory", type=int, default=1024, metavar="MIB")
    add("--append", default="", metavar="WORDS", help="for the kernel's command line")
    add("--icount", action="store_true", help="make the guest's clock count instructions")
    add("--qemu", action="append", default=[], metavar="WORDS", help="more QEMU options")
    add("--expect", action="append", default=[], metavar="REGEX",
        help="a fault in the console log that the script causes on purpose")
    add("--timeout", type=int, default=300, metavar="SECONDS")
    add("--log", type=Path, default=SCRIPTS.parent / "build/logs/guest.log")
    return parser.parse_args()


def shell(*command: str) -> str:
    """Run one of our scripts, which reports its own errors."""
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout.strip()


def need(*packages: str) -> None:
    shell(str(SCRIPTS / "need.sh"), *packages)


def find_busybox(kernel: str) -> Path:
    if kernel.startswith("arm64"):
        return Path(shell(str(SCRIPTS / "kernel.sh"), "busybox-arm64")) / "root/bin/busybox"
    need("busybox-static:busybox")
    busybox = Path(shutil.which("busybox") or "/bin/busybox")
    if subprocess.run(["ldd", busybox], capture_output=True, check=False).returncode == 0:
        raise GuestError(f"{busybox} is not statically linked")
    return busybox


def make_initramfs(options: argparse.Namespace, folder: Path) -> Path:
    root = folder / "root"
    files = [(find_busybox(options.kernel), "bin/busybox"), (SCRIPTS / "guest-init.sh", "init")]
    for item in options.file:
        source, _, target = item.partition("=")
        files.append((Path(source), target.lstrip("/") or Path(source).name))
    for path, name in files:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            shutil.copytree(path, root / name, symlinks=True, dirs_exist_ok=True)
        else:
            shutil.copy(path, root / name)

    exports = "".join("export '" + item.replace("'", "'\\''") + "'; " for item in options.env)
    (root / "job").write_bytes(exports.encode() + options.script.read_bytes())

    need("cpio:cpio")
    archive = folder / "initramfs"
    with archive.open("wb") as out:
        subprocess.run("find . | cpio --quiet -o -H newc -R 0:0", shell=True, cwd=root,
                       stdout=out, check=True)
    return archive


def um_command(options: argparse.Namespace, image: Path, initramfs: Path, port: int) -> list[str]:
    command = [str(image), f"mem={options.memory}M", f"initrd={initramfs}", "con=null",
               "con0=null,fd:1", f"con1=null,fd:{port}", "console=tty0", "guest_port=tty1",
               f"uml_dir={initramfs.parent}"]
    if options.cpus > 1:
        command += [f"ncpus={options.cpus}", "seccomp=on"]
    return [*command, *options.append.split()]


def qemu_command(options: argparse.Namespace, image: Path, initramfs: Path,
                 port: int) -> list[str]:
    if options.kernel.startswith("arm64"):
        need("qemu-system-arm:qemu-system-aarch64")
        command = ["qemu-system-aarch64", "-M", "virt", "-cpu", options.cpu or "cortex-a57",
                   "-device", "pci-serial,chardev=port"]
        ports = "console=ttyAMA0 guest_port=ttyS0"
    else:
        need("qemu-system-x86:qemu-system-x86_64")
        # Under KVM the vendor would be the host's, and it decides how caches are described.
        command = ["qemu-system-x86_64", "-device", "isa-serial,chardev=port,index=1",
                   "-cpu", options.cpu or "Skylake-Server,vendor=GenuineIntel"]
        ports = "console=ttyS0 guest_port=ttyS1 no_timer_check"
        counting = options.icount or any("-plugin" in words for words in options.qemu)
        if os.access("/dev/kvm", os.R_OK | os.W_OK) and not counting:
            command += ["-accel", "kvm"]

    command += ["-accel", "tcg", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
                "-smp", str(options.cpus), "-m", str(options.memory), "-serial", "stdio",
                "-chardev", f"file,id=port,path=/dev/fd/{port}",
                "-kernel", str(image), "-initrd", str(initramfs),
                "-append", f"{ports} panic=-1 oops=panic cryptomgr.notests {options.append}"]
    if options.icount:
        command += ICOUNT
    return command + [word for words in options.qemu for word in words.split()]


def read_lines(port: int, timeout: int) -> Iterator[str]:
    deadline = time.monotonic() + timeout
    pending = b""
    while True:
        left = deadline - time.monotonic()
        if left <= 0 or not select.select([port], [], [], left)[0]:
            raise GuestError(f"the guest did not finish in {timeout} seconds")
        data = os.read(port, 65536)
        if not data:
            return
        *lines, pending = (pending + data).split(b"\n")
        for line in lines:
            yield line.decode(errors="replace").rstrip("\r")


def boot(options: argparse.Namespace, folder: Path) -> Optional[int]:
    """Pass the script's output on, and return its exit status if it came to one."""
    image = Path(shell(str(SCRIPTS / "kernel.sh"), options.kernel)) / "image"
    initramfs = make_initramfs(options, folder)
    reader, writer = os.pipe()
    is_um = options.kernel.startswith("um")
    command = (um_command if is_um else qemu_command)(options, image, initramfs, writer)

    options.log.parent.mkdir(parents=True, exist_ok=True)
    with options.log.open("wb") as log:
        guest = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                 pass_fds=[writer], start_new_session=True,
                                 env=dict(os.environ, TMPDIR="/dev/shm") if is_um else None)
    os.close(writer)

    status = None
    try:
        for line in read_lines(reader, options.timeout):
            verdict = VERDICT.match(line)
            if verdict:
                line, status = verdict[1], int(verdict[2])
            if line or not verdict:
                print(line, flush=True)
    finally:
        os.killpg(guest.pid, signal.SIGKILL)
        guest.wait()
    return status


def died_patching_itself(log: Path) -> bool:
    """QEMU's CPUs can race with the kernel's code patching at boot, before anything of ours."""
    console = log.read_text(errors="replace")
    return "int3: " in console and "Run /init" not in console


def check_console(options: argparse.Namespace) -> None:
    # PREEMPT_RT's scheduler may complain while the other CPUs are being stopped.
    console = options.log.read_text(errors="replace").partition("reboot: Power down")[0]
    for line in console.splitlines():
        if FAULT.search(line) and not any(re.search(regex, line) for regex in options.expect):
            raise GuestError(f"the kernel logged: {line.strip()}")


def main() -> int:
    options = parse_arguments()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        for _ in range(2):
            with tempfile.TemporaryDirectory(prefix="cifslab-guest-") as folder:
                status = boot(options, Path(folder))
            if not died_patching_itself(options.log):
                break
        check_console(options)
        if status is None:
            raise GuestError("the guest ended without a verdict")
        if status:
            raise GuestError(f"the script ended with status {status}")
    except GuestError as error:
        print(f"error: {error} (console log: {options.log})", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

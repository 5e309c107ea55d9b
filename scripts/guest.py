#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run a shell script in a guest that has no network device.

The script's output goes to stdout and the kernel's to a log. The exit status
is 0 only if the script's was, in time, and the kernel logged no fault.
"""

import argparse
import contextlib
import os
import re
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterator, Optional

# An installed copy must leave no files behind that its package does not know.
sys.dont_write_bytecode = True

import guest_root  # noqa: E402
from guest_root import SCRIPTS, StagingError, need, shell  # noqa: E402

# The first and the last line that guest-init.sh writes.
STARTED = "guest-started"
VERDICT = re.compile(r"(.*)guest-verdict: (\d+)$")
FAULT = re.compile(r"\bBUG\b|(^|\] )WARNING:|UBSAN:|Oops|Kernel panic|general protection|"
                   r"INFO: (task|rcu|possible|trying)|detected stall")
# Makes a guest nanosecond one instruction.
ICOUNT = ["-icount", "shift=0,sleep=off"]
ACCELERATORS = ("auto", "kvm", "tcg")
# How long a booting guest may log nothing, on an idle host.
SILENT_SECONDS = {"kvm": 10, "tcg": 30}
# How long a guest may take to answer --nudge.
NUDGE_SECONDS = 20
QMP_REQUESTS = b'{"execute": "qmp_capabilities"}\n{"execute": "query-status"}\n'
QMP_STOPPED = re.compile(rb'"event": "STOP"|"running": false')


class GuestError(Exception):
    """The run failed, for the reason given."""


class BootError(GuestError):
    """The guest failed before its init ran, so no code of ours has run in it."""


class TimeUp(GuestError):
    """The guest is still running."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("script", type=Path, help="runs under busybox sh, in /")
    add("--kernel", help="a name from kernel.sh (default: 6.12 on Debian, else running)")
    add("--file", action="append", default=[], metavar="PATH[=GUEST_PATH]",
        help="a file or folder to put into the guest, by default into /")
    add("--program", action="append", default=[], metavar="NAME|PATH[=GUEST_PATH]",
        help="a program of this machine, with its libraries; it replaces busybox's")
    add("--module", action="append", default=[], metavar="NAME|FILE.ko|PATTERN",
        help="a module for the script to modprobe, with those that it needs; a file replaces "
        "the kernel's own, and a pattern is like 'kernel/net/**/*'")
    add("--env", action="append", default=[], metavar="NAME=VALUE", help="for the script")
    add("--cpu", help="QEMU's CPU model (default: Skylake-Server, or cortex-a57)")
    add("--cpus", type=int, default=1)
    add("--one-core", action="store_true", help="keep the guest on the host's last core")
    add("--host-env", action="append", default=[], metavar="NAME=VALUE",
        help="for the process of a User-Mode Linux kernel")
    add("--memory", type=int, default=1024, metavar="MIB")
    add("--append", default="", metavar="WORDS", help="for the kernel's command line")
    add("--accel", default=os.environ.get("ACCEL") or "auto", metavar="|".join(ACCELERATORS),
        help="KVM, emulation, or KVM if it boots the guest (default: $ACCEL, or auto)")
    add("--icount", action="store_true", help="make the guest's clock count instructions")
    add("--patches-code", action="store_true",
        help="emulate all CPUs in one thread, for a script that hooks functions while they run")
    add("--qemu", action="append", default=[], metavar="WORDS", help="more QEMU options")
    add("--expect", action="append", default=[], metavar="REGEX",
        help="a fault in the console log that the script causes on purpose")
    add("--timeout", type=int, default=300, metavar="SECONDS")
    add("--nudge", action="store_true",
        help="at the time limit or on Ctrl-C, type a line on QEMU's console, so that the script "
        "can say how far it came and power off")
    add("--log", type=Path, default=SCRIPTS.parent / "build/logs/guest.log")
    options = parser.parse_args()
    if options.accel not in ACCELERATORS:
        sys.exit(f"error: ACCEL='{options.accel}' is not one of: {', '.join(ACCELERATORS)}")
    options.kernel = options.kernel or shell(str(SCRIPTS / "kernel.sh"), "--default")
    return options


def add_busybox(root: Path, kernel: str) -> None:
    if kernel.startswith("arm64"):
        folder = Path(shell(str(SCRIPTS / "kernel.sh"), "busybox-arm64"))
        guest_root.copy(next(folder.glob("root/**/bin/busybox")), root / "bin/busybox")
    else:
        need("busybox-static:busybox")
        guest_root.add_executable(root, "busybox=/bin/busybox")


def make_initramfs(options: argparse.Namespace, folder: Path) -> Path:
    root = folder / "root"
    add_busybox(root, options.kernel)
    guest_root.copy(SCRIPTS / "guest-init.sh", root / "init")
    (root / "aliases").touch()
    for item in options.file:
        guest_root.add_file(root, item)
    for item in options.program:
        guest_root.add_program(root, item)
    if options.module:
        guest_root.add_modules(root, options.kernel, options.module)

    exports = "".join("export '" + item.replace("'", "'\\''") + "'; " for item in options.env)
    (root / "job").write_bytes(exports.encode() + options.script.read_bytes())

    need("cpio:cpio")
    archive = folder / "initramfs"
    with archive.open("wb") as out:
        subprocess.run("find . | cpio --quiet -o -H newc -R 0:0", shell=True, cwd=root,
                       stdout=out, check=True)
    return archive


def um_command(options: argparse.Namespace, image: Path, initramfs: Path, port: int) -> list[str]:
    memory = initramfs.parent / "memory"
    memory.mkdir(exist_ok=True)
    command = [str(SCRIPTS / "huge-pages.sh"), str(memory), "env", *options.host_env,
               str(image), f"mem={options.memory}M", f"initrd={initramfs}", "con=null",
               "con0=null,fd:1", f"con1=null,fd:{port}", "console=tty0", "guest_port=tty1",
               f"uml_dir={initramfs.parent}"]
    if options.cpus > 1:
        command += [f"ncpus={options.cpus}", "seccomp=on"]
    return [*command, *options.append.split()]


def is_counting(options: argparse.Namespace) -> bool:
    """Whether QEMU counts instructions or accesses, which only its emulator can."""
    return options.icount or any("-plugin" in words for words in options.qemu)


def qemu_command(options: argparse.Namespace, image: Path, initramfs: Path, port: int,
                 accel: str) -> list[str]:
    if options.kernel.startswith("arm64"):
        need("qemu-system-arm:qemu-system-aarch64")
        command = ["qemu-system-aarch64", "-M", "virt", "-cpu", options.cpu or "cortex-a57",
                   "-device", "pci-serial,chardev=port"]
        words = "console=ttyAMA0 guest_port=ttyS0"
    else:
        need("qemu-system-x86:qemu-system-x86_64")
        # Under KVM the vendor would be the host's, and it decides how caches are described.
        command = ["qemu-system-x86_64", "-device", "isa-serial,chardev=port,index=1",
                   "-cpu", options.cpu or "Skylake-Server,vendor=GenuineIntel"]
        words = "console=ttyS0 guest_port=ttyS1 no_timer_check"
        # Page table isolation empties QEMU's TLB at each system call, which then takes ten times
        # as long. A guest that counts instructions keeps it, as a server would.
        if accel == "tcg" and not is_counting(options):
            words += " pti=off"
        # With a stable TSC the kernel patches sched_clock_cpu() while the other CPUs run it.
        # QEMU 7.2 can then execute a breakpoint that is already gone: "Oops: int3".
        if accel == "tcg" and options.cpus > 1 and not is_counting(options):
            words += " tsc=unstable"
        # QEMU 7.2 corrupts EFLAGS if it stops a CPU just before SLUB's cmpxchg16b and again just
        # after. Under -icount that takes two timers a few instructions apart, as CPUs' ticks are.
        if options.icount and options.cpus > 1:
            words += " skew_tick=1"
        # One thread for all CPUs stops each of them often, so there SLUB must do without it.
        # Linux's stand-in for it answers in a flag, which call depth tracking would overwrite.
        if (accel == "tcg" and options.patches_code and not options.icount
                and "retbleed=stuff" not in options.append):
            command[-1] += ",cx16=off"

    # QEMU translates a program again whenever it is mapped at a new address.
    if accel == "tcg":
        words += " norandmaps"
    if accel == "tcg" and options.patches_code:
        accel += ",thread=single"
    command += ["-accel", accel, "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
                "-smp", str(options.cpus), "-m", str(options.memory), "-serial", "stdio",
                "-chardev", f"file,id=port,path=/dev/fd/{port}",
                "-kernel", str(image), "-initrd", str(initramfs),
                "-append", f"{words} panic=-1 oops=panic cryptomgr.notests {options.append}"]
    if options.icount:
        command += ICOUNT
    return command + [word for words in options.qemu for word in words.split()]


def cause_in(log: Path) -> str:
    """Return the line of @log that best says why the guest went no further."""
    lines = [line.strip() for line in log.read_text(errors="replace").splitlines()
             if line.strip() and not re.match(r"qemu-system-\w+: warning:", line)]
    faults = [line for line in lines
              if FAULT.search(line) or re.match(r"KVM[: ]|qemu-system-\w+:", line)]
    if faults:
        return faults[0]
    return f"its last message was: {lines[-1]}" if lines else "it logged nothing"


def allowed_silence(options: argparse.Namespace, accel: str) -> float:
    """Return the seconds for which a booting guest may log nothing."""
    load = os.getloadavg()[0] / (os.cpu_count() or 1)
    # Under -icount one thread runs all CPUs, and each that spins for another uses up its turn.
    spinning: float = (options.cpus / 8) ** 2 if options.icount else 1
    return SILENT_SECONDS[accel] * max(1, load) * max(1, spinning)


def read_lines(options: argparse.Namespace, port: int, monitor: Optional[socket.socket],
               accel: str, started: bool = False) -> Iterator[str]:
    """Yield the lines that the guest's init writes to @port, until the guest ends.

    Raise GuestError at the time limit, or as soon as @monitor says that QEMU has stopped the
    guest. Raise BootError if the guest stops, ends or falls silent before its init runs.
    With @started, read a guest's answer to a nudge.
    """
    deadline = time.monotonic() + (NUDGE_SECONDS if started else options.timeout)
    last_heard, log_size = time.monotonic(), 0
    watched = [port, monitor.fileno()] if monitor else [port]
    pending, events = b"", b""
    while time.monotonic() < deadline:
        ready = select.select(watched, [], [], 0.2)[0]
        if port in ready:
            data = os.read(port, 65536)
            if not data and not started:
                raise BootError(f"the guest ended while booting: {cause_in(options.log)}")
            if not data:
                return
            *lines, pending = (pending + data).split(b"\n")
            for line in (line.decode(errors="replace").rstrip("\r") for line in lines):
                if started:
                    yield line
                started = started or line.endswith(STARTED)
        elif monitor and ready:
            data = b""
            with contextlib.suppress(ConnectionError):
                data = monitor.recv(4096)
            if not data:
                watched = [port]
            events += data
            if QMP_STOPPED.search(events):
                raise (GuestError if started else BootError)(
                    f"QEMU stopped the guest: {cause_in(options.log)}")
        elif monitor and not started:
            if options.log.stat().st_size != log_size:
                last_heard, log_size = time.monotonic(), options.log.stat().st_size
            silent = time.monotonic() - last_heard
            if silent > allowed_silence(options, accel):
                raise BootError(f"the guest was silent for {silent:.0f} seconds while booting: "
                                f"{cause_in(options.log)}")
    raise TimeUp(f"the guest did not finish in {options.timeout} seconds: "
                 f"{cause_in(options.log)}")


def nudge(options: argparse.Namespace, keyboard: int, port: int) -> None:
    """Type a line on the console, and pass on the script's last words."""
    with contextlib.suppress(GuestError, BrokenPipeError):
        os.write(keyboard, b"\n")
        for line in read_lines(options, port, None, "tcg", started=True):
            if not VERDICT.match(line):
                print(line, flush=True)


def boot(options: argparse.Namespace, image: Path, initramfs: Path, accel: str) -> Optional[int]:
    """Pass the script's output on, and return its exit status if it came to one."""
    reader, writer = os.pipe()
    monitor, qemu_end = socket.socketpair()
    is_um = options.kernel.startswith("um")
    if is_um:
        command = um_command(options, image, initramfs, writer)
    else:
        command = qemu_command(options, image, initramfs, writer, accel)
    # A debugger stops the guest on purpose.
    monitored = not is_um and not {"-s", "-gdb"} & set(command)
    if monitored:
        command += ["-chardev", f"socket,id=qmp,fd={qemu_end.fileno()}",
                    "-mon", "chardev=qmp,mode=control"]
        monitor.sendall(QMP_REQUESTS)

    options.log.parent.mkdir(parents=True, exist_ok=True)
    with options.log.open("wb") as log, qemu_end:
        guest = subprocess.Popen(command, stdout=log, stderr=log,
                                 stdin=subprocess.PIPE if options.nudge else subprocess.DEVNULL,
                                 pass_fds=[writer, qemu_end.fileno()], start_new_session=True)
    os.close(writer)

    status = None
    try:
        for line in read_lines(options, reader, monitor if monitored else None, accel):
            verdict = VERDICT.match(line)
            if verdict:
                line, status = verdict[1], int(verdict[2])
            if line or not verdict:
                print(line, flush=True)
    except (TimeUp, KeyboardInterrupt):
        if guest.stdin:
            nudge(options, guest.stdin.fileno(), reader)
        raise
    finally:
        os.killpg(guest.pid, signal.SIGKILL)
        guest.wait()
        os.close(reader)
        monitor.close()
    return status


def emulate(options: argparse.Namespace, image: Path, initramfs: Path) -> Optional[int]:
    """Boot without KVM. Boot again if QEMU raced with the kernel's code patching before init."""
    try:
        return boot(options, image, initramfs, "tcg")
    except BootError:
        if "int3: " not in options.log.read_text(errors="replace"):
            raise
    return boot(options, image, initramfs, "tcg")


def boot_with_best_accelerator(options: argparse.Namespace, image: Path,
                               initramfs: Path) -> Optional[int]:
    """Boot under KVM if that works, else emulate.

    /dev/kvm may open and yet run no guest, as in some nested virtual machines, so the boot itself
    is the probe. A failure is remembered until the host restarts, unless emulation fails as well:
    then the guest is at fault.
    """
    if options.accel == "tcg" or is_counting(options) or options.kernel.startswith(("um", "arm64")):
        return emulate(options, image, initramfs)
    if options.accel == "kvm":
        return boot(options, image, initramfs, "kvm")

    # This file, beside the cached kernels, names the boot of the host in which KVM failed.
    failed = image.parent.parent / "kvm-failed"
    host_boot = Path("/proc/sys/kernel/random/boot_id").read_text()
    if not os.access("/dev/kvm", os.R_OK | os.W_OK) or (
            failed.is_file() and failed.read_text() == host_boot):
        return emulate(options, image, initramfs)
    try:
        return boot(options, image, initramfs, "kvm")
    except BootError as error:
        print(f"==> emulating, as KVM failed ({error}); ACCEL=kvm or ACCEL=tcg chooses",
              file=sys.stderr, flush=True)
    status = emulate(options, image, initramfs)
    failed.write_text(host_boot)
    return status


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
        image = Path(shell(str(SCRIPTS / "kernel.sh"), options.kernel)) / "image"
        with tempfile.TemporaryDirectory(prefix="cifslab-guest-") as folder:
            initramfs = make_initramfs(options, Path(folder))
            if options.one_core:
                os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
            status = boot_with_best_accelerator(options, image, initramfs)
        check_console(options)
        if status is None:
            raise GuestError(f"the guest ended without a verdict: {cause_in(options.log)}")
        if status:
            raise GuestError(f"the script ended with status {status}")
    except GuestError as error:
        print(f"error: {error} (console log: {options.log})", file=sys.stderr)
        if isinstance(error, BootError) and options.accel == "kvm":
            print("Try ACCEL=tcg, which emulates.", file=sys.stderr)
        return 1
    except (StagingError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


if __name__ == "__main__":
    sys.exit(main())

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Run the benchmarks in guests, and show results.

The module says which benchmarks there are, and which instrument each needs.
"""

import argparse
import functools
import io
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterator, NamedTuple

import pictures
import results
import tables
from results import BenchError, Case, Sample

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
OUT = ROOT / "build/bench"
RESULTS = OUT / "results.csv"
LOAD = "insmod /cifslab.ko && insmod /cifslab_bench.ko && "
# SLUB must not zero what cifslab is not asked to, and no watchdog may run meanwhile.
BOOT = "init_on_alloc=0 nowatchdog"
COUNTING_CPUS = 16


class Guest(NamedTuple):
    kernel: str
    cpus: int
    icount: bool = False


class Entry(NamedTuple):
    """A row of the module's list."""
    case: Case
    instrument: str
    row: str


def say(message: str) -> None:
    print(f"==> {message}", file=sys.stderr, flush=True)


def output_of(*command: object) -> str:
    """Run one of the project's scripts, which reports its own errors."""
    result = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True,
                            check=False)
    if result.returncode:
        print(result.stdout, end="")
        sys.exit(result.returncode)
    return result.stdout


def guests_for(entry: Entry, kernels: list[str]) -> list[Guest]:
    if entry.instrument == "instructions":
        return [Guest(kernel, entry.case.threads, icount=True) for kernel in kernels]
    if entry.instrument == "counts":
        return [Guest(kernel, COUNTING_CPUS) for kernel in kernels]
    return [Guest("um", 1) if entry.instrument == "caches" else Guest("um-sid", 2)]


@functools.cache
def describe_memory() -> str:
    """Say which pages User-Mode Linux gets here, and whether L2 sees them as contiguous."""
    with tempfile.TemporaryDirectory(prefix="cifslab-walk-") as name:
        walk, memory = Path(name, "l2-walk"), Path(name, "memory")
        memory.mkdir()
        try:
            subprocess.run([ROOT / "scripts/need.sh", "gcc:gcc", "libc6-dev"], check=True)
            subprocess.run(["gcc", "-O2", "-o", walk, HERE / "l2-walk.c"], check=True)
            return subprocess.check_output([ROOT / "scripts/huge-pages.sh", memory, walk],
                                           text=True).strip()
        except subprocess.CalledProcessError as error:
            raise BenchError("the walk that examines the guest's memory failed") from error


def describe(guest: Guest) -> str:
    if not guest.kernel.startswith("um"):
        return f"QEMU with {guest.cpus} CPU{'s' * (guest.cpus > 1)}"
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    l1_size, l1_ways, l2_size = (
        subprocess.run(["getconf", name], capture_output=True, text=True, check=False).stdout
        for name in ("LEVEL1_DCACHE_SIZE", "LEVEL1_DCACHE_ASSOC", "LEVEL2_CACHE_SIZE"))
    text = f"User-Mode Linux on {model[1] if model else os.uname().machine}"
    if all(word.strip().isdigit() for word in (l1_size, l1_ways, l2_size)):
        text += f" (L1 {int(l1_size) >> 10} KiB in {int(l1_ways)} ways, "
        text += f"L2 {int(l2_size) >> 10} KiB)"
    return f"{text}, {describe_memory()}"


def build(kernel: str) -> None:
    say(f"building the modules for {kernel}")
    if subprocess.run([ROOT / "scripts/build-modules.sh", kernel, "tests/bench/module"],
                      stdout=subprocess.DEVNULL, check=False).returncode:
        raise BenchError(f"cannot build the modules for {kernel}")


def boot(guest: Guest, command: str, entries: list[Entry]) -> Iterator[str]:
    """The lines that @command prints, with the modules loaded and @entries in /cases."""
    modules = ROOT / "build" / guest.kernel
    largest = max((entry.case.size * entry.case.objects for entry in entries), default=0)
    with tempfile.TemporaryDirectory(prefix="cifslab-bench-") as name:
        folder = Path(name)
        (folder / "script").write_text(LOAD + command)
        (folder / "cases").write_text("".join(entry.row + "\n" for entry in entries))
        files = [modules / "cifslab.ko", modules / "tests/bench/module/cifslab_bench.ko",
                 HERE / "measure.sh", folder / "cases"]
        arguments = [str(ROOT / "scripts/guest.py"), str(folder / "script"),
                     f"--kernel={guest.kernel}", f"--cpus={guest.cpus}", f"--append={BOOT}",
                     f"--memory={1024 + (largest >> 20)}", "--timeout=3600",
                     f"--log={ROOT}/build/logs/bench-{guest.kernel}-{guest.cpus}.log",
                     f"--env=MACHINE={describe(guest)}", "--env=CASES=/cases",
                     *(f"--file={file}" for file in files),
                     *(["--icount", "--env=CLOCK=instructions"] if guest.icount else [])]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
            yield from (line.rstrip("\n") for line in process.stdout or [])
    if process.returncode:
        raise BenchError(f"the run in {guest.kernel} failed")


def choose(pattern: str, kernel: str) -> list[Entry]:
    entries = []
    rows = list(boot(Guest(kernel, 1), "cat /sys/kernel/debug/cifslab_bench/list", []))
    for row in rows[1:]:
        suite, benchmark, instrument, *numbers = row.split()
        entries.append(Entry(Case(suite, benchmark, *map(int, numbers[:3])), instrument, row))
    chosen = [entry for entry in entries if re.search(pattern, entry.case.name)]
    if not chosen:
        names = dict.fromkeys(f"{entry.case.suite}/{entry.case.benchmark}" for entry in entries)
        raise BenchError(f"FILTER='{pattern}' matches no case. A case is named like "
                         f"{entries[0].case.name}, and these have some: {' '.join(names)}")
    return chosen


def measure(plan: dict[Guest, list[Entry]]) -> tuple[list[Sample], bool]:
    """One guest at a time, since some are timed. A failure costs only its own cases."""
    total, started, done = sum(map(len, plan.values())), time.monotonic(), 0
    samples, complete = [], True
    for guest, entries in plan.items():
        say(f"{guest.kernel}: {describe(guest)}")
        rows = []
        try:
            for line in boot(guest, "sh /measure.sh", entries):
                if line.startswith("# "):
                    done += 1
                    print(f"[{done}/{total} {time.monotonic() - started:3.0f} s] {line[2:]}",
                          file=sys.stderr, flush=True)
                elif line.startswith(("format,", results.FORMAT + ",")):
                    rows.append(line)
                else:
                    print(line, file=sys.stderr)
        except BenchError as error:
            print(f"error: {error}", file=sys.stderr)
            complete = False
        samples += results.parse("\n".join(rows), f"the output of {guest.kernel}")
    return samples, complete


def merge(old: list[Sample], new: list[Sample]) -> list[Sample]:
    """A case that was measured again keeps its place."""
    cases: dict[tuple[str, Case], list[Sample]] = {}
    for samples in (old, new):
        group: dict[tuple[str, Case], list[Sample]] = {}
        for sample in samples:
            group.setdefault((sample.kernel, sample.case), []).append(sample)
        cases.update(group)
    return [sample for samples in cases.values() for sample in samples]


def run() -> int:
    pattern = os.environ.get("FILTER", "")
    kernels = list(dict.fromkeys(os.environ.get("KERNELS", "").split())) or ["6.12"]
    try:
        re.compile(pattern)
    except re.error as error:
        raise BenchError(f"FILTER='{pattern}' is not a regular expression: {error}") from error
    if any(kernel.startswith("um") for kernel in kernels):
        raise BenchError("KERNELS are for QEMU; User-Mode Linux cannot count instructions")
    old = results.load(RESULTS) if pattern and RESULTS.exists() else []

    build(kernels[0])
    plan: dict[Guest, list[Entry]] = {}
    for entry in choose(pattern, kernels[0]):
        for guest in guests_for(entry, kernels):
            plan.setdefault(guest, []).append(entry)
    for kernel in sorted({guest.kernel for guest in plan} - {kernels[0]}):
        build(kernel)

    samples, complete = measure(plan)
    if samples:
        OUT.mkdir(parents=True, exist_ok=True)
        results.save(RESULTS, merge(old, samples))
        print(tables.report(results.figures_of(samples)))
        pictures.draw_all(OUT, results.figures_of(merge(old, samples)))
        say(f"results.csv and pictures are in {OUT}")
    return 0 if complete else 1


def document(path: Path, folder: Path) -> None:
    figures = results.figures_of(results.load(path))
    for page in [*sorted(folder.glob("*.md")), *folder.parent.glob("README.md")]:
        text = page.read_text(encoding="utf-8")
        filled = tables.fill_in(text, figures)
        if filled != text:
            page.write_text(filled, encoding="utf-8")
            say(f"rewrote the tables in {page}")
    pictures.draw_headline(folder / "ring.svg", figures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("run", help="measure the cases that match $FILTER; count in $KERNELS")
    show = commands.add_parser("show", help="print stored results as tables")
    show.add_argument("--pictures", type=Path, metavar="FOLDER", help="also draw them")
    pages = commands.add_parser("document", help="put stored results into the manual")
    pages.add_argument("--pages", type=Path, metavar="FOLDER", default=ROOT / "Documentation")
    for command in (show, pages):
        command.add_argument("csv", type=Path, nargs="?", default=RESULTS)
    options = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")

    try:
        if options.command != "show" or options.pictures:
            pictures.need_gnuplot()
        if options.command == "run":
            return run()
        if options.command == "document":
            document(options.csv, options.pages)
            return 0
        figures = results.figures_of(results.load(options.csv))
        print(tables.report(figures))
        if options.pictures:
            pictures.draw_all(options.pictures, figures)
    except (BenchError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)

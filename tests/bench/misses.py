#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Trace the benchmarks and the real modules, and print their simulated misses as Markdown."""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import markdown

ROOT = Path(__file__).resolve().parents[2]
TOOL = ROOT / "build/bin/cifslab"
PAGE = ROOT / "Documentation/counts.md"
BENCH = "/sys/kernel/debug/cifslab_bench"
SIDES = ("slub", "spaced")
CPUS = (2, 4, 8, 16)
# Size and count: two passes of each keep a 16-CPU window within what --interleave holds.
HOARD = {"threadtest": (64, 500), "shbench": (1024, 500), "larson": (128, 100),
         "active-false": (8, 64), "passive-false": (8, 64)}
CLIENTS = ("conntrack-walk", "conntrack", "wireguard", "dm-bufio", "ext4", "btrfs",
           "ipvs-256", "ipvs-1024")
# The first so many of each client's work, on each allocator.
CLIENT_ACCESSES = 30_000_000
# Chance decides which hot lines of the rest of the kernel share a set, anew at each boot.
CLIENT_BOOTS = 3
TARGET_SPEED = 20e6


def run(*command):
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        sys.exit(f"{result.stdout}error: {Path(command[0]).name} {command[1]} failed")
    return result.stdout


def record(folder, script, *options):
    (folder / "script").write_text("set -e\n" + script)
    run(TOOL, "trace", "-o", folder / "trace", "--manual", "--timeout=3600",
        "--append=init_on_alloc=0 nowatchdog", *options, folder / "script")
    return folder / "trace"


def bench_modules():
    out = run(ROOT / "scripts/build-modules.sh", "6.12", "tests/bench/module").strip()
    return f"--load={out}/cifslab.ko", f"--load={out}/tests/bench/module/cifslab_bench.ko"


def simulate(trace, *options):
    return json.loads(run(TOOL, "sim", "--json", "--top=5", *options, trace))


def windows(trace, *options):
    return {row["window"]: row for row in simulate(trace, *options)["windows"]}


def table(header, rows):
    return markdown.table([header, *rows])


def per_thousand(row, key="misses"):
    return f"{1000 * row[key] / row['accesses']:.1f}"


def placement(folder, _):
    trace = record(folder, f"""
        awk '$1 == "placement" && $4 * $5 <= 4194304 {{ print $2, $4, $5 }}' {BENCH}/list |
        while read -r name size count; do
            for side in {' '.join(SIDES)}; do
                trace-start "$name/${{size}}x$count $side"
                echo "$name size=$size count=$count contestant=$side trials=1 rounds=1" >{BENCH}/run
                trace-stop
            done
        done""", *bench_modules(), "--after=bench_start", "--until=bench_stop")
    small, large = windows(trace), windows(trace, "--cache=48K:12:64")
    cases = dict.fromkeys(name.split()[0] for name in small)
    return table(["case", "SLUB", "of which conflict", "cifslab", "of which conflict",
                  "SLUB, 48K:12:64", "cifslab, 48K:12:64"],
                 [[f"`{case}`",
                   *(per_thousand(small[f"{case} {side}"], key)
                     for side in SIDES for key in ("misses", "conflict")),
                   *(per_thousand(large[f"{case} {side}"]) for side in SIDES)] for case in cases])


def hoard(folder, _):
    script = "".join(
        f"trace-start '{name} {cpus} {side}'\n"
        f"echo {name} tiny size={size} count={count} threads={cpus} contestant={side} "
        f">{BENCH}/run\ntrace-stop\n"
        for name, (size, count) in HOARD.items() for cpus in CPUS for side in SIDES)
    # The workers and the allocator, without barriers, interrupts and the scheduler.
    trace = record(folder, script, *bench_modules(), f"--cpus={max(CPUS)}",
                   *(f"--after={name.replace('-', '_')}_work" for name in HOARD),
                   "--after=fill_all", "--after=empty_all",
                   *(f"--until={name}" for name in ("bench_team_meet", "worker_main", "__schedule",
                                                    "asm_sysvec_*")))
    rows = windows(trace, "--interleave=50", "--cold")

    def cell(name, cpus):
        pair = (rows[f"{name} {cpus} {side}"] for side in reversed(SIDES))
        return " / ".join(f"{row['bounces'] / row['allocations']:.3f}" for row in pair)

    return table(["workload", *(f"{cpus} CPUs" for cpus in CPUS)],
                 [[f"`{name}/{size}x{count}`", *(cell(name, cpus) for cpus in CPUS)]
                  for name, (size, count) in HOARD.items()])


def client_row(folder, name):
    sys.path.insert(0, str(ROOT / "tests/real-modules"))
    from clients import CLIENTS as catalog, parse_name
    from stage import guest_root, stage

    root = folder / name
    root.mkdir()
    module, count = parse_name(name)
    client = catalog[module]
    level, count = client.levels[0], count or (client.sweep.typical if client.sweep else 0)
    staged = stage(module, "6.12", [level], root)
    settings = dict(word.split("=", 2)[1:] for word in staged if word.startswith("--env="))
    base = guest_root.stock_modules(guest_root.module_index("6.12"),
                                    settings.pop("BASE_MODULES").split())
    loads = [f"--load={path}" + f" {settings['BRD_PARAMETERS']}" * path.name.startswith("brd.")
             for path in base]
    for program in client.programs.split():
        guest_root.add_program(root, program)
    with (root / "work.sh").open("a") as work:
        work.write('snapshot() { :; }\n'
                   'timed_work() { trace-start "$side" && work && trace-stop; busy=0; }\n')
    # The tool would follow the programs' links, which lead somewhere only in the guest.
    archive = shutil.make_archive(str(root), "tar", root)

    def boot(side):
        script = "".join(f"export {key}='{value}'\n" for key, value in settings.items())
        script += f"tar -C / -xf {name}.tar && cd / && ROUNDS={side}:{count} sh /work/common.sh"
        with tempfile.TemporaryDirectory(dir=folder) as own:
            return simulate(record(Path(own), script, f"--file={archive}", *loads,
                                   f"--limit={CLIENT_ACCESSES}",
                                   f"--file={ROOT}/tests/real-modules/common.sh"))

    cells, medians = [], []
    for side in ("slub", level):
        with ThreadPoolExecutor(min(os.cpu_count(), 4)) as pool:
            boots = sorted(pool.map(boot, [side] * CLIENT_BOOTS), key=lambda row: row["miss_rate"])
        least, median, most = boots[0], boots[CLIENT_BOOTS // 2], boots[-1]
        cells += [f"{per_thousand(median)} ({per_thousand(least)}–{per_thousand(most)})",
                  per_thousand(median, "conflict")]
        medians.append(median["miss_rate"])
    return [name, *cells, f"{medians[1] / medians[0]:.2f}×"]


def clients(folder, options):
    return table(["module", "SLUB", "of which conflict", "cifslab", "of which conflict",
                  "cifslab / SLUB"],
                 [client_row(folder, name) for name in options.clients.split() or CLIENTS])


def speed(folder, _):
    """On a trace of ordinary kernel work, by the best of five runs' CPU time."""
    trace = record(folder, "trace-start\nfor i in 1 2 3 4; do ls -lR /sys >/dev/null; done",
                   "--limit=20000000")
    times = []
    for _ in range(5):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        accesses = simulate(trace)["accesses"]
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    if accesses / min(times) < TARGET_SPEED:
        print("warning: the simulator is below 20 million accesses a second", file=sys.stderr)
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return table(["simulated accesses a second", "trace bytes an access", "host"],
                 [[f"{accesses / min(times) / 1e6:.0f} million",
                   f"{trace.stat().st_size / accesses:.1f}", model[1] if model else "unknown"]])


def main():
    parts = {part.__name__: part for part in (speed, placement, hoard, clients)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {' '.join(parts)}")
    parser.add_argument("--clients", default="", help=f"some of: {' '.join(CLIENTS)}")
    parser.add_argument("--document", action="store_true", help=f"also update {PAGE.name}")
    options = parser.parse_args()
    for name in {*options.parts} - {*parts} | {*options.clients.split()} - {*CLIENTS}:
        parser.error(f"there is no '{name}'")
    if options.document and options.clients:
        parser.error("--document needs all clients")

    for name in options.parts or parts:
        print(f"==> simulation: {name}", file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory(prefix="simulate-", dir=ROOT / "build") as folder:
            text = parts[name](Path(folder), options)
        print(text, flush=True)
        if options.document:
            markdown.rewrite(PAGE, "misses", lambda part: text if part.kind == name else None)


if __name__ == "__main__":
    main()

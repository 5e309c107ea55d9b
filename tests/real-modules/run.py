#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Put real modules to work on SLUB and on cifslab, and print the figures as Markdown.

Options that are not listed here go to scripts/guest.py; write them as --name=value.
"""

import argparse
import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Optional

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))

import bench  # noqa: E402
import chart  # noqa: E402
import markdown  # noqa: E402
import report  # noqa: E402
from clients import (CLIENTS, COUNTING, GUEST_SECONDS, LEVELS, SERVER_CPUS, TIMING,  # noqa: E402
                     parse_name)
from measurements import NO_COUNT, Measurement, Round  # noqa: E402
from stage import HERE, ROOT, SCRIPTS, example_count, output_of, stage  # noqa: E402
from guest_root import StagingError  # noqa: E402

TABLES = {COUNTING: {"totals": report.totals, "caches": report.large_caches,
                     "servers": report.servers},
          TIMING: {"summary": report.summary, "memory": report.deployment_memory,
                   "times": report.deployment_times, "sweeps": report.sweeps,
                   "jobs": report.whole_jobs}}
DEPLOYMENT_TABLES = ("summary", "memory", "times", "servers")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("clients", nargs="*", metavar="CLIENT",
        help=f"any of: {' '.join(CLIENTS)} (default: all). ipvs-300 is ipvs with 300 objects")
    add("--kernel", action="append", choices=list(TABLES),
        help=f"{COUNTING} counts instructions, {TIMING} takes time (default: both)")
    add("--level", action="append", choices=list(LEVELS),
        help="of the drop-in (default: those that clients.py gives the client)")
    add("--only", choices=["memory", "time"], help="of the deployments (default: both)")
    add("--rounds", type=int, help="on each side (default: 4 to 16, when timing)")
    add("--more", action="store_true", help="add these rounds to those that are kept")
    add("--allocator", choices=["slub", "cifslab"],
        help="run once on this one alone, and pass on the guest's output")
    add("--from-source", action="store_true",
        help=f"compile the modules with the drop-in, instead of converting them ({COUNTING} only)")
    add("--results", type=Path, default=ROOT / "build/clients", metavar="FOLDER",
        help="where the measurements are kept (default: build/clients)")
    add("--saved", action="store_true", help="measure nothing, and use what is kept there")
    add("--document", nargs="?", const=ROOT, type=Path, metavar="CHECKOUT",
        help="also put the tables and the picture into the README and the manual")
    options, guest = parser.parse_known_args()
    options.guest = guest
    if options.document and (options.clients or options.allocator or options.level):
        parser.error("--document needs all clients, at their own levels, on both allocators")
    if options.rounds is not None and options.rounds < 1:
        parser.error("--rounds must be at least 1")
    try:
        options.clients = [parse_name(word) for word in options.clients or CLIENTS]
    except ValueError as error:
        parser.error(str(error))
    return options


def boot(name: str, kernel: str, guests: list[list[Round]], options: argparse.Namespace,
         is_weighing: bool = False, is_surveyed: bool = False) -> list[str]:
    """Run the client @name in @guests, each with its rounds. Return their outputs, or exit."""
    rounds = [one for guest in guests for one in guest]
    levels = {side for side, _ in rounds} - {"slub"}
    deployment = CLIENTS[name].deployment
    if deployment:
        # Memory is the whole guest's, so its caches may merge as a server's do.
        settings = [f"--memory={deployment.guest_mib(max(count for _, count in rounds))}"]
    else:
        settings = ["--append=slab_nomerge"]
    if is_weighing:
        settings.append("--env=WEIGH=1")
    if is_weighing and kernel == COUNTING:
        settings += [f"--cpus={SERVER_CPUS}", "--patches-code"]
        settings += ["--env=SURVEY=1"] * is_surveyed
    elif kernel == COUNTING and not options.allocator:
        settings.append("--icount")
    elif kernel == TIMING and not is_weighing:
        # Each core has its own L2, so a guest that moved would lose what is being measured.
        settings += ["--env=TOUCH_MEMORY=1", "--one-core"]

    with contextlib.ExitStack() as stack:
        root, shared = (Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cifslab-")))
                        for _ in range(2))
        settings += stage(name, kernel, levels, root, options.from_source and kernel == COUNTING)
        if len(guests) > 1:
            output_of("gcc", "-O2", "-Wall", "-shared", "-fPIC", "-Wl,-z,now",
                      "-o", shared / "turns.so", HERE / "turns.c")
            settings += ["--env=TURNS=1", f"--host-env=LD_PRELOAD={shared}/turns.so",
                         f"--host-env=CIFSLAB_TURNS={shared}/turns"]
        log = f"{ROOT}/build/logs/client-{name}{report.WEIGHED * is_weighing}@{kernel}"
        processes = [stack.enter_context(subprocess.Popen(
            [SCRIPTS / "guest.py", f"--kernel={kernel}", *settings,
             f"--env=ROUNDS={' '.join(f'{side}:{count}' for side, count in guest)}",
             f"--log={log}{f'-{number}' * (number > 0)}.log", f"--timeout={GUEST_SECONDS}",
             *options.guest, HERE / "common.sh"],
            stdout=stack.enter_context((shared / str(number)).open("w"))))
            for number, guest in enumerate(guests)]
        statuses = [process.wait() for process in processes]
        outputs = [(shared / str(number)).read_text() for number in range(len(guests))]
    for status, output in zip(statuses, outputs):
        if status:
            print(output, end="")
            sys.exit(f"error: {name} failed on {kernel}")
    return outputs


def default_counts(name: str, kernel: str, is_weighing: bool = False) -> tuple[int, ...]:
    sweep, deployment = CLIENTS[name].sweep, CLIENTS[name].deployment
    if deployment and is_weighing:
        return deployment.counts if kernel == TIMING else (deployment.emulated,)
    if deployment:
        return (deployment.timed if kernel == TIMING else example_count(name),)
    if not sweep:
        return (NO_COUNT,)
    return sweep.counts if kernel == TIMING else (sweep.typical,)


def levels_of(name: str, kernel: str, is_weighing: bool = False) -> list[str]:
    """Attaching needs Debian's kernel, and order makes no difference to what that one counts."""
    if kernel == COUNTING and is_weighing:
        return ["attached"]
    return [level for level in CLIENTS[name].levels if kernel == TIMING or "-" not in level]


def plan(name: str, kernel: str, counts: list[int],
         options: argparse.Namespace) -> list[list[Round]]:
    """Return the rounds of each guest.

    Times are taken in as many guests as there are sides, and the sides move on by one guest in
    each round. So it does not matter if one guest has got better memory from the host.
    """
    client = CLIENTS[name]
    sides = ["slub", *(options.level or levels_of(name, kernel))]
    if kernel == TIMING:
        return [[(sides[(guest + repeat) % len(sides)], count)
                 for repeat in range(options.rounds or client.timed_rounds)
                 for count in counts] for guest in range(len(sides))]
    # Instructions hardly vary. A first round warms the guest up, as a sweep's first pass does.
    return [[(side, count) for _ in range(options.rounds or (1 if client.sweep else 2))
             for count in counts for side in sides]]


def by_round(outputs: list[str]) -> str:
    """Join the guests' outputs so that the rounds which ran at the same time stand together."""
    rounds = (re.split(r"^(?=round )", output, flags=re.MULTILINE) for output in outputs)
    return "".join(text for together in zip(*rounds) for text in together)


def describe(kernel: str, cpus: int = 1) -> str:
    if kernel == COUNTING:
        return f"Debian's Linux {COUNTING}, {bench.describe(bench.Guest(kernel, cpus))}"
    release = Path(output_of(SCRIPTS / "kernel.sh", kernel), "build/include/config/kernel.release")
    return f"Linux {release.read_text().strip()}, {bench.describe(bench.Guest(kernel, 1))}"


def measure_time(name: str, kernel: str, counts: list[int], path: Path,
                 options: argparse.Namespace) -> None:
    bench.say(f"{name} on {kernel}")
    machine = describe(kernel)
    kept = Measurement.load(path) if options.more and path.exists() else None
    if kept and kept.machine != machine:
        raise ValueError(f"{path} is from another machine: {kept.machine}")
    output = by_round(boot(name, kernel, plan(name, kernel, counts, options), options))
    Measurement(machine, kept.output + output if kept else output).save(path)


def measure_memory(name: str, kernel: str, counts: list[int], path: Path,
                   options: argparse.Namespace) -> None:
    """Give each side a fresh guest, in which no earlier round has left anything to reuse."""
    bench.say(f"{name}'s memory on {kernel}")
    levels = kernel == TIMING and options.level or levels_of(name, kernel, is_weighing=True)
    repeats = CLIENTS[name].deployment.guests if kernel == COUNTING else 1
    output = "".join(boot(name, kernel, [[(side, count)]], options, is_weighing=True)[0]
                     for count in counts for side in ("slub", *levels) * repeats)
    # The survey leaves half-empty slabs for the work to use, so it gets a guest of its own too.
    for count in counts if kernel == COUNTING else ():
        surveyed = boot(name, kernel, [[("slub", count)]], options, True, is_surveyed=True)[0]
        output += "".join(re.findall(r"^(?:round|predicted) .*\n", surveyed, re.MULTILINE))
    Measurement(describe(kernel, SERVER_CPUS), output).save(path)


def measurements_of(name: str, kernel: str) -> dict[str, bool]:
    """Map the keys of the results of @name to whether each is of memory, and not of time."""
    if not CLIENTS[name].runs_in(kernel):
        return {}
    if CLIENTS[name].deployment:
        return {name + report.WEIGHED: True} | ({name: False} if kernel == TIMING else {})
    return {} if CLIENTS[name].options else {name: False}


def gather(kernel: str, options: argparse.Namespace) -> report.Results:
    """Measure the chosen clients in @kernel, or read what an earlier run kept."""
    results = {}
    for name in dict.fromkeys(name for name, _ in options.clients):
        client = CLIENTS[name]
        if client.options and kernel == COUNTING and not options.saved:
            for level in options.level or client.levels:
                bench.say(f"{name} on {kernel}, at the level {level}")
                boot(name, kernel, [[(level, NO_COUNT)]], options)
        for key, is_weighing in measurements_of(name, kernel).items():
            path = options.results / f"{key}@{kernel}.json"
            usual = default_counts(name, kernel, is_weighing)
            counts = sorted({count for other, given in options.clients if other == name
                             for count in ([given] if given else usual)})
            if not options.saved and options.only != ("time" if is_weighing else "memory"):
                (measure_memory if is_weighing else measure_time)(name, kernel, counts, path,
                                                                  options)
            if path.exists():
                results[key] = Measurement.load(path)
    return results


def is_complete(name: str, kernel: str, results: report.Results) -> bool:
    return all(key in results and (level, count) in results[key].busy
               for key, is_weighing in measurements_of(name, kernel).items()
               for count in default_counts(name, kernel, is_weighing)
               for level in levels_of(name, kernel, is_weighing))


def document(root: Path, kernel: str, results: report.Results) -> None:
    """Rewrite @kernel's tables in the checkout at @root, but none that would lose a row."""
    lacking = [name for name in CLIENTS if not is_complete(name, kernel, results)]
    if lacking:
        bench.say(f"some tables of {kernel} stay as they are: measure {' '.join(lacking)} too")

    def is_whole(kind: str) -> bool:
        return all(bool(CLIENTS[name].deployment) != (kind in DEPLOYMENT_TABLES)
                   for name in lacking)

    def make(part: markdown.Part) -> Optional[str]:
        table = TABLES[kernel].get(part.kind)
        return table(results) if table and is_whole(part.kind) else None

    for page in (root / "README.md", *root.glob("Documentation/*.md")):
        markdown.rewrite(page, "clients", make)
    if kernel == TIMING and is_whole("sweeps"):
        chart.draw(root / "Documentation/clients.svg", results)


def run_once(options: argparse.Namespace) -> None:
    for name, count in options.clients:
        level = (options.level or CLIENTS[name].levels)[0]
        side = level if options.allocator == "cifslab" else "slub"
        rounds = [(side, count or default_counts(name, COUNTING)[0])]
        print(boot(name, (options.kernel or [COUNTING])[0], [rounds], options)[0], end="")


def main() -> None:
    options = parse_arguments()
    if options.allocator:
        run_once(options)
        return
    for kernel in options.kernel or list(TABLES):
        results = gather(kernel, options)
        if results:
            print("\n".join(filter(None, (make(results) for make in TABLES[kernel].values()))))
        if options.document:
            document(options.document, kernel, results)


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError, bench.BenchError, StagingError) as error:
        sys.exit(f"error: {error}")

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Ask "cifslab compare" about the clients, and set its verdicts beside the measured results.

The measurements are those that run.py has kept. Both are for this machine's caches. A deployment
is also put to "compare --here", in the kernel and at the scale in which run.py times it.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Optional

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))

import bench  # noqa: E402
import markdown  # noqa: E402
from clients import (BRD_PARAMETERS, CLIENTS, GUEST_SECONDS, LEVELS, TIMING,  # noqa: E402
                     parse_name)
from measurements import NO_COUNT, Measurement  # noqa: E402
from report import WEIGHED  # noqa: E402
from stage import EXAMPLES, HERE, INPUTS, ROOT, SCRIPTS, example_count, output_of  # noqa: E402

PAGE = ROOT / "Documentation/clients.md"
# A verdict agrees with a measured ratio from the first of these up to the second.
SPEEDS = {"gain": (1.1, 99), "marginal": (0.97, 1.25), "none": (0.95, 1.1), "loss": (0, 0.99)}
MEMORIES = {"gain": (0, 0.9), "marginal": (0.85, 0.99), "none": (0.95, 1.05), "loss": (1.01, 99)}
# A time agrees with a range of speeds if it misses it by less than this factor.
MARGIN = 1.1

# The client's own script comes first. Where /load times passes, it also opens the window.
DRIVER = """
snapshot() { [ $COUNT != 0 ] || trace-stop; }
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
ln -s /work/files/* /
! type prepare >/dev/null || prepare
[ $COUNT != 0 ] || trace-start
work
"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("clients", nargs="*", metavar="CLIENT", help="as for run.py (default: all)")
    add("--results", type=Path, default=ROOT / "build/clients", metavar="FOLDER",
        help="where the times and the verdicts are kept (default: build/clients)")
    add("--level", default="safe", choices=list(LEVELS), help="(default: safe)")
    add("--only", choices=["compare", "here"],
        help="ask for the estimates alone, or for the times, which need an idle machine")
    add("--rounds", type=int, help="on each side, for the times (default: compare's own)")
    add("--saved", action="store_true", help="compare nothing, and use what is kept there")
    add("--document", action="store_true", help=f"put the table into {PAGE.relative_to(ROOT)}")
    return parser.parse_args()


def module_arguments(name: str, script: str, count: int) -> list[str]:
    """The modules for compare, with the parameters that the client's script asks for."""
    client = CLIENTS[name]
    moved = [Path(path).name for path in client.moved.split()]
    setting = re.search(r"^PARAMETERS=.*", script, re.MULTILINE)
    words = output_of("sh", "-c", f"COUNT={count}; {setting[0] if setting else ':'}; "
                      "echo $PARAMETERS").split()
    words += [f"brd.{word}" for word in BRD_PARAMETERS.split()]

    def argument(module: str) -> str:
        return " ".join([module, *(word.partition(".")[2] for word in words
                                   if word.startswith(f"{module}."))])

    # The kernel loads its algorithms by itself, where they are not built in.
    return [*(f"--load={argument(module)}" for module in client.modules.split()
              if module not in moved and not module.endswith("_generic")), *map(argument, moved)]


def walk_arguments(name: str, count: int, folder: Path) -> list[str]:
    """Turn the work of a client that is no deployment into a script for compare."""
    work = (HERE / f"work/{name}.sh").read_text()
    files, script = folder / "files", folder / "script"
    files.mkdir()
    if name in INPUTS:
        INPUTS[name](files)
    output_of("gcc", "-O2", "-Wall", "-static", "-Wl,--wrap=time_passes", "-o", files / "load",
              *HERE.glob("load/*.c"), HERE / "verdict-pass.c")
    script.write_text(f"COUNT={count}\n{(HERE / 'network.sh').read_text()}{work}{DRIVER}")
    return [f"--file={files}", *module_arguments(name, work, count), str(script)]


def example_options(name: str) -> list[str]:
    """Take the modules from the command that the example's opening comment gives its users."""
    example = (EXAMPLES / f"{name}.sh").read_text()
    return re.search(r"cifslab compare --safe (.*) tools/", example)[1].split()


def example_arguments(name: str, count: int, folder: Path) -> list[str]:
    script = folder / "script"
    script.write_text(f"COUNT={count}\n{(EXAMPLES / f'{name}.sh').read_text()}")
    return [*example_options(name), str(script)]


def compare(name: str, count: int, level: str) -> str:
    client = CLIENTS[name]
    output_of(SCRIPTS / "need.sh", "gcc:gcc", "libc6-dev", *client.packages.split())
    # The model must see pages as the machine whose times it is set against does.
    pages = ["--pages=scattered"] * ("contiguous" not in bench.describe_memory())
    arguments = example_arguments if client.deployment else walk_arguments
    with tempfile.TemporaryDirectory(prefix="cifslab-verdict-") as folder:
        result = subprocess.run(
            [ROOT / "build/bin/cifslab", "compare", "--json", "--timeout=3600", f"--level={level}",
             *pages, *arguments(name, count, Path(folder))],
            stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        sys.exit(f"error: compare failed on {name}")
    return result.stdout


def compare_here(name: str, count: int, level: str, rounds: Optional[int]) -> str:
    client = CLIENTS[name]
    output_of(SCRIPTS / "need.sh", *client.packages.split())
    built = Path(output_of(SCRIPTS / "build-modules.sh", TIMING))
    options = [word for word in example_options(name) if word != "--no-misses"]
    modules = [*client.modules.split(), *(word for word in options if word[0] != "-"),
               built / "cifslab.ko"]
    if rounds is not None:
        options.append(f"--rounds={rounds}")
    return output_of(
        SCRIPTS / "guest.py", f"--kernel={TIMING}", "--one-core",
        f"--memory={client.deployment.guest_mib(count)}", f"--timeout={GUEST_SECONDS}",
        f"--log={ROOT}/build/logs/verdict-{name}.log",
        f"--program={ROOT}/build/bin/cifslab=/opt/bin/cifslab",
        f"--program={ROOT}/build/libexec/cifslab-measure=/opt/libexec/cifslab-measure",
        # Unlike busybox's shell, dash finds the example's programs in $PATH.
        *(f"--program={word}" for word in ("dash=/bin/sh", *client.programs.split())),
        *(f"--module={module}" for module in modules),
        f"--file={ROOT}/tools/compare/job.sh=/opt/lib/cifslab/tools/compare/job.sh",
        f"--file={EXAMPLES}/{name}.sh=/example.sh", f"--file={built}/Module.symvers",
        f"--file={HERE}/meters.sh", f"--env=COUNT={count}",
        f"--env=OPTIONS=--level={level} {' '.join(options)}", HERE / "verdict-here.sh")


def measured(name: str, count: int, level: str, results: Path) -> Optional[Measurement]:
    """Return what run.py kept under @name, if it has @count objects. 0 stands for any count."""
    path = results / f"{name}@{TIMING}.json"
    kept = Measurement.load(path) if path.exists() else None
    return kept if kept and (level, count or kept.counts()[-1]) in kept.busy else None


def agreement(ranges: dict[str, tuple[float, float]], verdict: str, ratio: float) -> str:
    least, most = ranges.get(verdict, (0, 0))
    return "" if least <= ratio < most else ", **disagrees**"


def is_range(answer: dict[str, Any]) -> bool:
    """Whether tables from vmalloc() make the verdict give a range of speeds."""
    return "vmalloc()" in answer["verdict"]


def speed_cell(answer: dict[str, Any]) -> str:
    speed = answer["speed"] or 0
    return f"{answer['least_speed']:.2f}–{speed:.2f}×" if is_range(answer) else f"{speed:.2f}×"


def row(name: str, count: int, answer: dict[str, Any], options: argparse.Namespace) -> list[object]:
    """A deployment is compared at a scale that can be traced, and measured at its largest."""
    level, wanted = options.level, 0 if CLIENTS[name].deployment else count
    times = measured(name, wanted, level, options.results)
    weights = measured(name + WEIGHED, wanted, level, options.results)
    timed = weighed = estimated = ""
    if times:
        speed = times.speed(level, wanted or times.counts()[-1]).mean
        verdict = answer.get("speed_result", answer["result"])
        ranges = SPEEDS
        if is_range(answer):
            ranges = {verdict: (answer["least_speed"] / MARGIN, answer["speed"] * MARGIN)}
        timed = f"{speed:.2f}×{agreement(ranges, verdict, speed)}"
    if answer.get("memory"):
        estimated = f"{answer['memory']:.0%}"
    if weights:
        largest = weights.counts()[-1]
        share = weights.weight(level, largest) / weights.weight("slub", largest)
        weighed = f"{share:.0%}{agreement(MEMORIES, answer.get('memory_result', ''), share)}"
    method = "`--here`" if answer["method"] == "timed" else "estimate"
    return [name, method, count or "", answer["result"], speed_cell(answer), timed, estimated,
            weighed]


def default_count(name: str) -> int:
    client = CLIENTS[name]
    if client.deployment:
        return example_count(name)
    return client.sweep.typical if client.sweep else NO_COUNT


def main() -> None:
    options = parse_arguments()
    everything = [name for name, client in CLIENTS.items()
                  if not client.options and client.runs_in(TIMING)]
    if not options.saved:
        output_of("make", "-s", "-C", ROOT, "tools")
    rows = []
    for name, count in map(parse_name, options.clients or everything):
        suffix = "" if options.level == "all" else f"-{options.level}"
        deployment = CLIENTS[name].deployment
        asked = [("compare", compare, count or default_count(name))]
        if deployment:
            asked.append(("here", partial(compare_here, rounds=options.rounds),
                          count or deployment.counts[-1]))
        for kind, ask, objects in asked:
            path = options.results / f"{name}-{objects}@{kind}{suffix}.json"
            if not options.saved and options.only in (None, kind):
                print(f"==> {name} {objects or ''}: {kind}", file=sys.stderr, flush=True)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(ask(name, objects, options.level))
            if path.exists():
                rows.append(row(name, objects, json.loads(path.read_text()), options))
    rows.sort(key=lambda cells: (list(CLIENTS).index(str(cells[0])), cells[1] != "estimate",
                                 cells[2] or 0))
    header = ["client", "by", "objects", "verdict", "its speed", "timed", "its memory", "weighed"]
    table = markdown.table([header, *rows])
    print(table, end="")
    if options.document:
        markdown.rewrite(PAGE, "verdicts", lambda _: table)


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError, bench.BenchError) as error:
        sys.exit(f"error: {error}")

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Ask "cifslab compare" about the clients, and set its verdicts beside the timed results.

The times are those that run.py has kept. Both are for this machine's caches.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Optional

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))

import markdown  # noqa: E402
from clients import CLIENTS, parse_name  # noqa: E402
from measurements import NO_COUNT, Measurement  # noqa: E402
from stage import HERE, INPUTS, ROOT, SCRIPTS, output_of  # noqa: E402

PAGE = ROOT / "Documentation/compare.md"
# Beside each client's typical count: ones below and above the range in which IPVS gains.
FURTHER = ["ipvs-256", "ipvs-4096"]
# A verdict agrees with a time from the first ratio of speeds up to the second.
AGREES = {"gain": (1.1, 99), "marginal": (0.97, 1.25), "none": (0.95, 1.1), "loss": (0, 0.99)}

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
    add("--saved", action="store_true", help="compare nothing, and use what is kept there")
    add("--document", action="store_true", help=f"put the table into {PAGE.relative_to(ROOT)}")
    return parser.parse_args()


def module_arguments(name: str, script: str, count: int) -> list[str]:
    """The modules for compare, with the parameters that the client's script asks for."""
    client = CLIENTS[name]
    moved = [Path(path).name for path in client.moved.split()]
    setting = re.search(r"^PARAMETERS=.*", script, re.MULTILINE)
    words = output_of("sh", "-c", f"COUNT={count}; {setting[0] if setting else ':'}; "
                      "echo $PARAMETERS brd.rd_nr=2 brd.rd_size=262144").split()

    def argument(module: str) -> str:
        return " ".join([module, *(word.partition(".")[2] for word in words
                                   if word.startswith(f"{module}."))])

    # The kernel loads its algorithms by itself, where they are not built in.
    return [*(f"--load={argument(module)}" for module in client.modules.split()
              if module not in moved and not module.endswith("_generic")), *map(argument, moved)]


def compare(name: str, count: int) -> str:
    client, work = CLIENTS[name], (HERE / f"work/{name}.sh").read_text()
    output_of(SCRIPTS / "need.sh", "gcc:gcc", "libc6-dev", *client.packages.split())
    with tempfile.TemporaryDirectory(prefix="cifslab-verdict-") as folder:
        files, script = Path(folder, "files"), Path(folder, "script")
        files.mkdir()
        if name in INPUTS:
            INPUTS[name](files)
        output_of("gcc", "-O2", "-Wall", "-static", "-Wl,--wrap=time_passes", "-o", files / "load",
                  *HERE.glob("load/*.c"), HERE / "verdict-pass.c")
        script.write_text(f"COUNT={count}\n{(HERE / 'network.sh').read_text()}{work}{DRIVER}")
        result = subprocess.run(
            [ROOT / "build/bin/cifslab", "compare", "--json", "--timeout=3600", f"--file={files}",
             *module_arguments(name, work, count), script],
            stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        sys.exit(f"error: compare failed on {name}")
    return result.stdout


def timed_speed(results: Path, name: str, count: int) -> Optional[float]:
    path = results / f"{name}@um-clients.json"
    measurement = Measurement.load(path) if path.exists() else None
    if not measurement or ("all", count) not in measurement.busy:
        return None
    return measurement.speed("all", count).median


def row(name: str, count: int, answer: dict[str, Any], timed: Optional[float]) -> list[object]:
    least, most = AGREES.get(answer["result"], (0, 0))
    return [name, count or "", answer["result"], f"{answer['speed'] or 0:.2f}×",
            *([f"{timed:.2f}×", "yes" if least <= timed < most else "**no**"] if timed else
              ["not timed", ""])]


def main() -> None:
    options = parse_arguments()
    everything = [name for name, client in CLIENTS.items() if not client.options]
    if not options.saved:
        output_of("make", "-s", "-C", ROOT, "tools")
    rows = []
    for name, count in map(parse_name, options.clients or everything + FURTHER):
        sweep = CLIENTS[name].sweep
        count = count or (sweep.typical if sweep else NO_COUNT)
        path = options.results / f"{name}-{count}@compare.json"
        if not options.saved:
            print(f"==> {name} {count or ''}", file=sys.stderr, flush=True)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(compare(name, count))
        if path.exists():
            rows.append(row(name, count, json.loads(path.read_text()),
                            timed_speed(options.results, name, count)))
    rows.sort(key=lambda cells: (list(CLIENTS).index(str(cells[0])), cells[1] or 0))
    header = ["client", "objects", "verdict", "estimated", "timed", "agrees"]
    table = markdown.table([header, *rows])
    print(table, end="")
    if options.document:
        markdown.rewrite(PAGE, "verdicts", lambda _: table)


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Put real modules to work on SLUB and on cifslab, and print the figures as Markdown.

Options that are not listed here go to scripts/guest.py; write them as --name=value.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from collections import namedtuple
from pathlib import Path

from stage import CLIENTS, HERE, ROOT, SCRIPTS, stage

LINE, SETS = 64, 64
PAGE = ROOT / "Documentation/clients.md"
# Instructions hardly vary, but the first round warms the guest up.
ROUNDS = {"6.12": 2, "um-clients": 15}

# "sets" counts those that one slab's objects start on.
SlubCache = namedtuple("SlubCache", "stride sets bytes")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("clients", nargs="*", metavar="CLIENT",
                        help=f"any of: {' '.join(CLIENTS)} (default: all)")
    parser.add_argument("--kernel", action="append", choices=list(ROUNDS),
                        help="6.12 counts instructions, um-clients takes time (default: both)")
    parser.add_argument("--allocator", choices=["slub", "cifslab"],
                        help="run once on this one alone, and pass on the guest's output")
    parser.add_argument("--document", action="store_true",
                        help=f"also put the tables into {PAGE.relative_to(ROOT)}")
    options, guest = parser.parse_known_args()
    options.guest = guest
    if options.document and (options.clients or options.allocator):
        parser.error("--document needs all clients on both allocators")
    for name in options.clients:
        if name not in CLIENTS:
            parser.error(f"no client is called '{name}'; there are: {' '.join(CLIENTS)}")
    return options


def boot(name, kernel, allocators, extra):
    """The guest's output. Exits if the work fails."""
    with tempfile.TemporaryDirectory(prefix="cifslab-client-") as root:
        command = [SCRIPTS / "guest.py", *stage(name, kernel, Path(root)), f"--kernel={kernel}",
                   f"--env=ALLOCATORS={' '.join(allocators)}", "--append=slab_nomerge",
                   f"--log={ROOT}/build/logs/client-{name}@{kernel}.log", "--timeout=1800",
                   *extra, HERE / "common.sh"]
        result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        print(result.stdout, end="")
        sys.exit(f"error: {name} failed on {kernel}")
    return result.stdout


def records(output, kind):
    return [line.split()[1:] for line in output.splitlines() if line.startswith(kind + " ")]


def busy(output, allocator):
    return [int(time) for who, time in records(output, "busy") if who == allocator]


def slub_caches(output, allocator):
    """From /proc/slabinfo, by name."""
    caches = {}
    for who, name, _, _, stride, objects, pages, *rest in records(output, "slab"):
        if who == allocator:
            sets = {i * int(stride) // LINE % SETS for i in range(int(objects))}
            caches[name] = SlubCache(int(stride), len(sets), int(rest[-2]) * int(pages) * 4096)
    return caches


def kmalloc_share(caches, size, objects):
    """What those objects take of the kmalloc cache that the whole kernel shares."""
    cache = min(cache for name, cache in caches.items()
                if name.startswith("kmalloc-") and cache.stride >= size)
    return cache._replace(bytes=objects * cache.stride)


def cache_rows(output):
    """(name, size, objects, server, SLUB's sets and bytes, cifslab's sets and bytes) a cache."""
    before, behind = slub_caches(output, "slub"), slub_caches(output, "cifslab")
    for name, size, _, _, objects, _, _, taken, _, server, *rest in records(output, "cache"):
        size, objects, taken = int(size), int(objects), int(taken)
        sets = sum(count != "0" for count in rest[-SETS:])
        if name.startswith("kmalloc-"):
            old = kmalloc_share(before, size, objects)
        else:
            old, handle = before[name], behind[f"cifslab-{name}"]
            taken += handle.bytes
            sets = handle.sets if server == "slub" else sets
        yield name, size, objects, server, old.sets, old.bytes, sets, taken


def table(header, rows):
    lines = [f"| {' | '.join(map(str, row))} |\n" for row in (header, *rows)]
    return "".join([lines[0], f"|{'---|' * len(header)}\n", *lines[1:]])


def document(kernel, tables):
    mark = f"<!-- run.py --document: {kernel} -->"
    PAGE.write_text(re.sub(f"{re.escape(mark)}.*?<!-- end -->",
                           lambda _: f"{mark}\n{tables}<!-- end -->", PAGE.read_text(), flags=re.S))


def report_counts(outputs):
    summary, caches = [], []
    for name, output in outputs.items():
        rows = list(cache_rows(output))
        slub, cifslab = min(busy(output, "slub")), min(busy(output, "cifslab"))
        summary.append((name, f"{sum(row[3] != 'slub' for row in rows)} of {len(rows)}",
                        f"{slub / 1e6:.0f} M", f"{cifslab / slub:.3f}",
                        sum(row[5] for row in rows) // 1024, sum(row[7] for row in rows) // 1024))
        caches += [(name, f"`{cache}`", size, objects, server, old_sets, sets, old // 1024,
                    new // 1024) for cache, size, objects, server, old_sets, old, sets, new in rows
                   if objects >= 2 * SETS]
    return (table(["client", "caches served by cifslab", "instructions, SLUB", "cifslab / SLUB",
                   "KiB, SLUB", "KiB, cifslab"], summary) + "\n" +
            table(["client", "cache", "size", "objects", "served by", "sets, SLUB",
                   "sets, cifslab", "KiB, SLUB", "KiB, cifslab"], caches))


def report_times(outputs):
    rows = []
    for name, output in outputs.items():
        slub, cifslab = busy(output, "slub"), busy(output, "cifslab")
        ratios = [ours / theirs for ours, theirs in zip(cifslab, slub)]
        low, median, high = statistics.quantiles(ratios, n=4)
        rows.append((name, f"{min(slub) / 1e6:.1f}", f"{min(cifslab) / min(slub):.2f}",
                     f"{median:.2f}", f"{low:.2f}–{high:.2f}"))
    return table(["client", "best ms, SLUB", "cifslab / SLUB, best rounds", "median of pairs",
                  "quartiles of pairs"], rows)


def main():
    options = parse_arguments()
    names = options.clients or list(CLIENTS)
    if options.allocator:
        for name in names:
            print(boot(name, (options.kernel or ["6.12"])[0], [options.allocator], options.guest),
                  end="")
        return

    for kernel in options.kernel or ROUNDS:
        counts = kernel == "6.12"
        extra = ["--icount"] * counts + options.guest
        outputs = {}
        for name in names:
            if not counts and not CLIENTS[name].is_timed:
                continue
            print(f"==> {name} on {kernel}", file=sys.stderr, flush=True)
            if CLIENTS[name].is_timed:
                outputs[name] = boot(name, kernel, ["slub", "cifslab"] * ROUNDS[kernel], extra)
                (ROOT / f"build/logs/client-{name}@{kernel}.out").write_text(outputs[name])
            else:
                boot(name, kernel, ["cifslab"], extra)
        tables = (report_counts if counts else report_times)(outputs)
        print(tables)
        if options.document:
            document(kernel, tables)


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Hold the simulator against a naive model of its own, on random traces.

Usage: model.py TOOL SEED
"""

import json
import random
import subprocess
import sys
from collections import Counter, defaultdict

import samples

LINE = 16
KEYS = ("compulsory", "capacity", "conflict", "coherence", "bounces", "writebacks")


class Cpu:
    """Dictionaries keep their order, so each one's first line is the next to go."""

    def __init__(self):
        self.sets = defaultdict(dict)   # line: dirty
        self.ideal = {}                 # line: stolen
        self.seen = set()


def expect(events, sets, ways, policy, allocate):
    cpus, counts = defaultdict(Cpu), Counter()
    for number, write, address, _ in events:
        cpu, line = cpus[number], address // LINE
        held = cpu.sets[line % sets]
        holders = [other for other in cpus.values()
                   if other is not cpu and line in other.sets[line % sets]]
        counts["bounces"] += any(write or other.sets[line % sets][line] for other in holders)
        for other in holders:
            counts["writebacks"] += other.sets[line % sets][line]
            other.sets[line % sets][line] = False
            if write:
                del other.sets[line % sets][line]
                if line in other.ideal:
                    other.ideal[line] = True

        if line in held:
            dirty = held.pop(line) if policy == "lru" else held[line]
        else:
            counts["compulsory" if line not in cpu.seen else "capacity" if line not in cpu.ideal
                   else "coherence" if cpu.ideal[line] else "conflict"] += 1
            if write and not allocate:
                if line in cpu.ideal:
                    cpu.ideal[line] = cpu.ideal.pop(line)
                continue
            dirty = False
            if len(held) == ways:
                counts["writebacks"] += held.pop(next(iter(held)))
        held[line] = dirty or bool(write)
        cpu.seen.add(line)
        cpu.ideal.pop(line, None)
        cpu.ideal[line] = False
        if len(cpu.ideal) > sets * ways:
            del cpu.ideal[next(iter(cpu.ideal))]
    return {key: counts[key] for key in KEYS}


def main(tool, seed):
    dice = random.Random(seed)
    for _ in range(16):
        sets, ways = dice.choice((1, 3, 4, 16)), dice.choice((1, 2, 3, 12))
        cpus = dice.randint(1, 4)
        policy, allocate = dice.choice(("lru", "fifo")), dice.random() < 0.7
        base = dice.getrandbits(63)
        pool = [base + dice.randrange(LINE * sets * ways * 4) for _ in range(2 * sets * ways + 1)]
        events = [(dice.randrange(cpus), int(dice.random() < 0.3), dice.choice(pool), 1)
                  for _ in range(1500)]
        options = [f"--cache={sets * ways * LINE}:{ways}:{LINE}", f"--policy={policy}",
                   *["--no-write-allocate"] * (not allocate)]
        result = json.loads(subprocess.run([tool, "sim", "--json", *options, "-"], check=True,
                                           input=samples.trace(events),
                                           stdout=subprocess.PIPE).stdout)
        got, expected = {key: result[key] for key in KEYS}, expect(events, sets, ways, policy,
                                                                   allocate)
        if got != expected:
            sys.exit(f"# seed {seed}, {cpus} CPUs, {options}: got {got}, expected {expected}")


main(sys.argv[1], int(sys.argv[2]))

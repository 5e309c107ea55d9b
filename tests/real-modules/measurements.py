# SPDX-License-Identifier: GPL-2.0
"""Read the lines that common.sh prints in a client's guest, and keep them for later."""

import json
import re
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Optional

from speed import Speed

FORMAT = 1
LINE, SETS, PAGE_SIZE = 64, 64, 4096
# The count of a client that has no sweep.
NO_COUNT = 0
# A SLUB cache that stands for a kmalloc() bucket: the bucket's name and size, then a stride.
STRIDE_CACHE = re.compile(r"(kmalloc-(?:cg-)?(\d+))-\d+")

# A round's side and its count of objects.
Round = tuple[str, int]


class SlubCache(NamedTuple):
    """A row of /proc/slabinfo. "sets" counts those that one slab's objects start on."""
    stride: int
    sets: int
    bytes: int


class Cache(NamedTuple):
    """One of a client's caches, beside what its objects take under SLUB."""
    name: str
    size: int
    objects: int
    server: str
    sets: int
    bytes: int
    slub: SlubCache


def kmalloc_share(caches: dict[str, SlubCache], size: int, objects: int) -> SlubCache:
    """Work out what those objects take of the kmalloc cache that the whole kernel shares."""
    cache = min((cache for name, cache in caches.items()
                 if name.startswith("kmalloc-") and cache.stride >= size),
                key=lambda cache: cache.stride, default=SlubCache(size, 1, 0))
    return cache._replace(bytes=objects * cache.stride)


class Measurement:
    """All rounds of one client in one kernel."""

    def __init__(self, machine: str, output: str) -> None:
        self.machine, self.output = machine, output
        self.busy: dict[Round, list[int]] = {}
        self.slabinfo: dict[Round, dict[str, SlubCache]] = {}
        self.stats: dict[Round, list[list[str]]] = {}
        self.accounted: dict[Round, dict[str, int]] = {}
        self.windows: dict[Round, dict[str, list[int]]] = {}
        self.packets: dict[Round, int] = {}
        self.memory: dict[Round, dict[str, list[int]]] = {}
        self.predicted: dict[int, list[dict[str, Any]]] = {}
        for kind, *words in filter(None, map(str.split, output.splitlines())):
            if kind == "round":
                current = words[0], int(words[1])
            elif kind == "busy":
                self.busy.setdefault(current, []).append(int(words[0]))
            elif kind == "window":
                self.windows.setdefault(current, {}).setdefault(words[0], []).append(int(words[1]))
            elif kind == "packets":
                self.packets[current] = int(words[0])
            elif kind == "memory":
                self.memory.setdefault(current, {}).setdefault(words[0], []).append(int(words[1]))
            elif kind == "predicted":
                self.predicted[current[1]] = json.loads(words[0])["modules"]
            elif current in self.busy:
                # Each guest takes a snapshot, and the first guest's is enough.
                continue
            elif kind == "cache":
                self.stats.setdefault(current, []).append(words)
            elif kind == "accounted":
                self.accounted.setdefault(current, {})[words[0]] = int(words[1])
            elif kind == "slab":
                stride, per_slab, pages = map(int, words[3:6])
                sets = len({i * stride // LINE % SETS for i in range(per_slab)})
                # cifslab's debugfs adds up the classes whose names differ only after a colon.
                name = words[0].partition(":")[0] if "-kmalloc-" in words[0] else words[0]
                caches = self.slabinfo.setdefault(current, {})
                before = caches[name].bytes if name != words[0] and name in caches else 0
                caches[name] = SlubCache(stride, sets, before + int(words[-2]) * pages * PAGE_SIZE)

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"format": FORMAT, "machine": self.machine,
                                    "output": self.output}))

    @classmethod
    def load(cls, path: Path) -> "Measurement":
        try:
            saved = json.loads(path.read_text())
            if saved["format"] != FORMAT:
                raise ValueError(f"its format is {saved['format']}, not {FORMAT}")
            return cls(saved["machine"], saved["output"])
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"cannot read {path}: {error}") from error

    def rounds(self) -> list[Round]:
        """List the kinds of round that ran on cifslab, by count."""
        return sorted((key for key in self.busy if key[0] != "slub"), key=lambda key: key[1])

    def counts(self) -> list[int]:
        return sorted({count for _, count in self.rounds()})

    def times(self, side: str, count: int, window: Optional[str] = None) -> list[int]:
        """List each round's nanoseconds: those of one of a deployment's windows, or all."""
        return self.windows[side, count][window] if window else self.busy[side, count]

    def weight(self, side: str, count: int) -> int:
        """Return the KiB that a deployment took, with its modules and cifslab, in the mean.

        What its script makes before the first window stands for the world outside, and is left out.
        """
        used = {moment: sum(kib) // len(kib) for moment, kib in self.memory[side, count].items()}
        return used["loaded"] - used["unloaded"] + used["full"] - used["ready"]

    def speed(self, level: str, count: int, window: Optional[str] = None) -> Speed:
        return Speed.of([slub / ours for slub, ours in
                         zip(self.times("slub", count, window), self.times(level, count, window))])

    def buckets(self, level: str, count: int) -> Iterator[Cache]:
        """Add up the caches of each kmalloc() bucket, whose objects lie on several strides."""
        before, behind = self.slabinfo["slub", count], self.slabinfo[level, count]
        groups: dict[tuple[str, int], list[list[str]]] = {}
        for row in self.stats.get((level, count), []):
            if match := STRIDE_CACHE.fullmatch(row[0]):
                groups.setdefault((match[1], int(match[2])), []).append(row)
        for (name, size), rows in groups.items():
            objects = sum(int(row[4]) for row in rows)
            sets = sum(set(starts) != {"0"} for starts in zip(*(row[-SETS:] for row in rows)))
            yield Cache(name, size, objects, "slub", sets,
                        sum(behind[f"cifslab-{row[0]}"].bytes for row in rows),
                        kmalloc_share(before, size, objects))

    def caches(self, level: str, count: int) -> Iterator[Cache]:
        before, behind = self.slabinfo["slub", count], self.slabinfo[level, count]
        yield from self.buckets(level, count)
        for name, size, _, _, live, _, _, held, _, server, *rest in self.stats.get((level, count),
                                                                                   []):
            if STRIDE_CACHE.fullmatch(name):
                continue
            objects, taken = int(live), int(held)
            sets = sum(starts != "0" for starts in rest[-SETS:])
            # The objects that SLUB serves on cifslab's behalf are in a cache of its own.
            fallback = behind.get(f"cifslab-{name}")
            if fallback:
                taken += fallback.bytes
                sets = fallback.sets if server == "slub" else sets
            is_class = name.startswith("kmalloc-")
            yield Cache(name, int(size), objects, server, sets, taken,
                        kmalloc_share(before, int(size), objects) if is_class else before[name])
        # Results of 0.2.0 list their accounted objects apart.
        for name, objects in self.accounted.get((level, count), {}).items():
            ours = behind[name]
            # A ninth of the stride may be padding, which kmalloc() would not have needed.
            yield Cache(f"kmalloc-cg-{ours.stride}", ours.stride, objects, "slub", ours.sets,
                        ours.bytes, kmalloc_share(before, ours.stride * 8 // 9, objects))

    def main_cache(self, level: str, count: int, prefix: str) -> Optional[Cache]:
        """Find the swept objects: the largest cache with @prefix that holds about @count."""
        return max((cache for cache in self.caches(level, count)
                    if cache.name.startswith(prefix) and cache.objects >= 0.8 * count),
                   key=lambda cache: cache.slub.bytes, default=None)

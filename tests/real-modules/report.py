# SPDX-License-Identifier: GPL-2.0
"""Arrange the clients' measurements in tables. Each function returns one, with its origin."""

import statistics
from pathlib import Path
from typing import Iterable, Optional, Sequence

from clients import CLIENTS, LEVELS
from markdown import plain, table
from measurements import SETS, Measurement

# By the client's name. A deployment's memory is taken in guests of its own, under NAME + WEIGHED.
Results = dict[str, Measurement]
WEIGHED = "-memory"


def with_origin(results: Results, rows: Iterable[Sequence[object]]) -> str:
    header, *body = rows
    machines = dict.fromkeys(plain(result.machine) for result in results.values())
    return f"{table([header, *body])}\n{'; '.join(machines)}.\n" if body else ""


def of_kind(results: Results, kind: str) -> Results:
    """Select the times of each "deployment", "walk" or "job"."""
    return {name: result for name, result in results.items()
            if name in CLIENTS and CLIENTS[name].kind == kind}


def levels_in(results: Results) -> list[str]:
    measured = {level for result in results.values() for level, _ in result.rounds()}
    return [level for level in LEVELS if level in measured]


def speed_cell(result: Measurement, level: str, count: int, window: Optional[str] = None) -> str:
    return str(result.speed(level, count, window)) if (level, count) in result.busy else ""


def pairs(result: Measurement, count: int) -> int:
    return min(len(times) for (_, other), times in result.busy.items() if other == count)


def percent(ours: int, slub: int) -> str:
    return f"{100 * ours / slub:.0f}%" if slub else ""


def label(name: str, count: int) -> str:
    return f"{name}-{count}" if count else name


def main_memory(name: str, result: Measurement, level: str, count: int) -> str:
    sweep = CLIENTS[name].sweep
    cache = sweep and (level, count) in result.busy and result.main_cache(level, count, sweep.cache)
    return percent(cache.bytes, cache.slub.bytes) if cache else ""


def weight_cell(weights: Measurement, level: str, count: int) -> str:
    if (level, count) not in weights.memory:
        return ""
    return f"{weights.weight(level, count) / weights.weight('slub', count):.1%}"


def scale(name: str, count: int) -> str:
    noun = CLIENTS[name].deployment.object
    return f"{count:,} {noun}{'es' if noun.endswith('s') else 's'}"


def modules_of(name: str) -> list[str]:
    return [Path(path).name for path in CLIENTS[name].moved.split()]


def summary(results: Results) -> str:
    """Give each deployment's speed at the safe level, for its first step and for its last."""
    rows: list[Sequence[object]] = [
        ("deployment", "scale", "set-up", "steady work", "whole job with `--in-order`")]
    timed = {name: times for name, times in of_kind(results, "deployment").items()
             if "safe" in levels_in({name: times})}
    for name, times in timed.items():
        count = times.counts()[-1]
        windows = list(times.windows["slub", count])
        rows.append((CLIENTS[name].work, scale(name, count),
                     *(speed_cell(times, "safe", count, windows[place]) for place in (0, -1)),
                     speed_cell(times, "safe-in-order", count)))
    return with_origin(timed, rows)


def servers(results: Results) -> str:
    """Give each deployment's memory on many CPUs, and what the survey has predicted for it."""
    weighed = {name.removesuffix(WEIGHED): result for name, result in results.items()
               if name.endswith(WEIGHED)}
    rows: list[Sequence[object]] = [
        ("deployment", "modules", "scale", "SLUB", "cifslab", "saved", "`survey` predicted")]
    for name, result in weighed.items():
        count, tables = result.counts()[-1], CLIENTS[name].tables
        found = [module for module in result.predicted[count] if module["name"] in modules_of(name)]
        predicted = sum(module["saving_bytes"] + tables * module["table_saving_bytes"]
                        for module in found)
        kib = result.weight("slub", count)
        rows.append((CLIENTS[name].work, f"`{'--tables ' * tables}{' '.join(modules_of(name))}`",
                     scale(name, count), f"{kib / 1024:.1f} MiB",
                     weight_cell(result, "attached", count),
                     f"{(kib - result.weight('attached', count)) / 1024:.1f} MiB",
                     f"{predicted / 2**20:.1f} MiB"))
    return with_origin(weighed, rows)


def deployment_memory(results: Results) -> str:
    weighed = {name.removesuffix(WEIGHED): result for name, result in results.items()
               if name.endswith(WEIGHED)}
    levels = levels_in(weighed)
    rows: list[Sequence[object]] = [("deployment", "scale", "SLUB", "for each", *levels)]
    for name, result in weighed.items():
        for count in result.counts():
            kib = result.weight("slub", count)
            rows.append((name, scale(name, count), f"{kib / 1024:.1f} MiB",
                         f"{kib * 1024 / count:,.0f} bytes",
                         *(weight_cell(result, level, count) for level in levels)))
    return with_origin(weighed, rows)


def deployment_times(results: Results) -> str:
    """Give a row for each window of a deployment's script, and one for their sum."""
    timed = of_kind(results, "deployment")
    levels = levels_in(timed)
    rows: list[Sequence[object]] = [
        ("deployment", "scale", "step", "SLUB's time", *levels, "pairs")]
    for name, result in timed.items():
        for count in result.counts():
            packets = result.packets.get(("slub", count))
            for window in (None, *result.windows["slub", count]):
                took = statistics.median(result.times("slub", count, window))
                rate = f", {packets / took * 1e6:,.0f}k a second" if window == "packets" else ""
                speeds = [speed_cell(result, level, count, window) for level in levels]
                rows.append(("", "", plain(window), f"{took / 1e6:.0f} ms{rate}", *speeds, "")
                            if window else (name, scale(name, count), "whole job",
                                            f"{took / 1e6:.0f} ms", *speeds, pairs(result, count)))
    return with_origin(timed, rows)


def sweeps(results: Results) -> str:
    walks = of_kind(results, "walk")
    levels = levels_in(walks)
    weighed = [level for level in levels if "-" not in level]
    rows: list[Sequence[object]] = [
        ("client", "objects", "SLUB's time", *levels,
         *(f"memory, {level}" for level in weighed), "pairs")]
    for name, result in walks.items():
        for count in result.counts():
            took = statistics.median(result.busy["slub", count])
            rows.append((name, count, f"{took / 1e3:.2f} µs per {CLIENTS[name].sweep.operation}",
                         *(speed_cell(result, level, count) for level in levels),
                         *(main_memory(name, result, level, count) for level in weighed),
                         pairs(result, count)))
    return with_origin(walks, rows)


def whole_jobs(results: Results) -> str:
    jobs = of_kind(results, "job")
    levels = levels_in(jobs)
    rows: list[Sequence[object]] = [("client", "SLUB's time", *levels, "pairs")]
    for name, result in jobs.items():
        for count in result.counts():
            took = statistics.median(result.busy["slub", count])
            rows.append((name, f"{took / 1e6:.0f} ms",
                         *(speed_cell(result, level, count) for level in levels),
                         pairs(result, count)))
    return with_origin(jobs, rows)


def totals(results: Results) -> str:
    rows: list[Sequence[object]] = [
        ("client", "level", "instructions, SLUB", "cifslab", "KiB, SLUB", "KiB, cifslab", "memory")]
    counted = {name: result for name, result in results.items() if name in CLIENTS}
    for name, result in counted.items():
        sweep = CLIENTS[name].sweep
        for level, count in result.rounds():
            slub, ours = (min(result.busy[side, count]) for side in ("slub", level))
            caches = list(result.caches(level, count))
            before = sum(cache.slub.bytes for cache in caches)
            after = sum(cache.bytes for cache in caches)
            rows.append((label(name, count), level,
                         f"{slub} per {sweep.operation}" if sweep else f"{slub / 1e6:.0f} million",
                         f"{ours / slub:.1%}", before // 1024, after // 1024,
                         percent(after, before)))
    return with_origin(counted, rows)


def large_caches(results: Results) -> str:
    """List the caches that have two objects for each set or more."""
    rows: list[Sequence[object]] = [
        ("client", "level", "cache", "size", "objects", "served by", "sets, SLUB", "sets, cifslab",
         "KiB, SLUB", "KiB, cifslab")]
    counted = {name: result for name, result in results.items() if name in CLIENTS}
    for name, result in counted.items():
        for level, count in result.rounds():
            rows += [(label(name, count), level, plain(cache.name), cache.size, cache.objects,
                      plain(cache.server), cache.slub.sets, cache.sets, cache.slub.bytes // 1024,
                      cache.bytes // 1024)
                     for cache in result.caches(level, count) if cache.objects >= 2 * SETS]
    return with_origin(counted, rows)

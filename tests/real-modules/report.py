# SPDX-License-Identifier: GPL-2.0
"""Arrange the clients' measurements in tables. Each function returns one, with its origin."""

import statistics
from typing import Iterable, Sequence

from clients import CLIENTS
from markdown import MAX_SPREAD, TOO_NOISY, plain, table
from measurements import SETS, Measurement, Speed

Results = dict[str, Measurement]


def with_origin(results: Results, rows: Iterable[Sequence[object]]) -> str:
    machines = dict.fromkeys(plain(result.machine) for result in results.values())
    return f"{table(rows)}\n{'; '.join(machines)}.\n"


def is_steady(speed: Speed) -> bool:
    return (speed.high - speed.low) / 2 <= MAX_SPREAD * speed.median


def speed_cells(speed: Speed) -> list[str]:
    if not is_steady(speed):
        return [TOO_NOISY, ""]
    return [f"{speed.median:.2f}×", f"{speed.low:.2f}–{speed.high:.2f}"]


def percent(ours: int, slub: int) -> str:
    return f"{100 * ours / slub:.0f}%" if slub else ""


def label(name: str, count: int) -> str:
    return f"{name}-{count}" if count else name


def main_memory(name: str, result: Measurement, level: str, count: int) -> str:
    sweep = CLIENTS[name].sweep
    cache = result.main_cache(level, count, sweep.cache) if sweep else None
    return percent(cache.bytes, cache.slub.bytes) if cache else ""


def summary(results: Results) -> str:
    """Give each client's best and worst speed, over all its counts and levels."""
    rows: list[Sequence[object]] = [
        ("module", "work", "best speed", "worst speed", "their memory, at the best")]
    for name, result in results.items():
        client = CLIENTS[name]
        speeds = sorted((result.speed(level, count), count, level)
                        for level, count in result.rounds())
        cells = [speed_cells(speed)[0] + (f" with {count} {client.sweep.objects}"
                                          if client.sweep else "")
                 for speed, count, _ in (speeds[-1], speeds[0])]
        _, count, level = speeds[-1]
        rows.append((name, client.work, *cells, main_memory(name, result, level, count)))
    return with_origin(results, rows)


def sweeps(results: Results) -> str:
    rows: list[Sequence[object]] = [
        ("client", "objects", "level", "SLUB's time", "speed", "quartiles", "main objects' memory",
         "pairs")]
    for name, result in results.items():
        sweep = CLIENTS[name].sweep
        for level, count in result.rounds() if sweep else []:
            took = statistics.median(result.busy["slub", count])
            rows.append((name, count, level, f"{took / 1e3:.2f} µs per {sweep.operation}",
                         *speed_cells(result.speed(level, count)),
                         main_memory(name, result, level, count), len(result.busy[level, count])))
    return with_origin(results, rows) if rows[1:] else ""


def whole_jobs(results: Results) -> str:
    rows: list[Sequence[object]] = [
        ("client", "level", "SLUB's time", "speed", "quartiles", "pairs")]
    for name, result in results.items():
        for level, count in [] if CLIENTS[name].sweep else result.rounds():
            took = statistics.median(result.busy["slub", count])
            rows.append((name, level, f"{took / 1e6:.0f} ms",
                         *speed_cells(result.speed(level, count)), len(result.busy[level, count])))
    return with_origin(results, rows) if rows[1:] else ""


def totals(results: Results) -> str:
    rows: list[Sequence[object]] = [
        ("client", "level", "instructions, SLUB", "cifslab", "KiB, SLUB", "KiB, cifslab", "memory")]
    for name, result in results.items():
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
    return with_origin(results, rows)


def large_caches(results: Results) -> str:
    """List the caches that have two objects for each set or more, at each client's last level."""
    rows: list[Sequence[object]] = [
        ("client", "cache", "size", "objects", "served by", "sets, SLUB", "sets, cifslab",
         "KiB, SLUB", "KiB, cifslab")]
    for name, result in results.items():
        for count, level in {count: level for level, count in result.rounds()}.items():
            rows += [(label(name, count), plain(cache.name), cache.size, cache.objects,
                      plain(cache.server), cache.slub.sets, cache.sets, cache.slub.bytes // 1024,
                      cache.bytes // 1024)
                     for cache in result.caches(level, count) if cache.objects >= 2 * SETS]
    return with_origin(results, rows)

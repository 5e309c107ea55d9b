# SPDX-License-Identifier: GPL-2.0
"""Stored results: a CSV row for each trial, and the figures that follow from them."""

import codecs
import csv
import io
import math
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, NamedTuple, Optional

FORMAT = "1"


class BenchError(Exception):
    """Something that the user can mend."""


class Case(NamedTuple):
    suite: str
    benchmark: str
    size: int
    objects: int
    threads: int

    @property
    def shape(self) -> str:
        return f"{self.size}x{self.objects}" + (f"/{self.threads}cpus" if self.threads > 1 else "")

    @property
    def name(self) -> str:
        return f"{self.suite}/{self.benchmark}/{self.shape}"


class Sample(NamedTuple):
    kernel: str
    machine: str
    case: Case
    contestant: str
    trial: int
    metric: str
    unit: str
    value: float


COLUMNS = ["format", "kernel", "machine", "suite", "benchmark", "size", "count", "threads",
           "contestant", "trial", "metric", "unit", "value"]


class Spread(NamedTuple):
    """A median, and the quartiles around it."""
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: list[float]) -> "Spread":
        if len(values) == 1:
            return cls(values[0], values[0], values[0])
        low, median, high = statistics.quantiles(values, n=4, method="inclusive")
        return cls(median, low, high)


@dataclass
class Figure:
    """One metric of one case in one kernel: each contestant's value in each trial."""
    kernel: str
    machine: str
    case: Case
    metric: str
    unit: str
    trials: dict[str, dict[int, float]] = field(default_factory=dict)

    @property
    def baseline(self) -> str:
        return next(iter(self.trials))

    def value(self, contestant: str) -> Spread:
        return Spread.of(list(self.trials[contestant].values()))

    def ratio(self, contestant: str) -> Optional[Spread]:
        """To the baseline, trial by trial. None if that was ever zero."""
        base = self.trials[self.baseline]
        pairs = [(value, base.get(trial)) for trial, value in self.trials[contestant].items()]
        ratios = [value / divisor for value, divisor in pairs if divisor]
        return Spread.of(ratios) if len(ratios) == len(pairs) else None


def parse_row(row: dict[str, str]) -> Sample:
    if row["format"] != FORMAT:
        raise ValueError(f"its format is '{row['format']}', and this program reads {FORMAT}")
    case = Case(row["suite"], row["benchmark"], int(row["size"]), int(row["count"]),
                int(row["threads"]))
    value = float(row["value"])
    if not math.isfinite(value) or value < 0:
        raise ValueError(f"'{row['value']}' is no measurement")
    return Sample(row["kernel"], row["machine"], case, row["contestant"], int(row["trial"]),
                  row["metric"], row["unit"], value)


def parse(text: str, origin: str) -> list[Sample]:
    """Columns go by name, and others are ignored. Files may be joined end to end."""
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
    header: list[str] = []
    samples = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if not any(cells) or [cell.lower() for cell in cells] == header:
                continue
            if not header:
                header = [cell.lower() for cell in cells]
                missing = [name for name in COLUMNS if name not in header]
                if missing:
                    raise ValueError(f"the header lacks {', '.join(missing)}")
            elif len(cells) != len(header):
                raise ValueError(f"{len(cells)} fields, where the header has {len(header)}")
            else:
                samples.append(parse_row(dict(zip(header, cells))))
    except (ValueError, csv.Error) as error:
        raise BenchError(f"{origin}, line {reader.line_num}: {error}") from error
    return samples


def load(path: Path) -> list[Sample]:
    data = path.read_bytes()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        samples = parse(data.decode("utf-16" if is_utf16 else "utf-8-sig"), str(path))
    except UnicodeDecodeError as error:
        raise BenchError(f"{path} is not UTF-8 text") from error
    if not samples:
        raise BenchError(f"{path} holds no results")
    return samples


def save(path: Path, samples: Iterable[Sample]) -> None:
    draft = path.with_suffix(".new")
    with draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        writer.writerows([FORMAT, *sample[:2], *sample.case, *sample[3:]] for sample in samples)
    draft.replace(path)


def figures_of(samples: Iterable[Sample]) -> list[Figure]:
    figures: dict[tuple[str, str, Case, str, str], Figure] = {}
    for sample in samples:
        key = (sample.kernel, sample.machine, sample.case, sample.metric, sample.unit)
        trials = figures.setdefault(key, Figure(*key)).trials.setdefault(sample.contestant, {})
        # A trial that comes again is from another run, and adds to the spread.
        trial = sample.trial
        while trial in trials:
            trial += 1
        trials[trial] = sample.value
    return list(figures.values())

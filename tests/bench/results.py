# SPDX-License-Identifier: GPL-2.0
"""Stored results: a CSV row for each trial, and the figures that follow from them."""

import codecs
import csv
import io
import math
import re
import statistics
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, NamedTuple, Optional

FORMAT = "1"
DELIMITERS = ",;\t|"
TOTALS = re.compile(r"(grand |sub)?totals?:?|sum|summe|gesamt|average", re.IGNORECASE)
# Marks that can only set off thousands.
GROUPS = re.compile(r"(?<=\d)[\s'\u2019_](?=\d{3}(?!\d))")
# A number that reads as well with its mark for thousands as for decimals.
TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class BenchError(Exception):
    """Something that the user can fix."""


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


def read_number(text: str, point: str) -> Optional[float]:
    """Read @text with @point before its decimals, and any other mark between its thousands."""
    other = "," if point == "." else "."
    text = GROUPS.sub("", text)
    if other in text and not re.match(rf"[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{point}\d*)?$", text):
        return None
    try:
        return float(text.replace(other, "").replace(point, "."))
    except ValueError:
        return None


def find_point(rows: list[dict[str, str]], delimiter: str) -> Optional[str]:
    """Return the mark before decimals, or None if the values leave it open."""
    points = {point for row in rows for point, other in (".,", ",.")
              if read_number(row["value"], point) is not None
              and read_number(row["value"], other) is None}
    # This program writes commas between the cells, and points.
    return points.pop() if len(points) == 1 else "." if delimiter == "," and not points else None


def parse_count(row: dict[str, str], column: str) -> int:
    readings = {number for point in ".," if (number := read_number(row[column], point)) is not None
                and number.is_integer() and number >= 0}
    if len(readings) > 1 and row[column].endswith(",000"):
        return int(max(readings))
    if len(readings) != 1:
        raise ValueError(f"the {column} '{row[column]}' " + (
            "is ambiguous; save it without a mark" if readings else "is no whole number"))
    return int(readings.pop())


def parse_value(text: str, point: Optional[str]) -> float:
    if not point and TWO_READINGS.fullmatch(text):
        raise ValueError(f"'{text}' is ambiguous: its mark may set off thousands or decimals. "
                         "Save the file with commas between the cells, and points")
    readings = [read_number(text, mark) for mark in point or ".,"]
    value = next((number for number in readings if number is not None), math.nan)
    if not math.isfinite(value) or value < 0:
        raise ValueError(f"'{text}' is no measurement")
    return value


def parse_row(row: dict[str, str], point: Optional[str]) -> Sample:
    if not re.fullmatch(FORMAT + r"([.,]0+)?", row["format"]):
        raise ValueError(f"its format is '{row['format']}', and this program reads {FORMAT}")
    for column in ("kernel", "suite", "benchmark", "contestant", "metric"):
        if not row[column]:
            raise ValueError(f"the cell for the {column} is empty")
    case = Case(row["suite"], row["benchmark"],
                *(parse_count(row, column) for column in ("size", "count", "threads")))
    return Sample(row["kernel"], row["machine"], case, row["contestant"], parse_count(row, "trial"),
                  row["metric"], row["unit"], parse_value(row["value"], point))


def names_in(cells: list[str]) -> list[str]:
    return [cell.strip().strip("\ufeff\"").lower() for cell in cells]


def read_rows(text: str, origin: str, delimiter: str) -> dict[int, dict[str, str]]:
    """Return the rows by their line. Titles, notes and totals are left out."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter,
                        skipinitialspace=True)
    header: list[str] = []
    rows = {}
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            filled = [cell for cell in cells if cell.strip("-:")]
            if len(set(names_in(cells)) & set(COLUMNS)) > len(COLUMNS) // 2:
                header = names_in(cells)
                if missing := [name for name in COLUMNS if name not in header]:
                    raise ValueError(f"the header lacks {', '.join(missing)}")
                if twice := [name for name in COLUMNS if header.count(name) > 1]:
                    raise ValueError(f"two columns are called {twice[0]}")
            elif not filled or TOTALS.fullmatch(filled[0]) or filled[0].startswith("#"):
                continue
            elif not header:
                if len(filled) >= len(COLUMNS):
                    raise ValueError(f"the header is missing: {','.join(COLUMNS)}")
            elif len(filled) == 1 and not filled[0].isdigit():
                continue
            elif any(cells[len(header):]) or set(header[len(cells):]) & set(COLUMNS):
                raise ValueError(f"{len(cells)} fields, where the header has {len(header)}")
            else:
                rows[reader.line_num] = dict(zip(header, cells))
    except (ValueError, csv.Error) as error:
        raise BenchError(f"{origin}, line {reader.line_num}: {error}") from error
    return rows


def parse(text: str, origin: str) -> list[Sample]:
    """Columns go by name, and others are ignored. Files may be joined end to end."""
    text = unicodedata.normalize("NFC", re.sub(r"\0|\x1b\[[\d;]*[mK]", "", text))
    header = re.search(r"^.*(contestant|benchmark\W+size).*", text.replace("\r", "\n"),
                       re.IGNORECASE | re.MULTILINE)
    delimiter = max(DELIMITERS, key=(header[0] if header else text).count)
    rows = read_rows(text, origin, delimiter)
    point = find_point(list(rows.values()), delimiter)
    samples = []
    for line, row in rows.items():
        try:
            samples.append(parse_row(row, point))
        except ValueError as error:
            raise BenchError(f"{origin}, line {line}: {error}") from error
    return samples


def decode(data: bytes) -> str:
    """Excel saves UTF-8, UTF-16 or, as plain "CSV", Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")


def load(path: Path) -> list[Sample]:
    data = path.read_bytes()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise BenchError(f"{path} is a workbook; save its sheet as CSV")
    try:
        samples = parse(decode(data), str(path))
    except UnicodeDecodeError as error:
        raise BenchError(f"{path} is not UTF-8 or UTF-16 text") from error
    if not samples:
        raise BenchError(f"{path} holds no results under the header {','.join(COLUMNS)}")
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

# SPDX-License-Identifier: GPL-2.0
"""A speed against SLUB, with its confidence interval."""

import math
import statistics
from typing import NamedTuple

from markdown import MAX_SPREAD, TOO_NOISY

# Student's t for a two-sided interval of 95%, by the degrees of freedom from 1 on.
STUDENT = 12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.20, 2.18, 2.16, 2.14, 2.13


class Speed(NamedTuple):
    """SLUB's time over cifslab's: the geometric mean of the rounds, and its 95% interval."""
    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, ratios: list[float]) -> "Speed":
        logs = [math.log(ratio) for ratio in ratios]
        mean, margin = statistics.fmean(logs), math.inf
        if len(logs) > 1:
            margin = (STUDENT[min(len(logs) - 1, len(STUDENT)) - 1] * statistics.stdev(logs)
                      / math.sqrt(len(logs)))
        return cls(math.exp(mean), math.exp(mean - margin), math.exp(mean + margin))

    @property
    def is_steady(self) -> bool:
        return (self.high - self.low) / 2 <= MAX_SPREAD * self.mean

    def __str__(self) -> str:
        if math.isinf(self.high):
            return f"{self.mean:.2f}× in one round"
        mean = "no difference" if self.low <= 1 <= self.high else f"{self.mean:.2f}×"
        return f"{mean if self.is_steady else TOO_NOISY} ({self.low:.2f}–{self.high:.2f})"

"""The shares that a report quotes, each with its interval and its threshold of chance. Both count trials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onlinebci.analysis.evaluation.statistics import Interval, proportion_interval
from onlinebci.analysis.report.evidence import Evidence
from onlinebci.analysis.report.page import counted
from onlinebci.model.description import Validation
from onlinebci.model.validation import chance_threshold
from onlinebci.paradigm.ledger import TrialRecord


@dataclass(frozen=True)
class Share:
    value: float
    trials: int
    chance: float  # guessing exceeds this in at most 5% of sessions

    @classmethod
    def among(cls, trials: Sequence[TrialRecord], value: float) -> "Share":
        return cls(value, len(trials), chance_threshold(np.array([trial.label for trial in trials])))

    @classmethod
    def validated(cls, validation: Validation) -> "Share":
        return cls(validation.accuracy, validation.trials, validation.chance)

    @property
    def interval(self) -> Interval:
        return proportion_interval(self.value, self.trials)

    @property
    def interval_text(self) -> str:
        return f"{100 * self.interval[0]:.0f}–{self.interval[1]:.0%}"

    @property
    def verdict(self) -> str:
        if self.chance >= 1:
            return "too few trials to tell from chance"
        return "above chance" if self.value > self.chance + 1e-9 else "not above chance"

    @property
    def detail(self) -> str:
        return f"{counted(self.trials, 'trial')}, {self.verdict}\n95% interval {self.interval_text}"


def hit_rate(trials: Sequence[TrialRecord]) -> Share | None:
    """Of the trials under real control. One that timed out is no hit."""
    scored = [trial for trial in trials if trial.is_scored]
    return Share.among(scored, sum(trial.result == "hit" for trial in scored) / len(scored)) if scored else None


def steps_toward(trials: Sequence[TrialRecord]) -> Share | None:
    """A trial's steps are not independent, so they are judged as if they always agreed."""
    scored = [trial for trial in trials if trial.is_scored and trial.steps]
    steps = [step.toward for trial in scored for step in trial.steps]
    return Share.among(scored, sum(steps) / len(steps)) if scored else None


def calibration(evidence: Evidence) -> tuple[str, Share] | None:
    """The last model trained here that ran, or else the newest, and its cross-validated accuracy."""
    validations = evidence.validations
    names = [name for name in evidence.models_that_ran if name in validations] or list(validations)
    return (names[-1], Share.validated(validations[names[-1]])) if names else None

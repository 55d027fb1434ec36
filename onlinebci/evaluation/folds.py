"""Fits, through joblib, and what each fitted decoder says about the trials that it has not seen."""

import multiprocessing
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import dataclass
from itertools import islice

import numpy as np

from onlinebci.decoders.base import Decoder
from onlinebci.decoders.parts.hybrid import HybridController
from onlinebci.dsp.arrays import Array
from onlinebci.evaluation.datasets import Datasets
from onlinebci.evaluation.plan import Plan, Split
from onlinebci.model.dataset import Dataset, fit_bytes
from onlinebci.model.hybrid_training import fit_hybrid, revised
from onlinebci.model.memory import require_memory
from onlinebci.model.recipe import Recipe
from onlinebci.model.validation import fit_decoder


@dataclass(frozen=True)
class Answers:
    """Of windows, in any order."""

    probabilities: Array  # (windows, classes)
    truth: Array  # (windows,), the class's column
    groups: Array
    after_cue_s: Array


@dataclass(frozen=True)
class Round:
    """Every scored trial answered once. An experiment of steps has one round for each balancing."""

    answers: Answers
    course: Answers | None
    fit_s: float


@dataclass(frozen=True)
class Batch:
    """Decoders that learn from the same windows, in the same splits."""

    recipes: Sequence[Recipe]
    datasets: Datasets
    splits: Sequence[Split]


def run_rounds(recipe: Recipe, datasets: Datasets, splits: Sequence[Split], plan: Plan, jobs: int) -> list[Round]:
    ((_, _, rounds),) = run_batches([Batch([recipe], datasets, splits)], plan, jobs)
    if isinstance(rounds, Exception):
        raise rounds
    return rounds


def run_batches(
    batches: Iterable[Batch], plan: Plan, jobs: int
) -> Iterator[tuple[Recipe, Datasets, list[Round] | Exception]]:
    """In the order given. All their folds stand in one queue, so no process waits for a decoder's last fold."""
    from joblib import Parallel, delayed

    queued: deque[tuple[Batch, int]] = deque()

    def tasks() -> Iterator[object]:
        for each in batches:
            seeds = [(plan.seed + k) % 2**32 for k in range(plan.balancings if each.datasets.has_steps else 1)]
            _require_memory(each, min(jobs, len(seeds) * len(each.splits)))
            queued.append((each, len(seeds) * len(each.splits)))
            yield from (delayed(_fold)(each.recipes, each.datasets, split, s) for s in seeds for split in each.splits)

    # Far enough ahead that the next decoder's windows are cut while the processes still have folds.
    done = Parallel(jobs, return_as="generator", batch_size=1, pre_dispatch="4 * n_jobs")(tasks())
    for first in done:
        each, count = queued.popleft()
        by_recipe = zip(first, *islice(done, count - 1), strict=True)
        for recipe, folds in zip(each.recipes, by_recipe, strict=True):
            error = next((fold for fold in folds if isinstance(fold, Exception)), None)
            yield recipe, each.datasets, error or _rounds(folds, len(each.splits))


def _require_memory(batch: Batch, at_once: int) -> None:
    """That of a single fit was checked when the windows were cut."""
    data = batch.datasets.train
    count = max(int(np.isin(data.groups, split.train).sum()) for split in batch.splits)
    for recipe in batch.recipes if at_once > 1 else ():
        needed = at_once * fit_bytes(recipe, data.channels, data.timing, count)
        require_memory(needed, f"Training {recipe.name} in {at_once} processes at once", "Lower --jobs.")


def _rounds(folds: Sequence[Round], split_count: int) -> list[Round]:
    rounds = []
    for start in range(0, len(folds), split_count):
        own = folds[start : start + split_count]
        courses = [fold.course for fold in own if fold.course is not None]
        fit_s = float(np.mean([fold.fit_s for fold in own]))
        rounds.append(Round(_joined([fold.answers for fold in own]), _joined(courses) if courses else None, fit_s))
    return rounds


def _fold(recipes: Sequence[Recipe], datasets: Datasets, split: Split, seed: int) -> list[Round | Exception]:
    train = datasets.train[np.isin(datasets.train.groups, split.train)]
    classes = np.unique(datasets.train.y)

    def answers(decoder: Decoder, data: Dataset, hybrid: HybridController | None = None) -> Answers:
        held = data[np.isin(data.groups, split.test)]
        shares = decoder.predict_proba(held.windows, held.history) if len(held.y) else np.empty((0, len(classes)))
        if shares.shape != (len(held.y), len(classes)) or not np.isfinite(shares).all():
            raise ValueError("the decoder did not give a finite probability for each class")
        if hybrid is not None:
            shares = revised(hybrid, held, shares, classes)
        return Answers(shares, np.searchsorted(classes, held.y), held.groups, held.after_cue_s)

    outcomes: list[Round | Exception] = []
    fitted: list[tuple[Decoder, float]] = []
    # A user's own estimator may print, and a worker shares standard output with the command's result.
    with redirect_stdout(sys.stderr) if multiprocessing.parent_process() else nullcontext():
        for recipe in recipes:
            try:
                unfitted = recipe.build(train.channels, seed)
                lender, lent_s = next((each for each in fitted if unfitted.borrow_from(each[0])), (None, 0.0))
                started = time.perf_counter() - lent_s  # or the time of a fit would depend on which came first
                decoder = fit_decoder(recipe, train, seed, lender)
                hybrid = fit_hybrid(recipe, train, seed)[0] if recipe.hybrid else None
                fitted.append((decoder, time.perf_counter() - started))
                course = None if datasets.course is None else answers(decoder, datasets.course)
                outcomes.append(Round(answers(decoder, datasets.scored.balanced(seed), hybrid), course, fitted[-1][1]))
            except Exception as error:  # raised in a worker, it would end the other decoders' folds too
                outcomes.append(error)
    return outcomes


def _joined(parts: Sequence[Answers]) -> Answers:
    return Answers(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

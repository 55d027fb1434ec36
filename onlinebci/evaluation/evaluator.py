"""Decoders on the recordings of one person."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.evaluation.datasets import CuedRecordings, Datasets, cut_datasets
from onlinebci.evaluation.details import find_details
from onlinebci.evaluation.folds import Batch, Round, run_batches
from onlinebci.evaluation.plan import Plan
from onlinebci.evaluation.results import Score
from onlinebci.evaluation.scoring import score_datasets, splits_of
from onlinebci.evaluation.transfer import divided_by_feedback, with_transfer
from onlinebci.model.model import describe_model
from onlinebci.model.pooled_cues import refuse_overlap
from onlinebci.model.recipe import Recipe, load_recipe
from onlinebci.model.recording import Recording, refuse_copies
from onlinebci.model.trials import Cues

Named = str | Path | Recipe


def evaluate(
    recordings: Sequence[Recording],
    cues: Cues | Sequence[Cues],
    decoders: Sequence[Named],
    *,
    window_s: float | None = None,
    test: Sequence[Recording] = (),
    test_cues: Cues | Sequence[Cues] | None = None,
    plan: Plan | None = None,
    jobs: int = 1,
    progress: Callable[[Score], None] | None = None,
) -> list[Score]:
    """A score for each decoder, in the order given. One that fails has its `error` set, and the rest go on.

    `recordings` are in time order. They are cross-validated by `plan`, or trained on if there is a `test`. `cues` is
    one for all, or one a recording; `Cues()` suits our own. `progress` gets each score as soon as it is known.
    """
    recipes, plan = load_recipes(decoders), plan or Plan()
    train, held = checked_sources(recordings, cues, test, test_cues, plan)
    refuse_overlap(train.recordings + held.recordings, train.cues + held.cues)
    scores = []
    for score in scores_in_turn(recipes, train, held, window_s, plan, jobs):
        scores.append(score)
        if progress is not None:
            progress(score)
    return scores


def scores_in_turn(
    recipes: Sequence[Recipe],
    train: CuedRecordings,
    test: CuedRecordings,
    window_s: float | None,
    plan: Plan,
    jobs: int,
) -> Iterator[Score]:
    """One decoder's fault, whatever it is, must not cost the others' results."""
    done = 0
    while done < len(recipes):
        # A learning curve and a transfer need the processes for folds of their own, between two decoders.
        for score in (
            () if plan.learning_curve or plan.transfer else _together(recipes[done:], train, test, window_s, plan, jobs)
        ):
            done += 1
            yield score
        if done < len(recipes):
            try:
                yield _score(recipes[done], train, test, window_s, plan, jobs)
            except Exception as error:
                yield replace(failure(recipes[done].name, error), files=train.names, test_files=test.names)
            done += 1


def _together(
    recipes: Sequence[Recipe],
    train: CuedRecordings,
    test: CuedRecordings,
    window_s: float | None,
    plan: Plan,
    jobs: int,
) -> Iterator[Score]:
    """With their folds in one queue. It ends early at a fault outside the fits, which that decoder then shows alone."""

    def batches() -> Iterator[Batch]:
        for _, group in groupby(recipes, _shared_work):
            by_channels = groupby(
                ((each, cut_datasets(each, train, test, window_s, course=plan.time_course)) for each in group),
                lambda pair: pair[1].train.channels,
            )
            for _, pairs in by_channels:
                alike, (datasets, *_) = zip(*pairs, strict=True)
                yield Batch(alike, datasets, splits_of(datasets, plan)[0])

    with suppress(Exception):
        for recipe, datasets, rounds in run_batches(batches(), plan, jobs):
            if isinstance(rounds, Exception):
                yield replace(failure(recipe.name, rounds), files=train.names, test_files=test.names)
            else:
                yield attributed(score_as_planned(recipe, datasets, plan, jobs, rounds), recipe, train, test)


def _shared_work(recipe: Recipe) -> object:
    """Equal for decoders that may borrow from each other. Any other has its own tasks, which divide more evenly."""
    if recipe.is_external or not recipe.build(with_prior=False).can_borrow:
        return recipe
    return recipe.model_dump(exclude={"name", "description", "options"})


def score_decoder(
    recordings: Sequence[Recording],
    cues: Cues | Sequence[Cues],
    decoder: Named,
    *,
    window_s: float | None = None,
    test: Sequence[Recording] = (),
    test_cues: Cues | Sequence[Cues] | None = None,
    plan: Plan | None = None,
    jobs: int = 1,
) -> Score:
    """As `evaluate` for one decoder, but a failure is raised."""
    plan = plan or Plan()
    recipe, (train, held) = load_recipes([decoder])[0], checked_sources(recordings, cues, test, test_cues, plan)
    refuse_overlap(train.recordings + held.recordings, train.cues + held.cues)
    return _score(recipe, train, held, window_s, plan, jobs)


def load_recipes(decoders: Sequence[Named], *, adapt: bool | None = None) -> list[Recipe]:
    """Each once, and under a name of its own: a changed copy of a recipe is told from the original by its path."""
    recipes: dict[str, Recipe] = {}
    for decoder in [decoders] if isinstance(decoders, str) else decoders:
        recipe = decoder if isinstance(decoder, Recipe) else load_recipe(decoder, adapt=adapt)
        name = recipe.name or recipe.method
        if recipes.get(name, recipe) != recipe:
            name = f"{name} #{len(recipes) + 1}" if isinstance(decoder, Recipe) or decoder == name else str(decoder)
        recipes[name] = recipe.model_copy(update={"name": name})
    if not recipes:
        raise InputError("No decoder was named. Give one or more, as in --decoder csp,tangent.")
    return list(recipes.values())


def failure(decoder: str, error: Exception) -> Score:
    reason = str(error) if isinstance(error, OnlineBCIError) else f"{type(error).__name__}: {error}"
    return Score(decoder, error=reason, bad_input=isinstance(error, InputError))


def raise_if_all_failed(scores: Sequence[Score]) -> None:
    if all(score.error for score in scores):
        raise (InputError if all(score.bad_input for score in scores) else OnlineBCIError)(scores[0].error)


def checked_sources(
    recordings: Sequence[Recording],
    cues: Cues | Sequence[Cues],
    test: Sequence[Recording],
    test_cues: Cues | Sequence[Cues] | None,
    plan: Plan,
) -> tuple[CuedRecordings, CuedRecordings]:
    """Refuses now what would fail for every decoder, or flatter every one."""
    if not recordings:
        raise InputError("There is no recording to train on. Give one or more.")
    train = CuedRecordings.of(recordings, cues)
    if test and test_cues is None and any(cue != train.cues[0] for cue in train.cues):
        raise InputError("The training recordings differ in their cues. Give those of the test as test_cues.")
    held = CuedRecordings.of(test, train.cues[0] if test_cues is None else test_cues)
    if test and plan.online:
        raise InputError("--test and --online each say which trials to score. Drop one of them.")
    if (test or plan.online) and plan.scheme != "blocks" and not plan.transfer:
        flag = "--test" if test else "--online"
        raise InputError(f"{flag} leaves no folds to make, so --split {plan.scheme} cannot apply. Drop one of them.")
    refuse_copies([*recordings, *test])
    train.trials(), held.trials()
    if (plan.online or plan.transfer) and not test:
        train, held = divided_by_feedback(train)
    if plan.scheme == "runs" and 1 in (len(train.recordings), len(held.recordings)):
        where = " on each side" * plan.transfer
        raise InputError(f"Leaving out a run needs two recordings or more{where}. Add files, or use --split blocks.")
    return train, held


def _score(
    recipe: Recipe, train: CuedRecordings, test: CuedRecordings, window_s: float | None, plan: Plan, jobs: int
) -> Score:
    datasets = cut_datasets(recipe, train, test, window_s, course=plan.time_course)
    return attributed(score_as_planned(recipe, datasets, plan, jobs), recipe, train, test)


def score_as_planned(recipe: Recipe, datasets: Datasets, plan: Plan, jobs: int, rounds: Sequence[Round] = ()) -> Score:
    score = score_datasets(recipe, datasets, plan, jobs, rounds)
    if plan.details:
        score = replace(score, details=find_details(recipe, datasets, plan.seed))
    return with_transfer(score, recipe, datasets, plan, jobs) if plan.transfer else score


def attributed(score: Score, recipe: Recipe, train: CuedRecordings, test: CuedRecordings) -> Score:
    """With the names of its files, and a warning if the decoder has met them before."""
    score = replace(score, files=train.names, test_files=test.names)
    if not score.error and (known := _known_to_prior(recipe, test.names or train.names)):
        note = (
            f"{recipe.name} starts from a generic model that was trained on {', '.join(known)}: it is flattered here."
        )
        return replace(score, optimistic=True, notes=(*score.notes, note))
    return score


def _known_to_prior(recipe: Recipe, names: Sequence[str]) -> list[str]:
    if getattr(recipe.build(), "prior", None) is None:
        return []
    trained_on = describe_model("generic").trained_on
    return [name for name in names if name in trained_on]

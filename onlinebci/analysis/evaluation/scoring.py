"""From a decoder's windows to its figures."""

from collections.abc import Sequence

import numpy as np

from onlinebci.analysis.evaluation import statistics
from onlinebci.analysis.evaluation.folds import BALANCINGS, Answers, Round, run_rounds
from onlinebci.analysis.evaluation.material import Material
from onlinebci.analysis.evaluation.plan import Plan, Split, cross_validation, first_trials
from onlinebci.analysis.evaluation.results import Point, Score
from onlinebci.dsp.arrays import Array
from onlinebci.model.recipe import Recipe
from onlinebci.model.validation import chance_threshold, credit, trial_evidence


def score_material(recipe: Recipe, material: Material, plan: Plan, jobs: int = 1) -> Score:
    if material.test is None:
        splits, method = cross_validation(material.train, plan)
    else:
        splits = [Split(np.unique(material.train.groups), np.unique(material.test.groups))]
        method = f"trained on {len(splits[0].train)} trials, scored on other recordings"
    notes = [*material.train.notes, *material.scored.notes]
    if material.has_steps and material.scored.balanced(plan.seed) is material.scored:
        notes.append("The scored steps cannot be balanced: a class has none toward the target, or none away from it.")
    elif material.has_steps:
        method += f"; steps balanced {BALANCINGS} times"

    rounds = run_rounds(recipe, material, splits, plan.seed, jobs)
    learning_curve = _learning_curve(recipe, material, splits, plan, jobs)
    if missing := sorted(set(plan.learning_curve) - {point.at for point in learning_curve}):
        notes.append(f"The learning curve lacks {', '.join(map(str, missing))}: the training trials do not allow it.")

    classes = tuple(map(str, np.unique(material.train.y)))
    by_trial = [_by_trial(each.answers) for each in rounds]
    whole = _point(0, rounds)
    counts = np.mean([statistics.confusion(*each) for each in by_trial], axis=0)
    window_accuracy = float(np.mean([credit(r.answers.probabilities, r.answers.truth).mean() for r in rounds]))
    return Score(
        decoder=recipe.name,
        accuracy=whole.accuracy,
        trials=whole.trials,
        interval=whole.interval,
        chance=max(chance_threshold(truth) for _, truth in by_trial),
        window_accuracy=window_accuracy,
        window_interval=statistics.proportion_interval(window_accuracy, whole.trials),
        windows=len(rounds[0].answers.truth),
        window_s=material.train.timing.window_s,
        kappa=statistics.kappa(counts),
        auc=float(np.mean([statistics.roc_auc(*each) for each in by_trial])),
        bits_per_minute=statistics.bits_per_minute(whole.accuracy, len(classes), material.trial_s),
        fit_s=float(np.mean([each.fit_s for each in rounds])),
        classes=classes,
        confusion=tuple(map(tuple, counts.tolist())),
        time_course=_time_course(rounds[0].course),
        learning_curve=learning_curve,
        method=method,
        optimistic=material.test is None and plan.scheme == "shuffled",
        notes=tuple(dict.fromkeys(notes)),
    )


def _by_trial(answers: Answers) -> tuple[Array, Array]:
    """(trials, classes) evidence, and the truth."""
    first_windows = np.unique(answers.groups, return_index=True)[1]
    return trial_evidence(answers.probabilities, answers.groups), answers.truth[first_windows]


def _point(at: float, rounds: Sequence[Round]) -> Point:
    """The balancings share their trials, so they steady the accuracy and add nothing to the count."""
    credits = [credit(*_by_trial(each.answers)) for each in rounds]
    accuracy, trials = float(np.mean([each.mean() for each in credits])), min(map(len, credits))
    return Point(at, accuracy, statistics.proportion_interval(accuracy, trials), trials)


def _time_course(answers: Answers | None) -> tuple[Point, ...]:
    if answers is None:
        return ()
    credits = credit(answers.probabilities, answers.truth)
    points = []
    for time_s in np.unique(answers.after_cue_s):
        then = credits[answers.after_cue_s == time_s]
        accuracy = float(then.mean())
        points.append(Point(float(time_s), accuracy, statistics.proportion_interval(accuracy, len(then)), len(then)))
    return tuple(points)


def _learning_curve(
    recipe: Recipe, material: Material, splits: Sequence[Split], plan: Plan, jobs: int
) -> tuple[Point, ...]:
    """Every point is scored on the same trials."""
    points = []
    for count in sorted(set(plan.learning_curve)):
        firsts = [(first_trials(material.train, split.train, count), split.test) for split in splits]
        shorter = [Split(train, test) for train, test in firsts if train is not None]
        if len(shorter) == len(splits):
            points.append(
                _point(count, run_rounds(recipe, Material(material.train, material.test), shorter, plan.seed, jobs))
            )
    return tuple(points)

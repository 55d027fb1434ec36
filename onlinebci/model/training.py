"""From recordings to a model."""

from collections import Counter
from collections.abc import Sequence

from onlinebci.errors import InputError
from onlinebci.model.classmap import ClassMap
from onlinebci.model.dataset import Dataset, cut_dataset
from onlinebci.model.description import Description, RankedContrast, Validation
from onlinebci.model.hybrid_training import fit_hybrid
from onlinebci.model.model import Model
from onlinebci.model.pooled_cues import refuse_overlap
from onlinebci.model.recipe import Recipe
from onlinebci.model.recording import Recording
from onlinebci.model.trials import Cues
from onlinebci.model.validation import MIN_TRIALS_TO_FIT, cross_validate, fit_decoder

MIN_TRIALS = MIN_TRIALS_TO_FIT + 1


def train_model(
    recordings: Sequence[Recording],
    cues: Sequence[Cues],
    recipe: Recipe,
    *,
    window_s: float | None = None,
    seed: int = 0,
) -> tuple[Model, tuple[str, ...]]:
    """The cross-validated model, and notes on what was inferred and left out."""
    refuse_overlap(recordings, cues)
    data = cut_dataset(recordings, cues, recipe, window_s=window_s)
    return fit_model(data, recordings, cues, recipe, seed), data.notes


def fit_model(
    data: Dataset,
    recordings: Sequence[Recording],
    cues: Sequence[Cues],
    recipe: Recipe,
    seed: int = 0,
    *,
    validation: Validation | None = None,
    ranking: tuple[RankedContrast, ...] = (),
) -> Model:
    """On the `data` that was cut from these recordings. It is cross-validated, unless a `validation` is given."""
    check_trials(data, [name for cue in cues for name in cue.classes or ()])
    decoder = fit_decoder(recipe, data, seed)
    controller, facts = fit_hybrid(recipe, data, seed) if recipe.hybrid else (None, None)
    description = Description(
        recipe=recipe,
        classes=tuple(map(str, decoder.classes_)),
        class_map=_common_map(cues),
        channels=data.channels,
        source_channels=data.source_channels,
        window_s=data.timing.window_s,
        epoch_end_s=data.timing.epoch_end_s,
        seed=seed,
        trained_on=tuple(recording.path.name for recording in recordings),
        fingerprints=tuple(recording.fingerprint() for recording in recordings),
        left_out=data.spoilt,
        validation=validation or cross_validate(recipe, data, seed),
        ranking=ranking,
        hybrid=facts,
    )
    return Model(description, decoder, controller)


def check_trials(data: Dataset, expected: Sequence[str] = ()) -> None:
    counts = dict.fromkeys(expected, 0) | Counter(map(str, data.trial_labels))
    found = ", ".join(f"{count} {name}" for name, count in counts.items())
    left_out = f" {' '.join(data.notes)}" if data.left_out else ""
    if len(counts) < 2:
        raise InputError(f"There is only one class ({found}), and a decoder needs two.{left_out} Check --classes.")
    if min(counts.values()) < MIN_TRIALS:
        raise InputError(
            f"Too few trials: {found}, where each class needs {MIN_TRIALS}.{left_out} Record more, or add files."
        )


def _common_map(cues: Sequence[Cues]) -> ClassMap:
    """Nothing, if the files disagree about what a marker means."""
    maps = [cue.classes or {} for cue in cues]
    return maps[0] if all(each == maps[0] for each in maps) else {}

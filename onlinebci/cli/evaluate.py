"""`onlinebci evaluate`."""

import json
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from onlinebci.cli import options
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.files import create_file
from onlinebci.preloading import TO_EVALUATE, preload

if TYPE_CHECKING:
    from onlinebci.evaluation.results import Mean, Score
    from onlinebci.model.recipe import Recipe


def command(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="One person's recordings in time order, or a folder of people.")
    ],
    decoder: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Names, recipe files or package.module:factory; or all. Else auto."),
    ] = None,
    test: Annotated[
        list[str] | None,
        Option(metavar="FILE...", help="Score these, and train on the others. In a folder: parts of names."),
    ] = None,
    online: Annotated[
        bool, Option("--online", help="Score a session's trials under real control, and train on its others.")
    ] = False,
    transfer: Annotated[
        bool,
        Option("--transfer", help="Also score within the training trials, and within those of --test or --online."),
    ] = False,
    only: Annotated[
        list[str] | None, Option(metavar="PART...", help="In a folder: only files whose path holds one of these.")
    ] = None,
    classes: options.Classes = None,
    pairs: Annotated[
        bool, Option("--pairs", help="Rank each pair of classes, and all imagery against rest, the best first.")
    ] = False,
    window: options.Window = None,
    split: Annotated[
        Literal["blocks", "shuffled", "runs"],
        Option(help="Folds: blocks in time order; shuffled, which is optimistic; or leave out one run at a time."),
    ] = "blocks",
    folds: Annotated[int, Option(min=2, help="How many blocks or shuffled folds.")] = 5,
    learning_curve: Annotated[
        str, Option(metavar="N,N", help="Also train on only the first N trials, as in 10,20,30.")
    ] = "",
    as_json: options.Json = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Also write the table to this new CSV file.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Also draw it in this new PNG, SVG or PDF file.")] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the papers' figures and tables to this new page.")
    ] = None,
    jobs: Annotated[int, Option(min=1, max=256, help="How many processes share the work.")] = 1,
    dask: Annotated[str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")] = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
    exclude: options.Exclude = None,
    stream: options.FileStream = None,
    markers: options.Markers = None,
    events: options.Events = None,
    rate: options.Rate = None,
    repeats: options.Repeats = None,
    imagery: options.Imagery = None,
    keep_bad: options.KeepBad = False,
    adapt: options.Adapt = None,
    hybrid: Annotated[
        bool, Option("--hybrid", help="Score each decoder also together with the response to a cursor's steps.")
    ] = False,
    seed: Annotated[int, Option(min=0, max=2**32 - 1, help="Fixes every random choice.")] = 0,
) -> None:
    with _starting_processes(1 if dask else jobs):
        from onlinebci.evaluation import Plan, cohort, evaluate, tables
        from onlinebci.evaluation.cluster import on_cluster
        from onlinebci.evaluation.evaluator import load_recipes, raise_if_all_failed
        from onlinebci.evaluation.means import cohort_means
        from onlinebci.evaluation.pairs import rank_contrasts
        from onlinebci.evaluation.plot import FORMATS, as_picture

        for path, flag in ((csv, "--csv"), (plot, "--plot"), (html, "--html")):
            if path is not None:
                options.check_new(path, flag)
        if plot is not None and plot.suffix[1:].lower() not in FORMATS:
            raise InputError(
                f"Cannot draw in {plot.name}. End --plot with one of: {', '.join(FORMATS)}; or use --html."
            )
        if len(outputs := [path.resolve() for path in (csv, plot, html) if path]) > len(set(outputs)):
            raise InputError("--csv, --plot and --html each write a file of their own. Give them different names.")
        recipes = load_recipes(_decoder_names(decoder or ["auto"]), adapt=adapt)
        if hybrid:
            recipes = [each for recipe in recipes for each in _plain_and_hybrid(recipe)]
        plan = Plan(
            split, folds, _counts(learning_curve), seed=seed, online=online, transfer=transfer, details=html is not None
        )
        overrides = options.overrides(labels, unit, exclude, rate)
        is_cohort = _are_folders(files, has_only=bool(only))
        jobs, progress = -1 if dask else jobs, _Progress()

        with redirect_stdout(sys.stderr), on_cluster(dask) if dask else nullcontext():
            if is_cohort:
                if len(classes or ()) > 1:
                    raise InputError("A folder takes one --classes. Give it once; left@*R04.edf=T1 names some files.")
                read_options = options.read_options_for(files, overrides, stream, markers, events)[0]
                people = cohort.find_participants(files, _parts(only), _parts(test))
                options.tell(f"{p.name}: {' '.join(file.name for file in p.all_files)}" for p in people)
                paths = [file for person in people for file in person.all_files]
                by_file = dict(zip(paths, options.cues_for(paths, classes, repeats, imagery, keep_bad), strict=True))
                scores = cohort.evaluate_cohort(
                    people,
                    read_options,
                    by_file,
                    recipes,
                    pairs=pairs,
                    window_s=window,
                    plan=plan,
                    jobs=jobs,
                    progress=progress,
                )
            else:
                paths, count = [*files, *map(Path, test or ())], len(files)
                cues = options.cues_for(paths, classes, repeats, imagery, keep_bad)
                all_read_options = options.read_options_for(paths, overrides, stream, markers, events)
                opened = [read_options.open(path) for path, read_options in zip(paths, all_read_options, strict=True)]
                scores = (rank_contrasts if pairs else evaluate)(
                    opened[:count], cues[:count], recipes, window_s=window, test=opened[count:], test_cues=cues[count:],
                    plan=plan, jobs=jobs, progress=progress,
                )  # fmt: skip

    raise_if_all_failed(scores)
    means = [cohort.with_class_map(mean, scores, people) for mean in cohort_means(scores)] if is_cohort else []
    rows: list[Score | Mean] = [*scores, *means]
    print(json.dumps([row.to_json() for row in rows], indent=2) if as_json else tables.as_text(scores, means))
    if csv is not None:
        create_file(csv, tables.as_csv(rows).encode())
    if plot is not None:
        create_file(plot, as_picture(scores, means, plot.suffix[1:].lower()))
    if html is not None:
        from onlinebci.report.comparison import write_comparison

        write_comparison(scores, means, paths, html)
    if failed := [score for score in scores if score.error]:
        raise OnlineBCIError(f"{len(failed)} of {len(scores)} evaluations failed; the results of the others stand.")


@contextmanager
def _starting_processes(jobs: int) -> Iterator[None]:
    """They take a second over their imports, and so does this one. joblib keeps them for the folds."""
    from joblib import Parallel, delayed

    started = Parallel(jobs, return_as="generator")([delayed(preload)(*TO_EVALUATE)] * jobs if jobs > 1 else [])
    try:
        preload("onlinebci.evaluation")
        yield
    finally:
        list(started)


class _Progress:
    """Says each note once a person, since most hold for every decoder."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def __call__(self, score: "Score") -> None:
        person = f"{score.participant}: " if score.participant else ""
        notes = [person + note for note in score.notes if person + note not in self._told]
        self._told.update(notes)
        outcome = f"failed: {score.error}" if score.error else f"{score.accuracy:.1%} of {score.trials} trials"
        options.tell([*notes, f"{person}{score.name} {outcome}"])


def _decoder_names(given: Sequence[str]) -> list[str]:
    names = [name for text in given for name in ([text] if Path(text).is_file() else _parts([text]))]
    return [each for name in names for each in (_all_decoders() if name.lower() == "all" else [name])]


def _plain_and_hybrid(recipe: "Recipe") -> tuple["Recipe", "Recipe"]:
    return recipe.with_hybrid(False), recipe.with_hybrid(True).model_copy(update={"name": f"{recipe.name} hybrid"})


def _all_decoders() -> list[str]:
    from onlinebci.extras import missing_to_train
    from onlinebci.model.recipe import shipped_recipes

    missing = {recipe.name: missing_to_train(recipe.method) for recipe in shipped_recipes()}
    options.tell(f"{name} is passed over. {why}" for name, why in missing.items() if why)
    return [name for name, why in missing.items() if not why]


def _parts(given: Sequence[str] | None) -> list[str]:
    return [part.strip() for text in given or () for part in text.split(",") if part.strip()]


def _counts(text: str) -> tuple[int, ...]:
    if not all(re.fullmatch(r"[0-9]{1,6}", part) for part in _parts([text])):
        raise InputError(f'Cannot read --learning-curve "{text}". Give numbers of trials, as in 10,20,30.')
    return tuple(map(int, _parts([text])))


def _are_folders(paths: Sequence[Path], *, has_only: bool) -> bool:
    from onlinebci.io.formats import is_folder

    folders = list(filter(is_folder, paths))
    if folders and len(folders) < len(paths):
        raise InputError(f"{folders[0]} is a folder, and not all of the others are. Give files, or folders.")
    if has_only and not folders:
        raise InputError("--only chooses among the files of a folder. Give a folder, or drop it.")
    return bool(folders)

"""Rebuild the generic model from PhysioNet's EEG Motor Movement/Imagery Dataset (doi:10.13026/C28G6P).

    python scripts/train_generic.py FOLDER --out generic.obci [--leave-out S001,S002]

FOLDER is searched, with its subfolders, for the runs of left and right imagery: S*R04.edf, S*R08.edf and S*R12.edf.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from onlinebci.decoders.generic import Generic, Person
from onlinebci.errors import InputError, exit_on_error
from onlinebci.io.formats import open_recording
from onlinebci.model.dataset import Dataset, cut_dataset
from onlinebci.model.description import Description
from onlinebci.model.model import Model
from onlinebci.model.recipe import Recipe, load_recipe
from onlinebci.model.trials import Cues

IMAGERY_RUNS = ("R04", "R08", "R12")
CUES = Cues({"left": ("T1",), "right": ("T2",)})
WINDOW_S = 1.0
CREDIT = (
    "Left and right with no calibration. Fitted to the EEG Motor Movement/Imagery Dataset 1.0.0 on PhysioNet "
    "(Schalk et al. 2004, Goldberger et al. 2000; doi:10.13026/C28G6P; ODC-By 1.0)"
)


def generic_recipe() -> Recipe:
    """With the front end of `auto`, which starts from this model."""
    return load_recipe("auto").model_copy(update={"name": "generic", "method": "generic", "description": CREDIT})


def runs_by_person(folder: Path) -> dict[str, list[Path]]:
    people = defaultdict(list)
    for path in sorted(folder.rglob("S[0-9][0-9][0-9]R[0-9][0-9].edf")):
        if path.stem[4:] in IMAGERY_RUNS:
            people[path.stem[:4]].append(path)
    if not people:
        raise InputError(f"{folder} holds no file such as S001R04.edf. Give the folder of the PhysioNet recordings.")
    return dict(people)


def cut_person(paths: Sequence[Path]) -> Dataset:
    return cut_dataset([open_recording(p) for p in paths], [CUES] * len(paths), generic_recipe(), window_s=WINDOW_S)


def fit_generic(people: Iterable[Dataset], trained_on: Sequence[str] = ()) -> Model:
    """`people` is read one at a time, so that a hundred of them fit in memory."""
    remaining = iter(people)
    first, recipe = next(remaining), generic_recipe()

    def checked(data: Dataset) -> Person:
        if data.channels != first.channels:
            raise InputError(f"One person lacks channels. {' '.join(data.notes)} Use --leave-out.")
        return Person(data.X, data.y, data.history)

    decoder = Generic(rate_hz=recipe.front_end.rate_hz, channels=first.channels)
    decoder.fit_people(map(checked, chain([first], remaining)))
    about = Description(recipe=recipe, classes=("left", "right"), window_s=WINDOW_S, trained_on=tuple(trained_on))
    return Model(about, decoder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, required=True, help="a file that does not exist yet")
    parser.add_argument("--leave-out", default="", metavar="S001,S002")
    args = parser.parse_args()

    people = runs_by_person(args.folder)
    for name in filter(None, args.leave_out.upper().split(",")):
        if people.pop(name.strip(), None) is None:
            raise InputError(f"--leave-out names {name}, who is not in {args.folder}. Check the spelling.")
    if not people:
        raise InputError("--leave-out leaves nobody to train on. Keep at least one person.")

    def cut(name: str) -> Dataset:
        print(name, end=" ", flush=True)
        return cut_person(people[name])

    fit_generic(map(cut, people), [path.name for paths in people.values() for path in paths]).save(args.out)
    print(f"\nWrote {args.out}, from {len(people)} people.")


if __name__ == "__main__":
    with exit_on_error():
        main()

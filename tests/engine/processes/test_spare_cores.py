import os
from contextlib import closing
from functools import partial

import pytest

from onlinebci.engine.kept_work import KeptWork
from onlinebci.engine.processes import spare_cores
from onlinebci.engine.processes.spare_cores import SpareCores
from onlinebci.model.contrasts import rank, sets_of
from onlinebci.model.dataset import cut_dataset
from onlinebci.model.recipe import load_recipe
from onlinebci.paradigm.contrast import Contrast
from tests.decoders.recorded import CUES, recorded
from tests.engine.sessions import wait_for

RECIPE = load_recipe("csp")


def meet(folder, outcome=os.getpid):
    """Ends only once two processes have begun it."""
    (folder / str(os.getpid())).touch()
    wait_for(lambda: len(list(folder.iterdir())) > 1)
    return outcome()


def die_unless(pid):
    return pid if os.getpid() == pid else os._exit(1)


def test_tasks_are_shared_and_neither_an_error_nor_a_death_loses_one(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(spare_cores, "lower_priority", lambda _: None)  # or the other tests would starve it

    def beside(outcome):
        folder = tmp_path_factory.mktemp("meeting")
        return cores.run_all([partial(meet, folder), partial(meet, folder, outcome)])

    with closing(SpareCores(RECIPE, 1)) as cores:
        here, there = beside(os.getpid)
        assert here == os.getpid() != there

        data = cut_dataset([recorded(6, strength=0.4)], [CUES], RECIPE, window_s=1.0)
        contrasts = [Contrast(("left", "right")), Contrast(("right", "left"))]
        shared, alone = (
            kept.hold_out(RECIPE, sets_of(data, contrasts)) for kept in (KeptWork(cores.run_all), KeptWork())
        )
        assert rank(contrasts, shared) == rank(contrasts, alone)

        with pytest.raises(ZeroDivisionError):
            beside(partial(divmod, 1, 0))
        assert beside(partial(die_unless, here)) == [here, here]
        assert cores.run_all([os.getpid] * 3) == [here] * 3

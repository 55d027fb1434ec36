"""The ranking of a screening, from which the experimenter can choose another contrast than the best."""

from collections.abc import Sequence

from onlinebci.model.description import RankedContrast
from onlinebci.model.intervals import proportion_interval
from onlinebci.paradigm.contrast import Contrast
from onlinebci.ui.widgets.basic import Card, note, scrolling
from onlinebci.ui.widgets.ranking import Ranking
from onlinebci.viewmodel.decoder_comparison import NamedScore

CAVEAT = (
    "Balanced accuracy in cross-validation, with 95% intervals. The best is optimistic, as it is partly the luckiest; "
    "the chance threshold allows for that. Where the lead is small, select the task that the participant prefers."
)
NAME_PX = 230


class ContrastCard(Card):
    def __init__(self) -> None:
        self.ranking = Ranking(NAME_PX)
        self.ranking.reason_if_empty = "The contrasts are being ranked. That takes about ten seconds."
        self._contrasts: dict[str, Contrast] = {}
        super().__init__("Contrasts", note(CAVEAT), (scrolling(self.ranking), 1))

    @property
    def selected(self) -> Contrast | None:
        """Unless it is the one in use."""
        return None if self.ranking.chosen == self.ranking.in_use else self._contrasts.get(self.ranking.chosen)

    def show_ranking(self, rows: Sequence[RankedContrast]) -> None:
        self._contrasts = {str(each.contrast): each.contrast for each in rows}
        self.ranking.show_scores([_score(each) for each in rows])

    def show_in_use(self, contrast: Contrast | None) -> None:
        self.ranking.in_use = self.ranking.chosen = str(contrast or "")
        self.ranking.update()


def _score(ranked: RankedContrast) -> NamedScore:
    found = ranked.validation
    interval = proportion_interval(found.accuracy, found.balanced_trials)
    return NamedScore(str(ranked.contrast), found.accuracy, interval, found.chance)

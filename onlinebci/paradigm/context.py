"""What the scripts of a paradigm act on: the time, the screen, the decisions, the cursor and the markers."""

import math
from collections import deque
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from onlinebci.paradigm.cursor import MIN_DRIVE, Cursor
from onlinebci.paradigm.meters import Meters
from onlinebci.paradigm.sides import assign_sides

if TYPE_CHECKING:
    from onlinebci.paradigm.schema import Paradigm

TOO_OLD_S = 0.6  # some amplifiers send in bursts of half a second

T = TypeVar("T")
# A script yields whenever it has to wait, and is taken up again at the next tick.
Script = Generator[None, None, T]


class Scale(NamedTuple):
    points: int
    low_text: str
    high_text: str


@dataclass(frozen=True, slots=True)
class Scene:
    """All that the participant's screen knows, so it cannot betray a sham block."""

    view: Literal["text", "rest", "ready", "prepare", "task", "result", "question"] = "rest"
    drawing: str = "arrow"  # a key of `DRAWINGS` in ui/screen/painting.py
    text: str = ""
    cue: str = ""  # the class, whose picture, text and sound the screen looks up
    is_cue_over: bool = False  # the task goes on without it
    side: str = ""  # where the cue points or the target lies
    cursor: tuple[float, float] = (0.0, 0.0)
    answer: str = ""
    answer_side: str = ""
    result: str = ""
    bars: tuple[float, float] | None = None  # the heights of the left and the right one, up to 1
    scale: Scale | None = None  # of a question
    chosen: int = 0  # on that scale
    is_lit: bool = False  # the lamp that shows a self-paced command
    tones: int = 0  # rises with each tone that a phase asks for
    serial: int = 0  # rises with each cue and step, whose moment of painting the screen reports
    sample_s: float | None = field(default=None, compare=False)  # of the newest EEG that has moved the cursor


@dataclass(frozen=True)
class ModelFacts:
    classes: tuple[str, ...]
    window_s: float
    epoch_end_s: float | None  # None: trained on sliding windows
    drive: float = MIN_DRIVE


class TrustedDecision(NamedTuple):
    """A decision that can be trusted."""

    time_s: float
    probabilities: Mapping[str, float]


class FiredCommand(NamedTuple):
    """A self-paced one."""

    time_s: float
    label: str


class Mark(NamedTuple):
    text: str
    time_s: float


class Moved(NamedTuple):
    position: tuple[float, float]
    time_s: float


class TrainingWanted(NamedTuple):
    is_refit: bool
    is_compared: bool = False  # with the model in use, which stays if it is the better


class DecoderWanted(NamedTuple):
    """That phase begins, and may have another decoder than the one in use."""

    phase: str


class LastTrial(NamedTuple):
    """The last trial of a screening begins, and will have that cue."""

    label: str


class ContrastChosen(NamedTuple):
    """The session goes on with the contrast of the model that was trained last."""


Event = Mark | Moved | TrainingWanted | DecoderWanted | LastTrial | ContrastChosen


def likeliest(probabilities: Mapping[str, float]) -> str:
    return max(probabilities, key=probabilities.__getitem__)


class PhaseContext:
    def __init__(self, paradigm: "Paradigm", *, has_screen: bool) -> None:
        self.paradigm, self.has_screen = paradigm, has_screen
        self.sides = paradigm.class_sides
        self.cursor = Cursor(paradigm.classes, self.sides, paradigm.cursor, paradigm.hop_s)
        self.model = ModelFacts(paradigm.classes, 1.0, None)
        self.is_simulated = False  # the participant is a virtual one
        self.pressed: int | None = None  # the participant's last number key
        self.command = FiredCommand(-math.inf, "")  # the newest
        self.is_imagining = False  # from a trial's cue to its marker `rest`
        self.now = 0.0
        self.wake_at = math.inf  # when the script that waits for a time wants its next tick
        self.scene = Scene()
        self.decisions: deque[TrustedDecision] = deque(maxlen=4096)
        self.meters = Meters()
        self.events: list[Event] = []
        self._painted = (0, 0.0)

    def use_model(self, facts: ModelFacts) -> None:
        """A paradigm without trials takes a model of any classes."""
        self.model = facts
        sides = assign_sides(facts.classes, self.sides)
        self.cursor = Cursor(facts.classes, sides, self.cursor.settings, self.paradigm.hop_s, facts.drive)
        self.decisions.clear()  # the earlier model's are on another scale

    def trusted_at(self, time_s: float) -> TrustedDecision | None:
        """That of the last window that ends by then, as in training."""
        recent = (each for each in reversed(self.decisions) if time_s - TOO_OLD_S <= each.time_s <= time_s + 1e-6)
        return next(recent, None)

    def decision_at(self, time_s: float) -> str:
        """The likeliest class then; "" if no decision can be trusted."""
        decision = self.trusted_at(time_s)
        return likeliest(decision.probabilities) if decision else ""

    def steer(self, *, after_s: float, is_free: bool = False, stops_at_target: bool = True) -> None:
        """Uses up the decisions that have come, and moves the cursor by those later than `after_s`."""
        while self.decisions and (is_free or not (stops_at_target and self.cursor.reached)):
            time_s, probabilities = self.decisions.popleft()
            if time_s > after_s:
                self.cursor.move(probabilities, is_free=is_free)
                self.move(self.cursor.position, time_s)
                self.change(sample_s=time_s)
            else:
                self.cursor.watch(probabilities)

    def mark(self, text: str, time_s: float | None = None) -> None:
        self.events.append(Mark(text, self.now if time_s is None else time_s))

    def end_imagery(self) -> None:
        """A task that goes on after its imagery calls this itself."""
        if self.is_imagining:
            self.is_imagining = False
            self.mark("rest")

    def show(self, scene: Scene) -> None:
        self.scene = replace(scene, serial=self.scene.serial, tones=self.scene.tones)

    def play_tone(self) -> None:
        self.change(tones=self.scene.tones + 1)

    def change(self, **changes: Any) -> None:
        self.scene = replace(self.scene, **changes)

    def move(self, position: tuple[float, float], time_s: float) -> None:
        self.change(cursor=position)
        self.events.append(Moved(position, time_s))

    def reveal(self, **changes: Any) -> Script[float]:
        """Changes the scene, and returns the moment at which the participant could see it."""
        self.change(serial=self.scene.serial + 1, **changes)
        while self.has_screen and self._painted[0] != self.scene.serial:
            yield
        return self._painted[1] if self.has_screen else self.now

    def painted(self, serial: int, time_s: float) -> None:
        if serial != self._painted[0]:
            self._painted = (serial, time_s)

    def wait(self, seconds: float) -> Script[None]:
        return self.wait_until(self.now + seconds)

    def wait_until(self, time_s: float) -> Script[None]:
        while self.now < time_s - 1e-9:
            self.wake_at = time_s
            yield

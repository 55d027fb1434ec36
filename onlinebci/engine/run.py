"""The engine's loop: samples in, to the recorder, through the model, into the paradigm."""

import gc
import math
import traceback
from contextlib import ExitStack, closing
from typing import Literal

from threadpoolctl import threadpool_limits

from onlinebci.dsp.hops import HopCutter
from onlinebci.engine.command_handler import CommandHandler
from onlinebci.engine.decoding import Decoding
from onlinebci.engine.delays import Delays
from onlinebci.engine.device_outputs import DeviceOutputs
from onlinebci.engine.further.cue_reader import CueReader
from onlinebci.engine.further.streams import FurtherStreams
from onlinebci.engine.hand_areas import hand_area_meter
from onlinebci.engine.interruptions import Interruptions
from onlinebci.engine.keep_awake import kept_awake
from onlinebci.engine.messages.updates import Finished, Notice, Samples, Started, Status, Trials
from onlinebci.engine.observer import Observer
from onlinebci.engine.prepared_run import PreparedRun
from onlinebci.engine.publisher import Publisher
from onlinebci.engine.run_monitor import RunMonitor
from onlinebci.engine.sources import SampleSource
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.io.manifest import RunSummary
from onlinebci.model.frontend import OK
from onlinebci.paradigm.context import ContrastChosen, DecoderWanted, LastTrial, Mark, Moved, Scene
from onlinebci.paradigm.runner import Runner

# The loop wakes when a hop is complete, or when the paradigm is due. This only bounds how long a command waits.
LONGEST_WAIT_S = 0.08


class Run:
    """One recording. Building it raises if the stream or the folder will not do; `execute` reports instead."""

    def __init__(self, prepared: PreparedRun, source: SampleSource, observer: Observer) -> None:
        self._prepared, self._source, self._observer = prepared, source, observer
        source.use_rate(prepared.given_rate_hz)
        header = source.header
        self._cutter = HopCutter(header.channel_count, header.rate_hz, prepared.paradigm.hop_s)
        names = prepared.further_names if source.is_real_time else ()
        self._further = further = FurtherStreams(names, header, prepared.optional_names)
        self._cue_reader = (
            CueReader(prepared.paradigm, further.receivers) if prepared.paradigm.has_external_cues else None
        )
        observer.expect_screen(self._cue_reader is None)
        with ExitStack() as stack:
            devices = stack.enter_context(closing(DeviceOutputs(prepared.devices(), is_real_time=source.is_real_time)))
            self.session, model, model_file, trained = prepared.open_session(header, observer)
            manifest, earlier = self.session.manifest, prepared.trial_log
            # In this participant's order, and with the stream of cues that this run was given.
            paradigm = manifest.paradigm.model_copy(update={"cues": prepared.paradigm.cues})
            self._runner = runner = Runner(
                paradigm,
                manifest.seed,
                earlier.trials,
                finished=earlier.phase_log.finished,
                has_screen=observer.has_screen,
            )
            runner.context.is_simulated = manifest.is_simulated
            publisher = stack.enter_context(
                closing(
                    Publisher(
                        self.session,
                        prepared.trial_log,
                        prepared.classes,
                        source,
                        observer,
                        devices,
                        further.headers,
                        prepared.command_log(),
                    )
                )
            )
            decoding = Decoding(
                self.session, header, runner, publisher, observer, prepared=prepared, is_real_time=source.is_real_time
            )
            stack.callback(decoding.close)
            self._monitor = RunMonitor(source, runner, decoding, publisher, observer)
            observer.tell(Started(self.session.path, publisher.path, self.session.manifest, devices.targets))
            observer.tell(Trials(tuple(prepared.trial_log.trials)))
            for warning in prepared.warnings:
                observer.tell(Notice(warning, "warning"))
            runner.context.meters.hand_areas = hand_area_meter(manifest, header, runner.schedule, observer)
            for announcement in devices.announcements:
                observer.tell(announcement)
            self._monitor.check_room(prepared.request.duration_s or paradigm.expected_s, further.headers)
            if prepared.further_names and not source.is_real_time:
                observer.tell(Notice("On a simulated clock no further stream is recorded.", "warning"))
            further.start(publisher, observer)
            stack.callback(further.close)
            if source.is_real_time:
                stack.enter_context(kept_awake(observer))
            if model and model_file:
                decoding.use(model, model_file, first_hop=0)
            if trained:
                observer.tell(trained)
            self._cleanup = stack.pop_all()
        self._publisher, self._decoding = publisher, decoding
        self._command_handler = CommandHandler(prepared, runner, decoding, publisher, observer)
        self._interruptions = Interruptions(source, runner, publisher, observer, hop_s=paradigm.hop_s)
        self._ages = Delays()
        self._shown: Scene | None = None
        self._samples = 0

    def execute(self) -> Finished:
        ended: Literal["finished", "stopped", "duration", "failed"] = "failed"
        failure: Exception | None = None
        with self._cleanup, threadpool_limits(1):
            gc.freeze()  # a collection that walked every imported module would hold a decision up
            try:
                ended = self._loop()
            except OnlineBCIError as error:
                failure = error
            except Exception as error:
                traceback.print_exc()
                failure = OnlineBCIError(
                    f"The run broke off with {error!r}. Its recording is kept: resume the session."
                )
            finally:
                gc.unfreeze()
            self._runner.hold("end")
            self._follow_devices()
            if self._runner.is_in_trial:
                self._advance(self._source.now())  # voids the trial
        failure = failure or self._publisher.recorder.failure
        finished = Finished(self.session.path, self._summarise(ended, failure), isinstance(failure, InputError))
        self._observer.tell(finished)
        return finished

    def _loop(self) -> Literal["finished", "stopped", "duration"]:
        source, cutter, context = self._source, self._cutter, self._runner.context
        publisher, decoding, observer = self._publisher, self._decoding, self._observer
        source.begin_run()
        end_s = source.now() + (self._prepared.request.duration_s or math.inf)
        while True:
            wait_s = min(LONGEST_WAIT_S, max(0.0, context.wake_at - source.now()))
            samples, stamps = source.pull(cutter.missing, wait_s)
            has_hop, is_timed = False, len(stamps) > 0 and source.verdict is not None
            if is_timed:
                publisher.recorder.add_eeg(samples, stamps)
                for hop in cutter.push(samples, stamps):
                    time_s = hop.stamp + source.offset_s
                    decoding.decide(hop, time_s, source.last_data_s - time_s)
                    context.meters.push(hop, time_s)
                    self._ages.add(source.last_data_s - time_s)
                    self._interruptions.note_hop(time_s, after_gap=hop.after_gap)
                    has_hop = True
                if not self._samples:
                    publisher.first_sample_s = float(stamps[0]) + source.offset_s
                self._samples += len(stamps)
            for command in observer.commands():
                self._command_handler.obey(command)
            now_s = source.now()
            self._interruptions.look(now_s, has_begun=self._monitor.has_begun)
            reports = self._further.pass_on_reports()
            if self._cue_reader is not None:
                self._cue_reader.pass_on(self._runner.external, reports, observer)
            self._advance(now_s)
            self._follow_devices()
            if has_hop:
                decoding.adapt()
            decoding.collect_training(cutter.next_number)
            decoding.check_attended()
            self._monitor.look(now_s, has_samples=self._samples > 0, has_further=self._further.have_begun)
            if observer.has_console:
                if is_timed:
                    observer.tell(Samples(samples, stamps + source.offset_s))
                observer.tell(self._status(now_s))
            if self._runner.is_finished or self._command_handler.is_stopped or now_s >= end_s:
                return "finished" if self._runner.is_complete else "stopped" if now_s < end_s else "duration"

    def _advance(self, now_s: float) -> None:
        runner, observer = self._runner, self._observer
        runner.waits_at_breaks = observer.has_console
        runner.reviews_training = observer.has_console and self._prepared.request.reviews_training
        events = runner.tick(now_s)
        if runner.context.scene is not self._shown:
            self._shown = runner.context.scene
            observer.show(self._shown)
        for event in events:
            if isinstance(event, Moved):
                self._publisher.cursor(*event)
            elif isinstance(event, Mark):
                self._publisher.mark(*event)
            elif isinstance(event, DecoderWanted):
                self._decoding.change_decoder(event.phase)
            elif isinstance(event, LastTrial):
                self._decoding.rank_ahead(event.label)
            elif isinstance(event, ContrastChosen):
                self._decoding.use_offered(self._cutter.next_number)
            else:
                self._decoding.train(is_refit=event.is_refit, is_compared=event.is_compared)

    def _follow_devices(self) -> None:
        self._decoding.self_paced.follow(self._cutter.next_number)
        self._publisher.devices.follow(stands_still=self._runner.stands_still, is_trusted=self._decoding.status == OK)
        self._publisher.tell_of_devices()

    def _status(self, now_s: float) -> Status:
        runner, decoding = self._runner, self._decoding
        return Status(
            time_s=now_s,
            recorded_s=self._samples / self._source.header.rate_hz,
            progress=runner.progress,
            scene=runner.context.scene,
            cursor=runner.context.cursor.settings,
            probabilities=decoding.probabilities,
            decision_status=decoding.status,
            data_age_s=self._ages.latest_s + max(0.0, now_s - self._source.last_data_s - LONGEST_WAIT_S),
            processing_s=decoding.processing.latest_s,
            dropped_frames=self._command_handler.dropped_frames,
            is_training=runner.is_training,
        )

    def _summarise(
        self, ended: Literal["finished", "stopped", "duration", "failed"], failure: Exception | None
    ) -> RunSummary:
        summary = RunSummary(
            ended="failed" if failure else ended,
            error=str(failure or ""),
            duration_s=round(self._source.now() - self._publisher.first_sample_s, 3),
            samples=self._samples,
            decisions=self._decoding.count,
            gaps=self._interruptions.gaps,
            frames=self._command_handler.frames,
            dropped_frames=self._command_handler.dropped_frames,
            is_real_time=self._source.is_real_time,
            processing_ms=self._decoding.processing.spread_ms(),
            data_age_ms=self._ages.spread_ms(),
            cursor_delay_ms=self._command_handler.cursor_delays.spread_ms(),
        )
        try:
            self.session.write_summary(self._publisher.run, summary)
        except OSError as error:
            self._observer.tell(Notice(f"The run's summary could not be written: {error.strerror}.", "warning"))
        return summary

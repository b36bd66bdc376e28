"""An LTE Release 10 relay modem (3GPP TS 36.216): generate signals, decode them, and plan and simulate networks.

Settings are the path of a configuration file, or a dictionary with the same sections. A key with dots, such as
"donor.prb", is applied as `--set` would apply it. Results and events are the JSON of the program `lte-relay`, as
dictionaries. A mistake in the input raises InputError, and a job that cannot be done raises JobError. Other threads
run during a call, and Ctrl-C ends it.
"""

from __future__ import annotations

import atexit
import json
import os
import queue
import threading
import warnings
from collections.abc import Callable, Generator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from . import _core
from ._core import InputError, JobError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

__all__ = ["Candidate", "Estimation", "InputError", "JobError", "Waveform", "decode", "generate", "plan", "simulate"]

Settings: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any]"
Event: TypeAlias = dict[str, Any]


class Waveform(NamedTuple):
    """What `generate` makes.

    samples: complex64, [channel, sample], with 1 as full scale.
    sample_rate_hz: their rate.
    events: what they hold, as `decode` yields it.
    """

    samples: NDArray[np.complex64]
    sample_rate_hz: float
    events: list[Event]


class Estimation(NamedTuple):
    """One channel estimate of the receiver, with all that it was made from.

    sfn, subframe: when.
    reference: "crs" or "dmrs". With DM-RS a port is a layer, and two layers share their resource elements.
    grid: what was received, [antenna, symbol, subcarrier].
    pilots: what was sent, [port, symbol, subcarrier]. It is zero but for the pilots that the receiver may use.
    channel: the receiver's own estimate, [port, antenna, symbol, subcarrier].
    noise_power: its estimate of the noise in a resource element, for each antenna.
    """

    sfn: int
    subframe: int
    reference: str
    grid: NDArray[np.complex64]
    pilots: NDArray[np.complex64]
    channel: NDArray[np.complex64]
    noise_power: list[float]


class Candidate(NamedTuple):
    """One user of a cell that has new data in one direction of one subframe.

    cell, user: the names of the nodes, as in the result's "links".
    sfn, subframe: of the PDSCH or PUSCH.
    uplink: the direction.
    backlog_bytes: what is waiting.
    efficiency: the bits that its channel would carry on a resource element.
    average_bytes: what it has been served in a subframe, over about the last 100.
    waited_subframes: for how long it has gone without.
    """

    cell: str
    user: str
    sfn: int
    subframe: int
    uplink: bool
    backlog_bytes: int
    efficiency: float
    average_bytes: float
    waited_subframes: int


def plan(config: Settings | None = None, relay: int = 0) -> dict[str, Any]:
    """Checks the settings, and returns the Un subframes, HARQ timing and capacity of `lte-relay plan --json`."""
    result: dict[str, Any] = json.loads(_core.plan(_configuration(config), relay))
    return result


def generate(config: Settings | None = None, frames: int = 4, *, schedule: Settings | None = None,
             link: str = "donor-downlink", point: str | None = None, channel: str | None = None,
             antennas: int | None = None, snr_db: float | None = None, cfo_hz: float | None = None,
             sample_rate_hz: float | None = None, gain_db: float = 0, filter: bool = True, first_sfn: int = 0,
             relay: int = 0, seed: int = 1) -> Waveform:
    """Makes whole frames of a signal with known contents, as `lte-relay generate` does.

    frames: a loop needs a multiple of 4, and keeps its SFN only with 1024.
    schedule: what to send in each subframe, as a path or a dictionary. By default each has a new block.
    link: "donor-downlink", "relay-downlink" or "relay-uplink".
    point: a conformance point, such as "R1", in place of `config`, `schedule` and `link`. It has its own channel and
        noise, which `channel="none"` and `snr_db=math.inf` take away.
    channel, antennas: "static" or a fading model such as "epa5", and how many antennas hear it. With neither, the
        samples have a channel for each port.
    snr_db: adds noise so far below a CRS resource element.
    cfo_hz: puts the carrier this far above the centre.
    sample_rate_hz: by default the cell's standard rate.
    gain_db: against the level that a node sends at, where a full band has -20 dBFS.
    filter: False leaves out the transmit filter, for the standard's exact symbols.
    seed: of the default payload, the filler, the fading and the noise.
    """
    path, text = b"", ""
    if isinstance(schedule, Mapping):
        text = _yaml(schedule)
    elif schedule is not None:
        path = _path(schedule)
    options = _core.GenerateOptions(link, relay, frames, first_sfn, path, text, point or "", channel or "", antennas,
                                    snr_db, cfo_hz, sample_rate_hz, gain_db, filter, _seed(seed))
    lines: list[str] = []
    samples, rate_hz = _core.generate(_configuration(config), options, lines.append)
    events = [json.loads(line) for line in lines]
    for event in events:
        if event["event"] == "state":
            warnings.warn(event["text"], stacklevel=2)
    return Waveform(_array(samples), rate_hz, [event for event in events if event["event"] != "state"])


def decode(recording: str | os.PathLike[str] | Waveform | ArrayLike, config: Settings | None = None,
           arrays: bool = False, *, sample_rate_hz: float | None = None, offset_hz: float = 0,
           estimator: Callable[[Estimation], ArrayLike | tuple[ArrayLike, ArrayLike] | None] | None = None,
           ) -> Generator[Event, None, None]:
    """Runs the relay's backhaul receiver, and yields the events of `lte-relay decode` as they come.

    recording: the path of a SigMF or WAV file, a Waveform, or complex samples as [sample] or [antenna, sample].
    config: the Un settings. Without them only the broadcast is decoded.
    arrays: gives each "pdsch" event four NumPy arrays, which are empty for a repeat of a block that had passed:
        "symbols": equalised, in the order sent, on the scale of a constellation of mean power 1;
        "soft_bits": descrambled log-likelihood ratios of this transmission alone, positive for 0;
        "grid": [antenna, symbol, subcarrier]; and "channel": [port, antenna, symbol, subcarrier].
    sample_rate_hz: of samples that are given as an array.
    offset_hz: about where the cell lies above the centre.
    estimator: is called with each Estimation, on a thread of the decoder's, which runs a little ahead of the events.
        It returns the channel to use in its place, or a tuple of that and the noise power, or None to keep it.
    """
    if isinstance(recording, Waveform):
        sample_rate_hz = sample_rate_hz or recording.sample_rate_hz
        recording = recording.samples
    is_file = isinstance(recording, (str, os.PathLike))
    if is_file == (sample_rate_hz is not None):
        raise InputError("sample_rate_hz: an array of samples needs it, and a file has its own")
    source = _path(recording) if isinstance(recording, (str, os.PathLike)) else _samples(recording)
    configuration = None if config is None else _configuration(config)

    def estimate(sfn: int, subframe: int, reference: str, grid: _core.RawArray, pilots: _core.RawArray,
                 channel: _core.RawArray, noise_power: list[float]) -> tuple[Any, list[float]] | None:
        import numpy as np
        assert estimator is not None
        own: Any = estimator(Estimation(sfn, subframe, reference, _array(grid), _array(pilots), _array(channel),
                                        list(noise_power)))
        if own is None:
            return None
        gains, noise = own if isinstance(own, tuple) else (own, noise_power)
        return np.ascontiguousarray(gains, np.complex64), np.broadcast_to(noise, len(noise_power)).tolist()

    def run(put: Callable[[Event], None], poll: Callable[[], None]) -> None:
        pending: Event = {}

        def take_arrays(*parts: _core.RawArray) -> None:
            pending.update(zip(("grid", "channel", "symbols"), map(_array, parts)), soft_bits=_array(parts[3], "f4"))

        def take_event(line: str) -> None:
            put(json.loads(line) | pending)
            pending.clear()

        _core.decode(source, sample_rate_hz or 0, configuration, offset_hz, take_event,
                     take_arrays if arrays else None, estimate if estimator else None, poll)

    return _Job(run).events()


def simulate(config: Settings | None = None, duration_s: float = 2, seed: int = 1, *,
             priority: Callable[[Candidate], float] | None = None,
             on_event: Callable[[Event], object] | None = None) -> dict[str, Any]:
    """Runs donor, relays and UEs over simulated air, and returns the result of `lte-relay sim --json`.

    duration_s: of air time.
    seed: the same one repeats a run bit for bit.
    priority: takes the place of proportional fairness in every cell. The Candidate with the highest value takes all
        the PRBs that it needs, and equals share evenly. Signalling, retransmissions, relays in their Un subframes and
        a user that has waited for 40 subframes still come first.
    on_event: is called with each node's changes of state.
    """
    def rank(*fields: Any) -> float:
        assert priority is not None
        return float(priority(Candidate(*fields)))

    def take_event(line: str) -> None:
        assert on_event is not None
        on_event(json.loads(line))

    result: dict[str, Any] = json.loads(_core.simulate(_configuration(config), duration_s, _seed(seed),
                                                       take_event if on_event else None, rank if priority else None))
    return result


class _Job:
    """Turns a call that reports to a handler into a generator, by a thread that runs a few events ahead."""

    running: set[_Job] = set()

    def __init__(self, run: Callable[[Callable[[Event], None], Callable[[], None]], None]) -> None:
        self._run = run
        self._results: queue.SimpleQueue[Event | BaseException | None] = queue.SimpleQueue()
        self._room = threading.Semaphore(64)
        self._stopped = False
        self._thread = threading.Thread(target=self._work, name="lte_relay.decode", daemon=True)

    def events(self) -> Generator[Event, None, None]:
        try:
            _Job.running.add(self)
            self._thread.start()
            while (result := self._results.get()) is not None:
                if isinstance(result, BaseException):
                    raise result
                self._room.release()
                yield result
        finally:
            self.stop()

    def stop(self) -> None:
        self._stopped = True
        self._room.release()
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join()
        _Job.running.discard(self)

    def _work(self) -> None:
        try:
            self._run(self._put, self._poll)
            self._results.put(None)
        except BaseException as error:
            self._results.put(error)

    def _put(self, event: Event) -> None:
        self._room.acquire()
        self._poll()
        self._results.put(event)

    def _poll(self) -> None:
        if self._stopped:
            raise JobError("the decoder was stopped")


@atexit.register
def _stop_jobs() -> None:
    """A thread that is still in the library when the interpreter ends would crash it."""
    for job in list(_Job.running):
        job.stop()


def _path(path: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(path)
    if not encoded or b"\0" in encoded:
        raise InputError(f"{path!r} is not the name of a file")
    return encoded


def _seed(seed: int) -> int:
    if not 0 <= seed < 2**64:
        raise InputError(f"seed: {seed} will not do; give 0 to 2**64 - 1")
    return seed


def _yaml(value: object) -> str:
    """JSON is YAML."""
    def plain(other: Any) -> object:
        if hasattr(other, "tolist"):
            return other.tolist()
        if isinstance(other, (Mapping, range)):
            return dict(other) if isinstance(other, Mapping) else list(other)
        if isinstance(other, os.PathLike):
            return os.fspath(other)
        raise InputError(f"a setting cannot be of type {type(other).__name__}")

    return json.dumps(value, default=plain, ensure_ascii=False, indent=1)


def _configuration(config: Settings | None) -> _core.Configuration:
    if config is None:
        return _core.Configuration()
    if not isinstance(config, Mapping):
        return _core.Configuration.from_file(_path(config))
    sections = {key: value for key, value in config.items() if "." not in str(key)}
    overrides = {key: value for key, value in config.items() if key not in sections}
    configuration = _core.Configuration.from_yaml(_yaml(sections)) if sections or not config else _core.Configuration()
    for key, value in overrides.items():
        configuration.set(key, _yaml(value))
    return configuration


# NumPy is imported where it is used: that takes longer than many a call, and `plan` and `simulate` have no need of it.
def _array(raw: _core.RawArray, kind: str = "c8") -> NDArray[Any]:
    import numpy as np
    return np.frombuffer(raw[1], kind).reshape(raw[0])


def _samples(samples: ArrayLike) -> NDArray[np.complex64]:
    import numpy as np
    if not np.iscomplexobj(samples):
        raise InputError("the samples must be complex")
    return np.ascontiguousarray(np.atleast_2d(samples), np.complex64)

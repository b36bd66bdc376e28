"""The compiled part of lte_relay, which is python/module.cpp. It may change in any release."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

RawArray: TypeAlias = tuple[list[int], bytearray]


class InputError(ValueError):
    """A mistake in the settings, the arguments or a file."""


class JobError(RuntimeError):
    """The job could not be done, as when there is no cell."""


class Configuration:
    @staticmethod
    def from_file(path: bytes, /) -> Configuration:
        ...

    @staticmethod
    def from_yaml(yaml: str, /) -> Configuration:
        ...

    def set(self, key: str, value: str, /) -> None:
        ...


class GenerateOptions:
    def __init__(self, link: str, relay: int, frames: int, first_sfn: int, schedule_file: bytes, schedule_yaml: str,
                 point: str, channel: str, antennas: int | None, snr_db: float | None, cfo_hz: float | None,
                 sample_rate_hz: float | None, gain_db: float, filter: bool, seed: int, /) -> None:
        ...


def plan(configuration: Configuration, relay: int, /) -> str:
    ...


def decode(recording: Any, sample_rate_hz: float, configuration: Configuration | None, offset_hz: float,
           handler: Callable[[str], None], arrays_handler: Callable[..., None] | None,
           estimator: Callable[..., tuple[Any, list[float]] | None] | None, poll: Callable[[], None], /) -> None:
    ...


def generate(configuration: Configuration, options: GenerateOptions, handler: Callable[[str], None],
             /) -> tuple[RawArray, float]:
    ...


def simulate(configuration: Configuration, duration_s: float, seed: int, handler: Callable[[str], None] | None,
             priority: Callable[..., float] | None, /) -> str:
    ...

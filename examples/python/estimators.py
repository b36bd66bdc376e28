#!/usr/bin/env python3
"""Compares a least-squares channel estimator with the receiver's own, on the same samples of a fading Un link."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

import lte_relay

CONFIG = {"donor": {"prb": 15, "ports": 2}, "backhaul": {"subframe_config_fdd": "11111111"}}


def least_squares(estimation: lte_relay.Estimation) -> NDArray[np.complex64]:
    """Divides by the pilots, and draws straight lines between them: first across the band, and then through time."""
    channel = np.zeros_like(estimation.channel)
    ports, antennas, symbols, subcarriers = channel.shape
    for port, antenna in np.ndindex(ports, antennas):
        pilots = estimation.pilots[port]
        with_pilots = np.flatnonzero(pilots.any(axis=1))
        rows = []
        for symbol in with_pilots:
            at = np.flatnonzero(pilots[symbol])
            rows.append(np.interp(range(subcarriers), at, estimation.grid[antenna, symbol, at] / pilots[symbol, at]))
        weights = np.array([np.interp(range(symbols), with_pilots, unit) for unit in np.eye(with_pilots.size)])
        channel[port, antenna] = weights.T @ np.array(rows)
    return channel


def blocks_in(events: Iterable[lte_relay.Event]) -> int:
    return sum(event["event"] == "pdsch" and event["rnti"] == 0x1234 and event["crc"] for event in events)


print("Blocks decoded\nSNR dB    sent      LS    ours")
for snr_db in (0, 2, 4, 6, 8, 10):
    signal = lte_relay.generate(CONFIG, frames=16, schedule={"subframes": [{"mcs": 10, "level": 4}]}, channel="eva70",
                                antennas=1, snr_db=snr_db)
    theirs, ours = (blocks_in(lte_relay.decode(signal, CONFIG, estimator=each)) for each in (least_squares, None))
    print(f"{snr_db:6}{blocks_in(signal.events):8}{theirs:8}{ours:8}")

#!/usr/bin/env python3
"""Compares a least-squares channel estimator with the receiver's own, on the same samples of a fading Un link."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import lte_relay

CONFIG = {"donor": {"prb": 15, "ports": 2}, "backhaul": {"subframe_config_fdd": "11111111"}}
RNTI = 0x1234
Channel = NDArray[np.complex64]


def least_squares(estimation: lte_relay.Estimation) -> Channel:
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


def measure(signal: lte_relay.Waveform,
            estimator: Callable[[lte_relay.Estimation], Channel] | None) -> tuple[float, float]:
    """Returns the share of the blocks that were lost, and the EVM in percent."""
    def blocks(events: list[lte_relay.Event]) -> list[lte_relay.Event]:
        return [event for event in events if event["event"] == "pdsch" and event["rnti"] == RNTI]

    heard = blocks(list(lte_relay.decode(signal, CONFIG, estimator=estimator)))
    lost = 1 - sum(block["crc"] for block in heard) / len(blocks(signal.events))
    return lost, float(np.mean([block["evm_percent"] for block in heard if "evm_percent" in block]))


print("            blocks lost          EVM")
print("SNR dB      LS    ours      LS    ours")
better = []
for snr_db in (2, 4, 6, 10, 20):
    signal = lte_relay.generate(CONFIG, frames=16, schedule={"subframes": [{"mcs": 10, "level": 4}]}, channel="eva70",
                                antennas=1, snr_db=snr_db)
    (their_lost, their_evm), (our_lost, our_evm) = measure(signal, least_squares), measure(signal, None)
    print(f"{snr_db:6} {their_lost:7.0%} {our_lost:7.0%} {their_evm:6.1f}% {our_evm:6.1f}%")
    better.append(our_lost <= their_lost and our_evm < their_evm)
print("Ours has less error at every SNR." if all(better) else "Least squares is as good at some SNR.")

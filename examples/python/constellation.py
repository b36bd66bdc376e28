#!/usr/bin/env python3
"""Generates a donor's downlink, sends it through a channel of our own, decodes it, and plots the constellation."""

import matplotlib.pyplot as plt  # type: ignore
import numpy as np

import lte_relay

CONFIG = {"donor": {"prb": 25, "ports": 2}, "backhaul": {"subframe_config_fdd": "01010101"}}
sent = lte_relay.generate(CONFIG, frames=4, schedule={"subframes": [{"mcs": 18}]})

# Each port has its own echoes. Then come a carrier offset of 700 Hz, and noise 26 dB below the signal.
taps = np.array([[1, 0, 0.3j, 0, 0, -0.1], [0.6j, 0.3, 0, 0, 0.2, 0]])
heard = np.sum([np.convolve(port, echoes) for port, echoes in zip(sent.samples, taps)], axis=0)
heard *= np.exp(2j * np.pi * 700 * np.arange(heard.size) / sent.sample_rate_hz)
noise = np.random.default_rng(1).normal(size=(2, heard.size))
heard += (noise[0] + 1j * noise[1]) * np.sqrt(np.mean(abs(heard) ** 2) / 2) * 10 ** (-26 / 20)

events = lte_relay.decode(heard, CONFIG, arrays=True, sample_rate_hz=sent.sample_rate_hz)
blocks = [event for event in events if event["event"] == "pdsch" and event["rnti"] == 0x1234]
wanted = [event["data"] for event in sent.events if event["event"] == "pdsch" and event["rnti"] == 0x1234]
passed = sum(block.get("data") in wanted for block in blocks)
print(f"{passed} of {len(wanted)} blocks passed, with an EVM of {np.mean([b['evm_percent'] for b in blocks]):.1f}%")

symbols = np.concatenate([block["symbols"] for block in blocks])
plt.plot(symbols.real, symbols.imag, ".", markersize=1)
plt.gca().set(aspect="equal", xlabel="I", ylabel="Q", title="The Un PDSCH after the equaliser")
plt.savefig("constellation.png", dpi=150)

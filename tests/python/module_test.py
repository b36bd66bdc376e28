"""The Python module. After `scripts/build python`, run it with PYTHONPATH=build/python."""
import inspect
import os
import signal
import subprocess
import sys
import threading
import time
import unittest
from pathlib import Path

import numpy as np

import lte_relay

NARROW = {"donor": {"prb": 6, "ports": 1}, "backhaul": {"subframe_config_fdd": "01010101"}}
RECORDED = Path("tests/data/fdd-dmrs-tm8-basic")


def blocks_of(events):
    return [event for event in events if event["event"] == "pdsch" and event["rnti"] == 0x1234]


class Settings(unittest.TestCase):
    def test_are_a_path_a_dictionary_or_dotted_keys(self):
        self.assertEqual(lte_relay.plan(Path("config/tdd.yaml"))["period"], 10)
        plan = lte_relay.plan({"backhaul": {"subframe_config_tdd": np.int64(17)}})
        self.assertEqual(plan["ack"], {"3": [4, 5, 6, 9]})
        self.assertEqual(lte_relay.plan({"backhaul.rpdcch.vrbs": range(2, 5)})["rpdcch"]["first_slot_prbs"], [2, 3, 4])

    def test_mistakes_are_exceptions(self):
        with self.assertRaisesRegex(lte_relay.InputError, "donor.prb"):
            lte_relay.plan({"donor": {"prb": 7}})
        with self.assertRaisesRegex(ValueError, "cannot read"):
            lte_relay.simulate(os.fsdecode(b"absent-\xff.yaml"))
        with self.assertRaisesRegex(lte_relay.InputError, "subframes.0.at"):
            lte_relay.generate(NARROW, schedule={"subframes": [{"at": 0}]})
        with self.assertRaisesRegex(lte_relay.InputError, "antennas, samples"):
            list(lte_relay.decode(np.ones((1000, 2), complex), sample_rate_hz=1.92e6))
        with self.assertRaisesRegex(lte_relay.JobError, "no LTE cell"):
            list(lte_relay.decode(np.zeros(20_000, complex), sample_rate_hz=1.92e6))

    def test_all_that_is_public_is_described(self):
        for name in lte_relay.__all__:
            self.assertGreater(len(inspect.getdoc(getattr(lte_relay, name))), 20, name)


class Decode(unittest.TestCase):
    def test_reads_a_strided_array_of_doubles_as_it_was_generated(self):
        sent = lte_relay.generate(NARROW)
        doubled = np.repeat(sent.samples[0].astype(complex), 2)
        heard = lte_relay.decode(doubled[::2], NARROW, sample_rate_hz=sent.sample_rate_hz)
        self.assertEqual([block["data"] for block in blocks_of(heard)], [b["data"] for b in blocks_of(sent.events)])

    def test_soft_bits_begin_as_the_symbols_do_once_they_are_scrambled_again(self):
        sent = lte_relay.generate(NARROW, schedule={"subframes": [{"mcs": 3}]}, snr_db=20)
        block = blocks_of(lte_relay.decode(sent, NARROW, arrays=True))[0]
        # TS 36.211 7.2 and 6.3.1.
        c_init = 0x1234 << 14 | block["subframe"] << 9 | 17
        x1, x2 = [1] + [0] * 30, [c_init >> bit & 1 for bit in range(31)]
        for n in range(1600 + block["soft_bits"].size):
            x1.append(x1[n + 3] ^ x1[n])
            x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
        scrambling = (np.array(x1) ^ np.array(x2))[1600:][:block["soft_bits"].size]
        np.testing.assert_array_equal((block["soft_bits"] < 0) ^ scrambling, block["symbols"].view(np.float32) < 0)

    def test_equalises_with_the_very_channel_that_it_is_given(self):
        sent = lte_relay.generate(NARROW, snr_db=30)
        ripple = np.exp(0.1j * (-1) ** np.arange(14))[:, None]  # No polynomial follows it.
        ours, theirs = (blocks_of(lte_relay.decode(sent, NARROW, arrays=True, estimator=estimator))[0]
                        for estimator in (lambda given: None, lambda given: given.channel * ripple))
        np.testing.assert_allclose(abs(np.angle(theirs["symbols"] / ours["symbols"])), 0.1, atol=1e-3)
        np.testing.assert_allclose(theirs["channel"], ours["channel"] * ripple, rtol=1e-4)

    def test_a_users_estimate_serves_the_control_channels_and_dm_rs_too(self):
        def passed(estimator):
            events = lte_relay.decode(RECORDED / "capture.sigmf-meta", RECORDED / "config.yaml", estimator=estimator)
            return sum(block["crc"] for block in blocks_of(events))

        def check_pilots(given):
            at = given.pilots[0] != 0
            explained = np.einsum("psk,pask->ask", given.pilots, given.channel)
            if given.reference == "crs" or len(given.pilots) == 2:
                fits.append(np.mean(abs(given.grid - explained)[:, at] ** 2) / np.mean(abs(given.grid)[:, at] ** 2))
            return given.channel, np.mean(given.noise_power)

        fits = []
        self.assertEqual(passed(check_pilots), passed(None))
        self.assertLess(max(fits), 0.1)
        self.assertEqual(passed(lambda given: given.channel * (1j if given.reference == "dmrs" else 1)), 0)

    def test_an_estimators_mistakes_reach_the_caller(self):
        sent = lte_relay.generate(NARROW)
        for estimator, error in ((lambda given: 1 / 0, ZeroDivisionError),
                                 (lambda given: given.grid, lte_relay.InputError),
                                 (lambda given: given.channel * np.nan, lte_relay.InputError),
                                 (lambda given: (given.channel, -1), lte_relay.InputError)):
            with self.assertRaises(error):
                list(lte_relay.decode(sent, NARROW, estimator=estimator))

    def test_may_be_left_unfinished(self):
        sent = lte_relay.generate(NARROW, frames=32)
        events = lte_relay.decode(sent, NARROW)
        self.assertEqual(next(events)["event"], "cell")
        events.close()
        self.assertEqual(threading.active_count(), 1)
        script = f"import lte_relay as l; events = l.decode(l.generate({NARROW}, 32), {NARROW}); next(events)"
        subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


class Simulate(unittest.TestCase):
    # Outband. The fixed MCS makes the relay's cell the narrower hop, so the backhaul holds no UE back.
    CELL = {"donor": {"prb": 6}, "sim": {"ues": 2}, "access.users.rate.uplink_mcs": 12}

    def test_the_highest_priority_gets_the_cell(self):
        for favourite in (0, 1):
            def priority(candidate):
                seen.add((candidate.cell, candidate.user, candidate.uplink))
                return candidate.user == f"ue{favourite + 1}"

            seen = set()
            ends = lte_relay.simulate(self.CELL, 1.0, priority=priority)["ends"]
            self.assertGreater(ends[favourite]["uplink"]["mbps"], 4 * ends[1 - favourite]["uplink"]["mbps"])
            self.assertLessEqual({("relay", "ue1", False), ("relay", "ue2", True), ("donor", "relay", False)}, seen)

    def test_a_priority_functions_mistakes_reach_the_caller(self):
        with self.assertRaises(KeyError):
            lte_relay.simulate(self.CELL, priority=lambda candidate: {}[candidate.user])
        with self.assertRaisesRegex(lte_relay.InputError, "NaN"):
            lte_relay.simulate(self.CELL, priority=lambda candidate: np.nan)


class LongCalls(unittest.TestCase):
    def test_let_other_threads_run_and_end_on_ctrl_c(self):
        """The signal comes from another thread, which could not send it if the call held the interpreter's lock."""
        def interrupt():
            time.sleep(0.2)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        noise = np.tile(np.random.default_rng(1).normal(size=200_000).astype(np.float32).view(np.complex64), 200)
        for call in (lambda: lte_relay.simulate(NARROW, 1e5), lambda: lte_relay.generate(NARROW, 20_000),
                     lambda: list(lte_relay.decode(noise, sample_rate_hz=1.92e6))):
            thread = threading.Thread(target=interrupt)
            with self.assertRaises(KeyboardInterrupt):
                thread.start()
                call()
            thread.join()


if __name__ == "__main__":
    unittest.main()

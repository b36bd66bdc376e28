"""generate, play and decode --npy as NumPy sees them, and generate against recordings that another model made."""
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import yaml

PROGRAM = os.environ.get("LTE_RELAY", "build/lte-relay")
RNTI = 0x1234
NARROW = ["--set", "donor.prb=6", "--set", "backhaul.subframe_config_fdd=01010101"]
OWN_CASES = ["fdd-crs-basic-interleaved", "fdd-mimo-4port-diversity", "tdd-config9-bundling-missed"]
OUTSIDE_CASES = ["fdd-crs-basic-2port", "fdd-crs-start2-end6-distributed-set", "fdd-mimo-tm3-2port",
                 "fdd-crs-ack-on-pusch", "tdd-config18-interleaved"]


def run(*arguments, status=0):
    done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def events_of(text, *kinds, rnti=RNTI):
    return [event for event in map(json.loads, text.splitlines())
            if event["event"] in kinds and event.get("rnti", rnti) == rnti]


def samples_of(meta_path):
    meta = json.loads(meta_path.read_text())["global"]
    kind = {"cf32_le": "<f4", "ci16_le": "<i2", "ci8": "i1"}[meta["core:datatype"]]
    values = np.fromfile(meta_path.with_suffix(".sigmf-data"), kind).astype(float).view(complex)
    return values.reshape(-1, meta.get("core:num_channels", 1)).T, meta["core:sample_rate"]


def bins_of(subframe, symbols):
    """[channel, symbol, bin], from the middle of each cyclic prefix."""
    size = subframe.shape[1] // 15
    ends = np.cumsum([size + (160 if symbol % 7 == 0 else 144) * size // 2048 for symbol in range(14)]) - size // 32
    return np.stack([np.fft.fft(subframe[:, ends[symbol] - size:ends[symbol]]) for symbol in symbols], axis=1)


class Vector:
    """A recording, and what generate makes of its list of contents."""

    def __init__(self, case, folder):
        self.case, self.folder = case, folder
        text = (case / "expected.jsonl").read_text()
        self.cell = events_of(text, "cell")[0]
        rnti = yaml.safe_load((case / "config.yaml").read_text())["backhaul"]["rnti"]
        self.dcis, self.blocks = events_of(text, "dci", rnti=rnti), events_of(text, "pdsch", rnti=rnti)
        self.first_sfn = (self.dcis[0]["sfn"] - 1) % 1024
        # The list does not say which candidate holds a DCI. A wrong one would not correlate.
        decoded = run("decode", case / "capture.sigmf-meta", "--config", case / "config.yaml")
        self.heard = events_of(decoded.stdout, "dci", rnti=rnti)

    def index(self, event):
        return (event["sfn"] - self.first_sfn) % 1024 * 10 + event["subframe"]

    def payload(self, block):
        """That of a block that failed is known if a later transmission passes."""
        def identity(one):
            dci = next(dci for dci in self.heard if self.index(dci) == self.index(one) and dci["format"] != "0")
            return dci["harq_process"], one["tb"], one["tbs"]

        later = [other for other in self.blocks[self.blocks.index(block):] if identity(other) == identity(block)]
        data = next((other["data"] for other in later if other["crc"]), "00")
        path = self.folder / f"{self.index(block)}-{block['tb']}.bin"
        path.write_bytes(bytes.fromhex(data))
        return {"file": path.name}

    def schedule(self):
        entries = {}
        for dci, heard in zip(self.dcis, self.heard, strict=True):
            entry = entries.setdefault(self.index(dci), {"at": self.index(dci), "assignment": False})
            wanted = {"bits": dci["bits"], "level": dci["level"], "candidate": heard["candidate"]}
            blocks = [block for block in self.blocks if self.index(block) == self.index(dci)]
            if dci["format"] == "0":
                entry["grant"] = wanted | {"payload": {"file": str((self.case / "uplink-data.bin").resolve())}}
            else:
                entry.update(wanted, assignment=True, payload=[self.payload(block) for block in blocks],
                             ack=[block["crc"] for block in blocks])
        return {"system_information": False, "subframes": list(entries.values())}

    def generate(self, link, schedule):
        (self.folder / "schedule.yaml").write_text(json.dumps(schedule))
        path = self.folder / "made.sigmf-meta"
        run("generate", self.case / "config.yaml", path, "--link", link, "--schedule", self.folder / "schedule.yaml",
            "--first-sfn", self.first_sfn, "--frames", self.index(self.dcis[-1]) // 10 + 3,
            "--no-filter", "--overwrite")
        return samples_of(path)[0]

    def misfits(self, schedule):
        """For each subframe whose blocks are known: what no short channel explains of the recording, over its noise."""
        made = self.generate("donor-downlink", schedule)
        heard, rate = samples_of(self.case / "capture.sigmf-meta")
        heard = heard[:1] * np.exp(-2j * np.pi * self.cell["cfo_hz"] * np.arange(heard.shape[1]) / rate)
        size = 1 << (made.shape[1] + heard.shape[1]).bit_length()
        match = (abs(np.fft.ifft(np.fft.fft(made, size) * np.fft.fft(heard, size).conj())) ** 2).sum(axis=0)
        self.lag = int(match.argmax())
        length = round(rate / 1e3)
        frequencies = np.fft.fftfreq(length // 15, 1 / rate)
        echoes = np.exp(-2j * np.pi * np.outer(frequencies, np.linspace(-1.6e-6, 1.6e-6, 2 + round(rate * 3e-6))))
        guard = abs(frequencies) > 15e3 * (6 * self.cell["prb"] + 4)
        failed = {self.index(block) for block in self.blocks if not block["crc"]}
        for at in sorted({self.index(dci) for dci in self.dcis} - failed):
            sent = bins_of(made[:, at * length:(at + 1) * length], range(3, 13))
            got = bins_of(heard[:, at * length - self.lag:][:, :length], range(3, 13))[0]
            used = abs(sent).max(axis=0) > 1e-2 * abs(sent).max()
            model = np.concatenate([(port[:, :, None] * echoes)[used] for port in sent], axis=1)
            error = got[used] - model @ np.linalg.lstsq(model, got[used], rcond=None)[0]
            yield np.mean(abs(error) ** 2) / np.mean(abs(got[:, guard]) ** 2)

    def uplink_correlations(self, schedule):
        made = self.generate("relay-uplink", schedule)[0]
        meta = self.case / "uplink.sigmf-meta"
        wanted = samples_of(meta)[0][0]
        for burst in json.loads(meta.read_text())["annotations"]:
            first, count = burst["core:sample_start"], burst["core:sample_count"]
            theirs = wanted[first:first + count]
            ours = [made[first + self.lag + shift:][:theirs.size] for shift in range(-8, 9)]
            yield max(abs(np.vdot(one, theirs)) / np.linalg.norm(one) / np.linalg.norm(theirs) for one in ours)


class Generate(unittest.TestCase):
    def setUp(self):
        temporary = tempfile.TemporaryDirectory()
        self.addCleanup(temporary.cleanup)
        self.folder = Path(temporary.name)
        self.signal = self.folder / "signal.sigmf-meta"

    def check_vector(self, case):
        vector = Vector(case, self.folder)
        schedule = vector.schedule()
        misfits = list(vector.misfits(schedule))
        self.assertGreater(len(misfits), 3)
        self.assertLess(max(misfits), 1.3)
        if (case / "uplink.sigmf-meta").exists():
            self.assertGreater(min(vector.uplink_correlations(schedule)), 0.98)
        for entry in schedule["subframes"]:
            entry.pop("payload", None)
        self.assertGreater(max(vector.misfits(schedule)), 10, "other bytes fit too")

    def test_leaves_only_the_noise_of_another_models_recordings(self):
        for name in OWN_CASES:
            with self.subTest(name):
                self.check_vector(Path("tests/data", name))

    @unittest.skipUnless(Path("../shared/vectors/un").is_dir(), "there are no outside vectors beside the checkout")
    def test_leaves_only_the_noise_of_the_outside_vectors(self):
        for name in OUTSIDE_CASES:
            with self.subTest(name):
                self.check_vector(Path("../shared/vectors/un", name))

    def test_writes_raw_samples_and_says_what_a_loop_needs(self):
        raw, events = self.folder / "signal.sc16", self.folder / "events.jsonl"
        log = run("generate", raw, *NARROW, "--frames", 3, "--antennas", 1, "--rate", "2e6", "--events", events).stderr
        self.assertIn("a multiple of 4 frames, and keeps its SFN only with 1024", log)
        self.assertEqual(raw.stat().st_size, 4 * 60_000)
        heard = run("decode", raw, *NARROW, "--format", "sc16", "--rate", "2e6").stdout
        self.assertEqual(events_of(heard, "dci", "pucch"), events_of(events.read_text(), "dci", "pucch"))
        self.assertIn("exists", run("generate", raw, *NARROW, status=2).stderr)

    def test_writes_nothing_for_an_impossible_schedule(self):
        schedule = self.folder / "schedule.yaml"
        schedule.write_text("subframes:\n  - at: 1\n  - at: 37\n    mcs: 28\n")
        refused = run("generate", self.signal, *NARROW, "--schedule", schedule, status=2)
        self.assertIn("schedule.yaml:4: ", refused.stderr)
        self.assertEqual(list(self.folder.iterdir()), [schedule])

    def test_decode_writes_arrays_that_agree_with_each_other(self):
        run("generate", self.signal, *NARROW, "--set", "donor.ports=1", "--channel", "epa5", "--snr", 40)
        arrays = self.folder / "arrays"
        run("decode", self.signal, *NARROW, "--npy", arrays, "--subframes", "0.9-1.1")
        grid, channel = (np.load(arrays / f"1.1-{name}.npy") for name in ("grid", "channel"))
        symbols, soft_bits = (np.load(arrays / f"1.1-rnti{RNTI}-tb0-{name}.npy") for name in ("symbols", "soft-bits"))
        self.assertEqual((grid.shape, channel.shape), ((1, 14, 72), (1, 1, 14, 72)))
        np.testing.assert_allclose(symbols[-12:], (grid[0] / channel[0, 0])[12, -12:], rtol=1e-2)
        self.assertIn(soft_bits.size / symbols.size, (2, 4))
        self.assertEqual({path.name[:3] for path in arrays.iterdir()}, {"0.9", "1.0", "1.1"})

    def play(self, *options, status=0):
        config = self.folder / "play.yaml"
        config.write_text(json.dumps({"donor": {"radio": {"kind": "file", "file": {"transmit": str(self.played)}}}}))
        return run("play", config, self.signal, *NARROW, "--duration", 0.1, "--overwrite", *options,
                   status=status).stderr

    @property
    def played(self):
        return self.folder / "played.sigmf-meta"

    def test_play_loops_at_the_radios_rate(self):
        events = self.folder / "events.jsonl"
        run("generate", self.signal, *NARROW, "--rate", "2.5e6", "--events", events)
        self.assertNotIn("warning", self.play())
        sent = [block["data"] for block in events_of(events.read_text(), "pdsch")]
        heard = [block["data"] for block in events_of(run("decode", self.played, *NARROW).stdout, "pdsch")]
        self.assertEqual(heard, sent + sent + sent[:6])

    def test_play_sends_no_more_than_a_node_would(self):
        run("generate", self.signal, "--set", "donor.prb=25", "--gain", 20)
        log = self.play()
        self.assertIn("turned down", log)
        self.assertIn("outside a channel of 6 PRB", log)
        self.assertLess(np.mean(abs(samples_of(self.played)[0]) ** 2), 10 ** (-17 / 10))
        self.assertIn("has 2 channels", self.play("--set", "donor.ports=1", status=2))
        on_usrp = ["--set", "donor.radio={uhd: {device_args: type=virtual}}"]
        self.assertIn("needs this carrier", self.play(*on_usrp, status=2))


if __name__ == "__main__":
    unittest.main()

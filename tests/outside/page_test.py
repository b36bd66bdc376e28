"""The page in a real browser, and its server with real sockets."""
import http.client
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

PROGRAM = os.environ.get("LTE_RELAY", "build/lte-relay")
SAMPLE = Path("tests/data/fdd-mimo-4port-diversity")
HOSTILE = '</script><img src=x onerror="window.harmed=1"> & <!--summary-->'
PAINTED = """
    const canvas = arguments[0];
    const pixels = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
    let coloured = 0;
    for (let i = 0; i < pixels.length; i += 4) coloured += Math.abs(pixels[i] - pixels[i + 2]) > 40;
    return coloured;"""
# By the page's own clock, so that a slow test driver adds nothing.
TIME_TO_STALE = """
    new MutationObserver(() => {
      if (document.body.classList.contains('stale')) window.staleAfterMs ??= performance.now() - heardAt;
    }).observe(document.body, {attributes: true});"""


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1280,900"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Running:
    """The program, until it is stopped."""

    def __init__(self, *words):
        self.log = tempfile.NamedTemporaryFile("w+")
        self.process = subprocess.Popen([PROGRAM, *words], stdout=self.log, stderr=self.log)

    def await_page(self):
        while not (found := re.search(r"http://127\.0\.0\.1:(\d+)/", Path(self.log.name).read_text())):
            assert self.process.poll() is None, Path(self.log.name).read_text()
            time.sleep(0.02)
        self.url, self.port = found[0], int(found[1])
        return self

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(signal.SIGTERM)
        self.process.wait()
        self.log.close()

    def request(self, method, path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def air_seconds(self):
        metrics = self.request("GET", "/metrics")[1]
        found = re.search(r'^lte_relay_air_seconds_total\{node="relay"\} (.*)$', metrics, re.M)
        return float(found[1]) if found else 0


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *words):
        program = Running(*words)
        self.addCleanup(program.stop)
        return program

    def simulate(self, *words, port=0):
        return self.start("sim", *words, "--set", "donor.prb=6", "--web", str(port)).await_page()

    def open(self, url):
        self.browser.get("about:blank")
        self.browser.get_log("browser")  # Of the last page, whose server has gone.
        self.browser.get(url)

    def texts(self, selector):
        """Of what is shown."""
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].filter((each) => !each.closest('[hidden]'))"
            ".map((each) => each.textContent.trim())", selector)

    def until(self, condition):
        """The limit only ends a hang."""
        return WebDriverWait(self.browser, 120, 0.1).until(lambda _: condition())

    def choose(self, node):
        self.browser.find_element(By.XPATH, f"//button[starts-with(., '{node}:')]").click()
        self.until(lambda: self.texts("nav [aria-pressed=true]")[0].startswith(node))

    def assert_unharmed(self):
        self.assertIsNone(self.browser.execute_script("return window.harmed"))
        self.assertEqual(self.texts("img"), [])
        self.assertEqual(self.browser.get_log("browser"), [])

    def assert_pictures(self, count):
        canvases = self.browser.find_elements(By.CSS_SELECTOR, "#sides canvas")
        self.assertEqual(len(canvases), count)
        for canvas in canvases:
            self.assertGreater(self.browser.execute_script(PAINTED, canvas), 20)

    def assert_stale(self, why):
        self.assertIn(why, self.texts("#stale")[0])
        self.assertEqual(self.texts("nav .good"), [])
        self.assertEqual(set(self.texts("#links td + td")), {"–"})
        self.assertTrue(self.browser.title.startswith("STALE"))

    def await_traffic(self, links):
        def carries():
            rates = self.texts("#links td:nth-child(2)")
            return len(rates) == links and all(rate not in ("–", "0.00") for rate in rates) and not self.texts("#stale")
        self.until(carries)

    def test_shows_live_values_and_a_hostile_name_as_text(self):
        config = self.folder / "relay.yaml"
        config.write_text(f"name: '{HOSTILE}'\nbackhaul: {{subframe_config_fdd: 01010101}}\n")
        sim = self.simulate(config)
        self.open(sim.url)
        self.until(lambda: sim.air_seconds() > 2)
        self.await_traffic(3)
        self.assertEqual(self.texts("h1"), [HOSTILE])
        self.assertEqual(self.texts("nav .good"),
                         ["donor: serving", "relay: relaying", "ue1: connected", "ue2: connected"])
        self.assertCountEqual(self.texts("#links td:first-child"), ["donor backhaul", "ue1 access", "ue2 access"])
        mbps, sinr, mcs, rank = self.texts("#links td")[1:5]
        self.assertGreater(float(mbps), 0.2)
        self.assertAlmostEqual(float(sinr), 30, delta=3)
        self.assertGreater(int(mcs), 15)
        self.assertEqual(rank, "1")
        self.assertRegex(self.texts("#links tr + tr td:nth-child(3)")[0], r"^≥ \d+$")
        self.assertGreater(self.texts("#timeline .frames span").count("✓"), 40)
        self.assertEqual(self.texts("#margin"), [])
        self.assert_pictures(8)
        before = self.texts("#clock, #timeline h2")
        self.until(lambda: all(old != new for old, new in zip(before, self.texts("#clock, #timeline h2"))))

        self.choose("donor")
        self.assertEqual(self.texts("#links td:first-child"), ["relay backhaul"])
        self.assert_unharmed()

        self.choose("relay")
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                     {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": False})
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        self.until(lambda: self.browser.execute_script("return innerWidth") == 360)
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)

    def test_a_frozen_or_stopped_program_looks_stale_and_a_smaller_one_is_found_again(self):
        sim = self.simulate()
        self.open(sim.url)
        self.await_traffic(3)
        self.choose("ue2")
        self.await_traffic(1)

        for number in (signal.SIGSTOP, signal.SIGTERM):
            self.browser.execute_script("window.staleAfterMs = null;" + TIME_TO_STALE)
            sim.process.send_signal(number)
            self.until(lambda: re.search(r"No update for ([2-9]|\d\d)", "".join(self.texts("#stale"))))
            self.assertLess(self.browser.execute_script("return staleAfterMs"), 2000)
            self.browser.execute_script("dispatchEvent(new Event('resize'))")  # That draws everything again.
            self.assert_stale("No update")
            if number == signal.SIGSTOP:
                sim.process.send_signal(signal.SIGCONT)
                self.await_traffic(1)

        sim.stop()
        self.simulate("--set", "sim.ues=0", port=sim.port)
        self.until(lambda: self.texts("nav .good") == ["donor: serving", "relay: relaying"])
        self.await_traffic(1)

    def test_a_node_that_stalls_looks_stale_though_its_server_answers(self):
        self.needs_private_network()
        keys = ("config/zeromq.yaml", "--set", "donor.prb=6", "--set", "access.radio.zeromq.peers=0")
        donor = self.start("donor", *keys)
        self.open(self.start("run", *keys, "--web", "0").await_page().url)
        self.await_traffic(1)
        donor.process.send_signal(signal.SIGSTOP)
        self.until(lambda: "has not reported" in "".join(self.texts("#stale")))
        self.assert_stale("relay has not reported")
        donor.process.send_signal(signal.SIGCONT)
        self.await_traffic(1)

    def test_a_relay_on_virtual_usrps_shows_its_search_and_then_its_deadlines(self):
        self.needs_private_network()
        keys = ("config/virtual-usrps.yaml", "--set", "donor.prb=6", "--set", "rehearsal.enabled=true", "--set",
                f"rehearsal.device_args=slowdown=4,air={self.folder}/air")
        self.open(self.start("run", *keys, "--web", "0").await_page().url)
        self.until(lambda: self.texts("#search h2") and self.texts("nav .waiting") == ["relay: searching"])
        self.assertRegex(self.texts("#search h2")[0], r"level is -\d+ dBFS")
        canvas = self.browser.find_element(By.CSS_SELECTOR, "#search canvas")
        self.assertGreater(self.browser.execute_script(PAINTED, canvas), 20)

        self.start("donor", *keys)
        self.await_traffic(1)
        self.until(lambda: self.texts("#margin h2"))
        self.assertRegex(self.texts("#margin h2")[0], r"last second: \d+ missed, \d+ shed")
        self.assertEqual(self.texts("#search"), [])

    def test_shows_the_attach_s1_and_bearers_of_the_full_stack(self):
        self.open(self.simulate("config/full-stack.yaml", "--set", "sim.ues=1").url)
        self.await_traffic(2)
        self.until(lambda: len(self.texts("#bearers tbody tr")) == 2 and self.texts("#delay h2"))
        self.assertEqual(self.texts("#attach .done"), self.texts("#attach li"))
        self.assertEqual(self.texts("#attach li")[-2:], ["Un configuration", "attached"])
        self.assertEqual(self.texts("#s1 .done"), ["up"])
        self.assertEqual(self.texts("#bearers td:first-child"), ["donor uplink", "ue1 downlink"])
        self.assert_unharmed()

    def test_shows_a_layout_on_its_map(self):
        self.open(self.simulate("config/layout.yaml", "--set", "sim.layout.drop=", "--set",
                                "sim.layout.ues.0.at_m=[1540, 0]", "--set", "sim.layout.relays.0.at_m=1500").url)
        places = "return latest?.area?.places.map((place) => [place.name, place.x, place.cell])"
        self.until(lambda: self.browser.execute_script(places) == [["donor", 0, ""], ["relay", 1500, "donor"],
                                                                   ["ue1", 1540, "relay"]])
        canvas = self.browser.find_element(By.CSS_SELECTOR, "#area canvas")
        self.until(lambda: self.browser.execute_script(PAINTED, canvas) > 1000)
        self.assert_unharmed()

    def needs_private_network(self):
        if not os.environ.get("PRIVATE_NETWORK"):
            self.skipTest("radios are opened only in a network namespace of their own")

    def report(self, recording, *words):
        """Opens it, and returns the warnings of the terminal."""
        report = self.folder / "report.html"
        done = subprocess.run([PROGRAM, "decode", recording, *words, "--report", report, "--overwrite"], check=True,
                              capture_output=True, text=True)
        self.open(report.as_uri())
        return re.findall(r"^warning: (.*)", done.stderr, re.M)

    def test_the_report_of_a_recording_needs_no_other_file(self):
        recording = self.folder / "<img src=x onerror=harmed=1>.iq"
        recording.write_bytes((SAMPLE / "capture.sigmf-data").read_bytes()[:-1])
        warnings = self.report(recording, "--format", "ci8", "--rate", "3.84e6", "--config", SAMPLE / "config.yaml")
        self.assertEqual(self.texts("h1"), [recording.name])
        self.assertRegex(self.texts("#summary")[0], r"(?s)cell 396.*0 failed.*<img src=x.*is cut short")
        self.assertEqual(self.texts("#summary .warning"), [f"Warning: {text}" for text in warnings])
        self.assertRegex(self.texts("nav .good")[0], r"^cell 396: (\d+) of \1 blocks")
        self.assertIn("✓", self.texts("#timeline .frames span"))
        self.assert_pictures(4)
        self.assertEqual(self.browser.execute_script("return performance.getEntriesByType('resource')"), [])
        self.assert_unharmed()

    def test_a_report_is_red_if_every_block_failed_and_has_the_warnings_of_its_configuration(self):
        warnings = self.report(SAMPLE / "capture.sigmf-meta", "--config", SAMPLE / "config.yaml", "--set",
                               "backhaul.dl_start_symbol=3", "--set", "donor.prb=25")
        self.assertRegex(self.texts("nav .bad")[0], r"^cell 396: 0 of \d+ blocks")
        self.assertRegex("".join(warnings), "donor.prb")
        self.assertEqual(self.texts("#summary .warning"), [f"Warning: {text}" for text in warnings])

    def test_the_report_of_an_unknown_cell_lists_its_broadcast_within_the_recorded_band(self):
        keys = ("--set", "donor.radio.kind=file", "--set", f"donor.radio.file.transmit={self.folder}/cell.sigmf-meta",
                "--set", "donor.radio.sample_rate_hz=5.76e6")
        subprocess.run([PROGRAM, "donor", "config/fdd.yaml", *keys, "--duration", "0.2"], check=True,
                       capture_output=True)
        self.report(self.folder / "cell.sigmf-meta")
        self.assertEqual(self.texts("#tallies td:first-child"), ["SIB1", "other system information"])
        self.assertEqual(self.texts("#blocks td")[1::4].count("SIB1"), 10)
        self.assertEqual(len(self.texts("nav .good")), 1)
        self.assertNotRegex(" ".join(self.texts("header, main")), "(?i)relay|backhaul")
        spectrum = self.browser.execute_script("return latest.node.sides[0].received.spectrum")
        self.assertAlmostEqual(spectrum[0][0], -2.88, delta=0.04)
        self.assertAlmostEqual(spectrum[-1][0], 2.88, delta=0.04)

    def test_stuck_and_senseless_clients_hold_nothing_up(self):
        sim = self.simulate("--set", "sim.ues=0")
        for request in (b"GET /events HTTP/1.1\r\n\r\n", b"GET /", b"\x00\xff" * 9000, b"GET /events?node=9\r\n\r\n"):
            client = socket.socket()
            self.addCleanup(client.close)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
            client.connect(("127.0.0.1", sim.port))
            client.sendall(request)
        before = sim.air_seconds()
        self.until(lambda: sim.air_seconds() > before + 2)

    def test_only_reads_and_only_under_a_name_of_this_machine(self):
        sim = self.simulate()
        self.assertEqual(sim.request("POST", "/")[0], 405)
        self.assertEqual(sim.request("GET", "/../etc/passwd")[0], 404)
        self.assertEqual(sim.request("GET", "/events?node=4")[0], 404)
        self.assertEqual(sim.request("GET", "/", Host="rebound.example")[0], 403)
        self.assertEqual(sim.request("GET", "/", Host=f"localhost:{sim.port}")[0], 200)


def enter_private_network():
    """Starts this file again in a network namespace, if the system allows that: UHD's discovery broadcasts."""
    if os.environ.get("PRIVATE_NETWORK"):
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    elif subprocess.run(["unshare", "-rn", "true"]).returncode == 0:
        os.execvpe("unshare", ["unshare", "-rn", sys.executable, *sys.argv], {**os.environ, "PRIVATE_NETWORK": "1"})


if __name__ == "__main__":
    enter_private_network()
    unittest.main(verbosity=2)

"""The page in a real browser, and its server with real sockets."""
import http.client
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

PROGRAM = os.environ.get("LTE_RELAY", "build/lte-relay")
HOSTILE = '</script><img src=x onerror="window.harmed=1"> & <!--summary-->'
PAINTED = """
    const canvas = arguments[0];
    const pixels = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
    let coloured = 0;
    for (let i = 0; i < pixels.length; i += 4) coloured += Math.abs(pixels[i] - pixels[i + 2]) > 40;
    return coloured;"""


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1280,900"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        config = cls.folder / "relay.yaml"
        config.write_text(f"name: '{HOSTILE}'\ndonor: {{prb: 6}}\nbackhaul: {{subframe_config_fdd: 01010101}}\n")
        log = cls.folder / "log"
        with log.open("w") as out:
            sim = subprocess.Popen([PROGRAM, "sim", config, "--web", "0"], stdout=out, stderr=out)
        cls.addClassCleanup(sim.wait)
        cls.addClassCleanup(sim.send_signal, signal.SIGINT)
        while not (found := re.search(r"http://127\.0\.0\.1:(\d+)/", log.read_text())):
            assert sim.poll() is None, log.read_text()
            time.sleep(0.02)
        cls.url, cls.port = found[0], int(found[1])
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)", selector)

    def until(self, condition):
        """The limit only ends a hang."""
        return WebDriverWait(self.browser, 120, 0.1).until(lambda _: condition())

    def assert_unharmed(self):
        self.assertIsNone(self.browser.execute_script("return window.harmed"))
        self.assertEqual(self.texts("img"), [])
        self.assertEqual(self.browser.get_log("browser"), [])

    def assert_pictures(self, count):
        canvases = self.browser.find_elements(By.CSS_SELECTOR, "#sides canvas")
        self.assertEqual(len(canvases), count)
        for canvas in canvases:
            self.assertGreater(self.browser.execute_script(PAINTED, canvas), 20)

    def request(self, method, path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def air_seconds(self):
        metrics = self.request("GET", "/metrics")[1]
        found = re.search(r'^lte_relay_air_seconds_total\{node="relay"\} (.*)$', metrics, re.M)
        return float(found[1]) if found else 0

    def test_shows_live_values_and_a_hostile_name_as_text(self):
        self.browser.get(self.url)
        self.until(lambda: self.air_seconds() > 2 and len(self.texts("#links tr")) == 3)
        self.assertEqual(self.texts("h1"), [HOSTILE])
        self.assertIn("relay: relaying", self.texts("nav button"))
        peer, mbps, sinr, mcs = self.texts("#links td")[:4]
        self.assertEqual(peer, "backhaul, cell 17")
        self.assertGreater(float(mbps), 0.2)
        self.assertAlmostEqual(float(sinr), 30, delta=3)
        self.assertGreater(int(mcs), 15)
        self.assertGreater(self.texts("#timeline span").count("✓"), 40)
        self.assert_pictures(8)
        before = self.texts("#clock, #timeline-note")
        self.until(lambda: all(old != new for old, new in zip(before, self.texts("#clock, #timeline-note"))))

        self.browser.find_element(By.XPATH, "//button[starts-with(., 'donor')]").click()
        self.until(lambda: self.texts("#links td")[0] == "backhaul, relay 10.45.1.1")
        self.assert_unharmed()

    def test_fits_a_narrow_screen(self):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                     {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": False})
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        self.browser.get(self.url)
        self.until(lambda: len(self.texts("#sides canvas")) == 8)
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)

    def test_the_report_of_a_recording_needs_no_other_file(self):
        sample = Path("tests/data/fdd-mimo-4port-diversity")
        recording = self.folder / "<img src=x onerror=harmed=1>.iq"
        recording.write_bytes((sample / "capture.sigmf-data").read_bytes()[:-1])
        report = self.folder / "report.html"
        subprocess.run([PROGRAM, "decode", recording, "--format", "ci8", "--rate", "3.84e6", "--config",
                        sample / "config.yaml", "--report", report], check=True, capture_output=True)
        self.browser.get(report.as_uri())
        self.assertEqual(self.texts("h1"), [recording.name])
        self.assertRegex(self.texts("#summary")[0], r"(?s)cell 396.*0 failed.*<img src=x.*is cut short")
        self.assertIn("✓", self.texts("#timeline span"))
        self.assert_pictures(4)
        self.assertEqual(self.browser.execute_script("return performance.getEntriesByType('resource')"), [])
        self.assert_unharmed()

    def test_stuck_and_senseless_clients_hold_nothing_up(self):
        for request in (b"GET /events HTTP/1.1\r\n\r\n", b"GET /", b"\x00\xff" * 9000, b"GET /events?node=9\r\n\r\n"):
            client = self.enterContext(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
            client.connect(("127.0.0.1", self.port))
            client.sendall(request)
        before = self.air_seconds()
        self.until(lambda: self.air_seconds() > before + 2)

    def test_only_reads_and_only_under_a_name_of_this_machine(self):
        self.assertEqual(self.request("POST", "/")[0], 405)
        self.assertEqual(self.request("GET", "/../etc/passwd")[0], 404)
        self.assertEqual(self.request("GET", "/events?node=4")[0], 404)
        self.assertEqual(self.request("GET", "/", Host="rebound.example")[0], 403)
        self.assertEqual(self.request("GET", "/", Host=f"localhost:{self.port}")[0], 200)


if __name__ == "__main__":
    unittest.main()

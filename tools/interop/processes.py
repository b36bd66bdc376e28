"""Programs that run beside each other, with a log each."""

import os
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# For any one step. It is there to end a hang, and must not be met by a machine that is only slow.
PATIENCE_S = 600


class Failure(Exception):
    """A case did not do what it should."""


class Processes:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._started: list[subprocess.Popen[bytes]] = []
        self._needed: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, command: list[str], needed: bool = False) -> subprocess.Popen[bytes]:
        """The kernel ends it if we are killed outright. A wait fails once a `needed` one has ended."""
        with (self.folder / f"{name}.log").open("ab") as log:
            process = subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *command], cwd=self.folder,
                                       stdin=subprocess.PIPE, stdout=log, stderr=log)
        self._started.append(process)
        if needed:
            self._needed[name] = process
        return process

    def kill(self, name: str) -> None:
        """Ends a needed one as a crash would."""
        process = self._needed.pop(name)
        process.kill()
        process.wait()

    def end(self, name: str) -> int:
        """Asks a needed one to end, and returns its status."""
        process = self._needed.pop(name)
        process.terminate()
        return self.finish(process)

    def cost(self, name: str) -> tuple[float, float]:
        """A needed one's CPU seconds so far, and the most megabytes that it has had resident."""
        folder = Path(f"/proc/{self._needed[name].pid}")
        user, system = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
        peak_kb = re.findall(r"VmHWM:\s*(\d+)", (folder / "status").read_text())[0]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK"), int(peak_kb) / 1024

    def log(self, name: str) -> str:
        """Empty before it has started."""
        file = self.folder / f"{name}.log"
        return file.read_text(errors="replace") if file.exists() else ""

    def wait(self, what: str, result: Callable[[], T | None]) -> T:
        """Repeats `result` until it gives something true."""
        deadline = time.monotonic() + PATIENCE_S
        while not (value := result()):
            for name, process in self._needed.items():
                if process.poll() is not None:
                    raise Failure(f"{name} has ended: {self.log(name).strip().splitlines()[-1:]}")
            if time.monotonic() > deadline:
                raise Failure(f"waited {PATIENCE_S} s for {what}")
            time.sleep(0.05)
        return value

    def wait_for_line(self, name: str, pattern: str) -> re.Match[str]:
        return self.wait(f"'{pattern}' from {name}", lambda: re.search(pattern, self.log(name)))

    def finish(self, process: subprocess.Popen[bytes]) -> int:
        self.wait("a program to end", lambda: process.poll() is not None)
        return process.returncode

    def stop(self) -> None:
        for process in self._started:
            process.terminate()
        deadline = time.monotonic() + 10
        for process in self._started:
            try:
                process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            if process.stdin:
                process.stdin.close()
        self._started.clear()
        self._needed.clear()

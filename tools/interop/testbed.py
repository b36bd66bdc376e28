"""One network from srsEPC to srsUE, with our nodes in the middle, and the traffic that is sent through it."""

import json
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from processes import Failure, Processes
from srsran import CORE_ADDRESS, Srsran, address_of

TOP = Path(__file__).resolve().parents[2]
ATTACH_LIMIT_S = 20  # Of air time, which is the same on any machine.


@dataclass
class Setup:
    in_band: bool
    prb: int = 15
    ues: int = 1
    keys: dict[str, object] = field(default_factory=dict)  # Ours, and the options of srsRAN's three programs.
    epc: dict[str, object] = field(default_factory=dict)
    enb: dict[str, object] = field(default_factory=dict)
    ue: dict[str, object] = field(default_factory=dict)


def output_of(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise Failure(f"{' '.join(command)} failed: {done.stderr.strip()}")
    return done.stdout


def at(ue: int | None) -> list[str]:
    """Runs a command on a UE, or with None in the core."""
    return [] if ue is None else ["nsenter", f"--net=/run/netns/ue{ue}"]


class Testbed:
    server = CORE_ADDRESS  # What the UEs send to.
    first_ue = 0

    def __init__(self, program: Path, srsran: Srsran, processes: Processes, setup: Setup) -> None:
        self.program = program
        self.srsran = srsran
        self.processes = processes
        self.setup = setup

    def _ours(self, command: str) -> list[str]:
        setup = self.setup
        keys: dict[str, object] = {"donor.prb": setup.prb, "access.radio.zeromq.peers": setup.ues}
        keys |= {f"{side}.radio.zeromq.timeout_s": 600 for side in ("interworking", "donor", "backhaul", "access")}
        file = TOP / "config" / f"interworking-{'in-band' if setup.in_band else 'outband'}.yaml"
        return [str(self.program), command, str(file), *(f"--set={k}={v}" for k, v in {**keys, **setup.keys}.items())]

    @staticmethod
    def add_namespace(ue: int) -> None:
        output_of("ip", "netns", "add", f"ue{ue}")
        # Router solicitations would wake an idle UE.
        output_of(*at(ue), "sysctl", "-qe", "net.ipv6.conf.default.disable_ipv6=1")

    def start(self) -> None:
        setup, processes = self.setup, self.processes
        if not self.srsran.has("srsue"):
            raise Failure("srsUE is not built")
        processes.start("srsepc", self.srsran.epc(processes.folder, setup.ues, setup.epc), needed=True)
        processes.wait_for_line("srsepc", "SP-GW Initialized")
        enb_port = 4000 if setup.in_band else 2000
        processes.start("srsenb", self.srsran.enb(processes.folder, setup.prb, enb_port, setup.enb), needed=True)
        for ue in range(setup.ues):
            self.add_namespace(ue)
            processes.start(f"srsue{ue}", self.srsran.ue(ue, setup.prb, 2100 + 10 * ue, setup.ue), needed=True)
        for ue in range(setup.ues):
            processes.wait_for_line(f"srsue{ue}", "Attaching UE")
        if setup.in_band:
            processes.start("donor", self._ours("donor"), needed=True)
        processes.start("relay", self._ours("run"), needed=True)
        for ue in range(setup.ues):
            self.expect(f"srsue{ue}", "Network attach successful", ATTACH_LIMIT_S)
        processes.wait("the bearers", lambda: processes.log("srsepc").count("Sending EMM Information") >= setup.ues)

    def ues(self) -> range:
        return range(self.first_ue, self.first_ue + self.setup.ues)

    def stop(self) -> None:
        self.processes.stop()
        output_of("ip", "-all", "netns", "delete")

    def air_seconds(self) -> int:
        return len(re.findall(r"relay: \d+ s,", self.processes.log("relay")))

    def wait_until(self, air_seconds: int) -> None:
        self.processes.wait(f"second {air_seconds} of air time", lambda: self.air_seconds() >= air_seconds)

    def expect(self, name: str, line: str, within_s: int, times: int = 1) -> None:
        end = self.air_seconds() + within_s
        self.processes.wait(line, lambda: self.processes.log(name).count(line) >= times or self.air_seconds() > end)
        if self.processes.log(name).count(line) < times:
            raise Failure(f"{name} has not said '{line}' in {within_s} s of air time")

    def lost_pings(self, routes: list[tuple[int | None, str]], sizes: list[int]) -> int:
        """Sends a ping of each size on each route at once, and gives the answers 5 s of air time."""
        pings = [self.processes.start("ping", [*at(ue), "ping", "-n", "-c1", "-W600", f"-s{size}", address])
                 for ue, address in routes for size in sizes]
        end = self.air_seconds() + 5
        self.processes.wait("pings", lambda: all(p.poll() is not None for p in pings) or self.air_seconds() > end)
        return sum(ping.poll() != 0 for ping in pings)

    def ping(self, count: int = 100, may_lose: int = 0) -> str:
        """From every UE, in sizes up to a full packet."""
        routes: list[tuple[int | None, str]] = [(ue, self.server) for ue in self.ues()]
        sizes = [56 + (1472 - 56) * number // (count - 1) for number in range(count)]
        lost = sum(self.lost_pings(routes, sizes[first:first + 4]) for first in range(0, count, 4))
        result = f"{lost} of {count * len(routes)} pings lost"
        if lost > may_lose:
            raise Failure(result)
        return result

    def capacity_mbps(self, direction: str) -> float:
        """Of the slower of our two hops."""
        plan = json.loads(output_of(*self._ours("plan"), "--json", "--set=donor.ports=1"))
        return float(plan["capacity"]["end_to_end"][f"{direction}_mbps"])

    def transfer_mbps(self, direction: str, seconds: int = 10, ue: int = 0,
                      meanwhile: Callable[[], None] = lambda: None) -> float:
        """What the receiving socket of an iperf3 run takes in, after a second or two for TCP to gather speed."""
        sender, receiver, address = (None, ue, address_of(ue)) if direction == "downlink" else (ue, None, self.server)
        start = self.processes.start
        server = start("iperf3", [*at(receiver), "iperf3", "-s", "-1", "-i0", "-B", address, "--rcv-timeout", "600000"])
        self.processes.wait("iperf3", lambda: output_of(*at(receiver), "ss", "-Hltn", "src", address))
        # BBR would pace by the wall clock, which air time does not follow.
        client = start("iperf3", [*at(sender), "iperf3", "-c", address, "-t3000", "-i0", "-Ccubic", "-w160K"])

        def received_bytes(second: int) -> int:
            self.wait_until(second)
            sockets = output_of(*at(receiver), "ss", "-Htni", "src", address)
            return max(map(int, re.findall(r"bytes_received:(\d+)", sockets)), default=0)

        first = self.air_seconds() + 2
        before = received_bytes(first)
        meanwhile()
        last = max(first + seconds, self.air_seconds() + 1)
        mbps = 8e-6 * (received_bytes(last) - before) / (last - first)
        client.kill()
        server.kill()
        return mbps

"""srsEPC and srsENB on their example settings, and one node of ours that attaches to them as a subscriber."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass

from processes import Failure
from srsran import KEY, SAMPLE_RATES_HZ, imsi_of
from testbed import ATTACH_LIMIT_S, TOP, Setup, Testbed, at, output_of


@dataclass(frozen=True)
class Hop:
    """Where the samples of one hop cross. Nodes have network namespaces of their own, so the sockets are files."""

    name: str
    ports: int

    def address(self, end: str) -> str:
        return f"ipc://{self.name}-{end}"

    def each_port(self, end: str) -> list[str]:
        return [self.address(f"{end}{port}") for port in range(self.ports)]

    @property
    def enb_end(self) -> tuple[list[str], list[str]]:
        """Where it sends, and where it hears."""
        return self.each_port("enb-tx"), [self.address("enb-rx")]

    @property
    def ue_end(self) -> tuple[list[str], list[str]]:
        return [self.address("ue-tx")], self.each_port("ue-rx")


def our_radio(sends: list[str], hears: list[str]) -> dict[str, object]:
    return {"radio.zeromq.timeout_s": 600, "radio.zeromq.transmit_ports": json.dumps(sends),
            "radio.zeromq.receive_ports": json.dumps(hears)}


@dataclass
class UsimSetup(Setup):
    in_band: bool = False
    node: str = "relay"  # Or "ue".
    mode: int = 1
    qci: int = 7
    algorithm: str = "milenage"
    attaches: bool = True

    @property
    def ports(self) -> int:
        return 1 if self.mode == 1 else 2

    @property
    def section(self) -> str:
        return "backhaul" if self.node == "relay" else "ue"


class UsimTestbed(Testbed):
    """The samples pass through the go-between, which is also the clock of air time."""

    setup: UsimSetup

    def _radio(self, sends: list[str], hears: list[str]) -> dict[str, object]:
        ports = [f"{way}_port{i}={address}" for way, addresses in (("tx", sends), ("rx", hears))
                 for i, address in enumerate(addresses)]
        return {"rf.device_args": ",".join([*ports, f"base_srate={SAMPLE_RATES_HZ[self.setup.prb]}"])}

    @property
    def backhaul(self) -> Hop:
        return Hop("backhaul", self.setup.ports)

    def start_go_between(self, hop: Hop) -> None:
        (enb_sends, enb_hears), (ue_sends, ue_hears) = hop.enb_end, hop.ue_end
        downlinks = [end for pair in zip(enb_sends, ue_hears) for end in pair]
        program, rate = self.program.with_name("zeromq-go-between"), SAMPLE_RATES_HZ[self.setup.prb]
        self.processes.start(hop.name, [str(program), str(rate), f"{hop.name}.clock", *ue_sends, *enb_hears,
                                        *downlinks], needed=True)

    def start_network(self) -> None:
        setup, processes = self.setup, self.processes
        subscribers = self.srsran.subscribers(processes.folder, 1, setup.qci, setup.algorithm[:3])
        processes.start("srsepc", self.srsran.command("srsepc", {**subscribers, **setup.epc}), needed=True)
        processes.wait_for_line("srsepc", "SP-GW Initialized")
        self.start_go_between(self.backhaul)
        self.start_enb()
        self.add_namespace(0)

    def enb_options(self, hop: Hop) -> dict[str, object]:
        setup = self.setup
        return {**self.srsran.stock_enb(setup.prb), **self._radio(*hop.enb_end), "enb.tm": setup.mode,
                "enb.nof_ports": setup.ports, **setup.enb}

    def start_enb(self) -> None:
        self.start_cell("srsenb", self.srsran.command("srsenb", self.enb_options(self.backhaul)))

    def start_cell(self, name: str, command: list[str]) -> None:
        starts = self.processes.log("backhaul").count("the eNB is here")
        self.processes.start(name, command, needed=True)
        self.processes.wait("the eNB", lambda: self.processes.log("backhaul").count("the eNB is here") > starts)

    def kill(self, name: str) -> None:
        """Of one end of the backhaul."""
        gone = self.processes.log("backhaul").count("is gone")
        self.processes.kill(name)
        self.processes.wait("the go-between", lambda: self.processes.log("backhaul").count("is gone") > gone)

    def usim(self) -> dict[str, object]:
        (self.processes.folder / "keys.yaml").write_text(f"k: {KEY}\nopc: {KEY}\n")
        (self.processes.folder / "keys.yaml").chmod(0o600)
        return {"usim.imsi": f"'{imsi_of(0)}'", "usim.algorithm": self.setup.algorithm, "usim.key_file": "keys.yaml",
                "usim.state_file": "sqn"}

    def start(self) -> None:
        setup = self.setup
        self.start_network()
        keys: dict[str, object] = {"usim": "{}", **self.usim(), "receive_antennas": setup.ports,
                                   **our_radio(*self.backhaul.ue_end), **setup.keys}
        command = [str(self.program), "run" if setup.node == "relay" else "ue", str(TOP / "config/stock-enb.yaml"),
                   f"--set=donor.prb={setup.prb}", *(f"--set={setup.section}.{k}={v}" for k, v in keys.items()),
                   "--events=events.jsonl", "--pcap=capture.pcap"]
        self.processes.start("node", [*at(0), *command], needed=True)
        if setup.attaches:
            self.expect("node", "registered in PLMN", ATTACH_LIMIT_S)
            self.wait_for_bearer()

    def start_srsue(self) -> None:
        """In place of our node, with the same cell."""
        self.start_network()
        self.launch_srsue(0, *self.backhaul.ue_end)
        self.expect("srsue0", "Network attach successful", ATTACH_LIMIT_S)
        self.wait_for_bearer()

    def launch_srsue(self, ue: int, sends: list[str], hears: list[str]) -> None:
        values = self._radio(sends, hears) | {"rf.nof_antennas": self.setup.ports} | self.setup.ue
        self.processes.start(f"srsue{ue}", self.srsran.ue(ue, self.setup.prb, 0, values), needed=True)

    def wait_for_bearer(self) -> None:
        self.expect("srsepc", "Sending EMM Information", ATTACH_LIMIT_S)
        self.processes.wait("the address", lambda: "inet" in output_of(*at(0), "ip", "-4", "address"))

    def air_milliseconds(self) -> int:
        clock = self.processes.folder / "backhaul.clock"
        return int.from_bytes(clock.read_bytes(), sys.byteorder) if clock.exists() else 0

    def air_seconds(self) -> int:
        return self.air_milliseconds() // 1000

    def seconds_until_ping(self, limit_s: int) -> int:
        """Pings the core once a second of air time, until one is answered."""
        start, pings = self.air_seconds(), list[subprocess.Popen[bytes]]()
        while not any(ping.poll() == 0 for ping in pings):
            if self.air_seconds() > start + limit_s:
                raise Failure(f"no ping was answered in {limit_s} s of air time")
            pings.append(self.processes.start("ping", [*at(self.first_ue), "ping", "-nc1", "-W600", self.server]))
            self.wait_until(self.air_seconds() + 1)
        return self.air_seconds() - start

    def events(self, kind: str) -> list[dict[str, object]]:
        """Once the node has stopped. Those of broadcast channels are left out."""
        lines = (self.processes.folder / "events.jsonl").read_text().splitlines()
        events = (json.loads(line) for line in lines if re.search(f'"event": ?"{kind}"', line))
        return [event for event in events if 0x3d <= event.get("rnti", 0x3d) <= 0xfff3]

    def require_no_key_in_output(self) -> None:
        for name in ("node.log", "events.jsonl", "capture.pcap", "sqn"):
            content = (self.processes.folder / name).read_bytes()
            if KEY.encode() in content.lower() or bytes.fromhex(KEY) in content:
                raise Failure(f"{name} holds the subscriber's key")

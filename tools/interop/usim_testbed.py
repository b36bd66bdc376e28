"""srsEPC and srsENB on their example settings, and one node of ours that attaches to them as a subscriber."""

import json
import re
import subprocess
from dataclasses import dataclass

from processes import Failure
from srsran import CORE_ADDRESS, KEY, SAMPLE_RATES_HZ, imsi_of
from testbed import ATTACH_LIMIT_S, TOP, Setup, Testbed, at, output_of

# The node has a network namespace of its own, so the samples cross in sockets that are files.
ENB_SENDS, ENB_HEARS, UE_SENDS, UE_HEARS = (f"ipc://{name}" for name in ("enb-tx", "enb-rx", "ue-tx", "ue-rx"))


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

    def _each_port(self, address: str) -> list[str]:
        return [f"{address}{port}" for port in range(self.setup.ports)]

    def start_network(self) -> None:
        setup, processes = self.setup, self.processes
        subscribers = self.srsran.subscribers(processes.folder, 1, setup.qci, setup.algorithm[:3])
        processes.start("srsepc", self.srsran.command("srsepc", {**subscribers, **setup.epc}), needed=True)
        processes.wait_for_line("srsepc", "SP-GW Initialized")
        downlinks = [end for pair in zip(self._each_port(ENB_SENDS), self._each_port(UE_HEARS)) for end in pair]
        processes.start("go-between", [str(self.program.with_name("zeromq-go-between")),
                                       str(SAMPLE_RATES_HZ[setup.prb]), UE_SENDS, ENB_HEARS, *downlinks], needed=True)
        self.start_enb()
        self.add_namespace(0)

    def start_enb(self) -> None:
        setup = self.setup
        starts = self.processes.log("go-between").count("is here")
        values: dict[str, object] = {
            **self.srsran.stock_enb(setup.prb), **self._radio(self._each_port(ENB_SENDS), [ENB_HEARS]),
            "enb.tm": setup.mode, "enb.nof_ports": setup.ports, **setup.enb}
        self.processes.start("srsenb", self.srsran.command("srsenb", values), needed=True)
        self.processes.wait("the eNB", lambda: self.processes.log("go-between").count("is here") > starts)

    def kill_enb(self) -> None:
        self.processes.kill("srsenb")
        self.processes.wait_for_line("go-between", "is gone")

    def start(self) -> None:
        setup = self.setup
        self.start_network()
        (self.processes.folder / "keys.yaml").write_text(f"k: {KEY}\nopc: {KEY}\n")
        (self.processes.folder / "keys.yaml").chmod(0o600)
        keys: dict[str, object] = {
            "usim": f"{{imsi: '{imsi_of(0)}', algorithm: {setup.algorithm}, key_file: keys.yaml, state_file: sqn}}",
            "receive_antennas": setup.ports, "radio.zeromq.timeout_s": 600, "radio.zeromq.transmit_ports": UE_SENDS,
            "radio.zeromq.receive_ports": json.dumps(self._each_port(UE_HEARS)), **setup.keys}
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
        values: dict[str, object] = {
            **self._radio([UE_SENDS], self._each_port(UE_HEARS)), "rf.nof_antennas": self.setup.ports}
        self.processes.start("srsue0", self.srsran.ue(0, self.setup.prb, 0, values), needed=True)
        self.expect("srsue0", "Network attach successful", ATTACH_LIMIT_S)
        self.wait_for_bearer()

    def wait_for_bearer(self) -> None:
        self.expect("srsepc", "Sending EMM Information", ATTACH_LIMIT_S)
        self.processes.wait("the address", lambda: "inet" in output_of(*at(0), "ip", "-4", "address"))

    def air_seconds(self) -> int:
        return self.processes.log("go-between").count("air: ")

    def seconds_until_ping(self, limit_s: int) -> int:
        """Pings the core once a second of air time, until one is answered."""
        start, pings = self.air_seconds(), list[subprocess.Popen[bytes]]()
        while not any(ping.poll() == 0 for ping in pings):
            if self.air_seconds() > start + limit_s:
                raise Failure(f"no ping was answered in {limit_s} s of air time")
            pings.append(self.processes.start("ping", [*at(0), "ping", "-n", "-c1", "-W600", CORE_ADDRESS]))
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

"""srsUE on a relay that is an eNB, whose S1 crosses its own bearer to srsEPC or to our donor's built-in core."""

import dataclasses
import json
import socket
import struct
from dataclasses import dataclass
from pathlib import Path

from core_host import MME_ADDRESS, OUR_ADDRESS, CoreHost
from processes import Failure, Processes
from srsran import CORE_ADDRESS, KEY, Srsran, address_of, imsi_of
from testbed import ATTACH_LIMIT_S, at, output_of
from usim_testbed import Hop, UsimSetup, UsimTestbed, our_radio

# srsUE waits 10 s after a connection that is refused, and the relay must attach before it.
TWO_HOPS_LIMIT_S = 3 * ATTACH_LIMIT_S


@dataclass
class S1Setup(UsimSetup):
    """In-band the donor is ours, and outband it is srsENB. `keys` have their whole paths."""

    qci: int = 9
    built_in_core: bool = False
    relay_restarts: bool = False  # Its UE's samples then pass through a go-between too.
    keeps_outputs: bool = True  # The relay writes its events and a capture.


class S1Testbed(UsimTestbed):
    """Subscriber 0 is the relay, and the srsUEs count from 1."""

    setup: S1Setup
    first_ue = 1
    s1_is_up = "Sending S1 Setup Response"  # A line of the core's log.

    def __init__(self, program: Path, srsran: Srsran, processes: Processes, setup: S1Setup) -> None:
        super().__init__(program, srsran, processes, setup)
        self.core = CoreHost(processes, srsran.preload is None)
        self.server = CORE_ADDRESS if setup.built_in_core else OUR_ADDRESS

    @property
    def donor(self) -> str:
        return "donor" if self.setup.in_band else "srsenb"

    def _access(self, ue: int) -> Hop:
        return Hop(f"access{ue}", self.setup.ports)

    def _srsue_end(self, ue: int) -> tuple[list[str], list[str]]:
        """With two antennas, srsUE sends only zeros unless each has a port to send on."""
        hop = self._access(ue)
        return hop.ue_end if hop.ports == 1 else (hop.each_port("ue-tx"), hop.each_port("ue-rx"))

    def _write_file(self) -> None:
        """One file serves our donor and our relay."""
        setup = self.setup
        keys: dict[str, object] = {
            "donor.prb": setup.prb, "backhaul.attach": "usim",
            "backhaul.receive_antennas": setup.ports, "access.pci": 42, "access.ports": setup.ports,
            "access.users.transmission_mode": setup.mode, "access.users.receive_antennas": setup.ports,
            "access.receive_antennas": setup.ports, "access.radio.zeromq.peers": setup.ues}
        keys |= {f"backhaul.{key}": value for key, value in self.usim().items()}
        # Without a go-between, our sockets are the ones that the UE's end would have met there.
        ends = [self._access(ue).enb_end if setup.relay_restarts else self._srsue_end(ue)[::-1] for ue in self.ues()]
        sends, hears = ([address for end in ends for address in end[way]] for way in (0, 1))
        radios = {"backhaul": our_radio(*self.backhaul.ue_end), "access": our_radio(sends, hears)}
        if setup.in_band:
            radios["donor"] = our_radio(*self.backhaul.enb_end)
            keys |= {"donor.pci": 17, "donor.ports": setup.ports, "backhaul.transmission_mode": setup.mode,
                     "backhaul.subframe_config_fdd": "'01010101'", "backhaul.distance_m": 0}
        for side, radio in radios.items():
            keys |= {f"{side}.{key}": value for key, value in (radio | {"radio.kind": "zeromq"}).items()}
        if setup.built_in_core:
            keys["donor.address"] = CORE_ADDRESS
            for ue in range(setup.ues + 1):
                keys[f"core.subscribers.{ue}"] = json.dumps(
                    {"imsi": imsi_of(ue), "k": KEY, "opc": KEY, "address": address_of(ue)})
        else:
            keys["core.mme"] = MME_ADDRESS
        (self.processes.folder / "network.yaml").write_text(as_yaml({**keys, **setup.keys}))

    def start_core(self) -> None:
        setup, processes = self.setup, self.processes
        # Its paging timer runs on the wall clock.
        values = {**self.srsran.subscribers(processes.folder, setup.ues + 1, setup.qci), "mme.paging_timer": 60,
                  "mme.mme_bind_addr": MME_ADDRESS, "spgw.gtpu_bind_addr": MME_ADDRESS, **setup.epc}
        starts = processes.log("core").count("SP-GW Initialized")
        self.core.boot(dataclasses.replace(self.srsran, preload=None).command("srsepc", values))
        processes.wait("srsEPC", lambda: processes.log("core").count("SP-GW Initialized") > starts)

    def enb_options(self, hop: Hop) -> dict[str, object]:
        return {**super().enb_options(hop), "enb.mme_addr": MME_ADDRESS, "enb.gtp_bind_addr": OUR_ADDRESS,
                "enb.s1c_bind_addr": OUR_ADDRESS}

    def start_donor(self) -> None:
        if self.setup.in_band:
            self.start_cell("donor", [str(self.program), "donor", "network.yaml"])
        else:
            answers = self.processes.log("core").count(self.s1_is_up)
            self.start_enb()
            # Until then it would reject the relay for 10 s.
            self.processes.wait("the eNB's S1", lambda: self.processes.log("core").count(self.s1_is_up) > answers)

    def start_relay(self) -> None:
        outputs = ["--events=events.jsonl", "--pcap=capture.pcap", "--overwrite"] if self.setup.keeps_outputs else []
        self.processes.start("node", [*at(0), str(self.program), "run", "network.yaml", *outputs], needed=True)

    def start(self) -> None:
        if not self.srsran.has("srsue"):
            raise Failure("srsUE is not built")
        self._write_file()
        if not self.setup.built_in_core:
            self.start_core()
        self.add_namespace(0)
        for ue in self.ues():
            self.add_namespace(ue)
            if self.setup.relay_restarts:
                self.start_go_between(self._access(ue))
            self.launch_srsue(ue, *self._srsue_end(ue))
        self.start_go_between(self.backhaul)
        self.start_donor()
        self.start_relay()
        for ue in self.ues():
            self.expect(f"srsue{ue}", "Network attach successful", TWO_HOPS_LIMIT_S)
        self.wait_until(self.air_seconds() + 2)
        for ue in (0, *self.ues()):
            self.add_route(ue)

    def add_route(self, ue: int) -> None:
        device = self.processes.wait("an address", lambda: output_of(*at(ue), "ip", "-4", "-br", "address").split())[0]
        output_of(*at(ue), "ip", "route", "replace", self.server, "dev", device)

    def stop(self) -> None:
        self.core.crash()
        super().stop()

    def round_trip_ms(self, ue: int, number: int) -> int:
        """Of one ping from our host, in air time."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM, socket.IPPROTO_ICMP) as icmp:
            icmp.settimeout(60)
            start = self.air_milliseconds()
            icmp.sendto(struct.pack("!BBHHH56x", 8, 0, 0, 0, number), (address_of(ue), 0))
            try:
                icmp.recv(2000)
            except TimeoutError as error:
                raise Failure("a ping was lost") from error
            return self.air_milliseconds() - start


class StockChain(S1Testbed):
    """srsUE and a second srsENB in the place of our relay."""

    def start_relay(self) -> None:
        self.launch_srsue(0, *self.backhaul.ue_end)
        self.expect("srsue0", "Network attach successful", ATTACH_LIMIT_S)
        self.add_route(0)
        output_of(*at(0), "ip", "route", "add", MME_ADDRESS, "via", CORE_ADDRESS)
        values = {**self.enb_options(self._access(1)), **self._radio(*self._access(1).ue_end[::-1]), "enb.enb_id": 2,
                  "enb.gtp_bind_addr": address_of(0), "enb.s1c_bind_addr": address_of(0)}
        self.processes.start("node", [*at(0), *self.srsran.command("srsenb", values)], needed=True)


def as_yaml(keys: dict[str, object]) -> str:
    """Nests keys such as `donor.prb`, whose values are YAML already."""
    lines: list[str] = []
    before: list[str] = []
    for path, value in sorted(keys.items(), key=lambda item: item[0].split(".")):
        *sections, name = path.split(".")
        lines += [f"{'  ' * depth}{section}:" for depth, section in enumerate(sections)
                  if sections[:depth + 1] != before[:depth + 1]]
        lines.append(f"{'  ' * len(sections)}{name}: {value}")
        before = sections
    return "\n".join(lines) + "\n"

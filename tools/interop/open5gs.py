"""The EPC of Open5GS in the place of srsEPC, from the user's own build of it."""

import importlib
import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cases import Case
from core_host import MME_ADDRESS, OUR_ADDRESS, SUBSCRIBERS_NETWORK
from processes import Failure
from s1_cases import paged, pinged
from s1_testbed import S1Setup, S1Testbed
from srsran import CORE_ADDRESS, KEY, address_of, imsi_of

DATABASE = f"mongodb://{OUR_ADDRESS}/open5gs"
# Among themselves the daemons use the loopback of the core's host.
LOOPBACK = {name: f"127.0.0.{2 + i}" for i, name in enumerate(("hss", "pcrf", "upf", "sgwu", "smf", "sgwc", "mme"))}
DICTIONARIES = ("dict_rfc5777", "dict_mip6i", "dict_nasreq", "dict_nas_mipv6", "dict_dcca",
                "dict_dcca_3gpp/dict_dcca_3gpp")
DIAMETER_PEERS = {"mme": "hss", "hss": "mme", "smf": "pcrf", "pcrf": "smf"}


@dataclass
class Open5gsSetup(S1Setup):
    build: Path | None = None


def settings(build: Path) -> dict[str, object]:
    """One file serves all the daemons."""
    def interface(own: str, *peers: str) -> dict[str, object]:
        server = {"server": [{"address": LOOPBACK[own]}]}
        return {**server, "client": {peer: [{"address": LOOPBACK[peer]}] for peer in peers}} if peers else {**server}

    outside = {"server": [{"address": MME_ADDRESS}]}
    plmn = {"mcc": "001", "mnc": "01"}
    session = [{"subnet": SUBSCRIBERS_NETWORK, "gateway": CORE_ADDRESS}]
    daemons: dict[str, dict[str, object]] = {
        "hss": {}, "pcrf": {},
        "mme": {"s1ap": outside, "gtpc": interface("mme", "sgwc", "smf"), "tai": [{"plmn_id": plmn, "tac": 7}],
                "gummei": [{"plmn_id": plmn, "mme_gid": 2, "mme_code": 1}], "network_name": {"full": "Open5GS"},
                "security": {"integrity_order": ["EIA2", "EIA1"], "ciphering_order": ["EEA2", "EEA0"]}},
        "sgwc": {"gtpc": interface("sgwc"), "pfcp": interface("sgwc", "sgwu")},
        "sgwu": {"pfcp": interface("sgwu"), "gtpu": outside},
        "smf": {"pfcp": interface("smf", "upf"), "gtpc": interface("smf"), "gtpu": interface("smf"),
                "session": session, "dns": [CORE_ADDRESS], "mtu": 1400},
        "upf": {"pfcp": interface("upf"), "gtpu": interface("upf"), "session": session}}
    extensions = [{"module": f"{build}/subprojects/freeDiameter/extensions/{name}.fdx"} for name in DICTIONARIES]
    for name, peer in DIAMETER_PEERS.items():
        daemons[name]["freeDiameter"] = {
            "identity": f"{name}.localdomain", "realm": "localdomain", "listen_on": LOOPBACK[name], "no_fwd": True,
            "load_extension": extensions, "connect": [{"identity": f"{peer}.localdomain", "address": LOOPBACK[peer]}]}
    return {"db_uri": DATABASE, "global": {"max": {"ue": 16}}, **daemons}


def subscriber(ue: int) -> dict[str, object]:
    rate = {way: {"value": 1, "unit": 3} for way in ("downlink", "uplink")}  # 1 Gbit/s.
    priority = {"priority_level": 8, "pre_emption_capability": 1, "pre_emption_vulnerability": 2}
    session = {"name": "internet", "type": 1, "qos": {"index": 9, "arp": priority}, "ambr": rate,
               "ue": {"ipv4": address_of(ue)}}
    return {"imsi": imsi_of(ue), "security": {"k": KEY, "opc": KEY, "amf": "8000"}, "ambr": rate,
            "slice": [{"sst": 1, "default_indicator": True, "session": [session]}]}


class Open5gsTestbed(S1Testbed):
    """Its database runs on our host, and the daemons on the core's."""

    setup: Open5gsSetup
    s1_is_up = "eNB-S1 accepted"

    def start_core(self) -> None:
        processes, build = self.processes, self.setup.build
        if not build or not (build / "src/mme/open5gs-mmed").is_file():
            raise Failure("--open5gs must name the folder that Open5GS was built in")
        if not shutil.which("mongod"):
            raise Failure("MongoDB's mongod is not on the PATH")
        try:
            pymongo = importlib.import_module("pymongo")
        except ImportError as error:
            raise Failure("this Python has no pymongo") from error
        (processes.folder / "open5gs.yaml").write_text(json.dumps(settings(build), indent=2))
        daemons = "".join(f"{build}/src/{name}/open5gs-{name}d -c open5gs.yaml & " for name in LOOPBACK)
        self.core.boot(["sh", "-ec", f"ip tuntap add ogstun mode tun; ip address add {CORE_ADDRESS}/24 dev ogstun; "
                        f"ip link set ogstun up; until [ -e subscribed ]; do sleep 0.1; done; {daemons}wait"])
        (processes.folder / "database").mkdir()
        processes.start("mongod", ["mongod", "--dbpath=database", f"--bind_ip={OUR_ADDRESS}", "--nounixsocket"],
                        needed=True)
        processes.wait_for_line("mongod", "Waiting for connections")
        with pymongo.MongoClient(DATABASE) as client:
            client.open5gs.subscribers.insert_many([subscriber(ue) for ue in range(self.setup.ues + 1)])
        (processes.folder / "subscribed").touch()
        # Each end of the two Diameter links and of the two PFCP links says so.
        for line in ("CONNECTED TO", "PFCP associated"):
            processes.wait("Open5GS", lambda: processes.log("core").count(line) >= 4)


def open5gs_cases(build: Path | None) -> Iterator[Case[S1Testbed]]:
    for name, in_band in (("open5gs-outband", False), ("open5gs-in-band", True)):
        yield Case(name, Open5gsTestbed, Open5gsSetup(in_band, build=build), pinged)
        yield Case(f"{name}-paging", Open5gsTestbed,
                   Open5gsSetup(in_band, keys={"access.s1.inactivity_s": 3}, build=build), paged)

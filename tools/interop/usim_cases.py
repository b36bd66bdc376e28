"""What is tried with a node that attaches by itself."""

from cases import Case
from processes import Failure, Processes
from srsran import CORE_ADDRESS, KEY, address_of
from testbed import ATTACH_LIMIT_S
from usim_testbed import UsimSetup, UsimTestbed

# The DCI format that only this transmission mode has (TS 36.213 Table 7.1-5).
FORMAT_OF_MODE = {3: "2A", 4: "2"}
RECOVERY_LIMIT_S = 60
# Lines of srsEPC.
RELEASED = "Received UE Context Release Complete"
SERVED = "Service Request -- Short MAC valid"


def pinged(testbed: UsimTestbed) -> str:
    result = testbed.ping()
    testbed.stop()
    testbed.require_no_key_in_output()
    wanted = FORMAT_OF_MODE.get(testbed.setup.mode)
    if wanted and not any(event["format"] == wanted for event in testbed.events("dci")):
        raise Failure(f"no DCI had format {wanted}")
    if f"QCI {testbed.setup.qci}" not in testbed.processes.log("node"):
        raise Failure(f"the bearer has not QCI {testbed.setup.qci}")
    return result


def with_algorithms(ciphering: str, integrity: str) -> Case[UsimTestbed]:
    def check(testbed: UsimTestbed) -> str:
        if testbed.processes.log("node").count(f" {ciphering} and {integrity}") < 2:
            raise Failure(f"NAS and RRC have not both used {ciphering} and {integrity}")
        result = pinged(testbed)
        # A ping's payload counts upward.
        if bytes(range(0x20, 0x30)) in (testbed.processes.folder / "capture.pcap").read_bytes():
            raise Failure("the pings crossed the air unciphered")
        return result

    setup = UsimSetup(epc={"mme.encryption_algo": ciphering, "mme.integrity_algo": integrity},
                      enb={"expert.eea_pref_list": ciphering, "expert.eia_pref_list": integrity},
                      keys={"usim.announce_zuc": "true" if ciphering == "EEA2" else "false"})
    return Case(f"usim-{ciphering}-{integrity}".lower(), UsimTestbed, setup, check)


def in_noise(qci: int) -> UsimSetup:
    """The eNB is held to MCS 16, since it would otherwise step back from the noise."""
    return UsimSetup(qci=qci, enb={"scheduler.pdsch_mcs": 16, "scheduler.pusch_mcs": 16},
                     keys={"radio.zeromq.receive_noise_dbfs": -19.93, "radio.zeromq.transmit_noise_dbfs": -26.92})


def retransmissions(testbed: UsimTestbed) -> list[float]:
    """For each block of the node that has stopped, down and up."""
    passed = [bool(event["crc"]) for event in testbed.events("pdsch")]
    new = [bool(event["new_data"]) for event in testbed.events("pusch")]
    return [flags.count(False) / flags.count(True) for flags in (passed, new)]


def noisy(testbed: UsimTestbed) -> str:
    """QCI 7 is on RLC UM, which does not repeat what HARQ gives up."""
    result = testbed.ping(may_lose=1 if testbed.setup.qci == 7 else 0)
    testbed.stop()
    down, up = retransmissions(testbed)
    result += f"; retransmissions for each block: {down:.2f} down, {up:.2f} up"
    if min(down, up) < 0.2:
        raise Failure(f"the noise is too weak to prove much; {result}")
    return result


def idle(testbed: UsimTestbed) -> str:
    def wake(route: tuple[int | None, str]) -> None:
        log = testbed.processes.log
        testbed.expect("srsepc", RELEASED, 10, log("srsepc").count(RELEASED) + 1)
        testbed.wait_until(testbed.air_seconds() + 2)
        requests = log("srsepc").count(SERVED)
        if testbed.lost_pings([route], [56]):
            raise Failure(f"the ping to {route[1]} has not woken the node")
        if log("srsepc").count(SERVED) != requests + 1:
            raise Failure("the core has not seen one valid service request")

    testbed.ping(4)
    wake((None, address_of(0)))
    wake((0, CORE_ADDRESS))
    return f"woken from idle by paging, and by its own packet; then {pinged(testbed)}"


def detached(testbed: UsimTestbed) -> str:
    testbed.ping(4)
    status = testbed.processes.end("node")
    testbed.expect("srsepc", "Detach request", 2)
    if status != 0:
        raise Failure(f"the node has ended with status {status}")
    return "the core has its detach request"


def wrong_key(testbed: UsimTestbed) -> str:
    testbed.expect("node", "attach failed at authentication", ATTACH_LIMIT_S)
    testbed.stop()
    testbed.require_no_key_in_output()
    log = testbed.processes.log("node")
    if "wrong key" not in log or "backhaul.usim.k" not in log or "registered in" in log:
        raise Failure("the node has not named the key")
    return "reported as a wrong key"


def resynchronised(testbed: UsimTestbed) -> str:
    """Both ends start again, the core with the sequence number that it began with."""
    testbed.stop()
    for pattern in ("*.log", "events.jsonl", "capture.pcap"):
        for file in testbed.processes.folder.glob(pattern):
            file.rename(file.with_suffix(".first"))
    testbed.start()
    if "resynchronising" not in testbed.processes.log("node"):
        raise Failure("the USIM has accepted a sequence number twice")
    return f"resynchronised; then {testbed.ping(20)}"


def restarted(testbed: UsimTestbed) -> str:
    testbed.ping(20)
    testbed.kill("srsenb")
    testbed.wait_until(testbed.air_seconds() + 3)
    testbed.start_enb()
    seconds = testbed.seconds_until_ping(RECOVERY_LIMIT_S)
    return f"pings returned within {seconds} s of the eNB; then {testbed.ping()}"


def against_srsue(testbed: UsimTestbed) -> str:
    ways = ("downlink", "uplink")
    ours = [testbed.transfer_mbps(way, 3) for way in ways]
    testbed.stop()
    if not testbed.srsran.has("srsue"):
        raise Failure(f"srsUE is not built, so there is nothing to hold {ours[0]:.2f} and {ours[1]:.2f} Mbit/s against")
    folder = testbed.processes.folder / "srsue"
    folder.mkdir()
    other = UsimTestbed(testbed.program, testbed.srsran, Processes(folder), testbed.setup)
    try:
        other.start_srsue()
        theirs = [other.transfer_mbps(way, 3) for way in ways]
    finally:
        other.stop()
    result = "; ".join(f"{way} {we:.2f} Mbit/s, and srsUE {they:.2f}" for way, we, they in zip(ways, ours, theirs))
    if not all(we >= 0.9 * they > 0 for we, they in zip(ours, theirs)):
        raise Failure(result)
    return result


USIM_CASES = [
    *(Case(f"usim-tm{mode}", UsimTestbed, UsimSetup(mode=mode), pinged) for mode in (1, 2, 3, 4)),
    Case("usim-50", UsimTestbed, UsimSetup(prb=50), pinged),
    Case("usim-ue", UsimTestbed, UsimSetup(node="ue"), pinged),
    Case("usim-qci9", UsimTestbed, UsimSetup(qci=9), pinged),
    Case("usim-xor", UsimTestbed, UsimSetup(algorithm="xor"), pinged),
    Case("usim-apn", UsimTestbed, UsimSetup(keys={"usim.apn": "srsapn"}), pinged),
    with_algorithms("EEA1", "EIA1"),
    with_algorithms("EEA2", "EIA2"),
    *(Case(f"usim-noise-qci{qci}", UsimTestbed, in_noise(qci), noisy) for qci in (7, 9)),
    # The core's paging timer runs on the wall clock.
    Case("usim-paging", UsimTestbed,
         UsimSetup(enb={"expert.rrc_inactivity_timer": 3000}, epc={"mme.paging_timer": 60}), idle),
    Case("usim-wrong-key", UsimTestbed, UsimSetup(attaches=False, keys={"usim.key_file": "none", "usim.k": "ab" * 16,
                                                                        "usim.opc": KEY}), wrong_key),
    Case("usim-detach", UsimTestbed, UsimSetup(), detached),
    Case("usim-resynchronisation", UsimTestbed, UsimSetup(), resynchronised),
    Case("usim-restart", UsimTestbed, UsimSetup(), restarted),
    Case("usim-iperf3", UsimTestbed, UsimSetup(), against_srsue),
]

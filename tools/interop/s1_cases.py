"""What is tried with a relay that is an eNB."""

import statistics
from collections.abc import Callable, Iterator

from cases import Case, in_noise
from processes import Failure, Processes
from s1_testbed import S1Setup, S1Testbed, StockChain
from srsran import address_of
from testbed import output_of
from usim_cases import FORMAT_OF_MODE, retransmissions

RECOVERY_LIMIT_S = 120
WAYS = ("downlink", "uplink")
PHY_LOG: dict[str, object] = {"log.phy_level": "info", "log.phy_hex_limit": 0}


def pinged(testbed: S1Testbed) -> str:
    """The pings have sizes up to 1500 bytes."""
    result = testbed.ping()
    testbed.stop()
    testbed.require_no_key_in_output()
    return result


def in_its_mode(testbed: S1Testbed) -> str:
    result = pinged(testbed)
    if wanted := FORMAT_OF_MODE.get(testbed.setup.mode):
        if not any(event["format"] == wanted for event in testbed.events("dci")):
            raise Failure(f"no DCI of the backhaul had format {wanted}")
        if f"f={wanted}," not in testbed.processes.log("srsue1-details"):
            raise Failure(f"no DCI of srsUE had format {wanted}")
    return result


def ciphered(testbed: S1Testbed) -> str:
    result = pinged(testbed)
    if testbed.processes.log("node").count(" EEA2 and EIA2") < 2:
        raise Failure("the relay's NAS and RRC have not both used EEA2 and EIA2")
    if "128-EEA2" not in testbed.processes.log("srsue1-details"):
        raise Failure("srsUE has not used EEA2")
    # A ping's payload counts upward. The capture shows it where it enters the tunnel, and must show it in no cell.
    places = output_of("tshark", "-nr", str(testbed.processes.folder / "capture.pcap"), "-Tfields",
                       "-eframe.interface_name", f"-Yframe contains {bytes(range(0x20, 0x30)).hex(':')}")
    if set(places.split()) != {"s1"}:
        raise Failure(f"the pings are in the clear on {sorted(set(places.split()))}, and should be on s1 alone")
    return f"{result} with EEA2"


def noisy(testbed: S1Testbed) -> str:
    result = pinged(testbed)
    log = testbed.processes.log("srsue1-details")
    shares = retransmissions(testbed)
    shares += [log.count(bad) / max(log.count(good), 1) for bad, good in (("crc={KO}", "crc={OK}"), ("hi=0", "hi=1"))]
    result += "; retransmissions for each block, down and up: {:.2f} and {:.2f} on the backhaul, {:.2f} and {:.2f} " \
              "at srsUE".format(*shares)
    if min(shares) < 0.1:
        raise Failure(f"the noise is too weak to prove much; {result}")
    return result


def paged(testbed: S1Testbed) -> str:
    testbed.ping(4)
    testbed.expect("srsue1", "RRC IDLE", 10, testbed.processes.log("srsue1").count("RRC IDLE") + 1)
    testbed.wait_until(testbed.air_seconds() + 2)
    lost = testbed.lost_pings([(None, address_of(1))], [56])
    if lost or "S-TMSI match in paging message" not in testbed.processes.log("srsue1"):
        raise Failure("the idle UE has not answered its paging")
    return f"the UE went idle, was paged and answered; then {testbed.ping(20)}"


def restarts(part: str) -> Callable[[S1Testbed], str]:
    def check(testbed: S1Testbed) -> str:
        testbed.ping(8)
        # srsENB is not told by the stand-in for SCTP that its MME is gone, so it restarts with it.
        with_donor = part == "donor" or (part == "core" and not testbed.setup.in_band and testbed.core.is_emulated)
        if part == "core":
            testbed.core.crash()
        if with_donor or part == "relay":
            testbed.kill(testbed.donor if with_donor else "node")
        testbed.wait_until(testbed.air_seconds() + 3)
        if part == "core":
            testbed.start_core()
        if with_donor:
            testbed.start_donor()
        if part == "relay":
            testbed.start_relay()
        seconds = testbed.seconds_until_ping(RECOVERY_LIMIT_S)
        return f"pings returned within {seconds} s of the {part}; then {testbed.ping(20)}"

    return check


def transfers(testbed: S1Testbed) -> str:
    """The relay's own bearer shows what the backhaul carries alone, which the slower hop cannot exceed."""
    rates = [(way, testbed.transfer_mbps(way, 3, ue=1), testbed.transfer_mbps(way, 3, ue=0)) for way in WAYS]
    result = "; ".join(f"{way} {both:.2f} Mbit/s, and {alone:.2f} on the backhaul alone" for way, both, alone in rates)
    if not all(both >= 0.85 * alone > 0 for _, both, alone in rates):
        raise Failure(result)
    return result


def ping_under_load(testbed: S1Testbed) -> str:
    output_of("sysctl", "-q", "net.ipv4.ping_group_range=0 0")
    trips: list[int] = []
    pings = (testbed.round_trip_ms(1, number) for number in range(100))
    mbps = testbed.transfer_mbps("downlink", 2, 1, lambda: trips.extend(pings))
    result = f"beside {mbps:.2f} Mbit/s, 100 pings took {statistics.median(trips):.0f} ms at the median and " \
             f"{max(trips)} ms at most"
    if max(trips) >= 100 or mbps == 0:
        raise Failure(result)
    return result


def cost_of(testbed: S1Testbed, names: list[str]) -> tuple[float, float]:
    """The CPU seconds for each second of air time in a transfer each way, and the peak megabytes."""
    def cpu_s() -> float:
        return sum(testbed.processes.cost(name)[0] for name in names)

    before_s, start_ms = cpu_s(), testbed.air_milliseconds()
    for way in WAYS:
        testbed.transfer_mbps(way, 3, ue=1)
    load = 1000 * (cpu_s() - before_s) / (testbed.air_milliseconds() - start_ms)
    return load, sum(testbed.processes.cost(name)[1] for name in names)


def against_stock_chain(testbed: S1Testbed) -> str:
    ours = cost_of(testbed, ["node"])
    testbed.stop()
    folder = testbed.processes.folder / "stock"
    folder.mkdir()
    chain = StockChain(testbed.program, testbed.srsran, Processes(folder), testbed.setup)
    try:
        chain.start()
        theirs = cost_of(chain, ["srsue0", "node"])
    finally:
        chain.stop()
    result = f"we take {ours[0]:.2f} cores and {ours[1]:.0f} MB"
    if testbed.srsran.is_unoptimised():
        raise Failure(f"{result}; srsRAN was compiled with -O0, so a comparison would be void")
    result += f", and srsUE with srsENB {theirs[0]:.2f} cores and {theirs[1]:.0f} MB"
    if any(3 * we > they for we, they in zip(ours, theirs)):
        raise Failure(result)
    return result


def cases_of(in_band: bool) -> Iterator[Case[S1Testbed]]:
    name = "s1-in-band" if in_band else "s1-outband"
    yield Case(name, S1Testbed, S1Setup(in_band), pinged)
    for mode in (2, 3, 4):
        yield Case(f"{name}-tm{mode}", S1Testbed, S1Setup(in_band, mode=mode, ue=PHY_LOG), in_its_mode)
    yield Case(f"{name}-ciphering", S1Testbed, S1Setup(
        in_band, epc={"mme.encryption_algo": "EEA2", "mme.integrity_algo": "EIA2"},
        enb={"expert.eea_pref_list": "EEA2", "expert.eia_pref_list": "EIA2"}, ue={"log.rrc_level": "info"},
        keys={"backhaul.usim.announce_zuc": "true"}), ciphered)
    noise = in_noise(in_band)
    keys = {key: value for key, value in noise.keys.items() if not key.startswith("interworking")}
    keys |= {"backhaul.radio.zeromq.transmit_noise_dbfs": -25.4} if in_band else {
        "backhaul.radio.zeromq.receive_noise_dbfs": -19.93}
    yield Case(f"{name}-noise", S1Testbed, S1Setup(in_band, keys=keys, enb=noise.enb, ue=PHY_LOG), noisy)
    yield Case(f"{name}-paging", S1Testbed, S1Setup(in_band, keys={"access.s1.inactivity_s": 3}), paged)
    yield Case(f"{name}-three-ues", S1Testbed, S1Setup(in_band, ues=3), pinged)
    for part in ("donor", "relay", "core"):
        setup = S1Setup(in_band, relay_restarts=part == "relay")
        yield Case(f"{name}-restart-{part}", S1Testbed, setup, restarts(part))
    # With its usual three control symbols at this width, the relay's cell would be slower than srsENB's.
    keys = {} if in_band else {"access.scheduler.control_symbols": 2}
    yield Case(f"{name}-iperf3", S1Testbed, S1Setup(in_band, keys=keys), transfers)


S1_CASES = [
    *cases_of(False),
    *cases_of(True),
    Case("s1-in-band-load", S1Testbed, S1Setup(True), ping_under_load),
    Case("s1-built-in-core", S1Testbed, S1Setup(True, built_in_core=True, keys={"access.s1.inactivity_s": 3}), paged),
    *(Case(f"s1-cost-{prb}", S1Testbed, S1Setup(False, prb=prb, keeps_outputs=False), against_stock_chain)
      for prb in (15, 50, 100)),
]

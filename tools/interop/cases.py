"""What is tried, outband and in-band."""

import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from processes import Failure
from srsran import CORE_ADDRESS, address_of
from testbed import Setup, Testbed

T = TypeVar("T", bound=Testbed)


@dataclass(frozen=True)
class Case(Generic[T]):
    name: str
    testbed: type[T]
    setup: Setup
    check: Callable[[T], str]  # After the attach. Returns what it measured.


def ciphered(testbed: Testbed) -> str:
    result = testbed.ping()
    testbed.stop()
    if "EEA2" not in testbed.processes.log("srsue0-details"):
        raise Failure("srsUE has not used EEA2")
    return f"{result} with EEA2"


def noisy(testbed: Testbed) -> str:
    result = testbed.ping()
    testbed.stop()
    logs = testbed.processes.log("relay") + (testbed.processes.log("donor") if testbed.setup.in_band else "")
    hops = re.findall(r"(\S+): HARQ with (.*?): .*?([\d.]+)% .*?([\d.]+)% ", logs)
    shares = ", ".join(f"{down}% and {up}% between {node} and {peer}" for node, peer, down, up in hops)
    result += f"; transmissions that failed, down and up: {shares}"
    if len(hops) != 2 + testbed.setup.in_band or any(float(share) < 10 for hop in hops for share in hop[2:]):
        raise Failure(f"the noise is too weak to prove much; {result}")
    return result


def paged(testbed: Testbed) -> str:
    result = testbed.ping(20)
    idle_before = testbed.processes.log("srsue0").count("RRC IDLE")
    busy = testbed.processes.start("ping", ["ping", "-n", "-i0.3", address_of(1)])
    testbed.expect("srsue0", "RRC IDLE", 10, idle_before + 1)
    testbed.wait_until(testbed.air_seconds() + 2)
    lost = testbed.lost_pings([(None, address_of(0))], [56])
    busy.kill()
    if lost or "S-TMSI match in paging message" not in testbed.processes.log("srsue0"):
        raise Failure("the idle UE has not answered its paging")
    if "RRC IDLE" in testbed.processes.log("srsue1"):
        raise Failure("the busy UE has lost its connection")
    return f"{result}; one UE went idle, was paged and answered; then {testbed.ping(20)}"


def transfers(testbed: Testbed) -> str:
    rates = [(way, testbed.transfer_mbps(way), testbed.capacity_mbps(way)) for way in ("downlink", "uplink")]
    result = "; ".join(f"{way} {mbps:.2f} of {most:.2f} Mbit/s ({mbps / most:.0%})" for way, mbps, most in rates)
    if any(mbps < 0.7 * most for _, mbps, most in rates):
        raise Failure(result)
    return result


def ten_minutes(testbed: Testbed) -> str:
    start, first = time.monotonic(), testbed.air_seconds()
    sent = lost = 0
    while time.monotonic() - start < 600:
        lost += testbed.lost_pings([(0, CORE_ADDRESS)], [56 + sent * 101 % 1417])
        sent += 1
    result = f"{lost} of {sent} pings lost in 600 s, which were {testbed.air_seconds() - first} s of air time"
    if lost or testbed.processes.log("srsue0").count("RRC Connected") != 1:
        raise Failure(f"{result}, over {testbed.processes.log('srsue0').count('RRC Connected')} connection(s)")
    return result


def on_wall_clock() -> Setup:
    """srsUE stays on ZeroMQ, which is slower than real time, so the USRPs' clock is slowed for it to keep up."""
    keys: dict[str, object] = {"donor.radio.earfcn": 3350, "realtime.workers": 1}
    for side in ("donor", "backhaul"):
        keys |= {f"{side}.radio.kind": "uhd", f"{side}.radio.uhd.device_args": "type=virtual,air=air,slowdown=4"}
    return Setup(in_band=True, keys=keys)


def in_noise(in_band: bool) -> Setup:
    """Every scheduler is held to MCS 16, since it would otherwise step back from noise that fails a tenth."""
    facing_enb = "interworking" if in_band else "backhaul"
    # On what each side receives, and on what it sends.
    levels_dbfs = {facing_enb: (-20.8, -27.0), "access": (-22.8, -27.9) if in_band else (-22.05, -27.9)}
    keys: dict[str, object] = {f"access.users.rate.{way}_mcs": 16 for way in ("downlink", "uplink")}
    if in_band:
        levels_dbfs["backhaul"] = (-27.5, -26.0)
        keys |= {f"backhaul.rate.{way}_mcs": 16 for way in ("downlink", "uplink")}
    for side, (received, sent) in levels_dbfs.items():
        keys |= {f"{side}.radio.zeromq.receive_noise_dbfs": received, f"{side}.radio.zeromq.transmit_noise_dbfs": sent}
    return Setup(in_band, keys=keys, enb={"scheduler.pdsch_mcs": 16, "scheduler.pusch_mcs": 16})


def cases_of(in_band: bool) -> Iterator[Case[Testbed]]:
    mode = "in-band" if in_band else "outband"
    yield Case(f"{mode}-15", Testbed, Setup(in_band), Testbed.ping)
    yield Case(f"{mode}-50", Testbed, Setup(in_band, prb=50), Testbed.ping)
    ciphering = Setup(in_band, epc={"mme.encryption_algo": "EEA2"}, enb={"expert.eea_pref_list": "EEA2"},
                      ue={"log.rrc_level": "info"})
    yield Case(f"{mode}-ciphering", Testbed, ciphering, ciphered)
    yield Case(f"{mode}-noise", Testbed, in_noise(in_band), noisy)
    yield Case(f"{mode}-paging", Testbed, Setup(in_band, ues=2, enb={"expert.rrc_inactivity_timer": 3000}), paged)
    yield Case(f"{mode}-iperf3", Testbed, Setup(in_band), transfers)


CASES = [*cases_of(False), *cases_of(True), Case("wall-clock", Testbed, on_wall_clock(), ten_minutes)]

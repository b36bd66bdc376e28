"""Runs the cases, each in a fresh network, and prints a line for each."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cases import CASES, Case
from open5gs import open5gs_cases
from processes import Failure, Processes
from s1_cases import S1_CASES
from srsran import Srsran, kernel_has_sctp
from testbed import TOP
from usim_cases import USIM_CASES

TOOLS = ("ip", "iperf3", "mount", "nsenter", "ping", "setpriv", "ss", "stdbuf", "sysctl", "tshark", "unshare")
INSIDE = "LTE_RELAY_INTEROP_PROCESS"


def enter_namespaces() -> None:
    """They have no names, so they end with their last process, and the machine's own network is never touched."""
    if os.environ.get(INSIDE) != str(os.getpid()):
        os.environ[INSIDE] = str(os.getpid())
        os.execvp("unshare", ["unshare", "--net", "--mount", sys.executable, "-B", *sys.argv])
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)  # For the names of the UEs' namespaces.
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)


def run(case: Case[Any], program: Path, srsran: Srsran, folder: Path) -> bool:
    folder.mkdir()
    testbed = case.testbed(program, srsran, Processes(folder), case.setup)
    try:
        testbed.start()
        print(f"{case.name}: passed; {case.check(testbed)}", flush=True)
        return True
    except Failure as failure:
        print(f"{case.name}: FAILED; {failure}", flush=True)
        return False
    finally:
        testbed.stop()


def main() -> int:
    cases: list[Case[Any]] = [*CASES, *USIM_CASES, *S1_CASES]
    names = [case.name for case in (*cases, *open5gs_cases(None))]
    parser = argparse.ArgumentParser(prog="scripts/interop", epilog=f"cases: {', '.join(names)}",
                                     description="Runs unmodified srsUE, srsENB and srsEPC with the relay.")
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="where srsRAN 4G was built")
    parser.add_argument("cases", metavar="CASE", nargs="*", help="by default, all")
    parser.add_argument("--keep", metavar="DIR", type=Path, help="keep the logs in this new folder")
    parser.add_argument("--open5gs", metavar="DIR", type=Path, help="where Open5GS was built, for its cases")
    arguments = parser.parse_intermixed_args()
    if arguments.open5gs or arguments.cases:
        cases += open5gs_cases(arguments.open5gs and arguments.open5gs.resolve())

    program = Path(os.environ.get("LTE_RELAY", TOP / "build/lte-relay")).resolve()
    preload = None if kernel_has_sctp() else program.with_name("libsctp-over-udp.so")
    try:
        srsran = Srsran(arguments.folder.resolve(), Srsran.source_of(arguments.folder.resolve()), preload)
    except ValueError as error:
        parser.error(str(error))
    mistakes = [f"there is no case {name}; use {', '.join(names)}" for name in arguments.cases if name not in names]
    built = (program, preload, program.with_name("zeromq-go-between"))
    mistakes += [f"{path} is missing; run scripts/build" for path in built if path and not path.exists()]
    mistakes += [f"{tool} is missing; install iproute2, iputils-ping, iperf3, procps, tshark and util-linux"
                 for tool in TOOLS if not shutil.which(tool)]
    if arguments.keep and arguments.keep.exists():
        mistakes.append(f"{arguments.keep} exists; name a new folder")
    if os.geteuid() != 0:
        mistakes.append("namespaces and TUN devices need root")
    if mistakes:
        parser.error(mistakes[0])

    enter_namespaces()
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.keep or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        chosen = [case for case in cases if case.name in (arguments.cases or names)]
        passed = [run(case, program, srsran, folder / case.name) for case in chosen]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())

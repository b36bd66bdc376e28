"""Command lines for srsEPC, srsENB and srsUE, on the example files of the user's own copy."""

import re
import socket
from dataclasses import dataclass
from pathlib import Path

CORE_ADDRESS = "172.16.0.1"
SAMPLE_RATES_HZ = {15: 3_840_000, 50: 15_360_000, 100: 30_720_000}
KEY = "0f1e2d3c4b5a69788796a5b4c3d2e1f0"  # Of our test subscribers, as key and as OPc.
PROGRAMS = ("srsepc", "srsenb")  # Not every case needs srsUE.


def address_of(ue: int) -> str:
    return f"172.16.0.{2 + ue}"


def imsi_of(ue: int) -> str:
    return f"0010100000001{17 * ue:02}"


def kernel_has_sctp() -> bool:
    try:
        socket.socket(socket.AF_INET, socket.SOCK_SEQPACKET, socket.IPPROTO_SCTP).close()
    except OSError:
        return False
    return True


def options(values: dict[str, object]) -> list[str]:
    return [f"--{key}={value}" for key, value in values.items()]


def radio(prb: int, transmit_port: int, receive_port: int) -> dict[str, object]:
    ports = f"tx_port=tcp://127.0.0.1:{transmit_port},rx_port=tcp://127.0.0.1:{receive_port}"
    return {"rf.device_name": "zmq", "rf.device_args": f"{ports},base_srate={SAMPLE_RATES_HZ[prb]}",
            "rf.tx_gain": 1, "rf.rx_gain": 1, "expert.lte_sample_rates": "true"}


@dataclass(frozen=True)
class Srsran:
    build: Path
    source: Path
    preload: Path | None  # Our stand-in for SCTP, if it is needed.

    @staticmethod
    def source_of(build: Path) -> Path:
        """Raises ValueError unless `build` has the programs, and its source folder is still there."""
        for name in PROGRAMS:
            if not (build / name / "src" / name).is_file():
                raise ValueError(f"{build}/{name}/src/{name} is missing; name the folder that srsRAN 4G was built in")
        cache = build / "CMakeCache.txt"
        found = re.search(r"^CMAKE_HOME_DIRECTORY:\w+=(.*)$", cache.read_text(), re.M) if cache.is_file() else None
        source = Path(found[1]) if found else build.parent
        if not (source / "srsenb/enb.conf.example").is_file():
            raise ValueError(f"{source}/srsenb/enb.conf.example is missing; the example files are needed too")
        return source

    def has(self, name: str) -> bool:
        return (self.build / name / "src" / name).is_file()

    def is_unoptimised(self) -> bool:
        flags = [*self.build.glob("build.ninja"), *self.build.glob("srs*/**/flags.make")]
        return any(re.search(r" -O0\b", file.read_text()) for file in flags)

    def command(self, name: str, values: dict[str, object]) -> list[str]:
        # In lock-step, real-time priority would gain nothing and starve the machine.
        launcher = ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice", "stdbuf", "-oL"]
        if self.preload and name != "srsue":
            launcher = ["env", f"LD_PRELOAD={self.preload}", *launcher]
        example = self.source / name / f"{name[3:]}.conf.example"
        values = {"log.filename": f"{name}-details.log", **values}
        return [*launcher, str(self.build / name / "src" / name), str(example), *options(values)]

    @staticmethod
    def subscribers(folder: Path, ues: int, qci: int = 7, algorithm: str = "mil") -> dict[str, object]:
        """Writes them, and returns the option that names the file."""
        rows = (f"ue{ue},{algorithm},{imsi_of(ue)},{KEY},opc,{KEY},8000,000000001234,{qci},{address_of(ue)}\n"
                for ue in range(ues))
        (folder / "subscribers.csv").write_text("".join(rows))
        return {"hss.db_file": "subscribers.csv"}

    def epc(self, folder: Path, ues: int, extra: dict[str, object]) -> list[str]:
        # Its paging timer runs on the wall clock.
        return self.command("srsepc", {**self.subscribers(folder, ues), "mme.paging_timer": 60, **extra})

    def stock_enb(self, prb: int, port: int = 0) -> dict[str, object]:
        """The options that give srsENB a radio, and leave all else as its examples have it."""
        files = {f"enb_files.{n}_config": self.source / f"srsenb/{n}.conf.example" for n in ("sib", "rr", "rb")}
        return {**radio(prb, port, port + 1), "enb.n_prb": prb, **files, "expert.nof_phy_threads": 1}

    def enb(self, folder: Path, prb: int, port: int, extra: dict[str, object]) -> list[str]:
        """Tuned for interworking."""
        for name, key, value in (("rb.conf", "t_reordering", 200), ("rr.conf", "max_harq_tx", 12)):
            example = (self.source / "srsenb" / f"{name}.example").read_text()
            (folder / name).write_text(re.sub(rf"^(\s*{key}\s*=\s*)\d+;", rf"\g<1>{value};", example, flags=re.M))
        return self.command("srsenb", {**self.stock_enb(prb, port), "enb_files.rr_config": "rr.conf",
                                       "enb_files.rb_config": "rb.conf", "scheduler.max_delta_dl_cqi": 0, **extra})

    def ue(self, ue: int, prb: int, port: int, extra: dict[str, object]) -> list[str]:
        return self.command("srsue", {
            **radio(prb, port + 1, port), "usim.imsi": imsi_of(ue), "usim.k": KEY, "usim.opc": KEY,
            "gw.netns": f"ue{ue}", "phy.nof_phy_threads": 1, "log.filename": f"srsue{ue}-details.log", **extra})

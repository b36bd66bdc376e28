"""A host for the core that has SCTP: a network namespace, or User Mode Linux where the kernel has none."""

import shlex
import shutil
import sys
from pathlib import Path

from processes import Failure, Processes
from testbed import output_of

# The link between that host and ours, which has the donor and stands for the internet too.
OUR_ADDRESS = "10.99.0.1"
MME_ADDRESS = "10.99.0.2"
SUBSCRIBERS_NETWORK = "172.16.0.0/24"
UML_MODULES = Path("/usr/lib/uml/modules")
BRIDGE = [sys.executable, "-SB", str(Path(__file__).with_name("sctp_bridge.py")), MME_ADDRESS]


class CoreHost:
    def __init__(self, processes: Processes, kernel_has_sctp: bool) -> None:
        self.processes = processes
        self.is_emulated = not kernel_has_sctp
        self.is_up = False

    def boot(self, command: list[str]) -> None:
        """Runs `command` there, with its output in the log `core`."""
        folder = self.processes.folder
        setup = [f"ip address add {MME_ADDRESS}/24 dev eth0", "ip link set eth0 up", "ip link set lo up",
                 "echo 1 >/proc/sys/net/ipv4/ip_forward", f"cd {shlex.quote(str(folder))}"]
        if self.is_emulated:
            if not shutil.which("linux.uml") or not shutil.which("modprobe"):
                raise Failure("this kernel has no SCTP; install user-mode-linux and kmod")
            output_of("ip", "tuntap", "add", "to-core", "mode", "tap")
            setup = ["mount -t proc none /proc", "trap 'echo o >/proc/sysrq-trigger; sleep 9' EXIT",
                     "mount -t tmpfs none /run", "mkdir /run/lib",
                     f"ln -s {UML_MODULES} /run/lib/modules", "modprobe -d /run -a sctp tun",
                     "echo none >/proc/sys/net/sctp/cookie_hmac_alg", *setup, f"{shlex.join(BRIDGE)} &",
                     f"until ss -Hlun | grep -q {MME_ADDRESS}; do sleep 0.1; done"]
            host = ["linux.uml", "quiet", "mem=512M", "rootfstype=hostfs", "rw", f"init={folder}/core.sh",
                    f"uml_dir={folder}", "eth0=tuntap,to-core", "con=null", "ssl=null", "con0=null,fd:1"]
        else:
            output_of("ip", "netns", "add", "core")
            output_of("ip", "link", "add", "to-core", "type", "veth", "peer", "eth0", "netns", "core")
            host = ["nsenter", "--net=/run/netns/core", f"{folder}/core.sh"]
        script = folder / "core.sh"
        script.write_text("\n".join(["#!/bin/sh -e", "export PATH=/usr/sbin:/usr/bin:/sbin:/bin", *setup,
                                     shlex.join(command), ""]))
        script.chmod(0o755)
        output_of("ip", "address", "add", f"{OUR_ADDRESS}/24", "dev", "to-core")
        output_of("ip", "link", "set", "to-core", "gso_max_segs", "1", "up")
        output_of("ip", "route", "add", SUBSCRIBERS_NETWORK, "via", MME_ADDRESS)
        # Its own namespace of processes ends all of User Mode Linux at once.
        self.processes.start("core", ["unshare", "--pid", "--kill-child", *host], needed=True)
        self.is_up = True

    def crash(self) -> None:
        """Leaves no association behind, as a loss of power would."""
        if not self.is_up:
            return
        self.is_up = False
        self.processes.kill("core")
        output_of("ip", "link", "delete", "to-core")
        if not self.is_emulated:
            output_of("ip", "netns", "delete", "core")

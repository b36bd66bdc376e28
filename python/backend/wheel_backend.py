"""Builds the wheel of lte_relay with CMake (PEP 517). It needs no Python package, so pip downloads nothing for it."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
VERSION = re.findall(r"^project\(lte-relay VERSION ([\d.]+)", (TOP / "CMakeLists.txt").read_text(), re.M)[0]
NAME = f"lte_relay-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: lte-relay
Version: {VERSION}
Summary: An LTE Release 10 relay modem (3GPP TS 36.216): generate, decode, plan and simulate
License: GPL-3.0-or-later
Requires-Python: >=3.10
Requires-Dist: numpy
"""


def cmake(*arguments: str | Path) -> None:
    subprocess.run(["cmake", *arguments], check=True)


def install_library(prefix: Path) -> None:
    """A checkout that has been built lends its archives. In any other, the build folder is removed again."""
    build = TOP / "build"
    is_ours = not build.exists()
    try:
        if not (build / "CMakeCache.txt").exists():
            cmake("-S", TOP, "-B", build, "-G", "Ninja", *(["-DLTE_RELAY_TESTS=OFF"] if is_ours else []))
        cmake("--build", build, "--target", "library")
        cmake("--install", build, "--component", "library", "--prefix", prefix)
    finally:
        if is_ours:
            shutil.rmtree(build, ignore_errors=True)


def build_package(work: Path) -> dict[str, bytes]:
    prefix = Path(os.environ.get("LTE_RELAY_PREFIX") or work / "library").resolve()
    if not os.environ.get("LTE_RELAY_PREFIX"):
        install_library(prefix)
    module = work / "module"
    cmake("-S", TOP / "python", "-B", module, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}",
          f"-DPython3_EXECUTABLE={sys.executable}", "-DCMAKE_MODULE_LINKER_FLAGS=-s")
    cmake("--build", module, "--target", "python")
    return {f"lte_relay/{path.name}": path.read_bytes() for path in sorted((module / "lte_relay").iterdir())}


def record_of(files: dict[str, bytes]) -> str:
    def digest(data: bytes) -> str:
        return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()

    return "".join(f"{name},sha256={digest(data)},{len(data)}\n" for name, data in files.items())


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    folder = Path(metadata_directory, f"{NAME}.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text(METADATA)
    return folder.name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    with tempfile.TemporaryDirectory() as work:
        files = build_package(Path(work))
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info = f"{NAME}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: lte-relay\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    files[f"{info}/LICENSE"] = (TOP / "LICENSE").read_bytes()
    files[f"{info}/RECORD"] = f"{record_of(files)}{info}/RECORD,,\n".encode()
    name = f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, data in files.items():
            wheel.writestr(path, data)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=TOP, check=True, capture_output=True, text=True).stdout
    name = f"{NAME}.tar.gz"
    with tempfile.TemporaryDirectory() as work, tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
        Path(work, "PKG-INFO").write_text(METADATA)
        archive.add(Path(work, "PKG-INFO"), f"{NAME}/PKG-INFO")
        for path in listed.split("\0")[:-1]:
            archive.add(TOP / path, f"{NAME}/{path}")
    return name

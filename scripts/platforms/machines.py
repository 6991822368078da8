"""The platforms that x86-64 Linux can stand in for, each with a Python of its own in a folder.

Python comes from conda-forge and the dependencies from PyPI, as built for that platform.
"""

import os
import shlex
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from pathlib import Path

PYTHON = "3.12"


class Failure(Exception):
    """A command ended badly; the text has the command and what it printed."""


def call(*command: str | Path, folder: Path | None = None, **variables: str) -> str:
    """Return what a command prints. It sees neither this checkout nor this Python."""
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("PYTHON")}
    finished = subprocess.run(
        command,
        cwd=folder,
        env=inherited | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    printed = finished.stdout.decode(errors="replace")
    if finished.returncode:
        typed = shlex.join(map(str, command))
        raise Failure(f"{typed} ended with status {finished.returncode}:\n{printed}")
    return printed


def uv(*arguments: str | Path) -> None:
    call(sys.executable, "-m", "uv", "--quiet", *arguments)


class Machine(ABC):
    title: str
    programs: tuple[str, ...] = ()
    conda_platform: str
    conda_packages: tuple[str, ...] = ()
    wheel_platform: str
    wheels: tuple[str, ...] = ()
    site_packages = f"lib/python{PYTHON}/site-packages"

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.prefix = folder / "python"

    def missing(self) -> list[str]:
        return [name for name in ("micromamba", *self.programs) if shutil.which(name) is None]

    def install(self, wheel: Path) -> None:
        call(
            *("micromamba", "create", "--quiet", "--yes", "--prefix", self.prefix),
            *("--platform", self.conda_platform, "--override-channels", "--channel", "conda-forge"),
            *(f"python={PYTHON}", *self.conda_packages),
            CONDA_OVERRIDE_WIN="10",
        )
        uv(
            *("pip", "install", str(wheel), *self.wheels),
            *("--only-binary", ":all:", "--python", sys.executable),
            *("--python-platform", self.wheel_platform, "--python-version", PYTHON),
            *("--target", self.prefix / self.site_packages),
        )

    @abstractmethod
    def run(self, line: str, folder: Path) -> str:
        """Give a line to the platform's shell, and return what it prints."""

    def stop(self) -> None:  # noqa: B027
        """End whatever outlasts a command."""


class Linux(Machine):
    title = "Linux on x86-64"
    conda_platform = "linux-64"
    wheel_platform = "x86_64-manylinux_2_28"

    def run(self, line: str, folder: Path) -> str:
        python = shlex.join(map(str, self._python()))
        script = f'fpp() {{ {python} -m forcedpp "$@"; }}; {line}'
        return call("sh", "-c", script, folder=folder, FORCEDPP_CACHE=str(self.folder / "kernels"))

    def _python(self) -> list[str | Path]:
        return [self.prefix / "bin" / f"python{PYTHON}"]


class Arm(Linux):
    title = "Linux on ARM, under QEMU"
    programs = ("qemu-aarch64",)
    conda_platform = "linux-aarch64"
    conda_packages = ("sysroot_linux-aarch64=2.28", "libstdcxx")
    wheel_platform = "aarch64-manylinux_2_28"

    def _python(self) -> list[str | Path]:
        root = self.prefix / "aarch64-conda-linux-gnu" / "sysroot"
        # An emulated program cannot start another, so there are no workers.
        alone = ("-E", "LOKY_MAX_CPU_COUNT=1")
        return ["qemu-aarch64", "-cpu", "cortex-a72", "-L", root, *alone, *super()._python()]


class Windows(Machine):
    title = "Windows, under Wine"
    programs = ("wine", "wineserver", "ld")
    conda_platform = "win-64"
    wheel_platform = "x86_64-pc-windows-msvc"
    wheels = ("pip",)
    site_packages = "Lib/site-packages"

    def install(self, wheel: Path) -> None:
        super().install(wheel)
        self._wine("wineboot", "--init")
        self._wine("winecfg", "-v", "win10")
        self._make_up_for_wine()
        # Only a pip that runs on Windows writes fpp.exe.
        again = ("install", "--no-index", "--no-deps", "--force-reinstall", _on_drive(wheel))
        self._wine(self.prefix / "python.exe", "-m", "pip", *again)

    def run(self, line: str, folder: Path) -> str:
        script = self.folder / "line.bat"  # Wine would escape the quotes of an argument
        script.write_text(f"@{line}\n", newline="\r\n")
        return self._wine("cmd", "/c", _on_drive(script), folder=folder)

    def stop(self) -> None:
        subprocess.run(["wineserver", "-k"], env=os.environ | self._variables())

    def _make_up_for_wine(self) -> None:
        """Wine 8 has too little of WMI for Python, and lacks Rust's source of random bytes."""
        (self.prefix / "DLLs" / "_wmi.pyd").unlink()
        library = "bcryptprimitives.dll"
        if not (self.folder / "wine/drive_c/windows/system32" / library).exists():
            exports = self.folder / "exports.def"
            forward = "ProcessPrng = advapi32.SystemFunction036"
            exports.write_text(f"LIBRARY {library}\nEXPORTS\n{forward}\n")
            call("ld", "-m", "i386pep", "--shared", "-e", "0", exports, "-o", self.prefix / library)

    def _wine(self, *command: str | Path, folder: Path | None = None) -> str:
        return call("wine", *command, folder=folder, **self._variables())

    def _variables(self) -> dict[str, str]:
        return {
            "WINEPREFIX": str(self.folder / "wine"),
            "WINEPATH": ";".join(map(_on_drive, [self.prefix, self.prefix / "Scripts"])),
            "WINEDEBUG": "-all",
            # No debugger waits after a crash, no add-on is fetched, and the C library is Windows's.
            "WINEDLLOVERRIDES": "winedbg.exe,mscoree,mshtml=d;ucrtbase=n,b",
            "FORCEDPP_CACHE": "",  # so that the platform's own folder is found
            "LANG": "C.UTF-8",
        }


def _on_drive(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


OTHERS: dict[str, type[Machine]] = {"windows": Windows, "arm": Arm}

"""The operating systems that kl1 runs on."""

import sys


def require_unix() -> None:
    """Call it before importing what needs file locks, terminals or g++."""
    if sys.platform == "win32":
        from .machine import MachineError  # slow to import, and every command passes here

        raise MachineError(
            "kl1 does not run on Windows itself; install it under WSL, the Windows Subsystem for "
            "Linux (`wsl --install` sets that up)"
        )

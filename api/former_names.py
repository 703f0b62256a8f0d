"""Modules that an earlier manual named can still be imported by the names that it gave."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

PRESENT_NAMES = {
    "kl1.boards.ulx3s_45f": "kl1.boards.targets.ulx3s_45f",
    "kl1.firmware.control": "kl1.firmware.isa.commands",
    "kl1.firmware.encoding": "kl1.firmware.isa.encoding",
    "kl1.firmware.instructions": "kl1.firmware.isa.instructions",
    "kl1.firmware.link": "kl1.firmware.isa.serial_protocol",
    "kl1.firmware.schemes": "kl1.firmware.isa.schemes",
    "kl1.firmware.sharing": "kl1.firmware.isa.sharing",
    "kl1.firmware.word": "kl1.firmware.isa.word",
    "kl1.sim.machine": "kl1.host.machine",
    "kl1.sim.model.audit": "kl1.sim.check.audit.audit",
}


class _Importer:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in PRESENT_NAMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever this entry holds afterwards, so both names give one module.
        sys.modules[module.__name__] = import_module(PRESENT_NAMES[module.__name__])


def install() -> None:
    sys.meta_path.append(_Importer())

"""The Python names that version 0.1.0 offered keep working. These lists may only grow."""

from importlib import import_module
from inspect import signature

import kl1
import pytest
from kl1.former_names import PRESENT_NAMES

# Each function has the parameters that a caller could name.
FUNCTIONS = {
    "check_core": "dut image heap code stdin max_cycles share collect_always",
    "compile": "goal reclaim",
    "load_image": "path",
    "run": "image on stdin heap max_cycles share collect_always",
    "save_image": "image path",
}
CLASSES = ["Image", "Source", "Outcome", "Result"]
ERRORS = ["CompileError", "Difference", "HostError", "ImageError", "MachineError"]
# The names that the manual gave or described, and those that it takes to use them.
MOVED = {
    "kl1.boards.ulx3s_45f": "BOARD",
    "kl1.firmware.control": "Action Command Setting Status Stop Tally tally_address STATUS_WORDS",
    "kl1.firmware.encoding": "Encoding",
    "kl1.firmware.instructions": "Op Trait Instruction",
    "kl1.firmware.link": "BAUD PROTOCOL Verb Phase Identity frame unframe word_number number_word",
    "kl1.firmware.schemes": "Reclaim Share",
    "kl1.firmware.sharing": "stir",
    "kl1.firmware.word": "Tag Cell MRB make tag_of value_of",
    "kl1.sim.machine": "load_commands Options",
    "kl1.sim.model.audit": "Audit AuditError",
}
UNMOVED = {
    "kl1.boards.board": "Board Size",
    "kl1.boards.catalogue": "BOARDS",
    "kl1.sim.model.machine": "Model",
}


@pytest.fixture(scope="module")
def image():
    return kl1.compile(kl1.Source("a.kl1", b"double(X, Y) :- Y := 2 * X."), goal="double(21, Y)")


def test_the_public_names():
    assert {"__version__", *FUNCTIONS, *CLASSES, *ERRORS} <= set(kl1.__all__)
    assert all(isinstance(getattr(kl1, name), type) for name in CLASSES)
    assert all(issubclass(getattr(kl1, name), Exception) for name in ERRORS)
    assert issubclass(kl1.Difference, AssertionError)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_keeps_its_parameters(name):
    signature(getattr(kl1, name)).bind(**dict.fromkeys(FUNCTIONS[name].split()))


@pytest.mark.parametrize(("module", "names"), (MOVED | UNMOVED).items())
def test_a_module_keeps_its_names(module, names):
    assert set(names.split()) <= set(dir(import_module(module)))


def test_a_moved_module_is_one_module_under_both_names():
    assert PRESENT_NAMES.keys() == MOVED.keys()
    for former, present in PRESENT_NAMES.items():
        assert import_module(former) is import_module(present)


def test_load_commands_under_its_former_name(image):
    from kl1.firmware.control import Action
    from kl1.firmware.encoding import Encoding
    from kl1.sim.machine import Options, load_commands

    encoding = Encoding(register_bits=6, code_bits=12)
    commands = load_commands(image=image, options=Options(heap_words=16_384), encoding=encoding)
    payloads = [action | address << 8 | data << 32 for action, address, data in commands]
    assert [*payloads, Action.START] == kl1.load_commands(image)


def test_the_model_with_an_audit(image):
    from kl1.sim.model.audit import Audit
    from kl1.sim.model.machine import Model

    assert kl1.run(image, on=Model(on_boundary=Audit(image, every=1))).answers == {"Y": "42"}

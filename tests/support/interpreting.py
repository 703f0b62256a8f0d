"""Runs source on the interpreter."""

from io import BytesIO

from kl1.firmware.compiler.frontend.linker import load_program
from kl1.firmware.compiler.syntax.source import Source
from kl1.firmware.isa.word import FIRST_ATOMS
from kl1.host.services.requests import Host
from kl1.sim.interpreter import interpret


def run_sources(sources, stdin=b"", goal=None, max_reductions=None):
    """The result, standard output and standard error."""
    program, _ = load_program(sources, goal)
    stdout, stderr = BytesIO(), BytesIO()
    result = interpret(program, Host(FIRST_ATOMS, BytesIO(stdin), stdout, stderr), max_reductions)
    return result, stdout.getvalue(), stderr.getvalue()


def run_text(text, **options):
    return run_sources([Source("case.kl1", text.encode())], **options)

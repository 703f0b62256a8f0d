"""The datapath runs a microprogram that knows nothing of KL1: a machine that finds a GCD."""

from enum import Enum

from amaranth.sim import Simulator
from kl1.boards.board import Size
from kl1.boards.standalone import Standalone
from kl1.firmware.isa.commands import Action, Command, Setting, Stop
from kl1.firmware.isa.instructions import Instruction, Trait
from kl1.firmware.microcode.assembler import Assembler
from kl1.firmware.microcode.fields import Alu, Condition
from kl1.firmware.microcode.notation import (
    DONE,
    RETURN,
    A,
    B,
    D,
    Literal,
    X,
    Y,
    also_move,
    call,
    compute,
    goto,
    halt,
    leave,
    move,
    when,
)
from kl1.firmware.microcode.notation import test as holds
from kl1.firmware.microcode.program import Firmware
from kl1.host.machine import code_commands

SIZE = Size(heap_words=1024, code_words=16, share_rows=0)
START = 5


class Opcode(Enum):
    HALT = 3
    SET = 40
    GCD = 100

    @property
    def mnemonic(self):
        return self.name.lower()

    def has(self, traits):
        return traits == Trait.CONTINUES and self != Opcode.SET


def firmware():
    u = Assembler(Opcode)
    u.instruction(Opcode.SET, move(D, B), DONE)
    u.instruction(Opcode.HALT, leave(halt(Stop.FINISHED)))
    u.instruction(Opcode.GCD)
    u.step(move(Y, B), also_move(X, A), call("euclid"))
    u.step(move(D, X), DONE)
    u.label("euclid")
    u.step(when(holds(Condition.GREATER, Y, Literal(0)), "divide"), RETURN)
    u.label("divide")
    u.step(compute(Y, X, Alu.MODULO, Y), also_move(X, Y), goto("euclid"))
    return Firmware(
        u.assemble(), START, scheduler=0, next_register=2, woken_register=3, wait_area=1
    )


def test_a_second_microprogram_runs():
    code = [
        *[Instruction(Opcode.HALT)] * START,
        Instruction(Opcode.SET, d=20, b=1071, constant=True),
        Instruction(Opcode.GCD, d=21, a=20, b=462, constant=True),
        *[Instruction(Opcode.HALT)] * 2,
    ]
    core, found = Standalone(SIZE, firmware()), []

    async def obey(sim, command):
        sim.set(core.command.payload, command._asdict())
        sim.set(core.command.valid, 1)
        await sim.tick().until(core.command.ready)
        sim.set(core.command.valid, 0)

    async def bench(sim):
        limit = Command(Action.SET, Setting.HEAP_LIMIT, SIZE.heap_words)
        for command in (*code_commands(code, SIZE.encoding), limit, Command(Action.START)):
            await obey(sim, command)
        await sim.tick().repeat(100)
        await obey(sim, Command(Action.READ_REGISTER, 21))
        await sim.tick().repeat(3)
        found.extend([sim.get(core.stop), sim.get(core.reply.payload)])

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert found == [Stop.FINISHED, 21]

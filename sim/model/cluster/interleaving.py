"""Cores that take turns at random, access by access. Each runs in a greenlet of its own."""

from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random

from greenlet import getcurrent, greenlet

from ....firmware.isa.cluster import MOST_TIMER, TIMER_BITS, Flag, Special
from ....firmware.isa.word import VALUE_MASK
from ..memory import empty_heap

# A turn has up to so many accesses and instructions. Short turns let two instructions overlap,
# and long ones let a core do much while another is in the middle of one.
_LONGEST_TURNS = (2, 2, 8, 8, 40, 300)
# A race needs a core to stand still between a look and an act. So before it writes the word that it
# has just read, takes the lock or changes a signal, a core may nap while the others do so much.
_NAP_ODDS, _LONGEST_NAP = 0.1, 400
_CALLS, _SUMMONS = Flag.HUNGRY.of_first(), Flag.PARKED.of_first()


class Standstill(Exception):
    """The cores wait for each other, or go round in circles. The runtime should allow neither."""


class World:
    """The clock counts the instructions of all cores. No other acts while one has the lock.

    After `patience` steps, it takes the cores to be going round in circles.
    """

    def __init__(self, heap_words: int, seed: int, patience: int | None = None) -> None:
        self.words = empty_heap(heap_words)
        self.signals = self.clock = 0
        self.seats: list[Seat] = []
        self.left_in_turn = 0
        self.random = Random(seed)
        self.steps = 0  # instructions and accesses
        self.patience = patience or 1 << 62
        self._look: Callable[[], None] | None = None

    def halt_all(self, look: Callable[[], None]) -> None:
        """Halts the core whose turn it is. When all the others have halted too, or sleep, it
        calls `look`, and they go on."""
        self._look = look
        next(seat for seat in self.seats if seat.greenlet is getcurrent()).sleep(self.is_halting)

    def is_halting(self) -> bool:
        return self._look is not None

    def next_turn(self) -> None:
        random = self.random
        while not (ready := [seat for seat in self.seats if not seat.is_waiting()]):
            if look := self._look:
                self._look = None
                look()
                continue
            deadlines = [seat.deadline for seat in self.seats if seat.deadline > self.clock]
            if not deadlines:
                raise Standstill("every core waits for another")
            self.clock = min(deadlines)
        self.left_in_turn = random.randrange(random.choice(_LONGEST_TURNS))
        awake = [seat for seat in ready if seat.nap_end <= self.steps]
        random.choice(awake or ready).greenlet.switch()


class Seat:
    """One core's `Surroundings`. `run` is all that the core does."""

    def __init__(self, world: World, run: Callable[[], None]) -> None:
        self.world, self.greenlet = world, greenlet(run)
        self.bell = Flag.BELL.of(len(world.seats))
        self.deadline = self.slice_end = self.nap_end = self._last_read = 0
        self.has_lock = False
        self.is_waiting: Callable[[], bool] = bool
        self._is_indivisible = False
        world.seats.append(self)

    def _let_others_act(self) -> None:
        world = self.world
        world.left_in_turn -= 1
        world.steps += 1
        if world.left_in_turn < 0:
            if world.steps > world.patience:
                raise Standstill("the cores go on, but the program does not end")
            if not self.has_lock and not self._is_indivisible:
                world.next_turn()

    def _perhaps_nap(self) -> None:
        world = self.world
        if not (self.has_lock or self._is_indivisible) and world.random.random() < _NAP_ODDS:
            self.nap_end = world.steps + world.random.randrange(_LONGEST_NAP)
            world.next_turn()

    def sleep(self, is_waiting: Callable[[], bool]) -> None:
        if is_waiting():
            self.is_waiting = is_waiting
            self.world.next_turn()
            self.is_waiting = bool

    def __getitem__(self, address: int) -> int:
        self._let_others_act()
        self._last_read = address
        return self.world.words[address]

    def __setitem__(self, address: int, word: int) -> None:
        if address == self._last_read:
            self._perhaps_nap()
        self._let_others_act()
        self.world.words[address] = word

    def whole_heap(self) -> "array[int]":
        return self.world.words

    @contextmanager
    def indivisibly(self) -> Iterator[None]:
        self._let_others_act()
        self._is_indivisible = True
        yield
        self._is_indivisible = False

    def lock(self) -> None:
        self._perhaps_nap()
        self._let_others_act()
        self.has_lock = True

    def end_instruction(self, keeps_lock: bool) -> None:
        self.has_lock &= keeps_lock
        self.world.clock += 1
        self._let_others_act()

    def get(self, special: Special) -> int:
        world = self.world
        if special == Special.TIMER:
            return max(0, self.deadline - world.clock)
        if special == Special.SLICE:
            return max(0, self.slice_end - world.clock)
        return world.signals if special == Special.SIGNALS else world.clock & MOST_TIMER

    def put(self, special: Special, value: int) -> None:
        if special in (Special.RAISE, Special.LOWER):
            self._perhaps_nap()
        if special == Special.TIMER:
            self.deadline = self.world.clock + value
        elif special == Special.SLICE:  # cut short at random, to try more orders of the goals
            self.slice_end = self.world.clock + (value >> self.world.random.randrange(TIMER_BITS))
        elif special == Special.RAISE:
            self.world.signals |= value & VALUE_MASK
        else:
            self.world.signals &= ~value

    def wait_while(self, mask: int, signals: int, timed: bool) -> None:
        world = self.world

        def is_waiting() -> bool:
            return world.signals & mask == signals and (not timed or world.clock < self.deadline)

        self.sleep(is_waiting)

    def calls_for_attention(self, has_woken: bool) -> bool:
        world = self.world
        is_due = has_woken and world.clock >= self.slice_end
        is_called = is_due or bool(world.signals & (_CALLS | self.bell))
        return bool(world.signals & _SUMMONS) or (is_called and world.clock >= self.deadline)

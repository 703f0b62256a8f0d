"""Heaps to collect: a builder, random heaps, and the shapes that cost most."""

import random

from kl1.firmware.isa.schemes import Reclaim, Share
from kl1.firmware.isa.word import (
    MRB,
    MUTABLE_ATOM,
    NIL,
    UNBOUND,
    Tag,
    header,
    make,
    tag_of,
    value_of,
)
from kl1.sim.cocotb.collector import Call

CONSTANT = make(Tag.LIST, 1) | MRB
NAME = 7


class Builder:
    def __init__(self, heap_start=3):
        self.heap_start = heap_start
        self.words = [0, 1, NIL] + [0] * (heap_start - 3)
        self.goals = 0

    def cell(self, tag, *words):
        self.words.extend(words)
        return make(tag, len(self.words) - len(words))

    def set(self, pointer, index, word):
        self.words[value_of(pointer) + index] = word

    def cons(self, head, tail):
        return self.cell(Tag.LIST, head, tail)

    def list(self, items):
        tail = NIL
        for item in items:
            tail = self.cons(item, tail)
        return tail

    def struct(self, *arguments, name=NAME):
        return self.cell(Tag.STRUCT, header(Tag.FUNCTOR, name, len(arguments)), *arguments)

    def vector(self, items, tag=Tag.VECTOR):
        return self.cell(tag, len(items), *items)

    def variable(self, value=UNBOUND):
        return self.cell(Tag.REF, value)

    def rc(self, value=UNBOUND, count=9):
        return self.cell(Tag.REF, value, count) | MRB

    def goal(self, *arguments, link=UNBOUND):
        self.goals += 1
        return self.cell(Tag.HOOK, header(Tag.GOAL, NAME, len(arguments) + 2), link, 0, *arguments)

    def ticket(self, goal=UNBOUND, notes=9):
        return self.cell(Tag.TICKET, goal, notes)

    def note(self, ticket, link=UNBOUND):
        return self.cell(Tag.HOOK, header(Tag.NOTE, NAME, 3), link, 0, ticket)

    def call(self, roots, gap=(), **options):
        heap = [*self.words, *gap, *roots]
        stack = len(heap) - len(roots)
        return Call(heap, self.heap_start, len(self.words), stack, len(heap), self.goals, **options)


def random_call(seed, most_cells=60, **options):
    """Any graph of cells among garbage. Few atoms and few sizes make many terms equal."""
    rng = random.Random(seed)
    options = {"reclaim": rng.choice(list(Reclaim)), "share": rng.choice(list(Share))} | options
    counting = options["reclaim"] == Reclaim.LRC
    b = Builder(rng.randint(3, 70))
    terms, slots, chains, tickets = [], [], [], []
    atoms = [0, NIL, CONSTANT, 1 | MRB, make(Tag.INT, -1), make(Tag.ATOM, 1 << 30), 2]
    atoms = atoms[: rng.randint(1, len(atoms))]
    atomic, sharing = rng.random() * 0.8, rng.random()

    def any_word():
        if not terms or rng.random() < atomic:
            return rng.choice(atoms)
        index = rng.randrange(len(terms))
        word = terms[index] if rng.random() < sharing else terms.pop(index)
        keeps_colour = counting and (tag_of(word) == Tag.REF or rng.random() < 0.9)
        return word if keeps_colour else word | rng.choice((0, MRB))

    def some_words(least):
        count = rng.randint(least, 70 if rng.random() < 0.04 else 2)
        return [any_word() for _ in range(count)]

    def chain():
        return chains.pop(rng.randrange(len(chains))) if chains and rng.random() < 0.7 else UNBOUND

    def junk():
        tag = rng.choice([tag for tag in Tag if tag != Tag.GOAL])
        return make(tag, rng.getrandbits(rng.choice((7, 32)))) | rng.choice((0, MRB))

    def term(pointer, first_slot, end=0):
        terms.append(pointer)
        slots.extend(range(value_of(pointer) + first_slot, end or len(b.words)))

    def variable(value):
        pointer = b.rc(value) if counting and rng.random() < 0.6 else b.variable(value)
        term(pointer, 0, value_of(pointer) + (tag_of(value) != Tag.HOOK))

    def note():
        if not tickets or rng.random() < 0.4:
            tickets.append(b.ticket(b.goal(*some_words(0)) if rng.random() < 0.5 else UNBOUND))
        chains.append(b.note(rng.choice(tickets), chain()))

    def copy():
        """A cell with the words of an earlier one, perhaps but for the last or the tag."""
        lists = [pointer for pointer in terms if tag_of(pointer) in (Tag.LIST, Tag.VECTOR)]
        if lists:
            pointer = rng.choice(lists)
            tag, at = tag_of(pointer), value_of(pointer)
            words = b.words[at : at + (2 if tag == Tag.LIST else 1 + b.words[at])]
            if len(words) > 1 and rng.random() < 0.2:
                words[-1] = rng.choice(atoms)
            terms.append(b.cell(tag, *words))

    makers = [
        lambda: term(b.cons(any_word(), any_word()), 0),
        lambda: term(b.struct(*some_words(1), name=rng.choice((NAME, NAME, MUTABLE_ATOM))), 1),
        lambda: term(b.vector(some_words(0) + [UNBOUND] * (rng.random() < 0.1)), 1),
        lambda: terms.append(b.vector([0] * rng.randint(0, 2), Tag.STRING)),
        lambda: variable(any_word()),
        lambda: variable(chain()),
        lambda: chains.append(b.goal(*some_words(0), link=chain())),
        lambda: b.cell(Tag.FREE, make(Tag.FREE), *(junk() for _ in range(rng.randint(0, 40)))),
        note,
        copy,
    ]
    weights = [rng.random() ** 3 for _ in makers]
    for make_cell in rng.choices(makers, weights, k=rng.randint(0, most_cells)):
        make_cell()
    for slot in rng.sample(slots, int(len(slots) * rng.choice((0, 0, 0.1, 0.6)))):
        b.words[slot] = any_word()  # This makes cycles, and pointers to later cells.
    roots = [
        rng.choice((any_word, any_word, any_word, chain, lambda: make(Tag.CODE, 40)))()
        for _ in range(rng.choice((0, 1, 5, 20, 40)))
    ]
    gap = [header(Tag.GOAL, NAME, 2)] * rng.choice((0, 1, 40))
    b.goals += rng.random() < 0.1  # A scan for a missing goal must stop at the frontier.
    return b.call(roots, gap, wanted=rng.randint(0, len(b.words)), **options)


def _nest(wrap, depth):
    inner = NIL
    for level in range(depth):
        inner = wrap(inner, level)
    return inner


def _ring(b, n):
    first = b.cons(0, NIL)
    b.set(first, 1, _nest(lambda inner, i: b.cons(i, inner if i else first), n // 2))
    return [first]


def _tree(b, n):
    level = [NIL] * (1 << (n // 2).bit_length() - 1)
    while len(level) > 1:
        level = [b.cons(*pair) for pair in zip(level[::2], level[1::2], strict=True)]
    return level


def _sleepers(b, n):
    tickets = [b.ticket(b.goal()) for _ in range(n // 11)]
    return [b.variable(b.note(ticket)) for ticket in tickets]


def _orphans(b, n):
    for _ in range(n // 3):
        b.goal()
    return []


def _scattered(b, n):
    def after_garbage(inner, _):
        b.cell(Tag.FREE, *[make(Tag.FREE)] * 31)
        return b.cons(0, inner)

    return [_nest(after_garbage, n // 33)]


def _garbage(b, n):
    b.list(range(n // 2))
    return []


def _twins(b, n):
    return [b.vector(range(n // 2)), b.vector(range(n // 2))]


# Each makes about n words, with no bound variable and no stale note, and returns the roots.
SHAPES = {
    "list of integers": lambda b, n: [b.list(range(n // 2))],
    "list nested through its heads": lambda b, n: [_nest(b.cons, n // 2)],
    "ring": _ring,
    "full tree of equal leaves": _tree,
    "nested f/1": lambda b, n: [_nest(lambda inner, _: b.struct(inner), n // 2)],
    "nested f/3": lambda b, n: [_nest(lambda inner, i: b.struct(i, inner, i), n // 4)],
    "nested vectors": lambda b, n: [_nest(lambda inner, _: b.vector([inner]), n // 2)],
    "two equal vectors of integers": _twins,
    "vector of pointers to one cell": lambda b, n: [b.vector([b.cons(0, 0)] * n)],
    "vector of variables": lambda b, n: [b.vector([b.variable() for _ in range(n // 2)])],
    "vector of empty vectors": lambda b, n: [b.vector([b.vector([]) for _ in range(n // 2)])],
    "stack of integers": lambda b, n: list(range(n)),
    "goals that wait through notes": _sleepers,
    "goals that nothing reaches": _orphans,
    "one list cell in 33 words": _scattered,
    "garbage alone": _garbage,
}


def _entered_chain(b, n):
    links = [b.variable(b.cons(0, 0))]
    for _ in range(n // 2):
        links.append(b.variable(links[-1]))
    return [b.vector(links)]


def _variable_ring(b, n):
    links = [b.variable() for _ in range(n // 2)]
    for link, following in zip(links, links[1:] + links[:1], strict=True):
        b.set(link, 0, following)
    return [b.vector(links)]


def _stale_notes(b, n):
    ticket = b.ticket()
    return [b.variable(_nest(lambda link, i: b.note(ticket, link if i else UNBOUND), n // 4))]


# These are reachable as a whole, but much of them is removed.
SHRINKING_SHAPES = {
    "list with bound tails": lambda b, n: [_nest(lambda t, i: b.cons(i, b.variable(t)), n // 3)],
    "chain entered at every link": _entered_chain,
    "ring of bound variables": _variable_ring,
    "chain of stale notes": _stale_notes,
}


def shape_call(name, words, **options):
    b = Builder()
    return b.call((SHAPES | SHRINKING_SHAPES)[name](b, words), **options)

"""Body unification.

Nearly always `a` points straight at an unbound variable that nothing waits for. So the first step
binds it at once and reads what it overwrites; only if that was something else is the step undone.

In a cluster another core could see the false value, so there the store itself is made only if the
variable is unbound. Of two unbound variables the higher is bound to the lower, so that two cores
cannot make a ring.
"""

from ...isa.commands import Stop
from ...isa.instructions import Op
from ...isa.registers import UNIFY_WORDS, EntryPoint, Register
from ...isa.word import Cell, Tag, header
from ..assembler import Assembler, Fragment
from ..fields import Condition, Need, Offset, ResultFrom, Size
from ..notation import (
    CARRY,
    DONE,
    MODE,
    NEW,
    QUIET,
    A,
    B,
    C,
    Literal,
    N,
    U,
    V,
    X,
    Y,
    add,
    also_move,
    at,
    at_c,
    b_has_tag,
    bind,
    expect_unbound,
    goto,
    halt,
    has_tag,
    load,
    move,
    need,
    read,
    store,
    take,
    test,
    unless,
    when,
)

SITE = MODE
_WOKEN = Register.WOKEN


def unification(u: Assembler) -> None:
    _entry(u, Op.UNIFY, CARRY, read(SITE, ResultFrom.PC, Tag.CODE))
    _entry(u, Op.UNIFY_AT, {}, also_move(SITE, C))

    u.label("unify_slowly")
    (_race_to_bind if u.clustered else _follow_and_bind)(u)

    u.label("wake")  # the chain U goes in front of any that is woken already
    u.step(when(test(Condition.WOKEN), "splice"), move(_WOKEN, U), DONE)
    u.label("splice")
    u.step(move(V, U))
    u.label("find_end")
    u.step(load(at(V, Offset.ONE), V), also_move(N, V))
    u.step(when(has_tag(V, Tag.HOOK), "find_end"), store(at_c(N, Offset.ONE), _WOKEN))
    u.step(move(_WOKEN, U), DONE)

    u.label("unify_values")  # X and Y are bound and differ; two cells become a woken goal
    u.step(unless(test(Condition.BOTH_POINTERS, X, Y), halt(Stop.UNIFICATION)))
    record = Literal(header(Tag.GOAL, EntryPoint.UNIFY, UNIFY_WORDS - 1))
    u.step(take(_WOKEN, Tag.HOOK, Cell.GOAL, Size.HEADER), store(NEW, record, _WOKEN))
    u.step(store(at_c(_WOKEN, Offset.TWO), Register.PRIORITY, SITE))
    u.step(add(U, _WOKEN, UNIFY_WORDS - 2))
    u.step(store(at_c(U), Y, X), DONE)


def _follow_and_bind(u: Assembler) -> None:
    u.step(when(test(Condition.COUNTING), "unify_counted"))
    u.step(need(Need.FOLLOWED, a=A), when(test(Condition.SAME, A, B), "done"))
    u.step(when(has_tag(A, Tag.REF), "bind_a"), move(Y, B), also_move(X, A))
    u.step(unless(has_tag(Y, Tag.REF), "unify_values"), load(at(Y), U), bind(Y, X))
    u.label("wake_any")
    u.step(when(has_tag(U, Tag.HOOK), "wake"), DONE)
    u.label("bind_a")
    u.step(load(at(A), U), bind(A, B), goto("wake_any"))


def _race_to_bind(u: Assembler) -> None:
    """Tries again for as long as another core binds the variable first."""
    swap = move(X, Y), also_move(Y, X)
    u.step(when(test(Condition.COUNTING), "unify_counted"), move(X, B), also_move(Y, A))
    u.step(when(test(Condition.BINDABLE, X, Y), "bind_x"), *swap)
    u.label("unify_again")
    u.step(need(Need.FOLLOWED, X, Y), when(test(Condition.SAME, X, Y), "done"))
    u.step(when(test(Condition.BINDABLE, X, Y), "bind_x"))
    u.step(unless(b_has_tag(Y, Tag.REF), "unify_values"), *swap)
    u.label("bind_x")
    u.step(load(at(X), U), bind(X, Y))
    u.step(unless(test(Condition.NO_VALUE, U), "unify_again"))
    u.label("wake_any")
    u.step(when(has_tag(U, Tag.HOOK), "wake"), DONE)


def _entry(u: Assembler, op: Op, carried: Fragment, note_site: Fragment) -> None:
    name = op.mnemonic
    u.instruction(
        op,
        need(Need.FOLLOWED, b=B),
        unless(test(Condition.BINDABLE, A, B), f"{name}_other"),
        load(at(A), U),
        bind(A, B),
        expect_unbound(f"{name}_recovery"),
        carried,
        DONE,
    )
    u.label(f"{name}_recovery")  # if goals were waiting, the binding stands
    u.step(unless(test(Condition.FIRST_WOKEN, U), f"{name}_unusual"), move(_WOKEN, U), DONE)
    u.label(f"{name}_unusual")
    u.step(when(has_tag(U, Tag.HOOK), "splice"))
    if not u.clustered:
        u.step(store(at(A), U), QUIET)
    u.step(note_site, goto("unify_slowly"))
    u.label(f"{name}_other")
    u.step(note_site, carried, goto("unify_slowly"))

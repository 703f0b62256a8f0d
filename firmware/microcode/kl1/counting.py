"""Routines for lazy reference counting (TR-338).

A black reference leads to a counted cell: a variable's word, then the number of references to it.
That word is never a white reference, so a chain of variables never leads out of the counted ones.

In a cluster, whatever changes a count or a word of a shared cell holds the lock (section 5.2).
"""

from ...isa.instructions import Op
from ...isa.registers import Register
from ...isa.word import Cell, Tag
from ..assembler import Assembler, Fragment
from ..fields import Alu, Condition, Need, Offset, ResultFrom, Size
from ..notation import (
    BLACK,
    CARRY,
    DONE,
    FLOOR,
    KEEP_LOCK,
    LOCK,
    NEW,
    RETURN,
    TARGET,
    TOP,
    UNBIND,
    A,
    B,
    D,
    Literal,
    N,
    Source,
    U,
    V,
    X,
    Y,
    add,
    also_move,
    at,
    at_index,
    bind,
    call,
    compute,
    free,
    goto,
    has_tag,
    home_of,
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

_ONE = Literal(1)


def _counted_cell(destination: int, word: Source, count: int) -> tuple[Fragment, ...]:
    return take(destination, Tag.REF, Cell.RC, Size.TWO), BLACK, store(NEW, word, count)


def _pass_counted(u: Assembler, name: str, register: int, unbound: str, *shared: Fragment) -> None:
    """Takes a reference through its counted cell, which gives U. It stays there if that is unbound,
    or holds a cell and has other references; `shared` is the step for the second case."""
    u.step(load(at(register), U, N))
    u.step(when(test(Condition.NO_VALUE, U), unbound))
    u.step(when(test(Condition.SAME, N, _ONE), f"{name}_last"), add(N, N, -1))
    u.step(unless(test(Condition.WHITE_POINTER, U), f"{name}_passes"), *shared)
    u.label(f"{name}_passes")
    u.step(store(at(register, Offset.ONE), N))
    u.step(unless(test(Condition.COUNTED, U), f"{name}_passed"), load(at(U, Offset.ONE), N))
    u.step(add(N, N, 1))
    u.step(store(at(U, Offset.ONE), N), goto(f"{name}_passed"))
    u.label(f"{name}_last")
    u.step(free(register, Cell.RC, Size.TWO))
    u.label(f"{name}_passed")


def _lock(u: Assembler) -> None:
    if u.clustered:
        u.step(LOCK)


def views(u: Assembler) -> None:
    """A view of an unbound variable is a second white reference, which must find it unbound too.
    So in a cluster the core keeps the lock from then on."""
    counted, is_reference = test(Condition.COUNTED, A), has_tag(A, Tag.REF)
    follow, result = need(Need.FOLLOWED, a=A), read(D, ResultFrom.A)
    again = "view_on" if u.clustered else "view"
    if u.clustered:
        u.instruction(Op.VIEW, follow, when(is_reference, "view_locked"), result, DONE)
        u.label("view_locked")
        u.step(LOCK)
        u.label("view_on")
        u.step(follow, when(is_reference, "view_reference"), result, DONE)
        u.label("view_reference")
        u.step(unless(counted, "view_variable"), goto("view_counted"))
    else:
        u.instruction(Op.VIEW, follow, when(counted, "view_counted"), result, DONE)
    # Another path to the same cell may have shortened the chain since the word was loaded.
    u.instruction(Op.VIEW_ELEMENT, when(is_reference, "view_again"), result, DONE)
    u.label("view_again")
    _lock(u)
    u.step(load(home_of(A), A), goto(again))

    u.label("view_counted")
    _pass_counted(u, "view", A, "view_variable", move(D, U), DONE)
    u.step(move(A, U))
    u.step(unless(test(Condition.ELEMENT, A), again), store(home_of(A), U), goto(again))
    u.label("view_variable")
    u.step(compute(D, A, Alu.OR, Literal(0), Tag.REF), KEEP_LOCK if u.clustered else {}, DONE)

    black = when(test(Condition.BLACK, A), TARGET)
    u.instruction(Op.RETRIEVE_ELEMENTS, black, CARRY, DONE)


def references(u: Assembler) -> None:
    u.instruction(Op.PUT_RC_VARIABLE, *_counted_cell(D, B, A), UNBIND, CARRY, DONE)
    disposable = test(Condition.DISPOSABLE, A)
    u.instruction(Op.ADD_REFERENCE, when(disposable, "share_operand"), DONE)
    u.instruction(Op.ADD_REF_STRUCT_ELEMENT, when(disposable, "share_loaded"), DONE)
    u.label("share_loaded")
    _lock(u)
    u.step(load(home_of(A), A))
    u.label("share_operand")
    _lock(u)
    u.step(unless(test(Condition.COUNTED, A), "share_uncounted"), load(at(A, Offset.ONE), U))
    u.step(compute(U, U, Alu.ADD, B))
    u.step(store(at(A, Offset.ONE), U), DONE)
    u.label("share_uncounted")
    u.step(move(V, B))
    u.step(move(Y, A), call("share"))
    u.step(when(test(Condition.ELEMENT, A), "share_home"), move(A, Y), DONE)
    u.label("share_home")
    u.step(store(home_of(A), Y), move(A, Y), DONE)

    u.label("share_elements")  # of X, with its copy `d`; then the reference `a` is given up
    u.step(when(test(Condition.SAME, N, Register.ZERO), "copied"))
    u.step(load(at_index(X, N), Y))
    u.step(compute(FLOOR, X, Alu.ADD, N))
    u.step(when(test(Condition.DISPOSABLE, Y), "share_element"), goto("copy_element"))
    u.label("share_element")
    u.step(move(V, _ONE))
    u.step(call("share"))
    u.step(store(at(FLOOR), Y))
    u.label("copy_element")
    u.step(compute(U, D, Alu.ADD, N))
    u.step(store(at(U), Y))
    u.step(add(N, N, -1), goto("share_elements"))
    u.label("copied")
    u.step(move(X, A), goto("drop"))
    _share(u)


def _share(u: Assembler) -> None:
    """A subroutine that makes Y stand for V more references."""
    u.label("share")
    counted = test(Condition.COUNTED, Y)
    u.step(need(Need.FOLLOWED, a=Y), unless(counted, "insert_count"), load(at(Y, Offset.ONE), U))
    u.step(compute(U, U, Alu.ADD, V))
    u.step(store(at(Y, Offset.ONE), U), goto("shared"))
    u.label("insert_count")
    u.step(unless(test(Condition.DISPOSABLE, Y), "shared"))
    u.step(add(V, V, 1))
    u.step(when(has_tag(Y, Tag.REF), "count_variable"))
    u.step(*_counted_cell(Y, Y, V), goto("shared"))
    u.label("count_variable")  # the counted cell becomes the variable, and the old one leads to it
    u.step(load(at(Y), U), also_move(TOP, Y))
    u.step(add(V, V, 1))
    u.step(*_counted_cell(Y, U, V))
    u.step(store(at(TOP), Y))
    u.label("shared")
    u.step(RETURN)


def counted_unification(u: Assembler) -> None:
    u.label("unify_counted")
    _lock(u)
    u.step(move(Y, B), also_move(X, A))
    for name, register, then in (("left", X, "settle_right"), ("right", Y, "settled")):
        u.label(f"settle_{name}")
        u.step(need(Need.FOLLOWED, a=register), unless(test(Condition.COUNTED, register), then))
        _pass_counted(u, name, register, then, goto(then))
        u.step(move(register, U), goto(f"settle_{name}"))

    u.label("settled")
    u.step(when(test(Condition.SAME, X, Y), "unify_same"))
    for plain, other in ((X, Y), (Y, X)):
        label = f"not_plain_{plain}"
        u.step(
            unless(test(Condition.BINDABLE, plain, other), label),
            load(at(plain), U),
            bind(plain, other),
            goto("wake_any"),
        )
        u.label(label)
    u.step(unless(test(Condition.COUNTED, X), "try_right"), load(at(X), U, N))
    u.step(when(test(Condition.NO_VALUE, U), "bind_counted"))
    u.label("try_right")
    u.step(unless(test(Condition.COUNTED, Y), "unify_values"), load(at(Y), U, N))
    u.step(unless(test(Condition.NO_VALUE, U), "unify_values"), move(X, Y), also_move(Y, X))
    u.label("bind_counted")  # no goal can be waiting if this is the last reference
    u.step(store(at(X), Y))
    u.step(when(test(Condition.SAME, N, _ONE), "drop"), add(N, N, -1))
    u.step(store(at(X, Offset.ONE), N), goto("wake_any"))

    u.label("unify_same")
    u.step(unless(test(Condition.COUNTED, X), "done"), load(at(X, Offset.ONE), N))
    u.step(add(N, N, -1))
    u.step(store(at(X, Offset.ONE), N), goto("drop"))

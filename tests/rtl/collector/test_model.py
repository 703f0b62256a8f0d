from array import array

import pytest
from kl1.firmware.isa.schemes import Reclaim, Share
from kl1.firmware.isa.sharing import SHARE_ROWS
from kl1.firmware.isa.word import MRB, MUTABLE_ATOM, NIL, UNBOUND, Cell, Tag, make
from kl1.sim.model.collector import collect
from support.heap_invariants import check_collection
from support.heaps import CONSTANT, SHAPES, SHRINKING_SHAPES, Builder, random_call, shape_call


def after(builder, roots, **options):
    """The cells, the roots and the result of a collection that keeps every invariant."""
    call = builder.call(roots, **options)
    check_collection(call, SHARE_ROWS)
    heap, result = call.on_model(SHARE_ROWS)
    return heap[call.heap_start : result.frontier], heap[call.stack :], result


@pytest.mark.parametrize("reclaim", Reclaim)
@pytest.mark.parametrize("share", Share)
def test_random_heaps_keep_the_invariants(reclaim, share):
    calls = [random_call(seed, reclaim=reclaim, share=share) for seed in range(200)]
    results = [check_collection(call, SHARE_ROWS) for call in calls]
    assert (sum(result.words_saved > 0 for result in results) > 30) == (share != Share.OFF)


def test_a_full_table_shares_less_and_stays_right():
    calls = [random_call(seed, 150, share=Share.BETWEEN_GC) for seed in range(60)]
    small, large = (
        sum(check_collection(call, rows).words_saved for call in calls) for rows in (8, SHARE_ROWS)
    )
    assert 0 < small < large


@pytest.mark.parametrize("name", SHAPES | SHRINKING_SHAPES)
def test_shapes_keep_the_invariants(name):
    check_collection(shape_call(name, 600, share=Share.BETWEEN_GC), SHARE_ROWS)


def test_a_term_100000_deep_is_collected_and_shared_in_an_array():
    call = shape_call("list nested through its heads", 200_000)
    heap = array("Q", call.heap)
    extent = call.heap_start, call.frontier, call.stack, call.limit
    result = collect(heap, *extent, 0, 0, Reclaim.MRB, Share.AFTER_GC, SHARE_ROWS)
    assert result.cells[Cell.LIST] == 100_000 and list(heap) == call.heap


def test_a_tail_with_two_pointers_turns_black_and_a_lone_list_white():
    b = Builder()
    b.cons(9, 9)
    tail = b.cons(2, NIL)
    cells, roots, _ = after(b, [b.variable(b.cons(1 | MRB, tail) | MRB), tail])
    assert cells == [2, NIL, 1, make(Tag.LIST, 3) | MRB]
    assert roots == [make(Tag.LIST, 5), make(Tag.LIST, 3) | MRB]


@pytest.mark.parametrize(("pointers", "colour"), [(1, 0), (2, 0), (3, MRB)])
def test_an_unbound_variable_has_up_to_two_white_pointers(pointers, colour):
    b = Builder()
    _, roots, _ = after(b, [b.variable() | MRB] * pointers)
    assert roots == [make(Tag.REF, 3) | colour] * pointers


def test_a_variable_that_loses_all_its_notes_is_unbound():
    b = Builder()
    ticket = b.ticket()
    cells, roots, _ = after(b, [b.variable(b.note(ticket, b.note(ticket))), b.note(ticket)])
    assert (cells, roots) == ([UNBOUND], [make(Tag.REF, 3), UNBOUND])


def test_a_goal_that_nothing_reaches_keeps_its_arguments():
    b = Builder()
    variable = b.variable()
    b.set(variable, 0, b.goal(variable, b.cons(1, 2)))
    assert after(b, [])[2].cells == [1, 1, 0, 0, 1, 0]


def test_only_the_last_rc_cell_of_a_chain_stays():
    b = Builder()
    inner = b.rc(b.variable(b.cons(1, 2)))
    outer = b.rc(inner)
    cells, roots, _ = after(b, [outer, outer, inner], reclaim=Reclaim.LRC)
    assert cells == [1, 2, make(Tag.LIST, 3), 3]
    assert roots == [make(Tag.REF, 5) | MRB] * 3


def test_rc_cells_go_when_alone_or_bound_to_a_constant():
    b = Builder()
    constant = b.rc(CONSTANT)
    cells, roots, _ = after(b, [b.rc(b.cons(1, 2)), constant, constant], reclaim=Reclaim.LRC)
    assert (cells, roots) == ([1, 2], [make(Tag.LIST, 3), CONSTANT, CONSTANT])


def test_a_black_structure_stays_black_under_reference_counting():
    b = Builder()
    _, roots, _ = after(b, [b.struct(0, name=MUTABLE_ATOM) | MRB], reclaim=Reclaim.LRC)
    assert roots == [make(Tag.STRUCT, 3) | MRB]


@pytest.mark.parametrize("reclaim", Reclaim)
def test_a_full_tree_shrinks_to_one_cell_a_level(reclaim):
    call = shape_call("full tree of equal leaves", 2048, reclaim=reclaim, share=Share.BETWEEN_GC)
    result = check_collection(call, SHARE_ROWS)
    assert (result.cells[Cell.LIST], result.words_saved) == (10, 2046 - 20)


@pytest.mark.parametrize(
    ("make_term", "saved"),
    [
        (lambda b, _: b.struct(CONSTANT, b.vector([1, 2], Tag.STRING), b.vector([])), 8),
        (lambda b, _: b.struct(0, name=MUTABLE_ATOM), 0),
        (lambda b, variable: b.cons(variable, NIL), 0),
        (lambda b, _: b.vector([0, UNBOUND]), 0),
        (lambda b, _: b.goal(b.cons(1, 2)), 2),
    ],
)
def test_only_finished_ground_terms_are_merged(make_term, saved):
    b = Builder()
    variable = b.variable()
    roots = [make_term(b, variable), make_term(b, variable)]
    assert after(b, roots, share=Share.AFTER_GC)[2].words_saved == saved


@pytest.mark.parametrize(
    ("share", "wanted", "runs", "frontier"),
    [
        (Share.OFF, 9, (1, 0), 7),
        (Share.AFTER_GC, 1, (1, 1), 7),
        (Share.AFTER_GC, 2, (2, 1), 5),
        (Share.BETWEEN_GC, 0, (2, 1), 5),
    ],
)
def test_policies(share, wanted, runs, frontier):
    b = Builder()
    _, _, result = after(b, [b.cons(1, 2), b.cons(1, 2)], gap=[0], share=share, wanted=wanted)
    assert (result.collections, result.sharings, result.frontier) == (*runs, frontier)


def test_the_table_size_is_checked():
    with pytest.raises(ValueError, match="power of two from 8 to 4096, not 1000"):
        Builder().call([]).on_model(1000)

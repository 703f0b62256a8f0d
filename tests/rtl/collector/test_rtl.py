import functools
import random
from dataclasses import replace

import pytest
from kl1.firmware.isa.schemes import Reclaim, Share
from kl1.firmware.isa.sharing import INDEX_BITS, SHARE_ROWS, stir
from kl1.firmware.isa.word import ARITY_BITS, MUTABLE_ATOM, NIL, UNBOUND, Tag, make
from kl1.sim.cocotb.collector import check_calls
from kl1.sim.cocotb.collector_harness import Harness
from kl1.sim.cocotb.runner import BenchError
from support.heaps import SHAPES, SHRINKING_SHAPES, Builder, random_call, shape_call

WORDS = 8300
# Of 300 random heaps: the cycles of collector and sharer, the reads of each memory, and the writes.
RANDOM_COSTS = [164156, 55020, 125397, 23522, 6366, 789, 80443]
harness = functools.cache(Harness)


def on_rtl(calls):
    return check_calls(harness(WORDS, 25, SHARE_ROWS), calls)


def test_random_heaps_match_the_model():
    """A slip may cost time and nothing else, so their costs are pinned too."""
    costs = on_rtl([random_call(seed) for seed in range(300)])
    totals = [(c.collector_cycles, c.sharer_cycles, *c.reads.values(), c.writes) for c in costs]
    assert [sum(column) for column in zip(*totals, strict=True)] == RANDOM_COSTS


def test_a_list_whose_head_is_unbound_is_not_ground():
    b = Builder()
    call = b.call([b.struct(b.cons(UNBOUND, NIL)) for _ in range(2)], share=Share.AFTER_GC)
    assert on_rtl([call])[0].reads["shares"] == 0


def test_a_goal_record_is_never_looked_up():
    b = Builder()
    call = b.call([b.goal(link=NIL) for _ in range(2)], share=Share.AFTER_GC)
    assert on_rtl([call])[0].reads["shares"] == 0


def test_a_long_vector_is_not_taken_for_a_structure():
    b = Builder()
    call = b.call([b.vector([0] * (MUTABLE_ATOM << ARITY_BITS))], share=Share.AFTER_GC)
    assert on_rtl([call])[0].reads["shares"] == 1


def test_the_sharer_uses_only_rows_that_the_slide_has_emptied():
    calls = []
    for live_words in (15, 16, 31, 32, 63, 64):
        b = Builder()
        roots = [b.cons(number % 5, NIL) for number in range(live_words // 3)]
        calls.append(b.call(roots + [0] * (live_words % 3), share=Share.AFTER_GC))
    assert [cost.reads["shares"] for cost in on_rtl(calls)] == [7, 7, 14, 14, 29, 29]


def test_a_full_table_loses_the_same_cells_as_the_models():
    b, cells = Builder(), SHARE_ROWS + 76
    call = b.call([b.cons(n % cells, NIL) for n in range(2 * cells)], share=Share.AFTER_GC)
    assert 0 < call.on_model(SHARE_ROWS)[1].words_saved < 2 * cells
    assert on_rtl([call])[0].writes == 26893


def test_a_string_and_a_vector_of_the_same_words_stay_apart():
    b, tags, items = Builder(), (Tag.STRING, Tag.VECTOR), [109569] * 3
    hashes = [functools.reduce(stir, [len(items), *items], tag) for tag in tags]
    # Both get the same check, and the same one of the table's 8 rows.
    assert len({(hashed >> INDEX_BITS, hashed % 8) for hashed in hashes}) == 1
    call = b.call([b.vector(items, tag) for tag in tags], share=Share.AFTER_GC)
    assert call.on_model(SHARE_ROWS)[1].words_saved == 0
    on_rtl([call])


def test_freezing_changes_no_result_and_no_cost():
    calls = [random_call(seed) for seed in range(300, 360)]
    costs = on_rtl([*calls, *(replace(call, freezing=True) for call in calls)])
    free, frozen = costs[: len(calls)], costs[len(calls) :]
    assert frozen == free
    cycles = sum(cost.collector_cycles + cost.sharer_cycles for cost in free)
    assert 0.8 * cycles < sum(cost.frozen_cycles for cost in frozen) < 1.2 * cycles


def test_reset_in_mid_operation_is_followed_by_a_clean_run():
    rng = random.Random(0)
    calls = [random_call(seed, 25, share=Share.BETWEEN_GC) for seed in range(60)]
    for call, cost in zip(calls, on_rtl(calls), strict=True):
        call.reset_after = rng.randrange(1, cost.collector_cycles + cost.sharer_cycles)
    on_rtl(calls)


def test_a_small_collector_without_the_sharer_matches_under_icarus():
    calls = [random_call(seed, 20) for seed in range(20)]
    check_calls(harness(1000, 10, 0), calls, "icarus")


def _collision(first, second):
    """Two cells, each made from a number by its function, that get the same row and check."""
    rng, firsts = random.Random(0), {}
    while True:
        number = rng.getrandbits(32)
        hashes = [
            functools.reduce(stir, words, tag) for tag, *words in (first(number), second(number))
        ]
        keys = [(hashed >> INDEX_BITS, hashed % 32) for hashed in hashes]
        if keys[1] in firsts:
            return first(firsts[keys[1]]), second(number)
        firsts[keys[0]] = number


def test_cells_whose_hashes_collide_stay_apart():
    makers = [
        [lambda n: (Tag.LIST, n, NIL)] * 2,
        [lambda n: (Tag.LIST, NIL, n)] * 2,
        [lambda n: (Tag.VECTOR, 4, 0, 0, 0, n)] * 2,
        [lambda n: (Tag.VECTOR, 2, n, 0), lambda n: (Tag.VECTOR, 1, n)],
        [lambda n: (Tag.VECTOR, 1, n), lambda n: (Tag.LIST, 1, n)],
    ]
    calls = []
    for pair in makers:
        b = Builder()
        roots = [b.cell(*cell) for cell in _collision(*pair)] + [0] * 32  # The table gets 32 rows.
        calls.append(b.call(roots, share=Share.AFTER_GC))
        assert calls[-1].on_model(SHARE_ROWS)[1].words_saved == 0
    on_rtl(calls)


def test_no_read_passes_the_end_of_a_full_memory():
    def ends_with(make_last):
        b = Builder()
        goal = b.goal(NIL)
        b.set(goal, 3, make_last(b))
        return b.call([], share=Share.AFTER_GC)

    def short_cell_that_a_longer_is_compared_with(b):
        short, longer = _collision(lambda _: (Tag.VECTOR, 0), lambda n: (Tag.VECTOR, 1, n))
        pair = b.cons(b.cell(*longer), NIL)
        b.set(pair, 1, b.cell(*short))
        return pair

    def goal_that_only_the_scan_finds(b):
        b.goal()
        return NIL

    last_cells = [
        Builder.variable,
        lambda b: b.vector([]),
        lambda b: b.note(b.ticket(b.goal())),
        goal_that_only_the_scan_finds,
        short_cell_that_a_longer_is_compared_with,
    ]
    calls = [ends_with(make_last) for make_last in last_cells]
    assert all(call.frontier == call.limit for call in calls)
    on_rtl(calls)


# One collection of 1,200 words: its cycles, and its reads of the heap, the marks and the offsets.
COSTS = {
    "stack of integers": (4222, 2400, 2, 0),
    "garbage alone": (129, 0, 76, 0),
    "list of integers": (5277, 3602, 1313, 600),
    "nested f/3": (6065, 3302, 713, 300),
    "vector of variables": (4840, 2408, 1297, 601),
    "goals that wait through notes": (7189, 3708, 963, 436),
    "goals that nothing reaches": (8331, 5596, 501, 0),
    "chain of stale notes": (3750, 1206, 378, 1),
}


def test_a_collection_takes_exactly_these_cycles_and_reads():
    costs = on_rtl([shape_call(name, 1200) for name in COSTS])
    for (name, (cycles, heap, marks, offsets)), cost in zip(COSTS.items(), costs, strict=True):
        reads = {"heap": heap, "marks": marks, "offsets": offsets, "shares": 0}
        assert (cost.collector_cycles, cost.reads) == (cycles, reads), name


def test_the_sharer_reads_one_row_for_a_cell_that_it_finds_at_once():
    call = shape_call("two equal vectors of integers", 1200)
    plain, shared = on_rtl([call, replace(call, share=Share.AFTER_GC)])
    assert shared.reads["shares"] == 2
    # Both vectors are walked and hashed, and then compared. A few more words find the way.
    assert shared.reads["heap"] - plain.reads["heap"] == 3 * 2 * 601 + 11


def test_every_shape_keeps_to_the_cycle_bounds():
    names = [*SHAPES, *SHRINKING_SHAPES]
    calls = [shape_call(name, 2400, share=Share.AFTER_GC) for name in names]
    costs = dict(zip(names, on_rtl(calls), strict=True))
    for (name, cost), call in zip(costs.items(), calls, strict=True):
        reached = cost.live_words if name in SHAPES else call.limit
        assert cost.collector_cycles <= 12 * reached + call.limit / 4, name
        assert cost.sharer_cycles <= 3 * cost.collector_cycles, name
    assert costs["list of integers"].collector_cycles < 4.5 * 2400
    assert costs["garbage alone"].collector_cycles < 2400 / 9


def test_rc_cells_keep_to_the_cycle_bound():
    b = Builder()
    ring = b.rc()
    cells = [b.rc(b.cons(i, ring)) for i in range(300)]
    b.set(ring, 0, b.vector(cells + cells))
    (cost,) = on_rtl([b.call([ring], reclaim=Reclaim.LRC)])
    assert cost.live_words > 300 * 6 and cost.collector_cycles <= 12 * cost.live_words


def test_the_testbench_notices_a_difference():
    b = Builder()
    # The RTL takes an argument with the tag of a functor for the structure's first word.
    call = b.call([b.struct(b.cons(1, 2), make(Tag.FUNCTOR))])
    with pytest.raises(BenchError, match="call 0"):
        on_rtl([call])


def test_the_testbench_notices_a_stray_read():
    b = Builder()
    into_the_gap = make(Tag.REF, len(b.words) + 1)
    with pytest.raises(BenchError, match="call 0: stray reads"):
        on_rtl([b.call([into_the_gap], gap=[NIL] * 4)])


@pytest.mark.slow
def test_many_random_heaps_match_the_model():
    on_rtl([random_call(seed, 150) for seed in range(1000, 4000)])
    check_calls(harness(WORDS, 13, 8), [random_call(seed, 150) for seed in range(500)])


@pytest.mark.slow
def test_terms_100000_deep_match_the_model():
    names = ["list nested through its heads", "nested vectors", "chain entered at every link"]
    calls = [shape_call(name, 200_000, share=Share.BETWEEN_GC) for name in names]
    check_calls(harness(200_032, 25, SHARE_ROWS), calls)

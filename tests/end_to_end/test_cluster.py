"""The language and the library on several cores."""

import pytest
from support.running import (
    HEAPS,
    MACHINES,
    PROGRAMS,
    each_machine,
    each_program,
    each_scheme,
    run,
    succeeds,
)

HERE = "here(I) :- current_node(I, _).\n"
COUNT = "count(0, L) :- L = [].\ncount(N, L) :- N > 0, M := N - 1 | L = [N|T], count(M, T).\n"
SUM = "sum([], A, S) :- S = A.\nsum([X|Xs], A, S) :- B := A + X | sum(Xs, B, S).\n"


def result_of(program, goal, on="model", cores=4, heap=8192, **options):
    result = run(program, on, goal=goal, cores=cores, heap=heap, max_cycles=5_000_000, **options)
    assert result.status == 0, result.message
    return result


def answers(program, goal, on="model", **options):
    return result_of(program, goal, on, **options).answers


# Placing goals


@pytest.mark.parametrize("on, cores", [("rtl", 3), *(("model", n) for n in (2, 3, 4, 8))])
def test_a_goal_starts_on_its_node_modulo_the_cores(on, cores):
    nodes = [0, 1, 2, 7, 13, -1, -6, 2147483647, -2147483648]
    calls = "".join(f"current_node(I{at}, _)@node({node}), " for at, node in enumerate(nodes))
    found = answers(HERE, f"{calls}current_node(_, N)", on, cores=cores)
    assert list(map(int, found.values())) == [*(node % cores for node in nodes), cores]


def test_one_core_ignores_the_node_and_does_not_wait_for_it():
    found = answers(HERE, "current_node(I, N)@node(3), here(J)@node(_)", cores=1)
    assert found == {"I": "0", "N": "1", "J": "0"}


PLACED = {
    "expression": "p(I) :- q(5, I).\nq(N, I) :- here(I)@node(2 * N - 8).",
    "waiting": "p(I) :- here(I)@node(N + 1), give(N)@node(3).\ngive(N) :- N = 1.",
    "then_priority": "p(I) :- here(I)@node(2)@lower_priority.",
    "priority_first": "p(I) :- here(I)@priority(P)@node(2), give(P).\ngive(P) :- P = 7.",
    "conditional": "p(I) :- N = 1, (N > 0 -> current_node(I, _) ; true -> I = no)@node(2).",
    "in_a_branch": "p(I) :- q(2, I).\nq(N, I) :- (true -> here(I)@node(N) ; N = 0 -> I = no).",
    "float": "p(I) :- q(1.0, I).\nq(F, I) :- here(I)@node(int(F * 2.0)).",
    "argument_pair": "p(I) :- q(I, 1).\nq(I)+N :- N += 1, here(I)@node(N).",
    "predicate_as_data": "p(I) :- generic:call(predicate#(main:here/1), I)@node(2).",
    "another_module": "p(I) :- m:q(I)@node(2).\n:- module m.\nq(I) :- current_node(I, _).",
    "many_arguments": "p(I) :- q(a, b, c, d, e, f, I)@node(2).\nq(a, b, c, d, e, f, I) :- here(I).",
}


@each_machine
@pytest.mark.parametrize("name", PLACED)
def test_forms_of_node(name, on):
    assert answers(HERE + PLACED[name], "p(I)", on) == {"I": "2"}


@each_scheme
def test_built_ins_may_be_placed(reclaim):
    goal = "functor(f(a), F, N)@node(1), new_vector(V, N)@node(2), "
    goal += "(X := N + 1)@node(3), (Y = V)@node(1)"
    found = answers(HERE, goal, reclaim=reclaim)
    assert found == {"F": "f", "N": "1", "V": "{0}", "X": "2", "Y": "{0}"}


# Priorities


@each_machine
def test_priorities_hold_among_the_goals_of_one_core(on):
    """The other core spins, so it takes no goal away."""
    text = (
        "p(Order) :- spin(Stop)@node(1)@priority(1), wait_a_while(100, Order, Stop).\n"
        "spin(stop).\nalternatively.\nspin(Stop) :- spin(Stop).\n"
        "wait_a_while(N, Order, Stop) :- N > 0, M := N - 1 | wait_a_while(M, Order, Stop).\n"
        "wait_a_while(0, Order, Stop) :- merge({A, B, C}, Order),\n"
        "    say(low, A)@priority(10), say(high, B)@priority(30), say(middle, C)@priority(20),\n"
        "    say(stop, [Stop])@priority(5).\n"
        "say(X, S) :- S = [X]."
    )
    assert answers(text, "p(Order)", on, cores=2) == {"Order": "[high,middle,low]"}


@each_machine
def test_goals_of_a_lower_priority_spread(on):
    text = (
        "fan(0).\nfan(N) :- N > 0, M := N - 1 | work(200)@lower_priority, fan(M).\n"
        "work(0).\nwork(N) :- N > 0, M := N - 1 | work(M)."
    )
    figures = result_of(text, "fan(16)", on).statistics
    assert figures["reductions"] == 17 + 16 * 201
    assert all(core["reductions"] > 200 for core in figures["cores"])


# The library


@each_machine
@each_scheme
def test_a_merger_keeps_the_order_of_each_cores_stream(on, reclaim):
    text = COUNT + (
        "p(Out) :- merge({A, {B, C}}, Out), tagged(a, A)@node(1), tagged(b, B)@node(2),\n"
        "    tagged(c, C)@node(3).\n"
        "tagged(T, S) :- count(12, L), tag(L, T, S).\n"
        "tag([], _, S) :- S = [].\ntag([N|L], T, S) :- S = [T-N|R], tag(L, T, R)."
    )
    merged = answers(text, "p(Out)", on, reclaim=reclaim)["Out"][1:-1].split(",")
    for tag in "abc":
        assert [each for each in merged if each[0] == tag] == [
            f"{tag}-{n}" for n in range(12, 0, -1)
        ]


@each_machine
def test_lines_that_several_cores_print_are_whole(on):
    text = 'p(N) :- print(line(N, [a, b, c], "text")).'
    output = result_of(text, "p(0), p(1)@node(1), p(2)@node(2), p(3)@node(3)", on).output
    assert sorted(output.splitlines()) == [b'line(%d,[a,b,c],"text")' % n for n in range(4)]


@each_machine
def test_one_core_reads_while_others_write(on):
    text = (
        "p :- reader(T)@node(1), writer(T)@node(2), complain@node(3).\n"
        "reader(T) :- klicio:klicio([stdin(normal([gett(T)]))]).\n"
        "writer(T) :- klicio:klicio([stdout(normal([putt(T), nl]))]).\n"
        'complain :- unix:unix([stderr(normal([fwrite("oh dear")]))]).'
    )
    result = result_of(text, "p", on, stdin=b'f(new_atom, "s", [1, 2.5]).')
    assert (result.output, result.error_output) == (b'f(new_atom,"s",[1,2.5])\n', b"oh dear")


def test_floats_are_computed_on_every_core_at_once():
    text = "p(X, Y) :- Y $:= sqrt(X) * sin(X) / 3.0."
    goal = "p(1.5, A), p(2.5, B)@node(1), p(3.5, C)@node(2), p(4.5, D)@node(3)"
    alone = answers(text, goal, cores=1)
    assert all(answers(text, goal, on) == alone for on in MACHINES)


@each_machine
def test_any_core_may_ask_for_a_collection(on):
    text = COUNT + SUM + "p(S) :- count(50, L), system_control:gc(_, _), sum(L, 0, S)."
    result = result_of(text, "p(A)@node(1), p(B)@node(3)", on)
    assert result.answers == {"A": "1275", "B": "1275"}
    assert result.statistics["collector"]["runs"] in (1, 2)


# Memory


@each_machine
def test_a_stack_may_outgrow_its_zone(on):
    text = "deep(0, S) :- S = 0.\ndeep(N, S) :- N > 0, M := N - 1 | deep(M, R), inc(R, S).\n"
    text += "inc(R, S) :- T := R + 1 | S = T."
    result = result_of(text, "deep(600, S)@node(2)", on)
    assert result.answers == {"S": "600"} and result.statistics["collector"]["runs"] > 0


@each_machine
def test_a_vector_may_take_most_of_the_heap(on):
    text = "p(X) :- new_vector(V, 2500), set_vector_element(V, 2499, a, W), "
    text += "vector_element(W, 2499, X)."
    assert answers(text, "p(X)@node(3)", on, heap=4096) == {"X": "a"}


@each_machine
def test_the_sharer_merges_what_different_cores_have_made(on):
    text = COUNT + "p(L) :- count(20, L)."
    goal = "p(A)@node(1), p(B)@node(2)"
    result = result_of(text, goal, on, heap=2048, share="after-gc", collect_always=True)
    assert (
        result.answers["A"] == result.answers["B"] == str(list(range(20, 0, -1))).replace(" ", "")
    )
    assert result.statistics["sharer"]["words_saved"] > 0


@each_machine
def test_a_run_is_repeatable(on):
    path = PROGRAMS / "dialect/merger.kl1"
    assert succeeds(path, on, cores=3, heap=2048) == succeeds(path, on, cores=3, heap=2048)


# Whole programs


@pytest.mark.parametrize(
    "name",
    ["dialect/priorities", "dialect/reading", "klic/files", "klic/random", "klic/code_objects"],
)
def test_output(name, empty_folder):
    succeeds(PROGRAMS / f"{name}.kl1", "rtl", cores=4, heap=16_384)


@pytest.mark.slow
@each_machine
@each_program("core", "dialect", "klic")
def test_output_and_reductions_are_one_cores(path, on, empty_folder):
    figures = succeeds(path, on, cores=4, heap=16_384)
    assert figures["reductions"] == succeeds(path, "rtl")["reductions"]


@pytest.mark.slow
@each_program("core", "dialect")
def test_collecting_and_sharing_after_every_reduction(path):
    succeeds(path, "rtl", cores=3, heap=4096, collect_always=True, share="after-gc")


@pytest.mark.slow
@each_program("memory")
def test_program_runs_in_four_times_its_heap(path):
    succeeds(path, "rtl", cores=4, heap=4 * HEAPS.get(path.stem, 4096))

import re
from pathlib import Path

import pytest
from kl1.firmware.compiler.frontend.library import library_modules
from kl1.firmware.compiler.frontend.linker import goal_source, library_predicates, load_program
from kl1.firmware.compiler.frontend.program import Call, Key, Origin, Site
from kl1.firmware.compiler.syntax.diagnostics import CompileError, render
from kl1.firmware.compiler.syntax.source import read_source
from kl1.firmware.compiler.syntax.terms import Place
from support.normal_form import errors_of, load, only_error, shown_program

ROOT = Path(__file__).parents[3]
PROGRAMS = sorted(
    [*ROOT.glob("tests/programs/*/*.kl1"), *ROOT.glob("examples/bench/*.kl1")]
    + [ROOT / "tests/programs/dialect/modules"]
)


def callees(predicates):
    clauses = [clause for predicate in predicates.values() for clause in predicate.clauses]
    calls = [goal for clause in clauses for goal in clause.body if isinstance(goal, Call)]
    assert all(len(call.args) == call.callee.arity for call in calls)
    return {call.callee for call in calls}


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_programs_load_or_are_refused_as_they_say(path):
    sources = [read_source(file) for file in (path.glob("*.kl1") if path.is_dir() else [path])]
    if refusal := re.match(rb"% Exit status 2; the message holds: (.*)", sources[0].data):
        with pytest.raises(CompileError, match=re.escape(refusal[1].decode())):
            load_program(sources)
    else:
        program, _ = load_program(sources)
        assert callees(program.predicates) == set(program.predicates) - {program.start}


def test_the_whole_library_loads():
    modules = library_modules()
    roots = [Key(module.name, *signature) for module in modules for signature in module.predicates]
    predicates = library_predicates(roots)
    assert callees(predicates) <= set(predicates)
    assert {predicate.origin for predicate in predicates.values()} == {Origin.LIBRARY}
    for module in modules:
        assert {(name, arity + 1) for name, arity in module.public} <= set(module.predicates)


def test_only_what_is_reached_is_kept():
    text = "main :- a. a. b :- c. c. d."
    assert [key.name for key in load(text).predicates] == ["$start", "main", "a"]
    assert Key("main", "c", 0) in load(text, extra_roots=[Key("main", "b", 0)]).predicates


def test_modules_in_one_file_and_in_several():
    program = load("main :- m:p, p. p. :- module m. p :- n:p.", ":- module n. p.")
    assert {key.module for key in program.predicates if key.name == "p"} == {"main", "m", "n"}


def test_a_predicate_cannot_be_defined_in_two_files():
    assert "b.kl1:1:1: error: the clauses of main/0" in only_error("main.", "main.")


def test_a_users_predicate_wins_over_a_built_in():
    text = "main :- merge(1, 2), add(1, 2, 3), builtin:add(1, 2, 3). merge(_, _). add(_, _, _)."
    assert shown_program(load(text))[1] == "main() :- | merge(1,2), add(1,2,3), 3 := +(1,2)"


def test_a_users_module_wins_over_the_librarys_and_stays_apart():
    program = load("main :- unix:exit(1, 2), unix:exit(3). :- module unix. exit(_, _).")
    own, library = program.predicates[Key("main", "main", 0)].clauses[0].body
    assert program.predicates[own.callee].origin is Origin.USER
    assert program.predicates[library.callee].origin is Origin.LIBRARY


def test_each_call_into_the_library_has_a_site():
    program = load("main :- new_vector(V, 1),\n  generic:size(V, _).")
    assert program.sites == [
        Site("new_vector/2", Place("a.kl1", 1, 9)),
        Site("generic:size/2", Place("a.kl1", 2, 11)),
    ]


def test_programs_do_not_share_the_librarys_clause_lists():
    root = Key("unix", "exit", 2)
    library_predicates([root])[root].clauses.clear()
    assert library_predicates([root])[root].clauses


@pytest.mark.parametrize(
    ("text", "goal", "body"),
    [
        ("p(_, _).", "p(Y, _), X = Y.", "$answer({Y,X}), p(Y,_#1), X = Y"),
        (":- module m. p.", "p", "$answer({}), m:p()"),
        ("p. :- module m. p.", "m:p, p", "$answer({}), m:p(), p()"),
        ("p.", "(true -> X = 1)", "$answer({X}), $start:$start/0$1(X)"),
    ],
)
def test_goals(text, goal, body):
    program = load(text, goal=goal)
    assert program.predicates[program.start].origin is Origin.START
    assert shown_program(program)[0] == f"$start() :- | {body}"
    assert body.startswith(f"$answer({{{','.join(program.answer_names)}}})")


@pytest.mark.parametrize("goal", ["p(1), oops", "p(1), )"])
def test_an_error_in_the_goal_points_into_it(goal):
    (error,) = errors_of("p(_).", goal=goal)
    assert error.place == Place("--goal", 1, 7)
    assert f"    {goal}\n          ^" in render(error, [goal_source(goal)])

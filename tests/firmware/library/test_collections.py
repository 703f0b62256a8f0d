"""The stack, the queue, the bags and the sets, against lists in Python."""

from random import Random

import pytest
from support.everywhere import LATER, answer, complaint
from support.running import run

PROGRAM = f"""
down(A, B, Low, High, Swapped) :- comparator:sort(B, A, High, Low, Swapped).
by_rank(A-_, B-_, _, _, Swapped) :- A =< B | Swapped = no.
by_rank(A-_, B-_, _, _, Swapped) :- A > B | Swapped = yes.
muddled(_, _, _, _, Swapped) :- Swapped = maybe.

% Each of N rounds sends the messages of its kind, and waits for an answer if they have one.
rounds(_, N, N, Messages) :- Messages = [].
rounds(Kind, I, N, Messages) :- I < N |
    round(Kind, I, N, Messages, Rest, Done), next(Done, Kind, ~(I + 1), N, Rest).
next(Done, Kind, I, N, Messages) :- wait(Done) | rounds(Kind, I, N, Messages).

round(ascending, I, N, Ms, Rest, Done) :- Ms = [put(I, I, Done)|Rest].
round(scanning, I, N, Ms, Rest, Done) :- Ms = [put(~(I mod (N / 4)), I, Done)|Rest].
round(both_ends, I, N, Ms, Rest, Done) :- I < N / 2 | Ms = [put(0, I), empty(Done)|Rest].
round(both_ends, I, N, Ms, Rest, Done) :- I >= N / 2 |
    Ms = [get_min_if_any(_), get_max_if_any(Done)|Rest].
round(passing, I, _, Ms, Rest, Done) :- Ms = [put([I]), put([I]), get(A), get(B)|Rest],
    both(A, B, Done).
both([_], [_], Done) :- Done = yes.
{LATER}
"""


def maybe(items):
    return "{" + ",".join(items) + "}"


def listed(items):
    return "[" + ",".join(items) + "]"


def plain_message(rng, module, kept):
    """A message with `_` for its answer, and the answer. `kept` is in the order of `get_all`."""
    is_sorted = "bag" in module
    ends = {"get_if_any": 0} | ({"get_min_if_any": 0, "get_max_if_any": -1} if is_sorted else {})
    names = ["put"] * 6 + ["get", "empty", "carbon_copy", *ends] + ["get_all"] * (len(kept) > 8)
    match rng.choice(names):
        case "put":
            kept.insert(0 if module == "stack" else len(kept), x := str(rng.randrange(10)))
            if is_sorted:
                kept.sort()
            return f"put({x})", []
        case "get" if kept:
            return "get(_)", [kept.pop(-1 if is_sorted else 0)]
        case "get" | "empty":
            return "empty(_)", ["no" if kept else "yes"]
        case "carbon_copy" | "get_all" as name:
            copy = listed(kept)
            kept[:] = kept if name == "carbon_copy" else []
            return f"{name}(_)", [copy]
        case name:
            return f"{name}(_)", [maybe([kept.pop(ends[name])] if kept else [])]


def keyed_message(rng, module, kept, descending=False):
    """The same. `kept` lists the keys with their values, and a key's oldest value comes first."""
    key, value = str(rng.randrange(10)), str(rng.randrange(100))
    own = [pair for pair in kept if pair[0] == key]

    def take():
        if own:
            kept.remove(own[0])
        return [pair[1] for pair in own[:1]]

    def put():
        kept.append((key, value))
        kept.sort(key=lambda pair: pair[0], reverse=descending)

    names = "get get_if_any get_and_put get_if_any_and_put get_and_put_if_any empty get_all"
    name = rng.choice(["put"] * 8 + [*names.split(), "carbon_copy", "min", "max", "whole"])
    match name:
        case "put" if "bag" in module:
            put()
            return f"put({key},{value})", []
        case "put":
            old = take()
            put()
            return f"put({key},{value},_)", [maybe(old)]
        case "get" if own:
            return f"get({key},_)", take()
        case "get" | "get_if_any":
            return f"get_if_any({key},_)", [maybe(take())]
        case "get_and_put" if own:
            old = take()
            put()
            return f"get_and_put({key},_,{value})", old
        case "get_and_put" | "get_if_any_and_put":
            old = take()
            put()
            return f"get_if_any_and_put({key},_,{value})", [maybe(old)]
        case "get_and_put_if_any":
            if old := take():
                put()
            return f"{name}({key},_,{value},_)", [maybe(old), maybe([] if old else [value])]
        case "empty":
            return f"empty({key},_)", ["no" if own else "yes"]
        case "get_all" | "carbon_copy":
            kept[:] = [pair for pair in kept if name == "carbon_copy" or pair[0] != key]
            return f"{name}({key},_)", [listed(pair[1] for pair in own)]
        case "min" | "max":
            return f"get_{name}_if_any(_)", [maybe(kept.pop(-(name == "max")) if kept else [])]
    return "carbon_copy(_)", [listed(map(maybe, kept))]


@pytest.mark.parametrize(
    ("module", "comparator"),
    [(module, "") for module in "stack queue bag keyed_set keyed_bag".split()]
    + [(f"keyed_sorted_{kind}", "predicate#(main:down/5), ") for kind in ("set", "bag")],
)
def test_random_messages(module, comparator):
    rng, kept, sent, answered = Random(module), [], [], []
    for _ in range(200):
        if "keyed" in module:
            message, answers = keyed_message(rng, module, kept, descending=bool(comparator))
        else:
            message, answers = plain_message(rng, module, kept)
        sent.append(message)
        name, _, arguments = message.partition("(")
        answered.append(f"{name}({arguments.replace('_', '%s') % tuple(answers)}")
    goal = f"R = {listed(sent)}, {module}:create({comparator}R)"
    assert answer(goal, PROGRAM) == listed(answered)


@pytest.mark.parametrize(
    ("goal", "text"),
    [
        ("queue:create([do([put(1), do(L)]), put(3), get_all(R)]), later(L, [put(2)])", "[1,2,3]"),
        ("keyed_set:create([put(1, a, _), put(K, b, _), get(1, R)]), later(K, 1)", "b"),
        ("keyed_bag:create([put(k, V), get(k, R)]), later(V, 5)", "5"),
        ("keyed_bag:create(h, [put(k, 1), get_all(R), empty(yes)], 8)", "[{k,1}]"),
        ("keyed_set:create([get_and_put_if_any(k, {}, 1, {1}), empty(R)])", "yes"),
        ("sorted_bag:create(predicate#(main:by_rank/5), "
         "[put(2-a), put(1-b), put(2-a), put(3-c), get(3-c), get_all(R)])", "[1-b,2-a,2-a]"),
        ("sorted_bag:create(predicate#(comparator:sort/5), [put(2), put(1), get_all(R)])", "[1,2]"),
    ],
)  # fmt: skip
def test_answers(goal, text):
    assert answer(goal, PROGRAM) == text


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        *((f"{m}:create([get(_)])", f"nothing to get in {m}:") for m in ("stack", "queue", "bag")),
        *(
            (f"{m}:create([pop])", "unknown message")
            for m in ("stack", "queue", "bag", "keyed_bag")
        ),
        ("keyed_set:create([put(a, 1, _), get(b, _)])", "given: get(b,_A)"),
        ("keyed_bag:create([get_and_put(b, _, 1)])", "nothing to get"),
        ("keyed_set:create([put(a, 1)])", "unknown message"),
        ("keyed_set:create([do(nothing)])", "a stream must be a list"),
        ("queue:create([empty(no)])", "unification fails for a result of queue:create/1"),
        ("sorted_bag:create(down, [put(1), put(2)])", "a predicate is needed"),
        ("sorted_bag:create(predicate#(main:muddled/5), [put(1), put(2)])", "yes or no"),
    ],
)
def test_errors(goal, words):
    assert words in complaint(goal, PROGRAM)


@pytest.mark.parametrize("module", ["stack", "queue", "bag", "keyed_set", "keyed_sorted_bag"])
def test_a_stream_that_is_left_open_is_named(module):
    message = complaint(f"{module}:create([empty(_)|_])", PROGRAM, status=3)
    assert f"of {module}:create/1 waits for a message" in message
    assert "never closed" in message


@pytest.mark.parametrize(
    ("module", "kind"),
    [("keyed_set", "ascending"), ("keyed_set", "scanning"), ("keyed_bag", "both_ends")],
)
def test_no_order_of_messages_takes_quadratic_time(module, kind):
    goals = (f"rounds({kind}, 0, {n}, Ms), {module}:create(Ms)" for n in (200, 800))
    few, many = (run(PROGRAM, "rtl", goal=goal).statistics["cycles"] for goal in goals)
    assert many < 6 * few


@pytest.mark.parametrize("reclaim", ["mrb", "lrc"])
@pytest.mark.parametrize("module", ["stack", "queue"])
def test_what_passes_through_stays_unshared(module, reclaim):
    program = f"{PROGRAM}main :- rounds(passing, 0, 1000, Ms), {module}:create(Ms)."
    result = run(program, "rtl", reclaim)
    assert result.status == 0
    assert result.statistics["cells"]["list"]["peak"] < 20


def test_a_programs_own_module_wins_and_keeps_its_name():
    program = """
    main :- queue:create(own), queue:serve(1, 2, 3, 4).
    :- module queue.
    create(own).
    serve(0, _, _, _).
    """
    message = run(program, "model").message
    assert "no clause of queue:serve/4 applies" in message
    assert "goal: queue:serve(1,2,3,4)" in message

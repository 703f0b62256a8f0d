"""Programs at the sizes that the manual promises. Each gives its text and what it prints."""

SUM = """
sum([], N, Total) :- Total = N.
sum([X|Xs], N, Total) :- M := N + X | sum(Xs, M, Total).
show(X) :- wait(X) | print(X).
"""


def joined(pattern, count, separator=","):
    return separator.join(pattern.replace("#", str(n)) for n in range(count))


def many_lines(lines):
    """Each predicate is five lines, and calls the next."""
    count = lines // 5
    text = "".join(
        f"p{n}([X|Xs], Sum, Out) :- X > {n}, More := Sum + X |\n"
        f"    Out = [item(X, {n})|Rest], p{n}(Xs, More, Rest).\n"
        f"p{n}([X|Xs], Sum, Out) :- X =< {n} | Less := Sum - X, p{n}(Xs, Less, Out).\n"
        f"p{n}([], Sum, Out) :-\n"
        f"    Out = [], p{n + 1}([{n + 2}, 0], Sum, _).\n"
        for n in range(count)
    )
    total = sum(n + 2 for n in range(count - 1))
    return f"main :- p0([], 0, _).\n{text}p{count}(_, Sum, _) :- show(Sum).\n{SUM}", total


def many_clauses(count):
    kinds = ("#", "a#", "f#(_)", "g(#)")
    table = "".join(f"t({kinds[n % 4]}, V) :- V = #.\n".replace("#", str(n)) for n in range(count))
    a, b, c, d = range(count - 4, count)
    calls = f"t({a}, A), t(a{b}, B), t(f{c}(x), C), t(g({d}), D)"
    return f"main :- {calls}, sum([A,B,C,D], 0, S), show(S).\n{table}{SUM}", a + b + c + d


def many_guards(count):
    table = joined("t(X, V) :- X >= # * 2, X < # * 2 + 2 | V = #.\n", count, "")
    return f"main :- t({2 * count - 1}, V), show(V).\n{table}{SUM}", count - 1


def ground_list(length):
    return f"main :- sum([{joined('#', length)}], 0, S), show(S).\n{SUM}", sum(range(length))


def open_list(length):
    return f"main :- p(2).\np(X) :- sum([{joined('X', length)}], 0, S), show(S).\n{SUM}", 2 * length


def list_of_variables(length):
    fill = "fill([X|Xs]) :- X = 1, fill(Xs).\nfill([]).\n"
    return (
        f"main :- L = [{joined('_', length)}], fill(L), sum(L, 0, S), show(S).\n{fill}{SUM}",
        length,
    )


def list_pattern(length):
    items = joined("#", length)
    return f"main :- p([{items},7]).\np([{items},X]) :- show(X).\n{SUM}", 7


def many_variables(count):
    """All are live at once: taken from the head, and each used by two goals."""
    results = joined("Y#", count)
    goals = joined("twice(X#, Y#)", count)
    clause = f"p(f({joined('X#', count)})) :- {goals}, sum([{results}], 0, S), show(S)."
    text = f"main :- p(f({joined('#', count)})).\n{clause}\ntwice(X, Y) :- Y := 2 * X.\n{SUM}"
    return text, 2 * sum(range(count))


def many_goals(count):
    goals = "".join(f"next(X{n}, X{n + 1}), " for n in range(count))
    return f"main :- X0 = 0, {goals}show(X{count}).\nnext(X, Y) :- Y := X + 1.\n{SUM}", count


def deep_term(depth):
    walk = "d(f(T), N) :- M := N + 1 | d(T, M).\nd(a, N) :- show(N).\n"
    return f"main :- p(a).\np(X) :- d({'f(' * depth}X{')' * depth}, 0).\n{walk}{SUM}", depth


def deep_pattern(depth):
    opening, closing = "f(" * depth, ")" * depth
    return f"main :- p({opening}7{closing}).\np({opening}X{closing}) :- show(X).\n{SUM}", 7


def body_chain(length):
    clause = f"p(X) :- Y := {joined('X', length, '+')}, show(Y)."
    return f"main :- p(X), one(X).\none(X) :- X = 1.\n{clause}\n{SUM}", length


def guard_chain(length):
    return f"main :- p(1).\np(X) :- Y := {joined('X', length, '+')} | show(Y).\n{SUM}", length


def right_nested_sum(depth):
    expression = "(X*X)+(" * depth + "X" + ")" * depth
    return f"main :- p(1).\np(X) :- Y := {expression} | show(Y).\n{SUM}", depth + 1


def nested_conditionals(depth):
    return f"main :- p(1).\np(X) :- {'(X > 0 -> ' * depth}show(X){')' * depth}.\n{SUM}", 1

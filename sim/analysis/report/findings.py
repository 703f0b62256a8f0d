"""What a report on a program found, in the words that the page and the terminal share."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ....host.explain.report import counted
from ....host.outcome import Outcome
from ..measure.lines import location
from .tables import listed, ratio

_MOST_REASONS = 4  # for one line
_MOST_QUOTES = 12  # lines, for one reason
_QUOTE_WIDTH = 100  # on the terminal


class Quote(NamedTuple):
    """A line of source, in pieces. Those at odd indexes are uses of a variable."""

    file: str
    line: int
    pieces: list[str]


class Reason(NamedTuple):
    text: str
    quotes: list[Quote]


def chosen_run(figures: dict) -> dict:
    """The run on the machine that was asked for, whose status and output the figures have."""
    return (figures.get("cluster") or figures)["run"]


def speed_up(figures: dict) -> str:
    """For a report on a cluster."""
    cores, alone, run = figures["cores"], figures["run"], chosen_run(figures)
    if (times := figures["cluster"]["speed_up"]) is None:
        outcomes = f"{run['outcome']} on {cores} cores and {alone['outcome']} on one"
        return f"there is no speed-up to give, as the outcome is {outcomes}"
    text = f"the speed-up on {cores} cores is {ratio(times)}: "
    text += f"{run['cycles']:,} cycles, against {alone['cycles']:,} on one"
    if run["reductions"] != alone["reductions"]:
        text += f"; but they made {run['reductions']:,} reductions, and it {alone['reductions']:,}"
    return text


def observed_part(figures: dict) -> str | None:
    """None if the model saw the program run to its end."""
    model, run = figures["model"], figures["run"]
    if not model or (model["is_whole_run"] and run["outcome"] != Outcome.LIMIT):
        return None
    return f"only the first {counted(model['instructions'], 'instruction')}"


def how_to_see_more(figures: dict) -> str:
    model, run = figures["model"], figures["run"]
    if model["is_whole_run"]:
        return "raise --max-cycles to see more"
    if run["outcome"] == Outcome.LIMIT:
        return "raise --observe and --max-cycles to see more"
    return "raise --observe to see more"


def is_librarys_doing(figures: dict, row: dict) -> bool:
    return all(culprit["library"] for culprit in _culprits(figures, row))


def reasons(figures: dict, row: dict) -> list[Reason]:
    """Why a line is blamed, the costliest reason first."""
    culprits, found = _culprits(figures, row), []
    for culprit in culprits[:_MOST_REASONS]:
        share = f" ({counted(culprit['words'], 'word')})" if culprits[1:] else ""
        quotes = list(_quotes(figures["sources"].get(row["file"], []), culprit))
        if len(quotes) > _MOST_QUOTES:
            share += f", on {len(quotes):,} lines, of which these are the first"
        found.append(Reason(_cause(culprit) + share, quotes[:_MOST_QUOTES]))
    if others := culprits[_MOST_REASONS:]:
        words = counted(sum(culprit["words"] for culprit in others), "word")
        found.append(Reason(f"{counted(len(others), 'other reference')} ({words})", []))
    return found


def summary(figures: dict) -> Iterator[str]:
    """The lines for the terminal."""
    if figures["message"]:
        yield figures["message"]
    if figures["error_output"]:
        yield "the program wrote to standard error; the page has the text"
    if chosen_run(figures)["outcome"] == Outcome.EXIT:
        yield f"the program exited with status {figures['status']}"
    if figures.get("cluster"):
        yield speed_up(figures)
    worst = max(figures["lines"], key=lambda row: row["garbage"], default=None)
    if worst and worst["garbage"]:
        yield "\n".join(_blame(figures, worst))
    if part := observed_part(figures):
        yield f"{part} were observed for garbage; {how_to_see_more(figures)}"


def _blame(figures: dict, row: dict) -> Iterator[str]:
    maker = "by the library" if is_librarys_doing(figures, row) else "here"
    words = counted(row["garbage"], "word")
    yield f"{location(row)}: multiple references made {maker} left {words} of garbage"
    for reason in reasons(figures, row):
        yield f"  {reason.text}{':' * bool(reason.quotes)}"
        for file, line, pieces in reason.quotes:
            text = "".join(pieces)
            yield f"    {file}:{line}: {text[:_QUOTE_WIDTH]}{'...' * (len(text) > _QUOTE_WIDTH)}"


def _culprits(figures: dict, row: dict) -> list[dict]:
    culprits = figures["model"]["culprits"]
    return [c for c in culprits if (c["file"], c["line"]) == (row["file"], row["line"])]


def _cause(culprit: dict) -> str:
    if library := culprit["library"]:
        where = f"for {library} on this line" if culprit["line"] else f"in {library}"
        return f"the library made the copy, {where}"
    uses = culprit["uses"]
    names = list(dict.fromkeys(use["variable"] for use in uses))
    if culprit["is_part"]:
        part = "a part is used while the term around it keeps it too"
        return f"{part}: {listed(names)}" if names else part
    if len(names) > 1:
        return f"{listed(names)} are one term, used {counted(len(uses), 'time')}"
    if len(uses) > 1:
        return f"{names[0]} is used {counted(len(uses), 'time')}"
    return f"{names[0] if names else 'a term'} is passed on more than once"


def _quotes(source: list[str], culprit: dict) -> Iterator[Quote]:
    for line, uses in groupby(culprit["uses"], key=lambda use: use["line"]):
        text, pieces, done = "".join(source[line - 1 : line]), [], 0
        for use in uses:
            name, start = use["variable"], use["column"] - 1
            if start >= done and text.startswith(name, start):  # or a macro has moved it
                pieces += [text[done:start], name]
                done = start + len(name)
        pieces.append(text[done:].rstrip())
        yield Quote(culprit["file"], line, [pieces[0].lstrip(), *pieces[1:]])

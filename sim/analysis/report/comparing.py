"""Sets our programs against those of the 1990 paper."""

from .tables import Columns, Remark, listed, ratio

PROGRAM = Columns(None, ["program"])
CLOSE = 0.1  # figures this near are said to agree

# By program, a count without some feature and with it.
Pairs = dict[str, tuple[int, int]]


def counterpart(figures: dict, table: str, name: str) -> dict | None:
    """A published table's entry for the program that resembles ours."""
    return figures["published"][table].get(figures["published"]["counterparts"].get(name))


def compare_ratios(figures: dict, table: str, pairs: Pairs) -> list[Remark]:
    compared: dict[bool, list[str]] = {True: [], False: []}
    for name, (without, with_it) in pairs.items():
        if without and (published := counterpart(figures, table, name)):
            ours, theirs = with_it / without, published["with"] / published["without"]
            text = f"{name} ({ratio(ours)} against {ratio(theirs)})"
            compared[abs(ours - theirs) <= CLOSE].append(text)
    claims = {True: f"is within {CLOSE} of", False: "is further from"}
    return [
        Remark(f"The ratio {claims[close]} the paper's for {listed(names)}.", close)
        for close, names in compared.items()
        if names
    ]

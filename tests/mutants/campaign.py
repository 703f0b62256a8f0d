"""`make mutants`: plants single faults, drawn at random, and says which check catches each.

Nothing in the checkout is changed. survivors/ lists the faults that cannot matter, and gaps/ those
that may matter and that no check catches. It fails if a survivor is in neither, or if a check
catches a fault that is said not to matter.
"""

import argparse
import secrets
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

from mutants import collector, compiler, microcode, pipeline, units
from mutants.mutant import Unbuildable, shuffled

# Each group, and the size of its sample. `Edited` makes a group of modules and their checks.
GROUPS = {
    "microcode": (microcode, 70),
    "pipeline": (pipeline, 40),
    "collector": (collector, 40),
    "units": (units, 45),
    "compiler": (compiler, 20),
}
SURVIVORS = Path(__file__).with_name("survivors")
GAPS = Path(__file__).with_name("gaps")


def explanations(group, folder=SURVIVORS):
    """What the folder says of each mutant, by its name."""
    path = folder / f"{group}.toml"
    reasons = tomllib.loads(path.read_text()) if path.exists() else {}
    return {name: reason for reason, names in reasons.items() for name in names}


def sample(group, count, seed, containing=""):
    """The first `count` of the shuffled mutants that can be built, each with what catches it."""
    mutants, results = group.mutants(), {}
    with group.hunting() as hunt:
        for name in shuffled([name for name in mutants if containing in name], seed):
            if len(results) == count:
                break
            with suppress(Unbuildable):
                results[name] = catcher = hunt(mutants[name])
                print(
                    f"{name}\n    {f'caught by {catcher}' if catcher else 'survives'}", flush=True
                )
    return results


def complaints(results, explained, gaps=()):
    return [
        f"{'explained, but caught' if catcher else 'not explained'}: {name}"
        for name, catcher in results.items()
        if bool(catcher) == (name in explained) and name not in gaps
    ]


def summary(results, harmless, gaps):
    """The counts, and then each known gap that was drawn."""
    survivors = [name for name, catcher in results.items() if not catcher]
    drawn = [f"  known gap: {name}\n    {gaps[name]}" for name in survivors if name in gaps]
    counts = (
        f"{len(results) - len(survivors)} of {len(results)} caught, "
        f"{len(harmless.keys() & survivors)} harmless, {len(drawn)} in known gaps"
    )
    closed = [f"  no longer a gap: {name}" for name in gaps if results.get(name)]
    return "\n".join([counts, *drawn, *closed])


def _arguments():
    parser = argparse.ArgumentParser(prog="make mutants", description=__doc__)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="repeats a run")
    parser.add_argument("--only", choices=GROUPS, nargs="+", default=GROUPS, help="these groups")
    parser.add_argument("--count", type=int, metavar="N", help="mutants of each group")
    parser.add_argument("--containing", default="", metavar="TEXT", help="in a mutant's name")
    arguments = parser.parse_args()
    if arguments.count is not None and arguments.count < 1:
        parser.error("--count must be at least 1")
    return arguments


def main():
    arguments = _arguments()
    print(f"seed {arguments.seed}", flush=True)
    totals, problems, tried = [], [], 0
    for name in arguments.only:
        group, count = GROUPS[name]
        results = sample(group, arguments.count or count, arguments.seed, arguments.containing)
        harmless, gaps = explanations(name), explanations(name, GAPS)
        tried += len(results)
        totals.append(f"{name}, from {len(group.mutants())}: {summary(results, harmless, gaps)}")
        problems += complaints(results, harmless, gaps)
    if not tried:
        problems.append(f"no mutant's name contains {arguments.containing!r}")
    verdict = f"seed {arguments.seed}: {'FAILED' if problems else 'no survivor is unexplained'}"
    print("", *totals, *problems, verdict, sep="\n")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())

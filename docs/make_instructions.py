"""Writes the table in instructions.md from firmware/isa/instructions.py. Run `make docs`."""

import re
from pathlib import Path

from kl1.firmware.isa.instructions import MOVE_SOURCE, Op, Trait

PAGE = Path(__file__).with_name("instructions.md")
_GENERATED = re.compile(r"(?<=<!-- made by `make docs` -->\n).*?(?=<!-- end -->)", re.DOTALL)


def table() -> str:
    rows = ["| Code | Instruction | Fields | Moves | Traits | Meaning |", "|---:|" + "---|" * 5]
    for op in Op:
        cells = (
            str(op.value),
            f"`{op.mnemonic}`",
            " ".join(op.fields),
            ", ".join(f"{field}←{MOVE_SOURCE[field]}" for field in op.moves),
            ", ".join(str(trait.name).lower() for trait in Trait if op.has(trait)),
            op.summary.replace("|", "\\|"),
        )
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows) + "\n"


def fresh_page() -> str:
    return _GENERATED.sub(lambda _: table(), PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(fresh_page(), "utf-8")

"""The layout that all reports share with the compiler's messages."""

from ...firmware.compiler.loader import shown_sources
from ...firmware.compiler.syntax.charsets import harmless
from ...firmware.compiler.syntax.diagnostics import Diagnostic, render
from ...firmware.compiler.syntax.terms import Place
from ...firmware.isa.image import Image
from ..outcome import Outcome, Verdict


def report(
    image: Image, outcome: Outcome, place: Place | None, headline: str, *details: str
) -> Verdict:
    label = outcome.value.replace("-", " ")
    diagnostic = Diagnostic(place, headline, severity=label)
    top = render(diagnostic, shown_sources(image.sources, image.goal))
    return Verdict(outcome, "\n".join([top, *(f"  {harmless(line)}" for line in details)]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"

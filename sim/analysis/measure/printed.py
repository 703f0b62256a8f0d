"""What a run printed and answered, as text for a page."""

from ....firmware.compiler.syntax.charsets import decode
from ....firmware.compiler.syntax.encodings import WIDE, codec_of, evident_codec, is_valid
from ....firmware.compiler.syntax.writer import name_bytes
from ....host.outcome import Result
from .programs import Program

SHOWN_CHARACTERS = 4_000


def printed_texts(program: Program, result: Result) -> dict:
    """The start of each text, and which of them were cut."""
    # A program prints its atoms and strings in the bytes of its source.
    named = [codec_of(source.encoding) for source in program.sources if source.encoding]

    def text(data: bytes) -> str:
        fitting = (c for c in named if not c.startswith(WIDE) and is_valid(data, c))
        return decode(data, evident_codec(data) or next(fitting, None)).characters

    output, errors = text(result.output), text(result.error_output)
    answers = {name: text(name_bytes(answer)) for name, answer in result.answers.items()}
    return {
        "output": output[:SHOWN_CHARACTERS],
        "output_is_cut": len(output) > SHOWN_CHARACTERS,
        "error_output": errors[:SHOWN_CHARACTERS],
        "error_output_is_cut": len(errors) > SHOWN_CHARACTERS,
        "answers": {name: answer[:SHOWN_CHARACTERS] for name, answer in answers.items()},
        "cut_answers": [name for name, answer in answers.items() if len(answer) > SHOWN_CHARACTERS],
    }

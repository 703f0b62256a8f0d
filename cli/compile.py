"""kl1 compile"""

import sys
from argparse import ArgumentParser, Namespace

from ..firmware.compiler.listing import listing
from ..firmware.compiler.loader import for_cores
from ..firmware.compiler.syntax.writer import name_bytes
from ..firmware.isa.image_file import write_image
from .errors import naming, say
from .options import add_compiler_options, add_cores, add_files, check_outputs, cores, load_image


def configure(parser: ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("-o", "--output", metavar="IMAGE", help="save the image")
    parser.add_argument("--listing", action="store_true", help="print the code, with source lines")
    add_compiler_options(parser)
    add_cores(parser, "check and list the code for so many cores; a saved image serves any number")


def run(arguments: Namespace) -> int:
    check_outputs({"-o": arguments.output}, arguments.files)
    image = load_image(arguments)
    shown = for_cores(image, cores(arguments))
    if arguments.output:
        with naming(arguments.output):
            write_image(image, arguments.output)
    if arguments.listing:
        sys.stdout.buffer.writelines(name_bytes(f"{line}\n") for line in listing(shown))
    elif not arguments.output and sys.stderr.isatty():
        say(f"no errors, {len(shown.code):,} instructions; -o IMAGE would save them")
    return 0

"""The programs that a faulty processor meets."""

from functools import cache

from kl1.firmware.isa.commands import Status, Stop
from kl1.host.machine import Options
from mutants.lockstep import Case
from support.corners import CORNERS, CYCLES, ENDLESS_STEPS, HEAP, OVERDRAWN, STOPPING, STOPS
from support.running import beside, image_of, programs_in

_ROOMS = [round(100 * 1.5**growth) for growth in range(15)]


def _in_a_small_heap(name, image):
    """The heap grows until it suffices. The runs that it is too small for count too."""
    for room in _ROOMS:
        options = Options(image.heap_start + image.reserve + room)
        yield (case := Case(f"{name} with {room} free words", image, options))
        if case.status[Status.STOP] != Stop.MEMORY:
            return


def _cases(reclaim):
    for path in CORNERS:
        name, image = f"{path.name} ({reclaim})", image_of(path, reclaim, "main(Out)")
        yield Case(name, image, Options(HEAP), pinned=CYCLES[path.stem][reclaim])
        yield from _in_a_small_heap(name, image)
    yield from _in_a_small_heap(OVERDRAWN.name, image_of(OVERDRAWN, reclaim, "main(Out)"))
    for goal in STOPS:
        image = image_of(STOPPING.data.decode(), reclaim, goal)
        yield Case(f"{goal} ({reclaim})", image, Options(HEAP))
        yield Case(f"{goal} ({reclaim}, always collecting)", image, Options(HEAP, stress=True))
    yield Case(
        f"an endless loop ({reclaim})", image_of("main :- main.", reclaim), Options(HEAP, 99)
    )
    for name, text in ENDLESS_STEPS.items():
        yield Case(f"{name} ({reclaim})", image_of(text, reclaim), Options(HEAP, 3000))
    for path in programs_in("core", "dialect"):
        image, stdin = image_of(path, reclaim), beside(path, ".in")
        yield Case(f"{path.name} ({reclaim})", image, Options(HEAP), stdin)


@cache
def cases():
    """The likeliest to catch a fault soon come first: the short ones, and the corners."""
    found = (*_cases("mrb"), *_cases("lrc"))
    return sorted(found, key=lambda case: (case.cycles + 1000) / (10 if case.pinned else 1))

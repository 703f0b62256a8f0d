"""The one scheme of stalls. Every wait of a step is a call of `stall_on` or `drop_on`.

docs/core.md lists them, and describes the two things that overrule a stage from outside: a failed
bind, and the freeze while a memory stalls.
"""

from amaranth import Module, Mux, Signal, Value

from ...firmware.isa.observation import Cause


class Stage:
    """The step in a stage meets the hazards in the order of the calls, and stops at the first.

    At any point, `clear` says that the step has passed all hazards so far, and `dropped` that one
    of them has ended it. Otherwise it stays for another cycle. `cause` is what the cycle is spent
    on, for the trace.
    """

    def __init__(self, m: Module, occupied: Value) -> None:
        self._m = m
        self.clear = occupied
        self.dropped = ~occupied
        self._causes = [(~occupied, Cause.BRANCH)]

    def stall_on(self, name: str, hazard: Value, cause: Cause) -> Value:
        """Gives a signal, called `name` in the waveforms, that says whether the step stops here."""
        stops, clear = Signal(name=name), Signal(name=f"not_{name}")
        self._m.d.comb += [stops.eq(self.clear & hazard), clear.eq(self.clear & ~hazard)]
        self.clear = clear
        self._causes.append((stops, cause))
        return stops

    def drop_on(self, name: str, hazard: Value, cause: Cause) -> Value:
        """As `stall_on`, but the step leaves the stage without doing its work."""
        stops = self.stall_on(name, hazard, cause)
        self.dropped |= stops
        return stops

    @property
    def cause(self) -> Value:
        cause = Cause.STEP
        for stops, reason in reversed(self._causes):
            cause = Mux(stops, reason, cause)
        return cause

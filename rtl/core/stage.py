"""The one scheme of stalls. A search for `stall_on` and `drop_on` lists every hazard."""

from amaranth import Module, Mux, Signal, Value

from ...firmware.isa.observation import Cause


class Stage:
    """The step in a stage meets the hazards in the order of the calls, and stops at the first.

    At any point, `clear` says that the step has passed all hazards so far, and `dropped` that one
    of them has ended it. Otherwise it stays for another cycle. `cause` is what the cycle goes on.
    """

    def __init__(self, m: Module, occupied: Value) -> None:
        self._m = m
        self.clear = occupied
        self.dropped = ~occupied
        self._causes = [(~occupied, Cause.BRANCH)]

    def stall_on(self, name: str, hazard: Value, cause: Cause) -> Value:
        """Gives whether the step stops here. `name` is that signal's, for the waveforms."""
        stops, clear = Signal(name=name), Signal(name=f"not_{name}")
        self._m.d.comb += [stops.eq(self.clear & hazard), clear.eq(self.clear & ~hazard)]
        self.clear = clear
        self._causes.append((stops, cause))
        return stops

    def drop_on(self, name: str, hazard: Value, cause: Cause) -> Value:
        """The same, but the step leaves the stage without doing its work."""
        stops = self.stall_on(name, hazard, cause)
        self.dropped |= stops
        return stops

    @property
    def cause(self) -> Value:
        cause = Cause.STEP
        for stops, reason in reversed(self._causes):
            cause = Mux(stops, reason, cause)
        return cause

"""The command that the operator is holding. The arbitrator and the supervisor each keep their own."""

import math

from bci_core.actions import ACTIONS, COMMAND_LIFETIME_S, HOLD
from bci_core.intent import Command

STAMP_TOLERANCE_S = 0.5  # between a command's stamp and our clock: room for a slow board and an imperfect clock


class HeldCommand:
    """`time_s` is always the receiver's monotonic clock."""

    def __init__(self) -> None:
        self.refusal = ""  # why the last command was not taken
        self._command: Command | None = None
        self._sent_s = self._ends_s = -math.inf

    def receive(self, command: Command, time_s: float, stamp_age_s: float) -> None:
        action = ACTIONS.get(command.action)
        if action and action.target != "arm":
            return
        self.refusal = ""
        if command.action not in (HOLD, "stop"):
            if action is None or not math.isfinite(command.strength):
                self.refusal = "bad_command"
            elif not abs(stamp_age_s) <= STAMP_TOLERANCE_S:
                self.refusal = "stale_command"
            else:
                self._command, self._sent_s, self._ends_s = command, time_s, time_s + COMMAND_LIFETIME_S
                return
        self._ends_s = min(self._ends_s, time_s)

    def current(self, time_s: float, grace_s: float = 0.0) -> Command | None:
        return self._command if self._sent_s <= time_s < self._ends_s + grace_s else None

"""The one owner of the arm: decides whether it may move at all. `governor.py` decides how fast.

Every time is from a monotonic clock. Every input expires, and the most restrictive verdict wins. A short silence
holds the arm; a long one, a fault or a stop is latched until the next enable.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arm_control.geometry import clamp, length
from arm_control.governor import Governor
from arm_control.held import HeldCommand
from arm_control.joints import Joints
from arm_control.model.robot import Robot
from arm_control.plan import PERIOD_S, Plan, Request
from arm_control.status import Status
from bci_core.intent import Command

JOINTS_FRESH_S = 0.15
REQUEST_FRESH_S = 0.1
BRAKING_GRACE_S = 0.08  # after a command ends, for the arbitrator's smooth stop
ARBITRATOR_WAKES_S = 0.25  # no complaint of its silence before this
SETTLE_S = 0.3  # after our last motion, until the measured angles are where the arm will stay
LATCH_REAL_S = 0.5
LATCH_SIMULATED_S = 2.0  # a busy machine stalls a simulator, but not a robot
LAG_RAD = 0.25  # of a joint behind its plan; `max_lag_m` is the tool's
RESTING_LAG = 0.25  # the share of both that is allowed at rest
SQUEEZE = 0.15  # the gripper is told to be at most this much more closed, or open, than it is
HOLD_REPEATS = 3  # a controller may listen without retries


@dataclass(frozen=True)
class Output:
    """What to send now, if anything."""

    plan: Plan | None = None
    gripper_position: float | None = None


class Supervisor:
    def __init__(self, robot: Robot, enable_when_ready: bool = False) -> None:
        self.status = Status("disabled")
        self._robot, self._settings = robot, robot.settings
        self._latch: Status | None = self.status
        self._enable_when_ready = enable_when_ready
        self._latch_after_s = LATCH_SIMULATED_S if self._settings.simulated else LATCH_REAL_S
        self._governor, self._joints, self.held = Governor(robot), Joints(robot), HeldCommand()
        self._request = Request()
        self._outside_stop = False
        self._plan = Plan(np.zeros(6))
        self._adrift = True  # the arm may not be where the plan is
        self._closure: float | None = None
        self._holds_to_send = 0
        self._stepped_s = self._requested_s = self._beat_s = self._moved_s = self._unasked_s = -math.inf

    @property
    def enabled(self) -> bool:
        return self._latch is None

    def busy(self, time_s: float) -> bool:
        """Whether `step` is needed at the full rate."""
        return self._holds_to_send > 0 or (self.enabled and self.held.current(time_s, BRAKING_GRACE_S) is not None)

    def enable(self, time_s: float) -> Status | None:
        """Gives what stands in the way, if anything does."""
        obstacle = Status("outside_stop") if self._outside_stop else self._silence(time_s)
        if obstacle is None and not self.enabled:
            self._latch, self._adrift, self._enable_when_ready = None, True, False
        return obstacle

    def stop(self, reason: str = "stopped", detail: str = "") -> None:
        self._enable_when_ready = False
        self._latch = Status(reason, detail)

    def on_command(self, command: Command, time_s: float, stamp_age_s: float = 0.0) -> None:
        if command.action == "stop":  # however old it is
            self.stop(detail="by the operator")
        self.held.receive(command, time_s, stamp_age_s)

    def on_request(self, request: Request, time_s: float) -> None:
        self._request, self._requested_s = request, time_s

    def on_joints(self, names: Sequence[str], positions: Sequence[float], time_s: float) -> None:
        if invalid := self._joints.update(names, positions, time_s):
            self.stop("invalid_joints", invalid)

    def on_outside_stop(self, raised: bool) -> None:
        self._outside_stop = raised
        if raised:
            self.stop("outside_stop")

    def on_heartbeat(self, time_s: float) -> None:
        self._beat_s = time_s

    def step(self, time_s: float) -> Output:
        elapsed_s, self._stepped_s = time_s - self._stepped_s, time_s
        step_s = clamp(elapsed_s, 0.0, 2 * PERIOD_S)
        self._catch_up(time_s, elapsed_s, step_s)
        if self.enabled:
            self._watch(time_s, elapsed_s)
        elif self._enable_when_ready:
            self.enable(time_s)

        refusal = self._latch or self._silence(time_s) or self._anchor(time_s) or self._unasked(time_s)
        request = Request() if refusal else self._request
        velocity, status = self._plan.velocity_rad_s, Status("ready")
        if velocity.any() or request.velocity_rad_s.any():
            posture = self._robot.posture(self._plan.start_rad)
            velocity, status = self._governor.limit(posture, velocity, request.velocity_rad_s, max(elapsed_s, 0.0))
            self._plan = Plan(self._plan.start_rad, velocity)
        self.status = refusal or status

        if velocity.any():
            self._moved_s, self._holds_to_send = time_s, HOLD_REPEATS + 1
        plan = self._plan if self._holds_to_send else None
        self._holds_to_send = max(self._holds_to_send - 1, 0)
        return Output(plan, self._move_gripper(request.gripper, step_s))

    def hold(self, time_s: float) -> Output:
        """The last word before shutting down."""
        self.stop("disabled")
        return Output(Plan(self._plan.after(time_s - self._stepped_s).start_rad) if self._holds_to_send else None)

    def _catch_up(self, time_s: float, elapsed_s: float, step_s: float) -> None:
        if 0 <= elapsed_s <= JOINTS_FRESH_S:
            # A forward controller stays where it was last sent. The others carry on with the plan while we are late.
            self._plan = self._plan.after(step_s if self._settings.interface == "forward_position" else elapsed_s)
            return
        # We stalled, or the clock jumped. The last plan ends by itself, and anything sent now could be a jump.
        if self._holds_to_send:
            self._moved_s = time_s
        self._plan, self._holds_to_send, self._adrift = Plan(self._plan.start_rad), 0, True

    def _watch(self, time_s: float, elapsed_s: float) -> None:
        """Latches the faults that a person should look at."""
        joints_age_s = time_s - self._joints.heard_s
        if not 0 <= joints_age_s <= JOINTS_FRESH_S:
            self._adrift = True
        if elapsed_s > self._latch_after_s:
            self.stop("frozen")
        elif joints_age_s > self._latch_after_s:
            self.stop("stale_joints", self._joints.most_silent)
        elif (
            self._settings.heartbeat_topic and time_s - self._beat_s > self._settings.heartbeat_timeout_s + LATCH_REAL_S
        ):
            self.stop("heartbeat_lost")
        elif not self._adrift and not self._follows(time_s):
            self.stop("not_following")
            self._plan, self._holds_to_send = Plan(self._joints.angles_rad), HOLD_REPEATS  # stop pushing

    def _follows(self, time_s: float) -> bool:
        share = 1.0
        if self._settled(time_s):
            if self._settings.interface == "servo":  # it is told speeds alone, so small errors add up
                self._adrift = True
                return True
            share = RESTING_LAG
        lag_rad = self._joints.way_to(self._plan.start_rad)
        worst_rad = np.abs(lag_rad).max()
        if worst_rad < 1e-4:
            return True
        lag_m = length(self._robot.posture(self._plan.start_rad).jacobian[:3] @ lag_rad)
        return bool(worst_rad <= share * LAG_RAD and lag_m <= share * self._settings.max_lag_m)

    def _settled(self, time_s: float) -> bool:
        return not (self._plan.velocity_rad_s.any() or 0 <= time_s - self._moved_s < SETTLE_S)

    def _silence(self, time_s: float) -> Status | None:
        if not 0 <= time_s - self._joints.heard_s <= JOINTS_FRESH_S:
            return Status("waiting_for_joints", self._joints.most_silent)
        if self._settings.heartbeat_topic and not 0 <= time_s - self._beat_s <= self._settings.heartbeat_timeout_s:
            return Status("no_heartbeat")
        return None

    def _anchor(self, time_s: float) -> Status | None:
        """Starts again from where the arm really is, so that nothing jumps."""
        if self._adrift:
            if not self._settled(time_s):
                return Status("ready")
            self._plan, self._adrift = Plan(self._joints.angles_rad), False
            self._governor.forget()
        return None

    def _unasked(self, time_s: float) -> Status | None:
        """The arbitrator is followed only while the operator holds a command, which we hear for ourselves."""
        if self.held.current(time_s, BRAKING_GRACE_S) is None:
            self._unasked_s = time_s
            return Status("ready")
        if not 0 <= time_s - self._requested_s <= REQUEST_FRESH_S:
            late = self.held.current(time_s) is not None and time_s - self._unasked_s > ARBITRATOR_WAKES_S
            return Status("no_arbitrator" if late else "ready")
        velocity = self._request.velocity_rad_s
        if velocity.shape != (6,) or not np.abs(velocity).max() < 1e6 or not math.isfinite(self._request.gripper):
            return Status("bad_request")
        return None

    def _move_gripper(self, rate: float, step_s: float) -> float | None:
        gripper, measured = self._settings.gripper, self._joints.closure
        if not rate or not gripper.controller_name:
            return None
        closure = (measured or 0.0) if self._closure is None else self._closure
        closure += clamp(rate, -1.0, 1.0) * step_s / gripper.travel_s
        if measured is not None:
            closure = clamp(closure, measured - SQUEEZE, measured + SQUEEZE)
        self._closure = clamp(closure, 0.0, 1.0)
        return gripper.position(self._closure)

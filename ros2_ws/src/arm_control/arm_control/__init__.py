"""The arbitrator, the supervisor, kinematics and the simulated arm.

Private: every module in this package. docs/api.md lists what programs may rely on.
"""

__all__: list[str] = []

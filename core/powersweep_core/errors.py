"""The exceptions and the warning that powersweep raises."""

import sys
import warnings
from types import FrameType


class InputError(ValueError):
    """A request is invalid. Raised before any work starts."""


class RunError(RuntimeError):
    """A valid run could not finish. Whatever its checkpoint recorded is kept."""


class SimulatorError(RunError):
    """A user's simulator raised, or returned something other than p-values."""


class PowersweepWarning(UserWarning):
    """The input is doubtful, or a result needs care."""


def warn(message: str) -> None:
    """Warn at the user's own line, however deep inside the package the doubt arose."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PowersweepWarning, stacklevel=level)


_PACKAGES = ("powersweep", "powersweep_core")

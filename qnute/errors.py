"""The faults that qnute reports in words, without a traceback."""


class QnuteError(Exception):
    """A fault whose message names the cause and the remedy."""


class InputError(QnuteError, ValueError):
    """A study, file or argument that cannot be used as it stands."""


class DivergedError(QnuteError, ArithmeticError):
    """An evolution that broke down numerically."""


class StoreError(QnuteError):
    """A stored result that is missing, damaged or from a newer release."""


class HardwareError(QnuteError):
    """A run on a real device that has stopped, and can be resumed."""


class AccuracyWarning(UserWarning):
    """A result that was computed as asked, but should not be trusted."""

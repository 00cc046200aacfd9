"""The faults that qnute reports in words, without a traceback."""


class QnuteError(Exception):
    """A fault whose message names the cause and the remedy."""


class InputError(QnuteError, ValueError):
    """A study, file or argument that cannot be used as it stands."""


class UnbuiltError(InputError):
    """A parameter that would change the price, given to a problem that cannot honour it."""

    def __init__(self, parameter: str, problem: str) -> None:
        super().__init__(parameter, problem)
        self.parameter, self.problem = parameter, problem

    def __str__(self) -> str:
        return (
            f"{self.parameter}: is not built for problem: {self.problem}, whose price would ignore "
            "it. Use problem: black_scholes, or leave it out of that case."
        )


class DivergedError(QnuteError, ArithmeticError):
    """An evolution that broke down numerically."""


class StoreError(QnuteError):
    """A stored result that is missing, damaged or from a newer release."""


class HardwareError(QnuteError):
    """A run on a real device that has stopped, and can be resumed."""


class AccuracyWarning(UserWarning):
    """A result that was computed as asked, but should not be trusted."""


class CostWarning(UserWarning):
    """A run that is about to take very long, or more memory than there is."""

"""The keys of a study that are not parameters. None of them is part of a run's id."""

from dataclasses import dataclass

from qnute.declarations import Parameter

MOST_RUNS = 100_000

SETTINGS = {
    key.name: key
    for key in (
        Parameter("study", "study", "The folder under results/. Default: the file's stem."),
        Parameter(
            "samples",
            None,
            "How many Sobol points to take. Every `{between: [a, b]}` shares them.",
            kind=int,
            at_least=1,
            at_most=MOST_RUNS,
        ),
        Parameter(
            "runs_per_job",
            None,
            "Runs that share one process. With `auto`, the default, a study of over 100 runs is "
            "batched by estimated time.",
            kind=int,
            unset="auto",
            at_least=1,
            at_most=1000,
        ),
        Parameter(
            "recompute",
            "outdated",
            "Which runs to compute: those that are missing or whose code has changed, or only the "
            "missing ones.",
            choices=("outdated", "missing"),
        ),
        Parameter(
            "qpu_budget",
            None,
            "The QPU seconds that all the study's runs may use together. A real device needs it.",
            kind=float,
            at_least=1,
            at_most=1e9,
        ),
        Parameter(
            "session",
            False,
            "Run each hardware run in an IBM session, which is billed by wall time.",
        ),
        Parameter(
            "account",
            None,
            "The name of a saved IBM account, if not the default one. Never a token.",
            kind=str,
        ),
    )
}
# Keys that are swept and overridden as parameters are, and together stand for `maturity`.
DATES = {
    "expiry": "The date of expiry, in place of `maturity`, which is then the days to it / 365.",
    "valuation_date": "The date from which `expiry` is counted. Today's date is never assumed.",
}
# Keys that hold lists or mappings. Problems add their own, such as `contracts`.
SECTIONS = {
    "cases": "A list of mappings, or the path of a CSV, TSV or .xlsx sheet. Each overrides the "
    "top level.",
    "exclude": "Partial matches to drop, in the same forms as `cases`.",
    "columns": "A mapping from a sheet's headings to parameters, which may add a unit, as in "
    "`volatility (%)`; or to `none`.",
    "keep": "Headings of the sheet of cases to carry into the results as labels. They are no part "
    "of a run's id.",
    "sides": "`[call, put]` or `[put, call]`: which comes first in a sheet that has them side by "
    "side, and does not say.",
    "target": "An error to meet, and the `cost` to spend least of, `against` a parameter and "
    "`for_each` value of others.",
    "table": "The columns of the table, after those that tell its rows apart.",
    "figures": "Named figures, each with the columns `x` and `y`, and any `lines` and `panels`.",
    "plugins": "Python files or modules that add a problem, method, stepper or backend.",
}


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    study: str
    runs_per_job: int | None
    recompute: str
    qpu_budget: float | None
    session: bool
    account: str | None
    samples: int | None = None

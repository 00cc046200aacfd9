"""From a study's mapping to its runs, with every fault reported together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qnute.errors import UnbuiltError
from qnute.inputs.library import Library
from qnute.inputs.reading import listed, named_lines
from qnute.inputs.values import convert
from qnute.inputs.words import format_value, plain_word, shorten
from qnute.problems.options.definitions import unabbreviated
from qnute.registry import PARAMETERS, REGISTRY
from qnute.run.spec import RunSpec, resolve
from qnute.study.case_table import CaseTable
from qnute.study.cases import Cases, is_sheet, read_cases, read_sweep
from qnute.study.checks import check_run, unnamed_sections
from qnute.study.dates import inherits, with_maturity
from qnute.study.estimate import Estimate
from qnute.study.faults import Faults
from qnute.study.headings import read_headings
from qnute.study.questions import Questions, read_questions
from qnute.study.ranges import Between
from qnute.study.settings import DATES, SETTINGS, StudySettings
from qnute.study.sheet_cases import SheetContext
from qnute.study.sweeps import Sweep, combinations, placed, sampled_keys, size_fault, spelt_out

MOST_BLANK_WARNINGS = 4  # any further columns share the last one

# Names become folders and Snakemake patterns, so they are kept to harmless characters.
_STUDY_NAME = re.compile(r"\w([\w .,+=()-]{0,98}[\w)])?")
_RESERVED_NAMES = ("runs", "readme.md")


@dataclass
class Study:
    settings: StudySettings
    runs: dict[str, RunSpec] = field(default_factory=dict)  # by id, in the order written
    estimates: dict[str, Estimate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)  # how each sheet was read
    plugins: list[str] = field(default_factory=list)  # absolute paths, and names of modules
    cases: CaseTable | None = None  # if they came from a sheet
    questions: Questions = field(default_factory=Questions)


@dataclass
class _Outcome:
    """What one sweep came to."""

    runs: list[RunSpec] = field(default_factory=list)  # those that were not excluded
    used: set[str] = field(default_factory=set)  # the keys that apply to any run, excluded or not
    matched: set[int] = field(default_factory=set)  # the exclusions that match any run


def expand(config: Mapping[str, Any], folder: Path, faults: Faults) -> Study:
    """`config` has canonical keys. Relative paths start at `folder`."""
    library = Library(folder)
    for section in REGISTRY.sections():
        if config.get(section):
            with faults.collecting():
                library.add_section(section, config[section])
    swept = {name: config[name] for name in config if name in PARAMETERS or name in DATES}
    config = {name: config[name] for name in config if name not in swept}  # a plug-in's keys win
    study = Study(_settings(config, faults))
    top = read_sweep(swept, faults)
    cases, exclusions = _cases_and_exclusions(config, top, library, faults)
    study.readings += cases.sheet.readings + exclusions.sheet.readings
    study.warnings += cases.sheet.warnings + exclusions.sheet.warnings
    sweeps = [_overridden(top, case) for case in cases.sweeps]
    if study.settings.samples and not sampled_keys(*sweeps):
        study.warnings.append("samples has no effect, as no key has a {between: [a, b]}.")
    if sampled_keys(*sweeps) and not study.settings.samples:
        faults.add("samples: give the number of points to take `between` the ends, such as 64.")
    if fault := size_fault(top, sweeps, exclusions.sweeps, study.settings.samples or 1):
        faults.add(fault)
    else:
        excluded = list(map(spelt_out, exclusions.sweeps))
        added = [
            _add_runs(study, spelt_out(placed(sweep, top)), excluded, library, faults)
            for sweep in sweeps
        ]
        study.cases = _case_table(cases, added)
        study.warnings += _blank_cells(top, cases, [outcome.runs for outcome in added])
        study.warnings += _idle_keys(top, cases.sweeps, [outcome.used for outcome in added])
        study.warnings += unnamed_sections(library, list(study.runs.values()))
        unmatched = set(range(len(excluded))).difference(*(outcome.matched for outcome in added))
        study.warnings += [f"exclude: entry {at + 1} matches no run." for at in sorted(unmatched)]
    if not study.runs and not faults:
        faults.add("exclude: it drops every run. Remove an entry.")
    if study.settings.qpu_budget is None and any(run.on_hardware for run in study.runs.values()):
        faults.add(
            "qpu_budget: is missing. A real device costs money, so say how many QPU seconds "
            "this study may use."
        )
    study.questions = read_questions(config, list(study.runs.values()), faults)
    faults.raise_any()
    return study


def _cases_and_exclusions(
    config: Mapping[str, Any], top: Sweep, library: Library, faults: Faults
) -> tuple[Cases, Cases]:
    headings = read_headings(config, faults)
    for key in ("columns", "keep", "sides"):
        if config.get(key) and not is_sheet(config.get("cases")):
            faults.add(
                f"{key}: names the headings of a sheet, but `cases` is not one. Give `cases` the "
                f"path of a sheet, or remove {key}."
            )
    cases, exclusions = Cases([{}]), Cases()
    problems = top.get("problem", [PARAMETERS["problem"].default])
    if "cases" in config:
        context = SheetContext(library, headings, problems)
        cases = read_cases("cases", config["cases"], context, faults)
    if cases.sheet.is_of_puts and "option" not in top:
        faults.add(
            f"option: is missing, and is call by default, but the headings of {cases.sheet.name} "
            "are those of puts. Add option: put."
        )
    if config.get("exclude"):
        in_use = {name for case in cases.sweeps for name in case.get("problem", problems)}
        context = SheetContext(library, replace(headings, keep=[], sides=()), list(in_use))
        exclusions = read_cases("exclude", config["exclude"], context, faults)
    for entry in exclusions.sweeps:
        if "option" in entry:
            entry["option"] = [unabbreviated(name, library) for name in entry["option"]]
    return cases, exclusions


def _overridden(top: Sweep, case: Sweep) -> Sweep:
    """Axes stay in the top level's order, which is that of the runs."""
    both = top | case
    return {name: axis for name, axis in both.items() if name in case or inherits(case, name)}


def _case_table(cases: Cases, outcomes: list[_Outcome]) -> CaseTable | None:
    if not cases.sheet.lines:
        return None
    ids = (list(dict.fromkeys(run.run_id for run in outcome.runs)) for outcome in outcomes)
    rows = list(zip(cases.sheet.lines, cases.sheet.labels, ids, strict=True))
    return CaseTable(headings=cases.sheet.kept, rows=rows)


def _settings(config: Mapping[str, Any], faults: Faults) -> StudySettings:
    values = {name: key.default for name, key in SETTINGS.items()}
    for name in filter(config.__contains__, SETTINGS):
        with faults.collecting():
            values[name] = convert(SETTINGS[name], config[name])
    settings = StudySettings(**values)
    if not _STUDY_NAME.fullmatch(settings.study) or settings.study.lower() in _RESERVED_NAMES:
        faults.add(
            f"study: {shorten(settings.study)} is not allowed; it names a folder under results/. "
            "Give up to 100 letters, digits, spaces and _ - . , + = ( ), and not `runs`."
        )
    return settings


def _add_runs(
    study: Study, sweep: Sweep, excluded: list[Sweep], library: Library, faults: Faults
) -> _Outcome:
    outcome = _Outcome()
    # A key without one sound value stands at its default, so that other faults still show.
    faulty = [name for name, axis in sweep.items() if not axis]
    for given in combinations(sweep, study.settings.samples or 1):
        if faults.overflowing:
            break
        with faults.collecting(unless_about=faulty):
            try:
                spec = resolve(with_maturity(given), library)
            except UnbuiltError as error:
                if PARAMETERS[error.parameter].default in sweep[error.parameter]:
                    continue  # the sweep also asks for this model's price without that term
                raise
            matches = {at for at, entry in enumerate(excluded) if _matches(entry, given, spec)}
            outcome.matched |= matches
            outcome.used |= spec.applicable.keys()
            if "expiry" in given and "maturity" in spec.applicable:
                outcome.used |= DATES.keys()
            if not matches:
                if spec.run_id not in study.runs:
                    study.estimates[spec.run_id] = check_run(spec)
                outcome.runs.append(study.runs.setdefault(spec.run_id, spec))
    return outcome


def _blank_cells(top: Sweep, cases: Cases, runs: list[list[RunSpec]]) -> list[str]:
    """Warnings for the columns whose blanks matter. `runs` holds each case's runs."""
    blanks = []
    for name in cases.sheet.keys:
        lines, taken = [], []
        shows_in = "maturity" if name in DATES else name
        for line, case, own_runs in zip(cases.sheet.lines, cases.sweeps, runs, strict=False):
            values = [run.applicable[shows_in] for run in own_runs if shows_in in run.applicable]
            if inherits(case, name) and not all(_means_none(name, value) for value in values):
                lines.append(line)
                taken += top[name] if name in DATES and name in top else values
        if lines and (name != "valuation_date" or name in top):
            unset = PARAMETERS[shows_in].unset
            shown = [format_value(value, unset) for value in dict.fromkeys(taken)]
            is_given = name in top or shows_in in top or (name == "maturity" and "expiry" in top)
            source = "from the top of the study" if is_given else "by default"
            what = "a maturity of " * (name == "expiry" and name not in top) + listed(shown)
            blanks.append(
                f"{named_lines(sorted(set(lines)))}: {name} is blank, so it takes {what} {source}"
            )
    own, shared = blanks[: MOST_BLANK_WARNINGS - 1], blanks[MOST_BLANK_WARNINGS - 1 :]
    return [
        f"{cases.sheet.name}, {text}. Fill it in if that is not meant."
        for text in [*own, "; ".join(shared)]
        if text
    ]


def _means_none(name: str, value: object) -> bool:
    """Whether the run just goes without, as without a barrier. Spots and markets are needed."""
    return (value is None and name not in ("spot", "market")) or (name, value) == ("rebate", 0)


def _idle_keys(top: Sweep, cases: list[Sweep], used: list[set[str]]) -> list[str]:
    """Warnings for keys without effect. `used` holds, for each case, the keys that apply in it."""
    pairs = list(zip(cases, used, strict=True))
    warnings = []
    conditions = {name: key.applies.text for name, key in PARAMETERS.items()}
    conditions |= dict.fromkeys(DATES, "`expiry` gives a run its maturity")
    for name, text in conditions.items():
        condition = f"It applies when {text}."
        inheriting = [name in applying for case, applying in pairs if inherits(case, name)]
        if name in top and not inheriting:
            warnings.append(f"{name} has no effect, as every case overrides it.")
        elif name in top and not any(inheriting):
            warnings.append(f"{name} applies to none of the runs. {condition}")
        if idle := sum(name in case and name not in applying for case, applying in pairs):
            warnings.append(
                f"{name} has no effect in {idle} of the cases that give it. {condition}"
            )
    return warnings


def _matches(entry: Sweep, given: dict[str, Any], spec: RunSpec) -> bool:
    """Whether each of the entry's keys applies, and has its value as written or as resolved."""
    return all(
        given.get(name) in values
        if name in DATES
        else name in spec.applicable
        and _is_among(values, spec.applicable[name], given.get(name, PARAMETERS[name].default))
        for name, values in entry.items()
    )


def _is_among(values: list[Any], *forms: object) -> bool:
    alike = set(map(_alike, forms))
    return any(
        any(map(value.holds, alike)) if isinstance(value, Between) else _alike(value) in alike
        for value in values
    )


def _alike(value: object) -> object:
    return plain_word(value) if isinstance(value, str) else value

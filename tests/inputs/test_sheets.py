"""What a sheet of cases leaves out or leaves blank is said, and its comments change nothing."""

import pandas as pd
import pytest

from tests.support import study

CASES = [{"option": "call", "strike": 80}, {"option": "put", "strike": 92.5}]


@pytest.fixture
def load(save):
    return lambda text, **config: study(cases=save("cases.csv", text), **config)


@pytest.mark.parametrize(
    "comment",
    ["# a, b; c\td", '#,"open', '# "a", it\'s', "#TODO", "####", "#\tspot\trate\tqubits", "# 0,5"],
)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "text", ["option,strike/call,80/put,92.5", 'strike,option,note/80,"call"/92.5,put,mine']
)
def test_comments_change_nothing(load, text, delimiter, comment):
    rows = text.replace(",", delimiter).split("/")
    plain = load("\n".join(rows))
    commented = load(f"{comment}\n" + "".join(f"{row} {comment}\n{comment}\n" for row in rows))
    assert list(commented.runs) == list(study(cases=CASES).runs)
    assert (commented.readings, commented.warnings) == (plain.readings, [])


def test_a_hash_in_a_name_or_a_note_is_text(load):
    contracts = {"deal #2": [{"type": "call", "strike": 80}]}
    sheet = load("note,option\n# Mine, all of them\nsee #1,deal #2\n#3,put", contracts=contracts)
    assert [run.parameters.option for run in sheet.runs.values()] == ["deal #2", "put"]


@pytest.mark.parametrize("saved_again", [False, True])
def test_the_index_from_pandas_is_ignored(load, save, saved_again):
    text = pd.DataFrame(CASES).to_csv()
    sheet = load(pd.read_csv(save("first.csv", text)).to_csv() if saved_again else text)
    assert list(sheet.runs) == list(study(cases=CASES).runs)
    assert sheet.warnings == []
    assert sheet.readings == [
        "cases.csv was read as 2 cases, separated by commas; the unnamed first column was ignored."
    ]


def test_each_sheet_has_its_sentence(load, save):
    text = "My book\nstrike;Notes\n80;a\nstrike;Notes\n90;b\n"
    assert load(text, exclude=save("not.csv", "strike\n80")).readings == [
        "cases.csv was read as 2 cases, separated by semicolons; line 1 was skipped as a title; "
        "line 4 was skipped as a repeat of the header; the column 'Notes' was ignored.",
        "not.csv was read as 1 exclusion, in one column.",
    ]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("put,70\noption,strike\ncall,80", "line 1 was skipped as a title, in spite of a number"),
        (",strike\n0,80\n1,", "line 3 was skipped as having no values"),
        (",strike\nput,80", "ignored, though it holds 'put'"),
        ("note,strike\n# old,80", "the # on line 2 was read as the start of a note"),
        ("option,strike\ncall,", "cases.csv, line 2: strike is blank, so it takes 75 by default"),
        ("option,strike\nbull,\nput", "cases.csv, line 3: strike is blank"),
    ],
)
def test_doubtful_lines_get_a_warning(load, text, warning):
    [given] = load(text).warnings
    assert warning in given


def test_a_blank_cell_that_means_none_gets_no_warning(load):
    text = "strike,barrier,barrier_type,rebate\n70,,,\n80,60,down_out,\n90,60,down_out,1"
    assert load(text, spot=75).warnings == []
    [warning] = load("strike,barrier\n70,\n80,60", barrier=50, barrier_type="down_out").warnings
    assert "barrier is blank, so it takes 50" in warning
    assert "spot is blank" in load("strike,spot\n70,\n80,75").warnings[0]


def test_a_blank_cell_keeps_its_run_and_names_the_values_taken(load):
    sheet = load("option,strike\ncall,", strike=[60, 70])
    assert list(sheet.runs) == list(study(strike=[60, 70]).runs)
    assert "takes 60 and 70 from the top of the study" in sheet.warnings[0]


def test_blanks_that_do_not_matter_get_no_warning(load):
    text = "option,strike,shots\nbull,,\ncall,,\nput,80,"
    assert load(text, exclude=[{"option": "call"}]).warnings == []


def test_a_big_sheet_gets_a_few_warnings(load):
    rows = "".join(f"{strike},,,,,,\n" for strike in range(50, 150))
    warnings = load("strike,rate,volatility,maturity,qubits,steps,option\n" + rows).warnings
    assert len(warnings) == 4
    assert "lines 2, 3, 4 and 97 more: option is blank, so it takes call" in warnings[-1]

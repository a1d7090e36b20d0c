"""Columns that tell performing loans from defaulted and ended ones: flags, stages, statuses, days past due.

A book may have several, and all count. A value that cannot be told is a question, if it matters.
"""

import re
from dataclasses import dataclass

import numpy as np

from cockpit.core.remedies import with_option
from cockpit.errors import Fault, name_key
from cockpit.intake.book.clues import (
    few_values,
    is_of_another_time,
    mentions,
    sampled_numbers,
    sampled_rows,
    words,
)
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import fields_of
from cockpit.intake.book.status_words import (
    DEFAULTED,
    ENDED,
    MEANINGS,
    MOST_DAYS_PAST_DUE,
    PERFORMING,
    UNKNOWN,
    meaning_of,
    meaning_of_band,
    yes_or_no,
)
from cockpit.intake.book.value_lists import STATUS, list_values
from cockpit.intake.tabular.cells import Cells, Flags
from cockpit.intake.tabular.dates import parse_dates
from cockpit.intake.tabular.numbers import EMPTY, parse_numbers
from cockpit.model.portfolio import Indices
from cockpit.text import Message

_MOST_VALUES = 40
_STATUS_WORD = r"status|\bstat[eo]?\b|statut|\betat\b|zustand|standing\b|performance|classification"
# What else the heading of a loan's status may say. `Marital status` and `Employment status` say more.
_OF_A_LOAN = (
    r"loan|account|acct?|contract|credito?|facility|asset|exposure|risk|(re)?payment|performing|default|"
    r"delinquency|arrears|np[al]|current|kredit|vertrags?|konto|darlehens?|zahlungs|risiko|"
    r"code|cd|desc\w*|name|text|della|del?|du|pret|contratto|contrat|compte|posizione|pratica|\d+"
)
_STAGE_HEADING = r"\b(stage|staging|stadio)\b|(ifrs|ecl).*(stufe|bucket)"
_DEFAULT_HEADING = (
    r"default|\bnp[lae]\b|non ?perform|(charged?|chg|writ(e|ten)) ?off|\bbad\b|impair|bankrupt|insolv|"
    r"ausfall|ausgefallen|notleid|defaut|douteux|sofferenz|delinq|overdue|past due|arrears|verzug"
)
_ARREARS_HEADING = (
    r"\bdpd\b|past ?due|over ?due|arrears?\b|delinq|dlq|\blate\b|\bdelay|ag(e)?ing|"
    r"verzug|ue?berfae?llig|rue?ckstand|ue?berziehung|retard|impaye|ritardo|scadut|sconfin"
)
_NOT_A_DURATION = (
    r"amount|\bamt\b|balance|betrag|saldo|montant|importo|interest|zins|fees?\b|since|times|count|yrs"
)
_HAS_A_DATE = "date"


@dataclass
class StatusColumn:
    heading: str
    values: list[str]
    index: Indices  # for each row, its position in `values`
    meanings: list[str]  # for each value
    is_arrears: bool = False

    def rows(self, meaning: str) -> Flags:
        return np.array([each == meaning for each in self.meanings])[self.index]


def read_statuses(draft: BookDraft) -> None:
    """Gives defaulted loans a PD of 100%, and marks those that have ended."""
    columns = _status_columns(draft)
    _doubt_arrears_beside_a_flag(columns)
    for column in columns:
        _apply_choices(draft, column)
    defaulted, ended = (_rows(draft, columns, meaning) for meaning in (DEFAULTED, ENDED))
    matters = ~defaulted & ~ended & (draft.amounts() != 0)
    for column in columns:
        _report(draft, column, matters)
    if defaulted.any():
        draft.numbers["pd"] = np.where(defaulted, 1.0, draft.values("pd"))
    # A loan that was written off is often closed too. What is still owed on it counts.
    draft.marks["ended"] = ended & ~defaulted


def _rows(draft: BookDraft, columns: list[StatusColumn], meaning: str) -> Flags:
    return np.any([np.zeros(len(draft.table), bool), *(column.rows(meaning) for column in columns)], axis=0)


def _status_columns(draft: BookDraft) -> list[StatusColumn]:
    if draft.choices.columns.get("defaulted") == "":
        return []
    chosen = draft.status_heading
    columns = []
    for heading, cells in draft.further_columns().items():
        is_rival = bool(chosen) and fields_of(heading).get("defaulted", -1) == fields_of(chosen).get(
            "defaulted"
        )
        if heading != chosen and (is_rival or is_of_another_time(heading)):
            continue
        column = _as_days(heading, cells) or _as_words(heading, cells, is_chosen=heading == chosen)
        if column := column or _as_dates(heading, cells):
            columns.append(column)
        elif heading == chosen:
            cause = Message("'{heading}' has too many different values for a status.", heading=heading)
            remedy = with_option(Message("Choose its column, or none."), "--column defaulted=…")
            draft.faults.append(
                Fault(cause=cause, remedy=remedy, source=draft.table.source, kind="column-defaulted")
            )
    return columns


def _as_days(heading: str, cells: Cells) -> StatusColumn | None:
    """Days or months past due, as numbers."""
    if not mentions(heading, _ARREARS_HEADING) or mentions(heading, _NOT_A_DURATION):
        return None
    if sampled_numbers(cells) is None:
        return None
    numbers = parse_numbers(cells)
    days = np.nan_to_num(numbers.values)
    if numbers.unreadable.any() or (days % 1).any() or days.max() <= 1:
        return None  # bands, amounts or a flag
    in_months = mentions(heading, r"month|\bmths?\b|monat|\bmois\b|\bmesi\b")
    has_unit = in_months or mentions(heading, r"\bdpd\b|days?\b|tage|jours|giorni|\bgg\b")
    is_late = days * (30 if in_months else 1) > MOST_DAYS_PAST_DUE
    if not has_unit and not is_late.any():
        return None
    bands = ["0–3", ">3"] if in_months else ["0–90", ">90"]
    meanings = [PERFORMING, DEFAULTED if has_unit else UNKNOWN]
    return StatusColumn(heading, bands, is_late.astype(np.int64), meanings, is_arrears=True)


def _as_dates(heading: str, cells: Cells) -> StatusColumn | None:
    """`Default date`, filled for some loans. They may have recovered since, so it is a question."""
    if not mentions(heading, _DEFAULT_HEADING) or not mentions(heading, r"date|\bdt\b|datum|\bdata\b|since"):
        return None
    filled = np.flatnonzero(cells.filled)
    if np.isnat(parse_dates(cells.take(filled[sampled_rows(len(filled))])).values).all():
        return None
    has_date = ~np.isnat(parse_dates(cells).values)
    return StatusColumn(heading, ["", _HAS_A_DATE], has_date.astype(np.int64), [PERFORMING, UNKNOWN])


def _as_words(heading: str, cells: Cells, *, is_chosen: bool) -> StatusColumn | None:
    if (few := few_values(cells, _MOST_VALUES)) is None:
        return None
    values, index = few
    given = [value for value in values if value.lower() not in EMPTY]
    meanings = _meanings(heading, given, is_chosen=is_chosen) if given else None
    if meanings is None:
        return None
    meaning = dict(zip(given, meanings, strict=True))
    is_arrears = mentions(heading, _ARREARS_HEADING)
    return StatusColumn(
        heading, values, index, [meaning.get(each, PERFORMING) for each in values], is_arrears
    )


def _meanings(heading: str, values: list[str], *, is_chosen: bool) -> list[str] | None:
    """What each value means under this heading. None if the column is no status."""
    said, answers = [meaning_of(value) for value in values], [yes_or_no(value) for value in values]
    stages = [re.fullmatch(r"(?i)(?:stage|stufe|s)? ?([123])[ab]?|poci", value) for value in values]
    if mentions(heading, _STAGE_HEADING) and any(stages):
        return [
            meaning if not stage else PERFORMING if stage[1] in ("1", "2") else DEFAULTED
            for stage, meaning in zip(stages, said, strict=True)
        ]
    is_flag = sum(answer is not None for answer in answers) >= len(values) / 2
    if is_flag and (flag := _flag(heading, is_chosen=is_chosen)):
        return [
            meaning if answer is None else flag[answer] for answer, meaning in zip(answers, said, strict=True)
        ]
    if mentions(heading, _ARREARS_HEADING) and not mentions(heading, _NOT_A_DURATION):
        bands = [meaning or meaning_of_band(value) for value, meaning in zip(values, said, strict=True)]
        return bands if any(bands) and not all(re.fullmatch(r"[\d.,'’ ]+", each) for each in values) else None
    if is_chosen or _heads_a_status(heading, said):
        # One unknown value for all loans tells none apart.
        return said if is_chosen or len(values) > 1 or any(said) else None
    return _by_values_alone(values, said)


def _heads_a_status(heading: str, said: list[str]) -> bool:
    if not mentions(heading, _STATUS_WORD):
        return False
    # Alone, these words may as well head a province or an industry.
    if mentions(heading, r"^(stat[eo]|etat|classification|performance)( code| name)?$"):
        return DEFAULTED in said or said.count(UNKNOWN) <= len(said) / 2
    return bool(re.fullmatch(rf"(({_STATUS_WORD}|{_OF_A_LOAN}) ?)+", words(heading)))


def _flag(heading: str, *, is_chosen: bool) -> dict[bool, str] | None:
    """What yes and no mean under a heading such as `Defaulted`, `Active` or `bad_loan`."""
    meaning = meaning_of(heading)
    if meaning == PERFORMING:
        is_plain = mentions(heading, r"perform|activ|aktiv|\bopen\b|\blive\b|bonis|\bsain\b")
        return {True: PERFORMING, False: UNKNOWN} if is_plain else None
    if is_chosen or meaning == DEFAULTED or fields_of(heading).get("defaulted", 2) < 2:
        return {True: DEFAULTED, False: PERFORMING}
    if meaning == ENDED or mentions(heading, _DEFAULT_HEADING + r"|\bclosed\b"):
        return {True: UNKNOWN, False: PERFORMING}
    return None


def _by_values_alone(values: list[str], said: list[str]) -> list[str] | None:
    """Under any other heading. `Default`, `Loss` or `Paid` alone may be about a price plan or a fee."""
    telling = [
        value
        for value, meaning in zip(values, said, strict=True)
        if meaning in (DEFAULTED, ENDED)
        and (PERFORMING in said or not mentions(value, r"^(default|loss|(pre)?paid)$"))
    ]
    if not telling:
        return None
    return [UNKNOWN if meaning == ENDED else meaning for meaning in said]


def _doubt_arrears_beside_a_flag(columns: list[StatusColumn]) -> None:
    """A bank that marks its defaults may have reasons, such as a threshold, to leave a late loan unmarked."""
    if any(DEFAULTED in column.meanings and not column.is_arrears for column in columns):
        marked = np.any([column.rows(DEFAULTED) for column in columns if not column.is_arrears], axis=0)
        for column in columns:
            if column.is_arrears and (column.rows(DEFAULTED) & ~marked).any():
                column.meanings = [
                    UNKNOWN if meaning == DEFAULTED else meaning for meaning in column.meanings
                ]


def _apply_choices(draft: BookDraft, column: StatusColumn) -> None:
    chosen = draft.choices.renames_under(column.heading)
    for position, value in enumerate(column.values):
        meaning = chosen.get(name_key(value), "").lower()
        if meaning in MEANINGS:
            column.meanings[position] = meaning
        elif meaning:
            cause = Message("'{value}' is not valid here.", value=meaning)
            remedy = Message("Choose {choices}.", choices=list(MEANINGS))
            draft.faults.append(Fault(cause=cause, remedy=remedy, source="--rename", field=column.heading))


def _report(draft: BookDraft, column: StatusColumn, matters: Flags) -> None:
    heading, is_open = column.heading, column.rows(UNKNOWN) & matters
    asked, first = np.unique(column.index[is_open], return_index=True)
    for position, row in zip(asked, draft.table.rows[is_open][first], strict=True):
        value = column.values[position]
        remedy = with_option(
            Message("Say which, or that the column is no status."),
            f'--rename "{heading}:{value}={"|".join(MEANINGS)}", --ignore "{heading}"',
        )
        draft.faults.append(
            Fault(
                cause=Message("'{value}' may mean performing, in default or ended.", value=value),
                remedy=remedy,
                source=draft.table.source,
                row=int(row),
                field=heading,
                kind="unknown-status",
                value=value,
            )
        )
    taken_as = [
        Message(MEANINGS[meaning]) if meaning else None if position in asked else Message("Changes nothing")
        for position, meaning in enumerate(column.meanings)
    ]
    draft.value_lists.append(
        list_values(STATUS, heading, column.values, column.index, taken_as, draft.amounts())
    )
    if count := int(column.rows(DEFAULTED).sum()):
        is_expected = "defaulted" in fields_of(heading)
        (draft.notices if is_expected else draft.cautions).append(
            Message(
                "{n:count} rows marked in '{heading}' are in default, and have a PD of 100%.",
                n=count,
                heading=heading,
            )
        )

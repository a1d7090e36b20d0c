"""Whether a column is a status, by its heading and its cells, and what each of its values means."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from cockpit.intake.book.clues import (
    few_values,
    mentions,
    sampled_numbers,
    sampled_rows,
    words,
)
from cockpit.intake.book.fields import fields_of
from cockpit.intake.book.status_words import (
    DEFAULTED,
    ENDED,
    MOST_DAYS_PAST_DUE,
    PERFORMING,
    UNKNOWN,
    meaning_of,
    meaning_of_band,
    yes_or_no,
)
from cockpit.intake.tabular.cells import Cells, Flags, distinct
from cockpit.intake.tabular.dates import parse_dates
from cockpit.intake.tabular.numbers import EMPTY, parse_numbers
from cockpit.model.portfolio import Indices

_MOST_VALUES = 40
_STATUS_WORD = (
    r"status|\bstat[eo]?\b|statut|\betat\b|estado|zustand|standing\b|performance|classification|"
    r"situa[tcz]\w+|\bcondition\b|outcome"
)
# What else the heading of a loan's status may say. `Marital status` and `Employment status` say more.
_OF_A_LOAN = (
    r"loan|account|acct?|contract|credito?|facility|asset|exposure|risk|(re)?payment|performing|default|"
    r"last|latest|delinquency|arrears|np[al]|current|kredit|vertrags?|konto|darlehens?|zahlungs|risiko|"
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
    r"amount|\bamn?t\b|balance|betrag|saldo|montant|importo|interest|zins|fees?\b|since|times|count|yrs"
)
_END_HEADING = (
    r"\b(closed|closure|repaid|paid (off|in full)|pay ?off|settled|terminat\w+|cancell\w+|sold)\b|"
    r"getilgt|abgeloe?st|saldiert|geschlossen|aufgeloe?st|cloture|estinzione"
)
# What a data set for scoring calls its default flag.
_OUTCOME_HEADING = r"^(target|label|y|outcome|good bad|gb)( fla?g)?$"
_COUNT_HEADING = r"\b(num|number|count|times|within|yrs|rec|anzahl|nombre)\b"
_ONLY_OF_A_LOAN = r"^(performing|accruing|(in )?bonis|sain|ungestoe?rt)$"
_MOST_MONTHS_LATE = 24
HAS_A_DATE = "date"


@dataclass
class StatusColumn:
    heading: str
    values: list[str]
    index: Indices  # for each row, its position in `values`
    meanings: list[str]  # for each value
    is_arrears: bool = False

    def rows(self, meaning: str) -> Flags:
        return np.array([each == meaning for each in self.meanings])[self.index]

    def doubt_defaults(self) -> None:
        self.meanings = [UNKNOWN if meaning == DEFAULTED else meaning for meaning in self.meanings]


def as_status(heading: str, cells: Cells, today: date, *, is_chosen: bool) -> StatusColumn | None:
    """`is_chosen` says that the user named the column as one."""
    column = (
        _as_days(heading, cells)
        or _as_words(heading, cells, is_chosen=is_chosen)
        or _as_dates(heading, cells, today)
    )
    if column and not is_chosen and mentions(heading, r"\b(max|worst)\b"):  # of the client, or of the past
        column.doubt_defaults()
    return column


def _as_days(heading: str, cells: Cells) -> StatusColumn | None:
    """Days or months past due, as numbers. Words among them, such as `legal`, are values of their own."""
    if not mentions(heading, _ARREARS_HEADING) or mentions(heading, _NOT_A_DURATION):
        return None
    if sampled_numbers(cells) is None:
        return None
    numbers = parse_numbers(cells)
    days = np.nan_to_num(numbers.values)
    texts, text_of_cell = distinct(cells.text.filter(numbers.unreadable))
    if len(texts) > _MOST_VALUES or (days % 1).any() or days.max() <= 1:
        return None  # bands, amounts or a flag
    in_months = mentions(heading, r"month|\bmths?\b|monat|\bmois\b|\bmesi\b")
    has_unit = in_months or mentions(heading, r"\bdpd\b|days?\b|tage|jours|giorni|\bgg\b")
    # Mortgage tapes count the payments missed, and call that a delinquency status.
    if not has_unit and not mentions(heading, _COUNT_HEADING):
        in_months = days.max() <= _MOST_MONTHS_LATE or (mentions(heading, "status") and days.max() < 100)
    is_late = days * (30 if in_months else 1) > MOST_DAYS_PAST_DUE
    if not has_unit and not is_late.any():
        return None
    bands = ["0–3", ">3"] if in_months else ["0–90", ">90"]
    meanings = [PERFORMING, DEFAULTED if has_unit else UNKNOWN]
    meanings += [meaning_of(text) or (UNKNOWN if in_months else meaning_of_band(text)) for text in texts]
    index = is_late.astype(np.int64)
    index[numbers.unreadable] = len(bands) + text_of_cell
    return StatusColumn(heading, bands + texts, index, meanings, is_arrears=True)


def _as_dates(heading: str, cells: Cells, today: date) -> StatusColumn | None:
    """`Default date` or `Repaid on`, filled for some loans. They may have recovered, so it is a question."""
    is_of_default = mentions(heading, _DEFAULT_HEADING)
    if not is_of_default and not mentions(heading, _END_HEADING):
        return None
    filled = np.flatnonzero(cells.filled)
    sample = cells.take(filled[sampled_rows(len(filled))])
    if np.isnat(parse_dates(sample).values).all():
        return None
    says_date = mentions(heading, r"date|\bdt\b|datum|\bdata\b|\b(on|since|am|le)$")
    if not says_date and sampled_numbers(sample) is not None:
        return None  # amounts pass for Excel's serial numbers
    dates = parse_dates(cells).values
    has_date = ~np.isnat(dates) if is_of_default else dates <= np.datetime64(today)
    if not is_of_default and (has_date.all() or not has_date.any()):
        return None  # the day on which each deal was closed, or is to end
    return StatusColumn(heading, ["", HAS_A_DATE], has_date.astype(np.int64), [PERFORMING, UNKNOWN])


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
    is_count = mentions(heading, _COUNT_HEADING) and all(map(str.isdecimal, values)) and None in answers
    if is_count and not is_chosen:
        return None  # `delinq_2yrs` is the borrower's record, and not the state of this loan
    is_amount = mentions(heading, r"amount|\bamn?t\b|betrag|montant|importo") and None in answers
    if is_flag and not is_amount and (flag := _flag(heading, is_chosen=is_chosen)):
        return [
            meaning if answer is None else flag[answer] for answer, meaning in zip(answers, said, strict=True)
        ]
    if mentions(heading, _ARREARS_HEADING) and not mentions(heading, _NOT_A_DURATION):
        bands = [meaning or meaning_of_band(value) for value, meaning in zip(values, said, strict=True)]
        return bands if any(bands) and not all(re.fullmatch(r"[\d.,'’ ]+", each) for each in values) else None
    if is_chosen or _heads_a_status(heading, values, said):
        # One unknown value for all loans tells none apart.
        return said if is_chosen or len(values) > 1 or any(said) else None
    return _by_values_alone(values, said)


def _heads_a_status(heading: str, values: list[str], said: list[str]) -> bool:
    if not mentions(heading, _STATUS_WORD):
        return False
    if any(mentions(value, r"^current$") for value in values):
        return True
    # Alone, these words may as well head a province or an industry.
    if mentions(heading, r"^(stat[eo]|etat|estado|classification|performance|condition)( code| name)?$"):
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
    if meaning == ENDED or mentions(heading, rf"{_DEFAULT_HEADING}|{_OUTCOME_HEADING}|\bclosed\b"):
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
    if not telling and not any(mentions(value, _ONLY_OF_A_LOAN) for value in values):
        return None
    return [UNKNOWN if meaning == ENDED else meaning for meaning in said]

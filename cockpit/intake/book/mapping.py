"""Ratings, collateral and asset classes: the user's mapping and defaults, and what each is taken as."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cockpit.core.book import AS_IN_FILE, TEXT_FIELDS
from cockpit.core.parameters import Parameters
from cockpit.core.ratings import (
    agency_rating,
    are_agency_ratings,
    is_unrated,
    names_an_agency,
    on_scale,
)
from cockpit.core.regulatory.names import ASSET_CLASSES, Vocabulary
from cockpit.core.remedies import with_option
from cockpit.core.rulebook import Rulebook
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL, collateral_named, counts_as_unsecured
from cockpit.errors import InputError, name_key
from cockpit.intake.book.choices import undated
from cockpit.intake.book.defaults import fill_defaults
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.scales import move_into_parameters, note_choices
from cockpit.intake.book.status_words import MEANINGS
from cockpit.intake.book.value_lists import list_values
from cockpit.intake.book.worded import WORDED_FIELDS, settle_words
from cockpit.intake.forms.typed import parse_field
from cockpit.intake.tabular.cells import TEXT, distinct
from cockpit.intake.tabular.questions import require_known
from cockpit.intake.tabular.table import few
from cockpit.model.portfolio import Indices
from cockpit.text import Message

# The rate that a value stands for. A row's own rate wins.
RATE_OF = {"rating": "pd", "collateral": "lgd"}
LISTED_FIELDS = ("rating", "collateral", "asset_class")
_RENAMED_FIELDS = tuple(dict.fromkeys((*TEXT_FIELDS, *WORDED_FIELDS)))


def map_values(draft: BookDraft, parameters: Parameters) -> Parameters:
    """Returns the parameters, with what `draft.scales` adds to them."""
    in_file = {name: distinct(draft.texts[name]) for name in LISTED_FIELDS if name in draft}
    words = {name: distinct(draft.texts[name]) for name in WORDED_FIELDS if name in draft}
    _refuse_unknown_keys(draft)
    for name in _RENAMED_FIELDS:
        if name in draft and name in draft.choices.rename:
            _rename(draft, name)
        if name in words:
            settle_words(draft, name, words[name])
    if "rating" in draft:
        _empty_unrated(draft, parameters)
        _settle_own_scale(draft, parameters, *in_file["rating"])
    fill_defaults(draft, parameters)
    for fill in draft.scale_fillers:
        fill()
    parameters = move_into_parameters(draft, parameters)
    if draft.collateral is not None:
        _map_listed_collateral(draft, draft.collateral, parameters)
    if "collateral" in draft and not parameters.collateral:
        _name_unknown_collateral(draft)
    for name, (texts, index) in in_file.items():
        taken_as = _taken_as(draft, name, index, parameters)
        draft.value_lists.append(
            list_values(name, draft.heading_of(name), texts, index, taken_as, draft.amounts())
        )
    return parameters


def _map_listed_collateral(draft: BookDraft, items: pd.DataFrame, parameters: Parameters) -> None:
    """The kinds in a collateral table. Each needs a haircut, so a bare LGD is no answer here."""
    index, texts = pd.factorize(items["collateral"])
    chosen = {
        old: new for old, new in draft.choices.renames_under("collateral").items() if not new.endswith("%")
    }
    kinds = [chosen.get(name_key(text), text) for text in texts]
    items["collateral"] = pd.array(kinds, dtype="str").take(index)
    rulebook, taken_as = Rulebook(parameters, "", {}), []
    for kind in map(rulebook.kind_named, kinds):
        haircut = rulebook.haircut_of(kind)
        counts = Message("{name}: haircut {haircut:percent0}", name=kind, haircut=haircut)
        taken_as.append(Message("Its value does not count") if np.isnan(haircut) else counts)
    if heading := draft.joined_headings.get("collateral"):
        amounts = np.nan_to_num(items["collateral_value"].to_numpy())
        draft.value_lists.append(list_values("collateral", heading, list(texts), index, taken_as, amounts))


def _refuse_unknown_keys(draft: BookDraft) -> None:
    known = [*_RENAMED_FIELDS, *(statuses.heading for statuses in draft.value_lists)]
    for key in draft.choices.rename:
        if (
            key in _RENAMED_FIELDS
            or undated(key) in map(undated, known[len(_RENAMED_FIELDS) :])
            or draft.choices.ignores(key)
        ):
            continue
        is_of_statuses = all(new.lower() in MEANINGS for new in draft.choices.rename[key].values())
        if is_of_statuses and undated(key) in map(undated, draft.further_columns()):
            continue  # this month no loan has any of these values
        try:
            require_known(key, known)
        except InputError as error:
            draft.faults += [fault.model_copy(update={"source": "--rename"}) for fault in error.faults]


def _rename(draft: BookDraft, name: str) -> None:
    chosen = draft.choices.renames_under(name)
    texts, index = distinct(draft.texts[name])
    renamed, rates, pairs = list(texts), np.full(len(texts), np.nan), []
    for position, text in enumerate(texts):
        if (new := chosen.get(name_key(text))) is None:
            continue
        pairs.append(f"{text} → {new}")
        if name in RATE_OF and new.endswith("%"):
            rates[position] = _rate(draft, RATE_OF[name], new)
        else:
            renamed[position] = new
    if draft.scales is not None and name in RATE_OF:
        note_choices(draft, name, texts, index, renamed, rates)
    if draft.scales is not None and name in AS_IN_FILE and renamed != list(texts):
        draft.texts[AS_IN_FILE[name]] = draft.texts[name]
    if pairs:
        draft.texts[name] = pa.array(renamed, TEXT).take(index)
        draft.notices.append(Message("Renamed in {field}: {pairs}.", field=name, pairs=pairs))
    if not np.isnan(rates).all():
        rate = RATE_OF[name]
        draft.numbers[rate] = np.where(draft.blank(rate), rates[index], draft.values(rate))


def _rate(draft: BookDraft, name: str, text: str) -> float:
    try:
        return float(parse_field(name, text))
    except InputError as error:
        draft.faults += [fault.model_copy(update={"source": "--rename"}) for fault in error.faults]
        return np.nan


def _empty_unrated(draft: BookDraft, parameters: Parameters) -> None:
    texts, index = distinct(draft.texts["rating"])
    listed = [*parameters.ratings, *(draft.scales.ratings if draft.scales else ())]
    rated = ["" if is_unrated(text, listed) else text for text in texts]
    if rated != texts:
        draft.texts["rating"] = pa.array(rated, TEXT).take(index)


def _settle_own_scale(draft: BookDraft, parameters: Parameters, texts: list[str], index: Indices) -> None:
    """A lender's A to D only looks like the shipped agency scale, and its D is no default."""
    heading, answer = draft.heading_of("rating"), draft.table.answers.get("scale")
    is_agencys = bool(answer) or names_an_agency(heading) or are_agency_ratings(texts)
    if parameters.ratings or is_agencys:
        return
    chosen = draft.choices.renames_under("rating")
    is_unmapped = np.array([name_key(text) not in chosen for text in texts])[index]
    rows = draft.marks["off scale"] = is_unmapped & draft.blank("pd") & ~draft.blank("rating")
    lookalikes = sorted(text for at in np.unique(index[rows]) if agency_rating(text := texts[at]))
    # The PDs may yet come from a column that is in doubt.
    may_get_pds = any(
        fault.kind == "column-pd" or fault.field == draft.heading_of("pd") != "" for fault in draft.faults
    )
    if lookalikes and "pd" not in draft.choices.defaults and not may_get_pds:
        remedy = with_option(
            Message("Give each a PD, enter the scale in the parameters, or say that it is an agency's."),
            f'--rename "rating:{lookalikes[0]}=1%", --choose scale=agency',
        )
        cause = Message(
            "The ratings {names} may be the lender's own scale, for which no PDs are known.",
            names=few(lookalikes),
        )
        draft.refuse("rating", np.arange(len(rows)) == rows.argmax(), lambda _: cause, remedy, "scale")


def _name_unknown_collateral(draft: BookDraft) -> None:
    """The shipped kinds are few, so another is no fault. Against the bank's own table it is."""
    texts = distinct(draft.texts["collateral"].filter(draft.blank("lgd")))[0]
    if unknown := sorted(text for text in texts if text and not collateral_named(text, STANDARD_COLLATERAL)):
        draft.cautions.append(counts_as_unsecured(unknown))


def _taken_as(draft: BookDraft, name: str, index: Indices, parameters: Parameters) -> list[Message | None]:
    """For each of the file's values; `index` gives each row's. None where it is still open."""
    row = np.zeros(index.max() + 1, np.int64)
    row[index] = np.arange(len(index))
    names = draft.texts[name].take(row).to_pylist()
    if name == "asset_class":
        return [_asset_class(text, parameters) for text in names]
    rates = draft.values(RATE_OF[name])
    needs_table = np.bincount(index, np.isnan(rates)) > 0
    has_value = np.bincount(index, ~draft.blank("collateral_value")) > 0
    # A loan in default has a PD of 100% whatever its rating.
    own = pd.Series(np.where(rates < 1, rates, np.nan) if name == "rating" else rates).groupby(index)
    ranges = zip(own.min().fillna(1), own.max().fillna(1), strict=True)
    taken_as: list[Message | None] = []
    for at, (text, (low, high)) in enumerate(zip(names, ranges, strict=True)):
        if not needs_table[at]:
            taken_as.append(_rates(name, low, high))
        elif name == "collateral":
            taken_as.append(_collateral(text, parameters, has_value=bool(has_value[at])))
        else:
            taken_as.append(None if draft.marked("off scale")[row[at]] else _rating(text, parameters))
    return taken_as


def _rates(name: str, low: float, high: float) -> Message:
    if name == "rating":
        one, several = (
            Message("PD {pd:percent3}", pd=low),
            Message("PD {low:percent3} to {high:percent3}", low=low, high=high),
        )
    else:
        one, several = (
            Message("LGD {lgd:percent0}", lgd=low),
            Message("LGD {low:percent0} to {high:percent0}", low=low, high=high),
        )
    return one if low == high else several


def _rating(text: str, parameters: Parameters) -> Message | None:
    scale = parameters.ratings or AGENCY_SCALE
    if not text or not (rating := on_scale(text, scale)):
        return None
    pd_ = scale.get(rating, 1.0)  # D need not be listed
    return Message("{name}: {rate}", name=rating, rate=_rates("rating", pd_, pd_))


def _collateral(text: str, parameters: Parameters, *, has_value: bool) -> Message | None:
    table = parameters.collateral or STANDARD_COLLATERAL
    if kind := collateral_named(text, table):
        if has_value and table[kind].haircut is not None:
            return Message("{name}: haircut {haircut:percent0}", name=kind, haircut=table[kind].haircut)
        return Message(
            "{name}: {rate}", name=kind, rate=_rates("collateral", table[kind].lgd, table[kind].lgd)
        )
    return None if text and parameters.collateral else Message("Assumed: unsecured")


def _asset_class(text: str, parameters: Parameters) -> Message:
    position = Vocabulary(parameters.regulatory, {}).asset_class(text)
    if position < 0:
        return Message("Assumed: {name}", name=parameters.regulatory.default_asset_class)
    return Message("{name}", name=ASSET_CLASSES[position])

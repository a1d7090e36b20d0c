"""A stress test as the texts of a form, both ways. Years stand for factors, and points for fractions."""

from collections.abc import Callable
from typing import Any

from cockpit.core.stress import MOST_YEARS, Shock, StressTest, StressYear, factor_of, years_of
from cockpit.errors import Fault, InputError
from cockpit.intake.forms.typed import parse_number
from cockpit.text import Message, current_locale, mark, t
from cockpit.text.locale import SEPARATORS

Row = dict[str, Any]
# The rows of "test" (just one), "factors", "macro" and "shocks". Those of a later year give it as "year".
Form = dict[str, list[Row]]

WHOLE_BOOK = "*"  # a select shows no empty value
NAMED = "sector:"  # before a sector's name, to keep it apart from the two choices below
REGION = "region:"  # likewise before a region's
ANY_BOOK = {"all_sectors": mark("All sectors"), "riskiest_sector": mark("The riskiest sector")}
SHOCK_NUMBERS = {
    "largest": mark("Only the largest"),
    "largest_groups": mark("Or the largest"),
    "downgrade": mark("Downgrade"),
    "pd_multiplier": mark("PD times"),
    "lgd_addon": mark("LGD plus"),
    "collateral_cut": mark("Collateral values fall by"),
    "sensitivity_addon": mark("Sensitivity plus"),
    "correlation_addon": mark("Sector correlations plus"),
}
LABELS = SHOCK_NUMBERS | {"funding_shift": mark("Funding rate plus"), "description": mark("Description")}
_IN_POINTS = ("lgd_addon", "collateral_cut", "funding_shift", "value")
_DECIMALS = 4  # of a factor that was entered in years


def _written(value: float) -> str:
    return f"{value:.10g}".replace(".", SEPARATORS[current_locale().numbers][1])


def _years_text(factor: float) -> str:
    """As few digits as give the factor back: 25, not 25.0011."""
    candidates = [float(f"{years_of(factor):.{digits}g}") for digits in range(1, 8)]
    wanted = -abs(round(factor, _DECIMALS))
    exact = (years for years in candidates if round(factor_of(years), _DECIMALS) == wanted)
    return _written(next(exact, candidates[-1]))


def _texts(values: Row) -> Row:
    return {
        name: _written(value * (100 if name in _IN_POINTS else 1)) if type(value) in (int, float) else value
        for name, value in values.items()
    }


def form_of(test: StressTest) -> Form:
    given = test.model_dump(mode="json", exclude_defaults=True)
    head = {key: given.get(key, "") for key in ("name", "description", "funding_shift")}
    form: Form = {
        "test": [_texts(head | {"length": len(test.each_year)})],
        "factors": [],
        "macro": [],
        "shocks": [],
    }
    for number, year in enumerate(test.each_year, 1):
        for part, rows in _rows_of(year).items():
            form[part] += [row | {"year": str(number)} if number > 1 else row for row in rows]
    return form


def _rows_of(year: StressYear) -> Form:
    given = year.model_dump(mode="json", exclude_defaults=True)
    factors = {NAMED + name: factor for name, factor in year.factors.items()}
    factors |= {REGION + name: factor for name, factor in year.regions.items()}
    factors |= {key: given[key] for key in ANY_BOOK if key in given}
    return {
        "factors": [
            {"sector": key, "side": "best" if factor > 0 else "worst", "years": _years_text(factor)}
            for key, factor in factors.items()
        ],
        "macro": [_texts({"variable": name, "value": value}) for name, value in year.macro.items()],
        "shocks": [_texts(shock) for shock in given.get("shocks", ())],
    }


def _year_in(row: Row, key: str = "year") -> int:
    choices = {str(year): year for year in range(1, MOST_YEARS + 1)}
    if (text := str(row.get(key) or 1)) not in choices:
        raise InputError(
            Message("'{value}' is not valid here.", value=text),
            Message("Choose {choices}.", choices=list(choices)),
        )
    return choices[text]


def stress_test_of(form: Form) -> StressTest:
    """Raises InputError with every fault, placed by the form's own labels."""
    faults: list[Fault] = []

    def attempt(place: str, read: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return read(*arguments)
        except InputError as error:
            faults.extend(fault.model_copy(update={"field": place}) for fault in error.faults)
            return None

    def numbers(row: Row, names: Any, path: str) -> Row:
        typed = {name: text for name in names if (text := (row.get(name) or "").strip())}
        parsed = {name: attempt(_place(path + name), _number, name, text) for name, text in typed.items()}
        return {name: value for name, value in parsed.items() if value is not None}

    (head,) = form["test"]
    data: Row = {key: (head.get(key) or "").strip() for key in ("name", "description")}
    data |= numbers(head, ["funding_shift"], "")
    rows = [row for part in ("factors", "macro", "shocks") for row in form.get(part, ())]
    length = max([_year_in(head, "length"), *map(_year_in, rows)])
    years: list[Row] = [{"factors": {}, "regions": {}, "macro": {}, "shocks": []} for _ in range(length)]
    for number, row in enumerate(form["factors"], 1):
        attempt(t("Economy, line {n:count}", n=number), _take_factor, row, years[_year_in(row) - 1])
    for number, row in enumerate(form.get("macro", ()), 1):
        attempt(t("Macro values, line {n:count}", n=number), _take_macro, row, years[_year_in(row) - 1])
    for number, row in enumerate(form["shocks"], 1):
        part = {
            "column": "" if row.get("column") in (None, WHOLE_BOOK) else row["column"],
            "values": row.get("values") or [],
            "collateral_kinds": row.get("collateral_kinds") or [],
            "default": bool(row.get("default")),
        }
        try:
            shock = Shock.from_dict(
                part | numbers(row, SHOCK_NUMBERS, f"shocks.{number}."), in_percent=_IN_POINTS
            )
            years[_year_in(row) - 1]["shocks"].append(shock.to_dict())
        except InputError as error:
            faults += [
                fault.model_copy(update={"field": _place(f"shocks.{number}.{fault.field}")})
                for fault in error.faults
            ]
    try:
        test = StressTest.from_dict(
            data | ({"years": years} if length > 1 else years[0]), in_percent=_IN_POINTS
        )
    except InputError as error:
        faults += [fault.model_copy(update={"field": _place(fault.field)}) for fault in error.faults]
    if faults:
        raise InputError(faults)
    return test


def _place(path: str) -> str:
    match path.split("."):
        case ["shocks", number, *rest]:
            return ", ".join(
                [t("Shock {n}", n=number), *(t(LABELS[name]) for name in rest if name in LABELS)]
            )
    return t(LABELS.get(path, path))


def _number(name: str, text: str) -> float:
    if "%" in text and name not in _IN_POINTS:
        raise InputError(Message("'{value}' is not valid here.", value=text), Message("Enter a number."))
    value = parse_number(
        text, percent=name in _IN_POINTS, small=name not in ("largest", "largest_groups", "years")
    )
    return int(value) if name in ("largest", "largest_groups", "downgrade") and value.is_integer() else value


def _take_factor(row: Row, data: Row) -> None:
    key, text = row.get("sector") or "", (row.get("years") or "").strip()
    if not key or not text:
        raise InputError(Message("This value is missing."), Message("Choose a sector and enter the years."))
    years = _number("years", text)
    if not 2 <= years <= 1.4e23:
        raise InputError(
            Message("{value} is out of range.", value=text),
            Message("Enter 2 for a middling year, or more: 25 is the worst year in 25."),
        )
    into, name = (data, key) if key in ANY_BOOK else (data["factors"], key.removeprefix(NAMED))
    if key.startswith(REGION):
        into, name = data["regions"], key.removeprefix(REGION)
    if name in into:
        raise InputError(
            Message("'{name}' is given twice.", name=t(ANY_BOOK[key]) if key in ANY_BOOK else name),
            Message("Keep one."),
        )
    into[name] = round(factor_of(years), _DECIMALS) * (-1 if row.get("side") == "best" else 1)


def _take_macro(row: Row, year: Row) -> None:
    name, text = row.get("variable") or "", (row.get("value") or "").strip()
    if not name or not text:
        raise InputError(Message("This value is missing."), Message("Enter it."))
    if name in year["macro"]:
        raise InputError(Message("'{name}' is given twice.", name=name), Message("Keep one."))
    year["macro"][name] = _number("value", text)

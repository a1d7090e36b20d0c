"""A stress test as the texts of a form, both ways. Years stand for factors, and points for fractions."""

from collections.abc import Callable
from typing import Any

from cockpit.core.stress import StressTest, factor_of, years_of
from cockpit.errors import Fault, InputError
from cockpit.intake.forms.typed import parse_number
from cockpit.text import Message, current_locale, mark, t
from cockpit.text.locale import SEPARATORS

Row = dict[str, Any]
Form = dict[str, list[Row]]  # the rows of "test" (just one), "factors" and "shocks"

WHOLE_BOOK = "*"  # a select shows no empty value
NAMED = "sector:"  # before a sector's name, to keep it apart from the two choices below
ANY_BOOK = {"all_sectors": mark("All sectors"), "riskiest_sector": mark("The riskiest sector")}
SHOCK_NUMBERS = {
    "largest": mark("Only the largest"),
    "downgrade": mark("Downgrade"),
    "pd_multiplier": mark("PD times"),
    "lgd_addon": mark("LGD plus"),
    "collateral_cut": mark("Collateral values fall by"),
    "sensitivity_addon": mark("Sensitivity plus"),
    "correlation_addon": mark("Sector correlations plus"),
}
LABELS = SHOCK_NUMBERS | {"funding_shift": mark("Funding rate plus"), "description": mark("Description")}
_IN_POINTS = ("lgd_addon", "collateral_cut", "funding_shift")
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
    factors = {NAMED + name: factor for name, factor in test.factors.items()}
    factors |= {key: given[key] for key in ANY_BOOK if key in given}
    return {
        "test": [_texts({key: given.get(key, "") for key in ("name", "description", "funding_shift")})],
        "factors": [
            {"sector": key, "side": "best" if factor > 0 else "worst", "years": _years_text(factor)}
            for key, factor in factors.items()
        ],
        "shocks": [_texts(shock) for shock in given.get("shocks", ())],
    }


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
    data |= numbers(head, ["funding_shift"], "") | {"factors": {}, "shocks": []}
    for number, row in enumerate(form["factors"], 1):
        attempt(t("Economy, line {n:count}", n=number), _take_factor, row, data)
    for number, row in enumerate(form["shocks"], 1):
        part = {
            "column": "" if row.get("column") in (None, WHOLE_BOOK) else row["column"],
            "values": row.get("values") or [],
            "collateral_kinds": row.get("collateral_kinds") or [],
            "default": bool(row.get("default")),
        }
        data["shocks"].append(part | numbers(row, SHOCK_NUMBERS, f"shocks.{number}."))
    in_points = {"funding_shift"} | {
        f"shocks.{n + 1}.{name}" for n in range(len(form["shocks"])) for name in _IN_POINTS
    }
    try:
        test = StressTest.from_dict(data, in_percent=in_points)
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
    value = parse_number(text, percent=name in _IN_POINTS, small=name not in ("largest", "years"))
    return int(value) if name in ("largest", "downgrade") and value.is_integer() else value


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
    if name in into:
        raise InputError(
            Message("'{name}' is given twice.", name=t(ANY_BOOK[key]) if key in ANY_BOOK else name),
            Message("Keep one."),
        )
    into[name] = round(factor_of(years), _DECIMALS) * (-1 if row.get("side") == "best" else 1)

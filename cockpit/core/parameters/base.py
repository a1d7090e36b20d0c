"""What every table of the parameters shares."""

from collections.abc import Container, Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cockpit.errors import Fault, InputError, nearest
from cockpit.text import Message, show

Fraction = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Sensitivity = Annotated[float, Field(ge=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]
Rate = Annotated[float, Field(gt=-1, lt=1)]


class Section(BaseModel):
    """Only what was given is stored, so a default is part of the stored format and never changes."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], source: str = "", in_percent: Container[str] = ()) -> Self:
        """Validate, or raise InputError with every fault. `in_percent` names values that were typed so."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(
                fault
                for problem in error.errors()
                for fault in _faults(cls, dict(problem), source, in_percent)
            ) from None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict(self.to_dict() | changes)


def _faults(
    root: type[Section], problem: dict[str, Any], source: str, in_percent: Container[str]
) -> list[Fault]:
    place = ".".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
    raised = problem.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return [
            fault.model_copy(update={"source": source, "field": ".".join(filter(None, (place, fault.field)))})
            for fault in raised.faults
        ]
    cause, remedy = _out_of_range(problem, percent=place in in_percent) or _explain(root, problem)
    return [Fault(cause=cause, remedy=remedy, source=source, field=place)]


def _out_of_range(problem: dict[str, Any], *, percent: bool) -> tuple[Message, Message] | None:
    for side, bound in problem.get("ctx", {}).items():
        if side not in ("ge", "gt", "le", "lt"):
            continue
        value, limit = str(problem["input"])[:60], f"{bound:.15g}"
        if percent:
            value, limit = show(problem["input"], "level"), show(bound, "level")
        remedy = {
            "ge": Message("Enter at least {bound}.", bound=limit),
            "gt": Message("Enter more than {bound}.", bound=limit),
            "le": Message("Enter at most {bound}.", bound=limit),
            "lt": Message("Enter less than {bound}.", bound=limit),
        }[side]
        if side in ("le", "lt") and 0 < bound <= 1 and not percent:
            remedy = Message("{remedy} Rates are fractions: 0.015 is 1.5%.", remedy=remedy)
        return Message("{value} is out of range.", value=value), remedy
    return None


def _explain(root: type[Section], problem: dict[str, Any]) -> tuple[Message, Message]:
    kind, value, context = problem["type"], str(problem["input"])[:60], problem.get("ctx", {})
    if kind == "extra_forbidden":
        schema = root.model_json_schema()
        keys = {
            key
            for table in [schema, *schema.get("$defs", {}).values()]
            for key in table.get("properties", ())
        }
        close = nearest(str(problem["loc"][-1]), keys - {problem["loc"][-1]})
        remedy = Message("Did you mean '{name}'?", name=close) if close else Message("Remove it.")
        return Message("There is no such setting here."), remedy
    if kind == "missing":
        return Message("This value is missing."), Message("Enter it.")
    if kind == "literal_error":
        remedy = Message("Choose {choices}.", choices=context["expected"])
    elif kind.startswith(("float", "finite")):
        remedy = Message("Enter a number.")
    elif kind.startswith("int"):
        remedy = Message("Enter a whole number.")
    else:
        remedy = Message("{detail}.", detail=problem["msg"])
    return Message("'{value}' is not valid here.", value=value), remedy

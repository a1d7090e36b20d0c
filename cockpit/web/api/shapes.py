"""What the API takes and gives. The OpenAPI description is made from these; other systems rely on them."""

from datetime import date, datetime
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, Field, JsonValue, field_validator

from cockpit.core.schema import SCHEMA
from cockpit.features.pricing.deal import PD_SOURCE
from cockpit.features.pricing.decisions import LONGEST_REASON
from cockpit.features.pricing.package import MOST_FACILITIES

_YES_OR_NO = [name for name, field in SCHEMA.items() if "yes" in field.words]
_NUMBER_OR_TEXT: JsonValue = ["number", "string", "null"]  # a number for a text is taken as its digits


def _json_types(name: str) -> JsonValue:
    if name in _YES_OR_NO:
        return ["boolean", "number", "string", "null"]
    return ["string", "null"] if SCHEMA[name].is_text and SCHEMA[name].words else _NUMBER_OR_TEXT


_DEAL_FIELDS: dict[str, JsonValue] = {
    name: {
        "type": _json_types(name),
        "description": field.help,
        **({"examples": list(field.words)} if field.words else {}),
    }
    for name, field in SCHEMA.items()
    if not field.pools_only
}
_DEAL_FIELDS[PD_SOURCE] = {"type": _NUMBER_OR_TEXT, "description": "Where the deal's own PD comes from."}


Colour = Literal["green", "amber", "red"]
Status = Literal["open", "requested", "approved", "declined", "booked", "lost", "expired"]


class QuoteRequest(BaseModel, extra="forbid", strict=True):
    EXAMPLE: ClassVar[str] = '{"deal": {"FIELD": VALUE, ...}, "save": false}'

    deal: dict[str, str | int | float | None] = Field(
        description="The fields of a book's row. A `client` of the book makes it a further loan. "
        "A new client needs an amount, a sector, and a rating or PD. Names must be the run's.",
        json_schema_extra={"properties": _DEAL_FIELDS},
        examples=[{"sector": "Hotels", "rating": "R4", "exposure": 2000000, "interest_rate": 0.03}],
    )
    facilities: list[dict[str, str | int | float | None]] = Field(
        [],
        description="For a quote of several: each one's own fields. `deal` then holds those that they share.",
        json_schema_extra={
            "items": {"type": "object", "properties": _DEAL_FIELDS},
            "maxItems": MOST_FACILITIES,
        },
    )
    replaces: str | None = Field(
        None, description="A saved quote with earlier terms. It is not counted, and saving closes it."
    )
    save: bool = Field(False, description="Keep the quote with its run and benchmarks, in the pipeline.")

    @field_validator("deal", "facilities", mode="before")
    @classmethod
    def _yes_or_no_as_words(cls, deal: Any) -> Any:
        if isinstance(deal, list):
            return [cls._yes_or_no_as_words(each) if isinstance(each, dict) else each for each in deal]
        if not isinstance(deal, dict):
            return deal
        return deal | {name: str(deal[name]) for name in _YES_OR_NO if isinstance(deal.get(name), bool)}


_A_REQUEST_HAS_A_REASON: dict[str, JsonValue] = {
    "if": {"properties": {"status": {"const": "requested"}}},
    "then": {"properties": {"reason": {"type": "string", "pattern": r"\S"}}, "required": ["reason"]},
}


class StatusRequest(BaseModel, extra="forbid", strict=True, json_schema_extra=_A_REQUEST_HAS_A_REASON):
    EXAMPLE: ClassVar[str] = '{"status": "requested|approved|declined|booked|lost|expired", "reason": "TEXT"}'

    status: Status
    reason: str | None = Field(
        None, description="A request needs one.", json_schema_extra={"maxLength": LONGEST_REASON}
    )


class Run(BaseModel):
    id: str
    book: str
    as_of: date | None
    currency: str
    method: str
    confidence: float
    computed: datetime
    published: bool = Field(description="Whether quotes are priced against this run now.")


class RunList(BaseModel):
    runs: list[Run] = Field(description="Newest first.")


class TermYear(BaseModel):
    """Amounts are at a whole year's pace, also where the last year is shorter."""

    year: int
    length: float
    weight: float = Field(description="In the means over the term. The weights add up to 1.")
    balance: float
    exposure: float
    interest: float | None
    fees: float
    expected_loss: float
    capital: float
    economic_profit: float | None


class Term(BaseModel):
    """Means over the term."""

    balance: float
    funding_rate: float | None
    fees: float
    expected_loss: float
    capital: float = Field(description="On which RAROC is earned.")
    years: list[TermYear]


class Relationship(BaseModel):
    """All the client's loans, over their terms."""

    raroc_before: float | None
    raroc_after: float | None
    loans_left_out: int = Field(description="In default, or without their rates.")


class PipelineEffect(BaseModel):
    quotes: list[str] = Field(description="Of the same client, group or guarantor, and not in the book yet.")
    surcharge: float = Field(
        description="The part of `marginal_capital` that is due to these and to other facilities."
    )


class Facility(BaseModel):
    exposure: float
    expected_loss: float
    marginal_ul: float
    marginal_capital: float
    marginal_es: float | None
    marginal_var: float | None
    regulatory_capital: float | None
    concentration_indicator: float | None
    segment_risk: float | None
    raroc: float | None = Field(description="Over the term.")
    required_rate: float | None = Field(description="Null for a line with nothing drawn.")
    required_commitment_fee: float | None = Field(description="Only for a line with nothing drawn.")
    economic_profit: float | None = Field(description="A year, over the term.")
    lgd: float = Field(description="Today's.")
    term: Term
    lights: dict[str, Colour] = Field(description="By measure.")
    notices: list[str] = Field(description="Assumptions and warnings. Show them with the figures.")


class Quote(Facility):
    """With several facilities, amounts are their sums and rates their means, and `term` has no years."""

    id: str | None = Field(description="Of the saved quote.")
    status: Status | None = Field(description="Of the saved quote.")
    run: Run
    verdict: Colour | None = Field(description="The worst light that is not advisory. Red needs approval.")
    advisory: list[str] = Field(description="The lights that do not count.")
    relationship: Relationship | None = Field(description="Null for a new client.")
    pipeline: PipelineEffect
    facilities: list[Facility] = Field([], description="Only if there are several.")


class Step(BaseModel):
    status: Status
    user: str
    at: datetime
    reason: str
    without_login: bool = Field(description="A decision that no second person need have made.")


class SavedQuote(BaseModel, extra="allow"):
    """It also has the figures of a Quote, as far as the version that saved it had them."""

    id: str
    status: Status
    run: Run
    verdict: Colour | None
    user: str
    quoted: datetime
    valid_until: date | None
    replaced_by: str | None
    terms: list[dict[str, str | float]] = Field(description="The fields of each facility.")
    history: list[Step] = Field(description="Oldest first.")


class Level(BaseModel):
    confidence: float
    var: float
    es: float
    var_error: float | None = Field(description="Standard error.")
    es_error: float | None = Field(description="Standard error.")
    risk_capital: float
    capital_multiplier: float


class Contribution(BaseModel):
    name: str
    exposure: float
    expected_loss: float
    ul: float
    es: float | None
    risk_capital: float
    raroc: float | None = Field(description="Over the term, of the performing loans with all rates.")
    economic_profit: float | None = Field(description="A year, of the same loans.")


class Regulatory(BaseModel):
    irb_rwa: float
    standardised_rwa: float


class Summary(BaseModel):
    run: Run
    loans: int
    clients: float
    exposure: float
    expected_loss: float
    ul: float
    ul_exact: float | None
    ul_one_factor: float
    notices: list[str]
    illustrative: list[str] = Field(description="The tables of the parameters that are still illustrative.")
    levels: list[Level]
    contributions: list[Contribution]
    regulatory: Regulatory


class RiskAndReturn(BaseModel):
    exposure: float
    expected_loss: float
    risk_capital: float
    raroc: float | None = Field(description="Over the term, of the performing loans with all rates.")
    economic_profit: float | None = Field(description="A year, of the same loans.")


class ClientLoan(RiskAndReturn):
    transaction: str
    client: str
    pd: float
    lgd: float


class Member(RiskAndReturn):
    client: str
    name: str
    sector: str
    rating: str
    pd: float


class Client(RiskAndReturn):
    run: Run
    client: str
    group: str | None
    name: str
    regulatory_capital: float
    guarantees_given: float = Field(description="The exposure of others that it covers. Not in `exposure`.")
    loans: list[ClientLoan] = Field(description="The largest first. None for a guarantor outside the book.")
    members: list[Member] = Field(description="The client itself, or the pools that have its number.")


class Problem(BaseModel):
    field: str = Field(description="The field at fault, or empty.")
    message: str


class Refusal(BaseModel):
    errors: list[Problem]

"""What the API takes and gives. The OpenAPI description is made from these; other systems rely on them."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, JsonValue, field_validator

from cockpit.core.schema import SCHEMA
from cockpit.features.pricing.deal import PD_SOURCE

_YES_OR_NO = [name for name, field in SCHEMA.items() if "yes" in field.words]


def _json_types(name: str) -> JsonValue:
    if name in _YES_OR_NO:
        return ["boolean", "string", "null"]
    return ["string", "null"] if SCHEMA[name].is_text else ["number", "string", "null"]


_DEAL_FIELDS: dict[str, JsonValue] = {
    name: {
        "type": _json_types(name),
        "description": field.help,
        **({"examples": list(field.words)} if field.words else {}),
    }
    for name, field in SCHEMA.items()
    if not field.pools_only
}
_DEAL_FIELDS[PD_SOURCE] = {"type": ["string", "null"], "description": "Where the deal's own PD comes from."}


class QuoteRequest(BaseModel, extra="forbid", strict=True):
    deal: dict[str, str | int | float | None] = Field(
        description="The fields of a book's row. A `client` of the book makes it a further loan.",
        json_schema_extra={"properties": _DEAL_FIELDS},
        examples=[{"sector": "Hotels", "rating": "R4", "exposure": 2000000, "interest_rate": 0.03}],
    )
    save: bool = Field(False, description="Keep the quote with its run and benchmarks, in the pipeline.")

    @field_validator("deal", mode="before")
    @classmethod
    def _yes_or_no_as_words(cls, deal: Any) -> Any:
        if not isinstance(deal, dict):
            return deal
        return deal | {name: str(deal[name]) for name in _YES_OR_NO if isinstance(deal.get(name), bool)}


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


class Quote(BaseModel):
    id: str | None = Field(description="Of the saved quote.")
    run: Run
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
    lights: dict[str, Literal["green", "amber", "red"]] = Field(description="By measure.")
    notices: list[str] = Field(description="Assumptions and warnings. Show them with the figures.")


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
    levels: list[Level]
    contributions: list[Contribution]
    regulatory: Regulatory


class Problem(BaseModel):
    field: str = Field(description="The field at fault, or empty.")
    message: str


class Refusal(BaseModel):
    errors: list[Problem]

"""What a manager asks to have read, and the answer."""

from typing import Literal

from pydantic import BaseModel, Field

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.base import Positive, Section
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.preview import Preview
from cockpit.text import Message
from cockpit.workspace.uploads.sense_check import EarlierBook

Basis = Literal["working", "defaults"]


class Upload(Section):
    id: str  # in `store.files`
    name: str


class Order(Section):
    file: Upload | None = None  # None: `choices.query` in the bank's database
    joined: tuple[Upload, ...] = ()
    choices: Choices = Choices()
    recall: bool = False  # start from the choices that were saved for such a file
    shown_run: str = ""  # not used, but stored orders have it
    seen_version: int | None = None  # of the parameters that the last check named
    # Changes to the parameters, which computing saves.
    basis: Basis | None = None  # "defaults": start afresh
    file_wins: bool = False  # the file's scales replace values that the parameters have
    keep_sectors: bool = False  # those that the parameters lack get the default sensitivity
    # For parameters without sensitivities. "" asks for a set; with None, the shipped default applies unasked.
    starting_set: str | None = None
    industries: dict[str, str] = Field(default_factory=dict)  # by sector; "" takes `other_industry`
    other_industry: str = ""
    currency: str = ""
    exchange_rates: dict[str, Positive] = Field(default_factory=dict)


class Check(BaseModel, frozen=True):
    order: Order  # with what was recalled
    preview: Preview
    basis: Basis
    currency: str  # the parameters', before the order's changes
    exchange_rates: dict[str, float]
    remarks: list[Message]  # on where the choices and parameters come from
    last_book: EarlierBook | None = None  # of the same headings
    parameters: Parameters | None = None  # those that the run will have
    saved: Parameters | None = None  # those that they will replace
    origin: Message | None = None  # of the saved ones
    version: int = 0  # of the saved ones
    is_demo: bool = False
    overruled: list[str] = []  # ratings and collateral for which the parameters differ from the file

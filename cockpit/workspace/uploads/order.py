"""What a manager asks to have read, and the answer."""

from typing import Literal

from pydantic import BaseModel, Field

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
    shown_run: str = ""  # its parameters are the working copy until somebody saves one
    basis: Basis | None = None  # None: the working copy, unless that is the demo's and does not fit
    # Changes to the parameters, for this run only.
    keep_sectors: bool = False  # those that the parameters lack get the default sensitivity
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

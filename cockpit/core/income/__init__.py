"""What loans earn over their term. A book's loans and a deal go through the same arrays."""

from cockpit.core.income.assumptions import IncomeAssumptions
from cockpit.core.income.statement import Outlook, TermStatement

__all__ = ["IncomeAssumptions", "Outlook", "TermStatement"]

"""Words and numbers in the reader's language and format."""

from cockpit.text.locale import Locale, current_locale, mark, use_locale
from cockpit.text.messages import Message, t
from cockpit.text.numbers import MISSING, money, show

__all__ = ["MISSING", "Locale", "Message", "current_locale", "mark", "money", "show", "t", "use_locale"]

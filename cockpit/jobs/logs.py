"""Logs without client data. An exception's text may quote a loan, so only its type and place are logged."""

import logging
import traceback
from typing import Any


class _WithoutValues(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another handler's text is cached here
        return super().format(record)

    def formatException(self, details: Any) -> str:
        lines: list[str] = []
        error, seen = details[1], set()
        while error is not None and id(error) not in seen:
            seen.add(id(error))
            lines += [f"{type(error).__qualname__}, raised at:\n", *traceback.format_tb(error.__traceback__)]
            error = error.__cause__ or error.__context__
        return "".join(lines).rstrip()


def log_to_standard_error() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_WithoutValues("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("cockpit").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a line for every request that waits

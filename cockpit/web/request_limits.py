"""How long a request's body may be."""

import io

from cockpit.text import Message

CALLBACKS = "/_dash-update-component"
UPLOAD = "/upload"
UPLOAD_MEGABYTES = 1_000
CALLBACK_MEGABYTES = 20  # a matrix of 500 sectors takes about 5
SMALL_BYTES = 16_384  # a sign-in form, or a request to the API
# Up to here a body is received before it is refused: a sender that is cut off may never read the answer.
HEARD_OUT_BYTES = 1_000_000


class UnreadBody(io.BytesIO):
    """Stands in for a body that the server did not wait for."""


def longest_body(path: str) -> int:
    """In bytes."""
    return {UPLOAD: UPLOAD_MEGABYTES * 10**6, CALLBACKS: CALLBACK_MEGABYTES * 10**6}.get(path, SMALL_BYTES)


def too_long(path: str) -> Message:
    if path == UPLOAD:
        return Message(
            "The file is larger than {most:count} MB. Remove what is not needed.", most=UPLOAD_MEGABYTES
        )
    return Message("The request is longer than {most:count} bytes. Send less.", most=longest_body(path))

"""Plotly's script without the kinds of chart that the cockpit never draws: a quarter of its size.

The `plotly` package ships only the whole script. That is a row of modules, `var NAME=WRAP((a,b)=>{…});`, each
of which runs when another calls `NAME()`. The last one registers every kind of chart. So it is enough to
shorten that list, and to leave out the modules which nothing calls any more.
"""

import logging
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

TRACE_TYPES = ("bar", "waterfall")  # `scatter` is part of the core
_NAME = r"[\w$]+"
_ENTRY = re.compile(
    rf"var {_NAME}=(?P<wrap>{_NAME})\(\({_NAME},{_NAME}\)=>\{{var {_NAME}={_NAME}\(\);"
    rf"{_NAME}\.register\(\[(?P<charts>[\w$(),]+)\]\)"
)
_CALL = re.compile(r"[\w$]{1,4}(?=\(\))")
# An ES module's functions stand bare, before its `NAME=WRAP(()=>{…})`. They go with the piece around it.
_ES_MODULE = re.compile(rf"[ ,]({_NAME})={_NAME}\(\(\)=>\{{")
_log = logging.getLogger(__name__)


@cache
def plotly_script() -> bytes:
    package = find_spec("plotly")
    assert package and package.origin
    whole = (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return needed_parts(whole).encode()


def needed_parts(script: str) -> str:
    """The script with TRACE_TYPES alone, or all of it if another release of Plotly lays it out otherwise."""
    entry = _ENTRY.search(script, max(0, script.rfind(".register([") - 100))
    if entry is None:
        _log.info("This release of Plotly is sent whole")
        return script
    start = re.compile(rf"var ({_NAME})={re.escape(entry['wrap'])}\(")
    starts = [match.start() for match in start.finditer(script, 0, entry.start())]
    pieces = [script[begin:end] for begin, end in zip(starts, [*starts[1:], entry.start()], strict=True)]
    piece_of: dict[str, list[int]] = {}
    for position, piece in enumerate(pieces):
        for name in (piece[len("var ") : piece.index("=")], *_ES_MODULE.findall(piece)):
            piece_of.setdefault(name, []).append(position)

    def called_by(code: str) -> set[int]:
        return {position for name in set(_CALL.findall(code)) for position in piece_of.get(name, ())}

    def trace_type(call: str) -> str:
        """A registered module only hands on the one that describes the chart."""
        code = "".join(pieces[inner] for outer in called_by(call) for inner in called_by(pieces[outer]))
        return next(iter(re.findall(r'moduleType:"trace",name:"(\w+)"', code)), "")

    charts = [call for call in entry["charts"].split(",") if trace_type(call) in TRACE_TYPES]
    if len(charts) != len(TRACE_TYPES):
        _log.info("This release of Plotly is sent whole")
        return script
    head = script[: starts[0]]
    tail = script[entry.start() : entry.start("charts")] + ",".join(charts) + script[entry.end("charts") :]
    needed: set[int] = set()
    reached = called_by(head + tail)
    while reached:
        needed |= reached
        reached = {inner for position in reached for inner in called_by(pieces[position])} - needed
    return head + "".join(pieces[position] for position in sorted(needed)) + tail

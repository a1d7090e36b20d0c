"""What no callback touches goes to the browser as plain markup.

Dash watches every element of a page, which takes most of the time of showing one with a table. So each run of
elements without an id becomes one `Static` component (assets/components.js). Pages need not know.
"""

from itertools import groupby
from typing import Any

from dash.development.base_component import Component

_ELEMENT_KEYS = {"type", "namespace", "props"}
_PLAIN_NAMESPACES = ("dash_html_components", "cockpit")


def with_static_parts(answer: Any) -> Any:
    """A callback's answer, with its elements packed. All else in it is left as it is."""
    if _is_element(answer):
        return _packed([_convert(answer)])[0]
    if isinstance(answer, tuple) or (isinstance(answer, list) and _holds_elements(answer)):
        return [with_static_parts(part) for part in answer]
    return answer


def _is_element(value: Any) -> bool:
    if isinstance(value, dict):
        return value.keys() == _ELEMENT_KEYS
    return not isinstance(value, str) and isinstance(value, Component)  # the last test is the slow one


def _holds_elements(values: list[Any]) -> bool:
    return any(_is_element(value) or (isinstance(value, list) and _holds_elements(value)) for value in values)


def _convert(node: Any) -> tuple[Any, bool]:
    """The node as JSON, and whether all of it is static."""
    if not _is_element(node):
        return node, True
    element = node if isinstance(node, dict) else node.to_plotly_json()
    props = dict(element["props"])
    is_static = element["namespace"] in _PLAIN_NAMESPACES and "id" not in props
    children: Any = props.get("children")
    is_list = isinstance(children, list | tuple)
    converted = [_convert(child) for child in (children if is_list else [children])]
    is_static = is_static and all(is_plain for _, is_plain in converted)
    if children is not None:
        parts = [child for child, _ in converted] if is_static else _packed(converted)
        props["children"] = parts if is_list else parts[0]
    if is_static:
        return {"type": element["type"], "props": props}, True
    return element | {"props": props}, False


def _packed(converted: list[tuple[Any, bool]]) -> list[Any]:
    packed: list[Any] = []
    for is_static, run in groupby(converted, key=lambda pair: pair[1]):
        nodes = [node for node, _ in run]
        if is_static and any(isinstance(node, dict) for node in nodes):
            packed.append({"type": "Static", "namespace": "cockpit", "props": {"content": nodes}})
        else:
            packed += nodes
    return packed

"""HTML elements as the JSON that Dash sends: `tags.Td(...)` for `html.Td(...)`, some thirty times quicker.

For the parts that a page has hundreds of, or that are built on every keystroke.
"""

from collections.abc import Callable
from typing import Any


def _element(kind: str, namespace: str = "dash_html_components") -> Callable[..., Any]:
    def build(children: Any = None, **props: Any) -> dict[str, Any]:
        return {"type": kind, "namespace": namespace, "props": {"children": children, **props}}

    return build


A, Div, H2, I, P, Section, Small, Span, Strong = map(  # noqa: E741
    _element, ("A", "Div", "H2", "I", "P", "Section", "Small", "Span", "Strong")
)
Table, Tbody, Td, Tfoot, Th, Thead, Tr = map(_element, ("Table", "Tbody", "Td", "Tfoot", "Th", "Thead", "Tr"))
Details, Li, Summary, Ul = map(_element, ("Details", "Li", "Summary", "Ul"))
Chart = _element("Chart", "cockpit")  # in assets/components.js; it takes `figure` and `height`


def attributes(**values: str) -> dict[str, Any]:
    """`**attributes(aria_label=...)` gives an element its `aria-label`."""
    return {name.replace("_", "-"): value for name, value in values.items()}

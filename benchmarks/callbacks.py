"""The requests that a browser sends to the app's callbacks. The benchmarks share them; this is not one."""

from typing import Any

ADDRESS = "/_dash-update-component"
Part = dict[str, Any]


def given(id: object, property: str, value: object) -> Part:
    return {"id": id, "property": property, "value": value}


def request_for(outputs: list[str], inputs: list[Any], *state: Any) -> dict[str, Any]:
    """`outputs` are by `id.property`. Every callback takes the context as its last state."""
    named = [dict(zip(("id", "property"), each.split("."), strict=True)) for each in outputs]
    several = len(outputs) > 1
    return {
        "output": f"..{'...'.join(outputs)}.." if several else outputs[0],
        "outputs": named if several else named[0],
        "inputs": inputs,
        "state": [*state, given("context", "data", {})],
        "changedPropIds": [],
    }


def page_request(address: str) -> dict[str, Any]:
    path, mark, query = address.partition("?")
    inputs = [
        given("url", "pathname", path),
        given("url", "search", mark + query),
        given("refresh", "data", None),
    ]
    return request_for(["frame.children", "context.data", "alert.children"], inputs)


def _fields(typed: dict[str, str]) -> list[Part]:
    return [given({"form": "deal", "field": name}, "value", text) for name, text in typed.items()]


def deal_request(typed: dict[str, str]) -> dict[str, Any]:
    outputs = ["deal-verdict.children", "deal-details.children"]
    return request_for(outputs, [_fields(typed)], given("deal-rest", "data", {}))


def better_terms_request(typed: dict[str, str]) -> dict[str, Any]:
    outputs, pause = ["deal-options.children", "deal-years.children"], given("deal-pause", "data", 1)
    return request_for(outputs, [pause], _fields(typed), given("deal-rest", "data", {}))

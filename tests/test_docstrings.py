"""The mathematics explains itself: every public function and class of its packages has a docstring."""

import ast
from pathlib import Path

import pytest

import cockpit


def undocumented(scope):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            if not ast.get_docstring(node):
                yield node.name
            if isinstance(node, ast.ClassDef):
                yield from (f"{node.name}.{name}" for name in undocumented(node))


@pytest.mark.parametrize("package", ["model", "estimation", "borrower"])
def test_every_public_function_and_class_has_a_docstring(package):
    files = sorted((Path(cockpit.__file__).parent / package).rglob("*.py"))
    missing = [
        f"{file.name}: {name}" for file in files for name in undocumented(ast.parse(file.read_text("utf-8")))
    ]
    assert files
    assert missing == []


def test_a_bare_method_is_noticed_and_a_private_one_is_not():
    source = 'class Firm:\n  "A firm."\n  def pd(self): ...\n  def _d(self): ...'
    assert list(undocumented(ast.parse(source))) == ["Firm.pd"]

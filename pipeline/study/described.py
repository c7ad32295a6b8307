"""Say what a study's keys mean, from their docstrings and their types.

The manual's reference and the form of `wearout serve` are both made from these.
"""

import ast
import functools
import inspect
import itertools
import typing
from typing import Any


@functools.cache
def _attribute_docstrings(kind: type) -> dict[str, str]:
    try:
        (definition,) = ast.parse(inspect.cleandoc("\n" + inspect.getsource(kind))).body
    except (OSError, TypeError):
        return {}
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(node.target): " ".join(ast.literal_eval(after.value).split())
        for node, after in itertools.pairwise(definition.body)
        if isinstance(node, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def description(table: type, name: str) -> str | None:
    """Give the docstring that stands below a key, in the table or in the base class that declares it."""
    owner = next(each for each in table.__mro__ if name in inspect.get_annotations(each))
    return _attribute_docstrings(owner).get(name)


def literal_choices(annotation: Any) -> list[Any]:
    """List the values that a key's type allows, if it allows only a few."""
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for inner in typing.get_args(annotation) for choice in literal_choices(inner)]

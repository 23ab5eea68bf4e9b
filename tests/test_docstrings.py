"""All that is public has a NumPy-style docstring. pytest runs the examples, as doctests."""

import ast
import builtins
import doctest
import inspect
import runpy
from types import SimpleNamespace

import pytest
from support import ROOT

public = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "public_names.py")))
EXPORTED = public.exported()
CLASSES = {name: thing for name, thing in EXPORTED.items() if inspect.isclass(thing)}
CLASSES |= {record.__name__: record for record in public.records()}
IMPORTED = {*dir(builtins), *(name.split(".")[1] for name in EXPORTED)}


def described(thing, *headings):
    return set(public.entries(thing, *headings))


def examples(thing):
    found = doctest.DocTestParser().get_examples(public.sections(thing).get("Examples", ""))
    return "".join(example.source for example in found if doctest.SKIP not in example.options)


def private_names(source):
    """What an example takes from its module, and a reader who copies it would lack."""
    used, defined = set(), set(IMPORTED)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name):
            (used if isinstance(node.ctx, ast.Load) else defined).add(node.id)
        elif isinstance(node, ast.alias):
            defined.add(node.asname or node.name.split(".")[0])
        elif isinstance(node, ast.arg):
            defined.add(node.arg)
        elif isinstance(node, ast.FunctionDef | ast.ExceptHandler):
            defined.add(node.name)
    return used - defined


def faults(thing, *, required, given, allowed=(), example=True):
    if not public.sections(thing)["Summary"].strip():
        yield "no summary"
    if missing := set(required) - given:
        yield f"not described: {', '.join(sorted(missing))}"
    if stale := given - {*required, *allowed}:
        yield f"described, but not there: {', '.join(sorted(stale))}"
    if example and not examples(thing):
        yield "no Examples"
    if private := private_names(examples(thing)):
        yield f"the example must import {', '.join(sorted(private))}"


def function_faults(function, example=True):
    signature = inspect.signature(function)
    required = set(signature.parameters) - {"self"}
    given = described(function, "Parameters")
    yield from faults(function, required=required, given=given, example=example)
    if (
        required
        and signature.return_annotation is not None
        and "Returns" not in public.sections(function)
    ):
        yield "no Returns"


def class_faults(cls):
    """A method's example may stand in its class. A record is shown by the result that has it."""
    exported = cls in EXPORTED.values()
    explained = {name for name, getter in public.properties(cls).items() if getter.__doc__}
    explained.update(*(described(base, "Attributes") for base in public.bases(cls)))
    own_init = vars(cls).get("__init__")
    arguments = set(inspect.signature(own_init).parameters) if own_init else set()
    yield from faults(
        cls,
        required=set(public.attributes(cls)) - explained,
        given=described(cls, "Parameters", "Attributes"),
        allowed={*dir(cls), *arguments},
        example=exported,
    )
    for name, method in public.methods(cls).items() if exported else ():
        shown = f".{name}(" in examples(cls)
        yield from (f"{name}: {fault}" for fault in function_faults(method, example=not shown))


@pytest.mark.parametrize("name", sorted(EXPORTED.keys() - CLASSES.keys()))
def test_function(name):
    assert list(function_faults(EXPORTED[name])) == []


@pytest.mark.parametrize("name", CLASSES)
def test_class(name):
    assert list(class_faults(CLASSES[name])) == []


def test_the_check_finds_each_fault():
    def volume(width, height, depth) -> float:
        """A box's volume.

        Parameters
        ----------
        width, length : float
            In mm.
        height

        Examples
        --------
        >>> SIDE = 2
        >>> cube(SIDE)
        """

    assert list(function_faults(volume)) == [
        "not described: depth, height",
        "described, but not there: length",
        "the example must import cube",
        "no Returns",
    ]
    assert list(function_faults(lambda: None)) == ["no summary", "no Examples"]
    assert {"AllocatedDimension", "StaticRss", "allocate.Dimension"} <= CLASSES.keys()

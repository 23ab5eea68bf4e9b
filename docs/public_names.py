"""What is public: the API pages show these, and tests/test_docstrings.py checks them."""

import dataclasses
import inspect
import re
import typing
from functools import cache, cached_property

import allocate
import process_db

PACKAGES = (allocate, process_db)


@cache
def exported():
    """Each function and class that a package exports, by its full name."""
    things = {}
    for package in PACKAGES:
        for name in package.__all__:
            thing = getattr(package, name)
            if callable(thing) and thing not in things.values():
                things[f"{package.__name__}.{name}"] = thing
    return things


@cache
def classes():
    """The exported classes, and those that are the value of a public attribute."""
    known = [thing for thing in exported().values() if inspect.isclass(thing)]
    for owner in known:  # the list grows as it is read
        for hint in attributes(owner).values():
            known += [found for found in dict.fromkeys(classes_in(hint)) if found not in known]
    return known


def records():
    """The classes that are found only as the value of an attribute."""
    return [cls for cls in classes() if cls not in exported().values()]


def attributes(cls):
    """The public fields and properties of a class, with their types."""
    if dataclasses.is_dataclass(cls):
        names = [field.name for field in dataclasses.fields(cls)]
        hints = typing.get_type_hints(cls)
        found = {name: hints[name] for name in names if not name.startswith("_")}
    elif hasattr(cls, "model_fields"):
        found = {name: field.annotation for name, field in cls.model_fields.items()}
    else:
        found = dict(getattr(cls, "__annotations__", {})) if issubclass(cls, tuple) else {}
    for name, getter in properties(cls).items():
        found[name] = getter.__annotations__.get("return")
    return found


def properties(cls):
    """The getter of each public property."""
    members = _members(cls, lambda member: isinstance(member, property | cached_property))
    return {name: getattr(member, "fget", None) or member.func for name, member in members.items()}


def methods(cls):
    """The public methods that a class has from us."""
    members = _members(cls, lambda member: inspect.isfunction(getattr(member, "__func__", member)))
    return {name: getattr(cls, name) for name in members if not name.startswith("model_")}


def bases(cls):
    """Our own classes that it inherits from."""
    return [base for base in cls.__mro__[1:] if _is_ours(base)]


def classes_in(hint):
    """Our own classes that a type names."""
    if typing.get_origin(hint) is None and inspect.isclass(hint) and _is_ours(hint):
        yield hint
    for inner in typing.get_args(hint):
        yield from classes_in(inner)


def sections(thing):
    """The parts of a NumPy-style docstring, or of a thing's, by their headings."""
    if not isinstance(thing, str):
        thing = (thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)) or ""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}$", inspect.cleandoc(thing))
    return {"Summary": parts[0], **dict(zip(parts[1::2], parts[2::2], strict=True))}


def entries(thing, *headings):
    """The description of each name under some headings of a docstring."""
    text = "".join(sections(thing).get(heading, "") for heading in headings)
    found = re.findall(r"(?m)^([\w*][\w*, ]*?)(?: : .*)?((?:\n +\S.*)+)", text)
    return {name.strip(" *"): words for names, words in found for name in names.split(",")}


def _members(cls, wanted):
    ours = [vars(base) for base in reversed([cls, *bases(cls)])]
    members = {name: member for names in ours for name, member in names.items()}
    return {name: m for name, m in members.items() if not name.startswith("_") and wanted(m)}


def _is_ours(cls):
    return cls.__module__.split(".")[0] in [package.__name__ for package in PACKAGES]

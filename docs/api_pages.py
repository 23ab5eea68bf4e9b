"""The entries of the API pages: one for each public name, from its docstring."""

import inspect
import re

import public_names as public
from pydantic import BaseModel

PAGES = ("api/functions", "api/problem", "api/results", "api/process_db")


def entries(page):
    """The autodoc directives of one page."""
    things = public.exported() | {f"{r.__module__}.{r.__name__}": r for r in public.records()}
    lines = []
    for name, thing in sorted(things.items(), key=lambda item: inspect.isclass(item[1])):
        if _page_of(name, thing) != page:
            continue
        if not inspect.isclass(thing):
            lines += [f".. autofunction:: {name}", ""]
            continue
        lines += [f".. autoclass:: {name}", ""]
        if thing in public.exported().values():
            lines += [f"   .. automethod:: {name}.{method}\n" for method in public.methods(thing)]
    return "\n".join(["", "```{eval-rst}", *lines, "```", ""])


def complete_docstring(app, what, name, thing, options, lines):
    """Give a class its properties and inherited attributes, and keep |a| and a* plain text."""
    text = "\n".join(lines)
    if inspect.isclass(thing):
        parts = public.sections(text)
        parts["Summary"] += _where_found(thing)
        parts["Contains"] = "\n".join(_contents(thing))
        heading = "Parameters" if "Parameters" in parts else "Attributes"
        parts[heading] = "\n".join([parts.get(heading, "").rstrip(), *_more_attributes(thing), ""])
        order = sorted(parts, key=lambda title: (title == "Examples", title == "Contains"))
        text = parts.pop("Summary").rstrip() + "".join(
            f"\n\n{title}\n{'-' * len(title)}\n{parts[title].strip()}"
            for title in order
            if parts.get(title, "").strip()
        )
    prose, mark, examples = text.partition("\nExamples\n")
    prose = re.sub(r"(``.*?``|`.*?`|^\*+\w+$)|([|*])", _escaped, prose, flags=re.M)
    lines[:] = [*f"{prose}{mark}{examples}".splitlines(), ""]


def without_class_signature(app, what, name, thing, options, signature, returned):
    """A class's fields are listed under it, and their validators would fill the page."""
    return ("", None) if inspect.isclass(thing) else None


def _page_of(name, thing):
    if name.startswith("process_db."):
        return "api/process_db"
    if not inspect.isclass(thing) or issubclass(thing, BaseException):
        return "api/functions"
    return "api/problem" if issubclass(thing, BaseModel) else "api/results"


def _escaped(match):
    return match[1] or f"\\{match[2]}"


def _link(cls):
    names = [name for name, thing in public.exported().items() if thing is cls]
    return f":class:`~{names[0] if names else f'{cls.__module__}.{cls.__name__}'}`"


def _where_found(cls):
    """The attributes whose value is such a record."""
    places = [
        f"`{name}` of {_link(owner)}"
        for owner in public.classes()
        for name, hint in public.attributes(owner).items()
        if cls in public.classes_in(hint)
    ]
    return f"\n\nFound in {', '.join(places)}.\n" if cls in public.records() else ""


def _contents(cls):
    """Links to the classes of its attributes."""
    for name, hint in public.attributes(cls).items():
        if inner := dict.fromkeys(public.classes_in(hint)):
            yield f"{name}\n    {' or '.join(map(_link, inner))}"


def _more_attributes(cls):
    """The entries of its base classes and its properties that it does not describe itself."""
    known = set(public.entries(cls, "Parameters", "Attributes"))
    properties = {name: inspect.getdoc(getter) for name, getter in public.properties(cls).items()}
    for source in (properties, *(public.entries(b, "Attributes") for b in public.bases(cls))):
        for name, text in source.items():
            if text and name not in known:
                known.add(name)
                yield f"{name}\n    {' '.join(public.sections(text)['Summary'].split())}"

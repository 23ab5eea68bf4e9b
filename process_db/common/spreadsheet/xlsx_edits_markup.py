"""An XML part whose elements can be replaced where they stand, while the rest keeps its bytes.

A parser that writes the tree back renames prefixes and drops declarations that Excel relies on.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")


@dataclass(slots=True)
class Node:
    """An element, and where its tags are."""

    tag: str
    attributes: dict[str, str]
    start: int
    inside: int = 0
    """The end of its opening tag."""
    closing: int = 0
    end: int = 0
    children: list["Node"] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        """What stands before the names in its namespace, such as "x:"."""
        return self.tag[: self.tag.find(":") + 1]

    def find(self, *path: str) -> list["Node"]:
        """The elements at the end of a path of names without prefixes."""
        nodes = [self]
        for name in path:
            nodes = [c for node in nodes for c in node.children if c.tag == c.prefix + name]
        return nodes


class Markup:
    """A part and its tree. Changes are collected, and made by `result`.

    >>> part = Markup(b'<a  x="1"><b/><c/></a>')
    >>> part.append(part.root.find("b")[0], "<d/>", {"n": "1"})
    >>> part.result()
    b'<a  x="1"><b n="1"><d/></b><c/></a>'
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._changes: list[tuple[int, int, str]] = []
        parser, path = expat.ParserCreate(), [Node("", {}, 0)]

        def enter(tag: str, attributes: dict[str, str]) -> None:
            node = Node(tag, attributes, parser.CurrentByteIndex)
            node.inside = self._end_of_tag(node.start)
            path[-1].children.append(node)
            path.append(node)

        def leave(tag: str) -> None:
            node = path.pop()
            empty = data[node.inside - 2 : node.inside] == b"/>"
            node.closing = node.inside if empty else parser.CurrentByteIndex
            node.end = node.inside if empty else self._end_of_tag(node.closing)

        parser.StartElementHandler, parser.EndElementHandler = enter, leave
        parser.Parse(data, True)
        self.root = path[0].children[0]

    def content(self, node: Node) -> str:
        """The markup inside an element."""
        return self._data[node.inside : node.closing].decode()

    def replace(self, node: Node, markup: str) -> None:
        """Put markup in place of an element."""
        self._changes.append((node.start, node.end, markup))

    def insert_before(self, node: Node, markup: str) -> None:
        """Put markup in front of an element."""
        self._changes.append((node.start, node.start, markup))

    def append(self, node: Node, markup: str, attributes: Mapping[str, str] | None = None) -> None:
        """Put markup at the end of an element's content, and give it these attributes."""
        attributes = node.attributes if attributes is None else attributes
        if node.inside == node.end:
            self.replace(node, element(node.tag, attributes, markup))
            return
        if attributes != node.attributes:
            self._changes.append((node.start, node.inside, _opening(node.tag, attributes) + ">"))
        self._changes.append((node.closing, node.closing, markup))

    def result(self) -> bytes:
        """The part with every change. New text is ASCII, which suits any declared encoding."""
        pieces, done = [], 0
        for start, end, markup in sorted(self._changes, key=lambda change: change[:2]):
            pieces += [self._data[done:start], markup.encode("ascii", "xmlcharrefreplace")]
            done = end
        return b"".join([*pieces, self._data[done:]])

    def _end_of_tag(self, start: int) -> int:
        """Where the tag that starts here ends."""
        found = _TAG.match(self._data, start)
        assert found
        return found.end()


def element(tag: str, attributes: Mapping[str, str], content: str = "") -> str:
    """An element as markup."""
    return _opening(tag, attributes) + (f">{content}</{tag}>" if content else "/>")


def _opening(tag: str, attributes: Mapping[str, str]) -> str:
    """An opening tag without its last sign."""
    return f"<{tag}" + "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())

"""Decoding an XML payload, within the same limits as JSON."""

from typing import TYPE_CHECKING

from edgecast.errors import InputError
from edgecast.feeds.payload import MAX_DEPTH, as_text, too_deep

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_WEB_PAGE = "the payload is a web page, not JSON or a provider's XML"


def is_xml(payload: bytes) -> bool:
    return as_text(payload).startswith("<")


def decode_xml(payload: bytes) -> "Element":
    """The root, with no namespace prefix in any tag.

    A document type is refused before it is read, and only it can declare entities.
    """
    from xml.etree.ElementTree import TreeBuilder  # most sites get no XML
    from xml.parsers import expat

    tree, depth = TreeBuilder(), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if name.lower() == "html":
            raise InputError(_WEB_PAGE)
        if (depth := depth + 1) > MAX_DEPTH:
            raise too_deep()
        tree.start(name.rpartition(":")[2], attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        tree.end(name.rpartition(":")[2])

    def refuse_type(name: str, *_: object) -> None:
        if name.lower() == "html":
            raise InputError(_WEB_PAGE)
        raise InputError("XML with a DOCTYPE is refused, as it may declare entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = tree.data, refuse_type
    parser.buffer_text = True
    try:
        parser.Parse(as_text(payload), True)
    except expat.ExpatError as error:
        raise InputError(f"the payload is not JSON or sound XML: {error}") from None
    return tree.close()


def text_at(element: "Element", path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None

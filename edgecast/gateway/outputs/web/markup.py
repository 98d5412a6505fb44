"""HTML from parts. Whatever was not made here is text, and is escaped."""

import math
from collections.abc import Iterable, Sequence
from html import escape

MISSING = "\N{EN DASH}"
_DECIMALS = {"°C": 1, "K": 1, "m/s": 1, "%": 0, "W/m²": 0, "W": 0}
_VOID = {"link", "meta", "img"}


class Markup(str):
    __slots__ = ()


def tag(element: str, classes: str = "", /, *children: str, **attributes: object) -> Markup:
    """In an attribute's name `_` stands for `-`. One that is False is left out."""
    pairs = "".join(
        f' {name.replace("_", "-")}="{_escape(str(value))}"'
        for name, value in ({"class": classes or False} | attributes).items()
        if value is not False
    )
    inner = "".join(child if isinstance(child, Markup) else _escape(child) for child in children)
    return Markup(f"<{element}{pairs}>" + ("" if element in _VOID else f"{inner}</{element}>"))


def _escape(text: str) -> str:
    """In ASCII, as one wider character would double the memory that the whole page takes."""
    return escape(text).encode("ascii", "xmlcharrefreplace").decode()


def card(name: str, title: str, remark: str, *children: str) -> Markup:
    heading = tag("header", "", tag("h2", "", title), tag("p", "muted", remark))
    return tag("section", f"card {name}", heading, *children)


def empty(text: str) -> Markup:
    return tag("p", "empty", text)


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    head = tag("tr", "", *(tag("th", "", text) for text in heads))
    body = (tag("tr", "", *(tag("td", "", text) for text in row)) for row in rows)
    return tag("table", "", tag("thead", "", head), tag("tbody", "", *body))


def link_to(series: str) -> Markup:
    return tag("a", "", series, href=f"?meter={series}")


def facts(pairs: Iterable[tuple[str, str]]) -> Markup:
    """Values side by side, each under its label."""
    shown = (
        tag("div", "", tag("dt", "muted", label), tag("dd", "", text)) for label, text in pairs
    )
    return tag("dl", "", *shown)


def title_of(name: str) -> str:
    return name.replace("_", " ").capitalize()


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def prose(classes: str, text: str) -> Markup:
    """A paragraph, in which what stands between backticks is code."""
    parts = enumerate(text.split("`"))
    return tag("p", classes, *(tag("code", "", part) if n % 2 else part for n, part in parts))


def number(value: float | None, unit: str = "", *, decimals: int | None = None) -> str:
    """By default three figures or so, which is all that a forecast is good for."""
    if value is None or math.isnan(value):
        return MISSING
    if decimals is None:
        usual = sum(abs(value) < limit for limit in (99.95, 9.995, 0.9995)) if value else 0
        decimals = _DECIMALS.get(unit, usual)
    text = f"{round(value, decimals) + 0.0:,.{decimals}f} {unit}".rstrip()
    return text.replace(",", "\N{NARROW NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}")

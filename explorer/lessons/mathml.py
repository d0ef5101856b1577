"""LaTeX as a tree of MathML, which browsers draw by themselves. Only layout tags and attributes are kept."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element

_LONGEST = 400
_TAGS = frozenset(
    re.findall(
        r"\w+",
        "math mrow mi mn mo mtext mspace mfrac msqrt mroot mstyle mpadded mphantom "
        "msub msup msubsup munder mover munderover mtable mtr mtd",
    )
)
_ATTRIBUTES = ("display", "displaystyle", "mathvariant", "stretchy", "fence", "form", "accent", "linethickness")
_PAIRS = ("mfrac", "mroot", "msub", "msup")
_SPACES = ("width", "lspace", "rspace")
_MACROS = re.compile(r"\\(def|let|(re)?new[a-z]+|Declare[A-Za-z]+)\b")
_ACCENTS = {"^": "ˆ", "~": "˜"}

Node = list[Any]  # a tag, its attributes, and then its children, which are nodes or text


def formula(latex: str, *, block: bool = False) -> Node:
    from latex2mathml.converter import convert_to_element

    if len(latex) > _LONGEST or _MACROS.search(latex):
        raise ValueError(f"A formula has at most {_LONGEST} characters, and defines no macros.")
    try:
        element = convert_to_element(latex, display="block" if block else "inline")
    except Exception:  # the converter's errors share no base class
        raise ValueError(f"The formula {latex[:40]!r} is not valid LaTeX: check its braces.") from None
    return _node(element)


def _node(element: Element) -> Node:
    tag, text = element.tag if element.tag in _TAGS else "mrow", html.unescape(element.text or "")
    if tag == "mi" and re.match(r"\\[A-Za-z]", text):
        raise ValueError(f"The LaTeX command {text[:40]} is not known.")
    attributes = {
        name: value
        for name, value in element.attrib.items()
        if name in _ATTRIBUTES or (name in _SPACES and re.fullmatch(r"\d?\.?\d*em", value))
    }
    children = [_node(child) for child in element]
    if tag in _PAIRS and len(children) != 2:
        raise ValueError("The formula has a fraction, root or index that lacks a part: check its braces.")
    if tag == "mover" and children and (accent := _ACCENTS.get(str(children[-1][-1]))):
        attributes["accent"], children[-1] = "true", ["mo", {"stretchy": "false"}, accent]
    if text in ("‖", "/"):  # these take no space at their sides
        attributes |= {"lspace": "0", "rspace": "0"}
    return [tag, attributes, *([text] if text else []), *children]

"""A page of the manual as HTML. Links, anchors and formulas work as they do where the source is browsed."""

import posixpath
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token

#: Many fonts lack these letters, or draw them too small to tell apart.
_SUBSCRIPTS = re.compile("[₀-ₜᵢ-ᵪⱼ]+")


@dataclass(frozen=True)
class Link:
    text: str
    address: str


@dataclass(frozen=True)
class ManualPage:
    title: str
    address: str
    headings: list[Link]
    html: str


def rendered(docs: Path, file: str, root: str) -> ManualPage:
    """The page whose path in the folder `docs` is `file`, for a manual served at `root`."""
    parser = _parser()
    tokens = parser.parse((docs / file).read_text("utf-8"))
    headings = []
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            text = _plain(inline.children or [])
            opening.attrSet("id", anchor(text))
            if opening.tag in ("h1", "h2"):
                headings.append(Link(text, f"#{anchor(text)}"))
        for child in inline.children or []:
            for name in child.attrs.keys() & {"href", "src"}:
                child.attrSet(name, _address(str(child.attrs[name]), file, root))
    html = parser.renderer.render(tokens, parser.options, {})
    return ManualPage(headings[0].text, _address(file, "", root), headings[1:], html)


def contents(docs: Path, file: str, root: str) -> dict[str, list[Link]]:
    """The links that begin list items in `file`, under their headings. The arguments are as in `rendered`."""
    sections: dict[str, list[Link]] = {}
    for section in re.split(r"^## ", (docs / file).read_text("utf-8"), flags=re.MULTILINE)[1:]:
        links = re.findall(r"^- \[(.+?)\]\((.+?)\)", section, re.MULTILINE)
        sections[section.partition("\n")[0]] = [Link(text, _address(to, file, root)) for text, to in links]
    return sections


def anchor(heading: str) -> str:
    """The fragment that GitHub gives to `heading`."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _address(link: str, file: str, root: str) -> str:
    path, mark, fragment = link.partition("#")
    if not path or ":" in path:
        return link
    target = posixpath.normpath(posixpath.join(root, posixpath.dirname(file), path))
    return target.removesuffix("/README.md").removesuffix(".md") + mark + fragment


def _plain(tokens: Sequence[Token]) -> str:
    return "".join(each.content for each in tokens)


def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.add_render_rule("text", _text)
    parser.add_render_rule("fence", _block)
    parser.add_render_rule("code_block", _block)
    # What is too wide for a phone scrolls by itself, which the keyboard must be able to do too.
    parser.add_render_rule("table_open", lambda *_: '<div class="wide" tabindex="0"><table>')
    parser.add_render_rule("table_close", lambda *_: "</table></div>")
    return parser


def _text(_: RendererHTML, tokens: Sequence[Token], index: int, *__: Any) -> str:
    text = escape(tokens[index].content, quote=False)
    return _SUBSCRIPTS.sub(lambda run: f"<sub>{unicodedata.normalize('NFKC', run[0])}</sub>", text)


def _block(_: RendererHTML, tokens: Sequence[Token], index: int, *__: Any) -> str:
    token = tokens[index]
    if token.info == "math":
        return f'<div class="wide" tabindex="0">{convert(token.content, display="block")}</div>'
    return f'<pre tabindex="0"><code>{escape(token.content, quote=False)}</code></pre>'

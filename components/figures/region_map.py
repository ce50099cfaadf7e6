"""The map as one SVG picture for paper. `assets/map.js` takes the land out of it for the page."""

import html
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from components.figures.map_names import Name, place_names
from components.figures.palette import BLACK, DIVERGING, GREY, INK
from engine.maps.layout import WIDEST, Layout, Shape
from engine.regions.summary import Standing
from engine.regions.turns import Turn

_BLUE, _PALE_BLUE, _, _PALE_ORANGE, _ORANGE = (str(colour) for _, colour in DIVERGING)
#: Each kind of place: its class for the dark theme's colours, its label, and its fill.
_KINDS = {
    Standing.GROWING: ("growing", "Growing", _ORANGE),
    Standing.PROBABLY_GROWING: ("probably-growing", "Probably growing", _PALE_ORANGE),
    Standing.UNCLEAR: ("unclear", "Steady or unclear", "#dcdad5"),
    Standing.PROBABLY_SHRINKING: ("probably-shrinking", "Probably shrinking", _PALE_BLUE),
    Standing.SHRINKING: ("shrinking", "Shrinking", _BLUE),
    Standing.NO_TREND: ("thin", "No trend", "url(#map-thin)"),
    Standing.TOO_LITTLE_DATA: ("thin", "Too little data", "url(#map-thin)"),
    Standing.QUIET: ("quiet", "Nothing last week", "url(#map-quiet)"),
}
_ARROWS = {
    Turn.TO_GROWTH: ("turned-up", "M0-5.5l5.5 9.5h-11z"),
    Turn.TO_DECLINE: ("turned-down", "M0 5.5l5.5-9.5h-11z"),
}
_PATTERNS = (
    '<defs><pattern id="map-thin" width="4" height="4" patternUnits="userSpaceOnUse">'
    f'<rect width="4" height="4" fill="#fff"/><path d="M-1 1l2-2M0 4l4-4M3 5l2-2" stroke="{GREY}"/></pattern>'
    '<pattern id="map-quiet" width="4" height="4" patternUnits="userSpaceOnUse">'
    f'<rect width="4" height="4" fill="#fff"/><circle cx="2" cy="2" r=".9" fill="{GREY}"/></pattern></defs>'
)
_MOST_WITH_LARGE_ARROWS = 400
#: In pixels: a letter's mean width in the legend, and a line's height.
_LETTER, _LINE = 7.6, 22
_ANCHORS = {-1: "end", 0: "middle", 1: "start"}


@dataclass(frozen=True)
class Shading:
    #: None while the region is still being worked on.
    standing: Standing | None
    description: str
    turn: Turn | None = None


@dataclass(frozen=True)
class KeyEntry:
    kind: str
    label: str
    #: SVG that draws it around (0, 0).
    mark: str


def map_key(shadings: Mapping[str, Shading], layout: Layout) -> list[KeyEntry]:
    """It counts every region in `shadings`, also those that are not in the `layout`."""
    standings = Counter(each.standing for each in shadings.values())
    turned = Counter(each.turn for each in shadings.values())
    entries = [
        KeyEntry(kind, f"{label}: {standings[standing]:,}", _swatch(fill))
        for standing, (kind, label, fill) in _KINDS.items()
        if standings[standing]
    ]
    entries += [
        KeyEntry(kind, f"{turn}: {turned[turn]:,}", f'<path d="{path}" fill="{BLACK}"/>')
        for turn, (kind, path) in _ARROWS.items()
        if turned[turn]
    ]
    if layout.backdrop:
        entries.append(KeyEntry("absent", "Not in the data", _swatch("#fff")))
    return entries


def map_picture(
    layout: Layout,
    shadings: Mapping[str, Shading],
    important: Sequence[str],
    heading: Sequence[str] = (),
    notes: Sequence[str] = (),
    type_scale: float = 1,
) -> str:
    """`shadings` has every region of the `layout`, and the first of the `important` ones are named.

    `heading` is a title and any lines beneath it, and `notes` stand under the map. A map that is printed
    small needs its key and notes `type_scale` times as large.
    """
    parts, y = [], 0
    for index, text in enumerate(heading):
        style = 'font-size="20" font-weight="650"' if index == 0 else ""
        for line in textwrap.wrap(text, 90 if index == 0 else 130):
            y += _LINE + (8 if index == 0 else 0)
            parts.append(f'<text x="12" y="{y}" {style}>{_text(line)}</text>')
    line_height = round(type_scale * _LINE)
    x, y = 12.0, y + line_height
    for entry in map_key(shadings, layout):
        width = type_scale * (36 + _LETTER * len(entry.label))
        if x + width > WIDEST:
            x, y = 12, y + line_height
        label = f'<text x="12" y="5">{entry.label}</text>'
        place = f"translate({x + 7:.0f} {y}) scale({type_scale:g})"
        parts.append(f'<g transform="{place}">{entry.mark}{label}</g>')
        x += width
    y += line_height
    parts.append(
        f'<svg class="land" x="{(WIDEST - layout.width) // 2}" y="{y}" width="{layout.width}" '
        f'height="{layout.height}" viewBox="0 0 {layout.width} {layout.height}">'
        f"{_PATTERNS}{''.join(_land(layout, shadings, important))}</svg>"
    )
    y += layout.height
    for line in textwrap.wrap(" ".join(notes), int(145 / type_scale)):
        y += line_height - 4
        parts.append(f'<text x="12" y="{y}" font-size="{13 * type_scale:g}">{_text(line)}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDEST}" height="{y + 12}" '
        f'viewBox="0 0 {WIDEST} {y + 12}" role="img" aria-label="Map of the trend in each region" '
        f'fill="{INK}" font-size="15" '
        f'font-family="Inter, system-ui, Helvetica, Arial, sans-serif" style="max-width: 100%; height: auto">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )


def _land(layout: Layout, shadings: Mapping[str, Shading], important: Sequence[str]) -> Iterator[str]:
    """Dots come after areas, and names and arrows last, so that nothing is covered."""
    yield f'<g stroke="{GREY}" stroke-width=".5" stroke-linejoin="round" fill-rule="evenodd" class="areas">'
    yield f'<path class="absent" fill="#fff" stroke-opacity=".6" d="{layout.backdrop}"/>'
    numbered = list(enumerate(layout.shapes.items()))
    for number, (region, shape) in sorted(numbered, key=lambda item: -item[1][1].room):
        shading = shadings[region]
        kind, _, fill = ("absent", "", "#fff") if shading.standing is None else _KINDS[shading.standing]
        dot = ""
        if shape.is_dot:
            arrow = _ARROWS.get(shading.turn) if shading.turn else None
            dot = _at(shape, f'<path d="{arrow[1]}" stroke="{BLACK}"/>' if arrow else '<circle r="3.5"/>')
        yield (
            f'<g class="place {kind}" fill="{fill}" data-number="{number}" data-at="{shape.x} {shape.y}">'
            f'<title>{_text(shading.description)}</title><path d="{shape.path}"/>{dot}</g>'
        )
    yield (
        f'</g><g class="signs" fill="{BLACK}" stroke="#fff" paint-order="stroke" stroke-linejoin="round" '
        'pointer-events="none">'
    )
    names = place_names(layout, important)
    arrow_size = 0.5 if len(layout.shapes) > _MOST_WITH_LARGE_ARROWS else 0.9
    for region, shape in layout.shapes.items():
        if not shape.is_dot and (sign := _sign(names.get(region), shadings[region].turn, arrow_size)):
            yield _at(shape, sign)
    for region, name in names.items():
        style = f'text-anchor="{_ANCHORS[name.right]}" font-size="13" font-weight="600" stroke-width="3"'
        place = f'x="{8 * name.right}" y="{4 + 14 * name.down}"'
        yield _at(layout.shapes[region], f"<text {place} {style}>{_text(name.text)}</text>")
    yield "</g>"


def _sign(name: Name | None, turn: Turn | None, arrow_size: float) -> str:
    """A turn's arrow, or else a point that ties a name to the place beside it."""
    if turn in _ARROWS:
        placement = "translate(0 -16) scale(1.2)" if name and not name.is_beside else f"scale({arrow_size})"
        return f'<path d="{_ARROWS[turn][1]}" stroke-width="2" transform="{placement}"/>'
    return '<circle r="2" stroke-width="2"/>' if name and name.is_beside else ""


def _at(shape: Shape, marks: str) -> str:
    """The page scales the inner group, so that marks keep their size when the map is zoomed."""
    return f'<g transform="translate({shape.x} {shape.y})"><g class="mark">{marks}</g></g>'


def _swatch(fill: str) -> str:
    return f'<rect x="-7" y="-7" width="14" height="14" fill="{fill}" stroke="{GREY}" stroke-width=".5"/>'


def _text(text: str) -> str:
    return html.escape("".join(filter(str.isprintable, text)))

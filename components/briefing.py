"""Blocks as one HTML file that needs nothing else, and prints well."""

from collections.abc import Mapping, Sequence
from importlib import resources

from jinja2 import Environment
from markupsafe import Markup

from components.blocks import Block, Provenance
from components.render import TONES


def briefing(
    title: str, sections: Mapping[str, Sequence[Block]], settings: Mapping[str, str], footer: str
) -> str:
    made = [block for blocks in sections.values() for block in blocks if isinstance(block, Provenance)]
    template = (resources.files(__package__) / "briefing.html").read_text("utf-8")
    plotly = (resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.from_string(template).render(
        title=title,
        said=[],
        notes=dict.fromkeys(note for each in made for note in each.notes),
        commands=[each.command for each in made],
        sections=sections,
        settings=settings,
        footer=footer,
        tones=TONES,
        plotly=Markup(plotly),
    )

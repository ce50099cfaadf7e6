"""What every page stands in: the document, the navigation, and the places for the bar, controls
and results.
"""

from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components import mantine
from components.blocks import Action
from components.controls import button, data, menu
from components.marks import MARK_DIALOG

# Dash has no file input of its own that leaves the file in the browser's hands, so these are plain HTML.
DOCUMENT = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}<title>{%title%}</title>
<link rel="icon" href="ICON" type="image/svg+xml">
<link rel="preload" href="PLOTLY" as="script" id="plotly-script">
{%css%}
</head>
<body>
<noscript>rtscope needs JavaScript.</noscript>
{%app_entry%}
<input type="file" id="file-counts" aria-label="Counts file" hidden>
<input type="file" id="file-interval" aria-label="Serial interval file" hidden>
<input type="file" id="file-plan" aria-label="Plan file" accept=".json" hidden>
MARK_DIALOG
{%config%}{%scripts%}{%renderer%}
</body>
</html>""".replace("MARK_DIALOG", MARK_DIALOG)

#: The pages that the navigation always shows. The others are under "More".
MAIN_ROUTES = ("", "regions", "forecast", "scenarios", "data")

_THEME = {
    "primaryColor": "brand",
    "primaryShade": 6,
    "colors": {
        "brand": [
            "#eaf3fc",
            "#d3e5f8",
            "#a8caf0",
            "#7aaee8",
            "#5497e1",
            "#2b7fd4",
            "#1a66b8",
            "#155599",
            "#11467e",
            "#0c3560",
        ]
    },
    "fontFamily": "inherit",
    "defaultRadius": 6,
    "fontSizes": {"xs": "13px", "sm": "13px"},
}


def _navigation(pages: Sequence[tuple[str, str, str]], prefix: str) -> Component:
    def link(route: str, *words: str | Component) -> Component:
        icon = f"with-icon icon-{route or 'rt'}"
        return html.A(list(words), href=prefix + route, className=icon, **data(data_page=route))

    def toggle(label: str, part: str) -> Component:
        return html.Button(label, className="button", **data(data_toggle=part, aria_expanded="false"))

    titles = {route: title for route, title, _ in pages}
    others = [each for each in pages if each[0] not in MAIN_ROUTES]
    theme = html.Button(
        "Theme",
        id="theme-toggle",
        className="with-icon icon-theme",
        **data(aria_label="Switch between the light and dark theme"),
    )
    links = [
        *(link(route, titles[route]) for route in MAIN_ROUTES),
        # Of these, the styles show only the page that is open.
        html.Div([link(route, title) for route, title, _ in others], className="visited"),
        menu(
            "More",
            *(link(route, title, html.Small(question)) for route, title, question in others),
            theme,
            kind="with-icon icon-more",
        ),
    ]
    extras = [
        menu(
            "Share",
            button(Action("Briefing", download="briefing"), "with-icon icon-briefing"),
            button(Action("Present", {"present": "on"}), "with-icon icon-present"),
            button(Action("Save analysis", download="analysis"), "with-icon icon-save"),
            kind="with-icon icon-share",
        ),
        html.A("Help", id="help-link", href=f"{prefix}help", className="with-icon icon-help"),
    ]
    return html.Nav(
        [
            html.P("rtscope", className="brand"),
            html.Div([toggle("Choose data", "inputs"), toggle("Pages", "pages")], className="toggles"),
            html.Div(links, className="links"),
            html.Div(extras, className="extras"),
        ],
        className="side",
        **data(aria_label="Pages"),
    )


def shell(pages: Sequence[tuple[str, str, str]], prefix: str) -> Component:
    """`pages` are each a route without a slash, a title and a question. `prefix` stands before a route."""
    alert = html.Div(
        [html.P(id="alert-text"), html.Button("Dismiss", id="alert-close", className="button")],
        id="alert",
        className="message error",
        role="alert",
    )
    answer = html.Div(
        [
            html.Div(
                [
                    html.H1(id="page-title"),
                    html.Div(button(Action("Leave (Esc)", {"present": None}), "tool"), id="leave-presenting"),
                    html.Button(
                        "Settings",
                        id="settings-toggle",
                        className="button primary",
                        **data(data_toggle="settings", aria_expanded="false", aria_controls="controls"),
                    ),
                ],
                className="page-head",
            ),
            alert,
            html.Div(id="results"),
        ],
        className="answers",
    )
    body = html.Main(
        [answer, html.Div(id="controls", role="region", tabIndex=-1, **data(aria_label="Settings"))],
        id="main",
        tabIndex=-1,
    )
    stores = [dcc.Store(id=name) for name in ("frame-request", "view-request", "bindings", "outcome")]
    page = html.Div(
        [
            html.A("Skip to the results", href="#main", className="skip"),
            _navigation(pages, prefix),
            html.Header(id="bar"),
            body,
            *stores,
        ],
        className="shell",
    )
    return mantine.MantineProvider(page, theme=_THEME, id="theme", defaultColorScheme="auto")

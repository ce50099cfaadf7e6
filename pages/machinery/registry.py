"""Every page. The navigation lists them in this order, after the main ones of `components/shell.py`."""

from pages import (
    data,
    filtering,
    forecast,
    lab,
    nowcast,
    regions,
    rt,
    scenarios,
    serial_interval,
    signals,
    variants,
)

PAGES = {
    module.PAGE.route: module.PAGE
    for module in (
        rt,
        regions,
        signals,
        variants,
        forecast,
        scenarios,
        data,
        nowcast,
        filtering,
        serial_interval,
        lab,
    )
}

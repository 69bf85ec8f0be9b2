"""The map names and opens the place under the pointer."""

import math

from playwright.sync_api import expect

# Longitude and latitude, far from each country's centre; the first is close to Qatar's.
EDGES = {"Saudi Arabia": (49.5, 24.5), "Egypt": (25.5, 22.5), "Iraq": (47, 30.5)}
# Without reports, and between two places that have them.
KUWAIT = (47.5, 29.4)
MIDDLE_LATITUDE = 26.87


def pixel(page, longitude, latitude):
    x = longitude * math.cos(math.radians(MIDDLE_LATITUDE))
    page.locator("#overview-map").scroll_into_view_if_needed()
    return page.evaluate(
        """([x, y]) => {
            const plot = document.querySelector('#overview-map .js-plotly-plot');
            const { xaxis, yaxis } = plot._fullLayout;
            const box = plot.querySelector('.nsewdrag').getBoundingClientRect();
            return [box.left + xaxis.c2p(x), box.top + yaxis.c2p(y)];
        }""",
        [x, latitude],
    )


def test_hover_and_click_agree_on_the_place_under_the_pointer(app):
    app.open("/overview")
    page, label = app.page, app.page.locator(".map-label")
    for name, point in EDGES.items():
        page.mouse.move(*pixel(page, *point))
        expect(label).to_contain_text(name)
        page.mouse.click(*pixel(page, *point))
        page.wait_for_url(f"**place={name.replace(' ', '+')}")
        app.wait()
        expect(page.get_by_role("heading", name=name)).to_be_visible()
    page.mouse.move(*pixel(page, *KUWAIT))
    expect(label).to_have_count(0)

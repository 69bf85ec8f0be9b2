from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

CORNER = "document.querySelector('#surface-chart .js-plotly-plot').data[1].z[0][0]"


def test_a_click_moves_the_point_and_another_slider_redraws_the_map(app):
    page = app.page
    app.open("/transmission?region=Qatar&model=seir&x=beta&y=alpha")
    area = page.locator("#surface-chart .nsewdrag").bounding_box()
    x, y = area["x"] + area["width"] / 2, area["y"] + area["height"] / 2
    page.mouse.move(x, y, steps=3)
    expect(page.locator("#surface-chart .hovertext")).to_contain_text("R0")
    page.mouse.click(x, y)
    page.wait_for_url("**set.beta=**")
    beta = parse_qs(urlsplit(page.url).query)["set.beta"][0]
    assert float(beta) == pytest.approx((0.05 * 3) ** 0.5, rel=0.01)
    expect(page.get_by_role("textbox", name="Transmission rate")).to_have_value(beta)
    app.wait()

    before = page.evaluate(CORNER)
    page.get_by_role("slider", name="Recovery rate").hover()
    page.mouse.down()
    thumb = page.get_by_role("slider", name="Recovery rate").bounding_box()
    page.mouse.move(thumb["x"] - 40, thumb["y"] + 8, steps=4)
    page.wait_for_function(f"{CORNER} > {1.2 * before}")
    page.mouse.up()

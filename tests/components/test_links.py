from datetime import date
from urllib.parse import parse_qsl, urlsplit

from hypothesis import given
from hypothesis import strategies as st

from marsad.components.links import CARRIED, View, link_to, read_view
from marsad.models.catalog import model_text, pack_model


def test_a_view_survives_its_link():
    view = View(
        region="Saudi Arabia",
        model=pack_model(model_text("seir")),
        start=date(2020, 4, 1),
        series=("cases", "deaths"),
        fixed={"alpha": 0.2},
        bounds={"gamma": (0.1, 0.5)},
        knots=((0, 1), (30, None)),
        set={"beta": 1 / 3},
    )
    assert read_view(View, dict(parse_qsl(urlsplit(link_to("/", view)).query))) == (view, {})


def test_a_released_link_keeps_its_meaning():
    query = "region=Qatar&model=seir&from=2020-04-01&to=2020-07-01&set.beta=0.4&fix.alpha=0.2"
    query += "&bounds.gamma=0.1:0.5&series=cases,deaths&noise=least-squares&population=2780000"
    view, problems = read_view(View, dict(parse_qsl(query)))
    assert not problems
    assert (view.start, view.end, view.population) == (date(2020, 4, 1), date(2020, 7, 1), 2.78e6)
    assert (view.set, view.fixed) == ({"beta": 0.4}, {"alpha": 0.2})
    assert (view.bounds, view.series) == ({"gamma": (0.1, 0.5)}, ("cases", "deaths"))


def test_only_the_damaged_keys_are_left_out():
    cut_short = pack_model(model_text("sir"))[:60]
    state = {"region": "Iraq", "model": cut_short, "set.beta": "0.4", "set.gamma": "inf"}
    view, problems = read_view(View, state)
    assert view == View(region="Iraq", set={"beta": 0.4})
    assert set(problems) == {"model", "set.gamma"}
    assert "cut short" in str(problems["model"])


keys = st.builds(str.__add__, st.sampled_from(CARRIED), st.sampled_from(["", ".beta", ".", ".a.b"]))
texts = st.text(max_size=12) | st.sampled_from(
    ["[", "[[1,2]]", "{}", '{"a":1}', "1e999", "-1", "0"]
)


@given(st.dictionaries(keys, texts | st.none() | st.integers(), max_size=6))
def test_any_link_gives_a_view_that_is_valid(state):
    view, _problems = read_view(View, state)
    assert View.model_validate(dict(view)) == view

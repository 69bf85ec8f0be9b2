import flask
import pytest

from marsad.components.server import upload_routes as uploads
from marsad.components.uploads.draft import DataView, keep_outbreak, reading_of
from marsad.data import store
from marsad.data.messages import Refusal
from marsad.data.reader import limits

LINE_LIST = b"id,patient,onset\n1,Secret,2021-03-01\n2,Hidden,2021-03-01\n3,Masked,2021-03-04\n"


@pytest.fixture
def server(home):
    server = flask.Flask("test")
    server.add_url_rule("/", "page", lambda: "<p>page</p>")
    uploads.track_owner(server)
    return server


def browser_of(server):
    client = server.test_client()
    client.get("/")
    return client, client.get_cookie(uploads.COOKIE)


def send(client, content, kind="application/octet-stream"):
    return client.post(f"{uploads.DRAFT_ROUTE}?name=a.csv", data=content, content_type=kind).json


def test_each_browser_keeps_a_cookie_of_its_own(server):
    (client, cookie), (_, other) = browser_of(server), browser_of(server)
    client.get("/")
    assert cookie.http_only
    assert client.get_cookie(uploads.COOKIE).value == cookie.value != other.value
    assert "Set-Cookie" not in client.get(uploads.TEMPLATE_ROUTE).headers
    assert uploads.current_owner() is None


def test_the_route_refuses_forms_large_files_and_browsers_without_a_cookie(server, monkeypatch):
    client, _ = browser_of(server)
    assert "Data page" in send(client, b"x", "text/plain")["error"]
    assert "cookie" in send(server.test_client(), b"x")["error"]
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "limit" in send(client, LINE_LIST)["error"]


def test_of_a_line_list_only_the_counts_remain(server, home):
    client, cookie = browser_of(server)
    view = DataView(draft=send(client, LINE_LIST)["token"])
    with store.acting_for(cookie.value):
        assert reading_of(view).outbreak.daily("cases").tolist() == [2, 0, 0, 1]
        with store.acting_for("stranger"), pytest.raises(Refusal):
            reading_of(view)
        with pytest.raises(Refusal, match="is below"):
            keep_outbreak(view, "Ward", 2)
        upload, has_more = keep_outbreak(view, "Ward", 300)
        assert "Secret" not in repr(store.load_upload(upload.key))
    assert not has_more
    assert [path.suffix for path in home.rglob("*") if path.is_file() and path.stat().st_size] == [
        ".npz"
    ]
    assert (
        client.get(uploads.EXPORT_ROUTE + upload.key)
        .text.splitlines()[-1]
        .startswith("2021-03-04,3,300,")
    )
    assert browser_of(server)[0].get(uploads.EXPORT_ROUTE + upload.key).status_code == 404


def test_the_template_reads(server):
    client, cookie = browser_of(server)
    token = send(client, client.get(uploads.TEMPLATE_ROUTE).data)["token"]
    with store.acting_for(cookie.value):
        outbreak = reading_of(DataView(draft=token, place="North")).outbreak
    assert (outbreak.series["cases"][-1], outbreak.population) == (22, 250_000)

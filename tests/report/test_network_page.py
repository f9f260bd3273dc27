"""The page of a made-up network, in a browser: its street map, its views and its downloads."""

import csv
import io
import math
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace

import numpy as np
import pytest
from made_up_findings import frequent, late, service
from PIL import Image

from avlflow.errors import InputError
from avlflow.pings.frame import Frame
from avlflow.report.index_page import Member, index_page
from avlflow.report.settings import ReportSettings

LON, LAT = -1.5, 52.5
# Each name, and what a download must hold for it.
NAMES = {
    "=1+1": "'=1+1",
    "@SUM(A1)": "'@SUM(A1)",
    "007": "'007",
    "1E5": "'1E5",
    "3-4": "'3-4",
    'a,"b"\nc': 'a,"b"\nc',
    "$$x$$ </script><i>Ж": "$$x$$ </script><i>Ж",
    "188": "188",
}


@pytest.fixture
def tiles():
    """A tile server on this machine, which notes what it is asked for."""
    asked, picture = [], io.BytesIO()
    Image.new("RGB", (256, 256), "green").save(picture, "PNG")

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            body = b"no picture" if "broken" in self.path else picture.getvalue()
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(body)

    class Server(ThreadingHTTPServer):
        request_queue_size = 128  # a map asks for its tiles all at once

    with Server(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield SimpleNamespace(address=f"http://127.0.0.1:{server.server_port}", asked=asked)
        server.shutdown()


def written(folder, services, **settings):
    lines = [np.array([[-3000.0, 800 * n], [3000, 900 * n]]) for n in range(len(services))]
    members = [
        Member(own, "f", "town", xy, Frame(LON, LAT))
        for own, xy in zip(services, lines, strict=True)
    ]
    page = index_page(members, [], ReportSettings.parse({"tiles": "none"} | settings))
    (folder / "index.html").write_text(page, encoding="utf-8")
    return folder / "index.html"


def downloaded(page):
    with page.expect_download() as waiting:
        page.get_by_role("button", name="Download CSV").click()
    with waiting.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_street_map_is_fetched_only_on_request_and_lies_under_the_routes(
    tmp_path, browse, tiles
):
    settings = {"tiles": tiles.address + "/{z}/{x}/{y}.png", "attribution": "© <b>Mock</b>"}
    page = browse(
        written(tmp_path, [service("7", frequent())], **settings), allowed=[tiles.address]
    )
    assert tiles.asked == []
    assert not page.locator(".attribution").is_visible()
    with page.expect_response(tiles.address + "/**"):
        page.get_by_role("button", name="Street map").click()
    page.wait_for_function(
        "document.querySelector('.chart').view.model.output_backend === 'canvas'"
    )
    page.wait_for_load_state("networkidle")
    assert page.locator(".attribution").inner_text() == "Street map: © <b>Mock</b>"
    zoom, x, y = map(int, tiles.asked[-1].removesuffix(".png").split("/")[1:])
    assert zoom > 10
    assert x == pytest.approx(2**zoom * (LON + 180) / 360, abs=4)
    assert y == pytest.approx(
        2**zoom * (1 - math.asinh(math.tan(math.radians(LAT))) / math.pi) / 2, abs=4
    )
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".printed canvas").count() == 1
    page.get_by_role("button", name="Street map").click()
    assert not page.locator(".attribution").is_visible()


def test_where_tiles_cannot_load_it_says_so_and_the_plain_map_still_works(tmp_path, browse, tiles):
    settings = {"tiles": tiles.address + "/broken/{z}/{x}/{y}.png"}
    page = browse(
        written(tmp_path, [service("7", frequent())], **settings), allowed=[tiles.address]
    )
    page.get_by_role("button", name="Street map").click()
    page.get_by_text("could not be loaded").wait_for()
    assert page.get_by_role("button", name="Street map").get_attribute("aria-pressed") == "false"
    page.locator("#network select").select_option("Saving")
    page.wait_for_selector(".chart[data-shown=Saving]")
    assert page.locator(".live .bk-Figure").count() == 1


def test_the_page_opens_with_its_place_and_on_a_phone_the_league_can_be_sorted(tmp_path, browse):
    services = [
        service(name, frequent(gain=gain), synthetic=False) for name, gain in (("b", 9), ("a", 5))
    ]
    page = browse(written(tmp_path, services), 375)
    assert page.locator("h1").inner_text() == "Buses in Nuneaton, United Kingdom"
    assert (
        "Route b, midday (Mon-Fri 10:00-15:00). Hold buses at Quay."
        in page.locator("#answer").inner_text()
    )
    for order, routes in (("Route, lowest first", "ab"), ("Saving (s), highest first", "ba")):
        page.locator("#league .sorter select").select_option(label=order)
        assert "".join(page.locator("#league td.name:visible").all_inner_texts()) == routes


def test_after_midnight_each_route_is_listed_once(tmp_path, browse):
    hours = {
        "week": "mon-fri 23:00-01:45",
        "Saturday": "sun 00:00-01:45",
        "Sunday": "mon 00:00-02:00",
    }
    page = browse(written(tmp_path, [service("40", *(frequent(*own) for own in hours.items()))]))
    for view, shown in (
        ("Mon-Fri 23:00-02:00", "week"),
        ("Sat night, 00:00-02:00", "Saturday"),
        ("Sun night, 00:00-02:00", "Sunday"),
    ):
        page.locator("select.views").select_option(label=view)
        (link,) = page.locator("#league td.name:visible a").all()
        assert link.get_attribute("href") == f"f/report.html#period={shown}"


def test_names_stay_text_on_the_map_and_in_a_download(tmp_path, browse):
    services = [service(name, frequent(gain=90.3 - rank)) for rank, name in enumerate(NAMES)]
    page = browse(written(tmp_path, services))
    assert page.get_by_role("button", name="Street map").count() == 0
    page.locator(".live svg text", has_text="$$x$$ </script><i>Ж").first.wait_for()
    rows = downloaded(page)
    assert [row["Route"] for row in rows] == list(NAMES.values())
    assert (rows[0]["Saving (s)"], rows[0]["Source"]) == ("90", "synthetic")


def test_the_league_shows_each_routes_period_at_a_time_of_the_week(tmp_path, browse):
    night = frequent("night", "sat,sun 22:00-02:00", gain=70)
    services = [
        service("a", frequent("am", "mon-fri 07:00-11:00", gain=20), night),
        service("b", frequent()),
    ]
    page = browse(written(tmp_path, [*services, service("c", late())]))
    assert [row["Route"] for row in downloaded(page)] == ["a", "b", "c"]
    for view, routes in (
        ("Mon-Fri 10:00-11:00", "bac"),
        ("Mon-Fri 07:00-10:00", "a"),
        ("Sat,Sun 22:00-02:00", "a"),
    ):
        page.locator("select.views").select_option(label=view)
        assert "".join(page.locator("#league td.name:visible").all_inner_texts()) == routes
    assert [row["Saving (s)"] for row in downloaded(page)] == ["70"]


@pytest.mark.parametrize(
    "address", ["javascript:alert(1)//{z}{x}{y}", "https://tiles.example.org/map.png"]
)
def test_a_tile_address_must_be_one(address):
    with pytest.raises(InputError, match="should be an address"):
        ReportSettings.parse({"tiles": address})

import re
import shutil
from dataclasses import replace
from itertools import combinations

import pytest

import obp_models as obp
from obp_models.report.summary import fcfs_distance, gap_in_words
from tests.samples import EXAMPLE, of_picks

QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report, which must fetch nothing and raise no complaint."""
    page, events = browser.new_page(), []
    page.on("request", lambda request: events.append(request.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))

    def open_report(instance, result):
        obp.write_report(instance, result, tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        assert events == [page.url]
        return page

    yield open_report
    page.close()


def pages_of(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def test_the_page_shows_the_saving_the_routes_and_the_picks(opened, shop):
    result, fcfs = obp.solve(shop, method="savings"), obp.solve(shop, method="fcfs")
    page = opened(shop, result)
    assert f"{1 - result.objective / fcfs.objective:.1%} less walking" in page.inner_text("h1")
    assert "proves no bound" in page.inner_text("#gap")
    routes = [route.bounding_box() for route in page.locator(".route polyline").all()]
    assert len(routes) == len(result.solution.batches)
    assert all(box["height"] > 30 for box in routes)
    shown = page.locator(".picks td:nth-child(2)").all_inner_texts()
    assert shown == [row["location"] for row in obp.pick_list(shop, result)]
    assert page.locator(".gantt").count() == 0


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_each_batch_prints_on_one_page(opened, paper):
    sizes = [1, 30, 31, 45, 60, 75]
    instance = of_picks(*([(k % 10, k // 10) for k in range(size)] for size in sizes), max_orders=1)
    assert pages_of(opened(instance, obp.solve(instance, method="fcfs")), paper) == 1 + len(sizes)


def test_a_timetable_gives_a_gantt_chart(opened, shop, timed):
    page = opened(shop, timed)
    widths = [bar.bounding_box()["width"] for bar in page.locator(".gantt rect").all()]
    durations = [batch.end - batch.start for batch in timed.solution.batches]
    scale = sum(widths) / sum(durations)
    assert widths == pytest.approx([scale * duration for duration in durations], abs=1.5)
    late = {order.id for order in timed.solution.orders if order.completion > order.due}
    with_late = [batch for batch in timed.solution.batches if late & set(batch.orders)]
    assert page.locator(".gantt .late").count() == len(with_late) > 0


def test_users_text_is_no_markup(opened, hostile):
    page = opened(*hostile)
    assert page.locator("script, img, r").count() == 0
    assert set(page.locator(".picks td:nth-child(6)").all_inner_texts()) == set(hostile[0].position)


def test_the_baseline_keeps_to_the_waves():
    instance = obp.read(EXAMPLE.with_name("order-lines.csv"), max_orders=5, wave_by="Day")
    result = obp.solve(instance, method="fcfs", routing="largest-gap")
    assert fcfs_distance(instance, result) == pytest.approx(result.objective)


def test_the_gap_is_rounded_so_that_it_stays_true(hostile):
    result = replace(hostile[1], objective=10_000, lower_bound=9_999.999)
    assert re.search(r"below 9,999\.99\. .* at most 0\.1% better", gap_in_words(result))
    assert "proven optimal" in gap_in_words(replace(result, status="optimal"))


def test_orders_that_share_a_sku_at_a_stop_get_a_total(opened):
    cells = [(1, "tea", 2), (2, "jam", 1), (2, "tea", 0.5), (3, "tea", 4)]
    lines = [{"order": o, "sku": sku, "qty": n, "aisle": "A", "slot": 3} for o, sku, n in cells]
    instance = obp.from_records(lines, max_orders=3)
    page = opened(instance, obp.solve(instance, method="fcfs"))
    assert page.locator(".picks .total").all_inner_texts() == ["", "6.5", "", ""]


def test_rows_on_no_route_are_on_the_page(opened):
    bins = [(1, "A-01-1"), (1, "FLOOR"), (2, "B-02-1"), (3, "YARD"), (2, "B-03-1")]
    lines = [{"order": order, "bin": code} for order, code in bins]
    instance = obp.from_records(lines, max_orders=3, unplaced="last")
    page = opened(instance, obp.solve(instance, method="fcfs"))
    assert "rows 2 (1), 4 (3)" in page.inner_text("#left-out")
    assert page.locator("#batch-0 .picks tr").last.inner_text().split()[:2] == ["unrouted", "FLOOR"]
    assert "YARD" in page.inner_text("#unbatched")


def test_every_stop_has_a_number_that_covers_no_other(opened):
    instance = of_picks([(k % 3, 20 + k // 3 / 2) for k in range(24)], max_orders=1)
    numbers = opened(instance, obp.solve(instance, method="fcfs")).locator(".route text")
    assert numbers.all_text_contents() == [str(k + 1) for k in range(24)]
    spots = [(float(n.get_attribute("x")), float(n.get_attribute("y"))) for n in numbers.all()]
    assert all(abs(a[0] - b[0]) >= 14 or abs(a[1] - b[1]) >= 9 for a, b in combinations(spots, 2))


def test_the_map_has_every_cross_aisle(opened, shop):
    instance = replace(shop, warehouse=replace(shop.warehouse, cross_aisles=[6.5, 13]))
    page = opened(instance, obp.solve(instance, method="fcfs"))
    path = page.get_attribute(".cross-aisles", "d")
    front, *others = map(float, re.findall(r",([\d.]+)H", path))
    shares = [(front - y) / (front - others[-1]) for y in others]
    assert shares == pytest.approx([0.25, 0.5, 1], abs=0.01)

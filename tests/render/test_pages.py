"""The pages, as Chromium shows and prints them."""

import os
import shutil
from dataclasses import replace

import pytest
from page_samples import FOURTEEN, HOSTILE, MAKERS, page_of, sample

from acverify.cli import run
from acverify.render.html import check_page, gaps_page, survey_page
from acverify.render.text import money, printable
from acverify.studies.survey.result import Share
from acverify.verdict.result import Cause
from reports.pages.browser import chromium

PAPER = 688  # pixels, between the margins of A4

LAYOUT_FAULTS = """() => {
  document.querySelectorAll('details').forEach(each => each.open = true);
  const root = document.documentElement, faults = [], box = e => e.getBoundingClientRect();
  if (root.scrollWidth > root.clientWidth) faults.push('the page is too wide');
  for (const figure of document.querySelectorAll('figure')) {
    const frame = box(figure), texts = [...figure.querySelectorAll('text')];
    const shown = texts.map(e => [e.textContent, box(e)]).filter(([_, b]) => b.width);
    shown.forEach(([text, a], i) => {
      if (a.left < frame.left - 10 || a.right > frame.right + 10) faults.push(`${text} sticks out`);
      for (const [other, b] of shown.slice(0, i))
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3)
          faults.push(`${text} covers ${other}`);
    });
  }
  return faults;
}"""
ELEMENTS = (
    """() => [...document.querySelectorAll('*')].map(e => e.tagName + e.getAttributeNames())"""
)


@pytest.fixture(scope="session")
def browser():
    if shutil.which("chromium") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    with chromium() as running:
        yield running.new_context()


@pytest.fixture(scope="session")
def tab(browser):
    page, events = browser.new_page(), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))  # as for a blocked request
    page.on("pageerror", events.append)
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    return page, events


@pytest.fixture
def show(tab, tmp_path):
    """Opens a page from a file. Any other request, an error or a dialog fails the test."""
    page, events = tab
    opened = []

    def open_page(text, width=1000):
        path = tmp_path / f"{len(opened)}.html"
        path.write_text(text, encoding="utf-8")
        opened.append(path.as_uri())
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": width, "height": 600})
        page.goto(opened[-1])
        return page

    events.clear()
    yield open_page
    assert events == opened


def rows_of(page, heading):
    section = page.locator("section", has=page.locator(f"> h2:text-is('{heading}')")).first
    return section.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )


def labels_of(drawing):
    return drawing.locator(".labels:visible text[class]").all_text_contents()


@pytest.mark.parametrize("kind", MAKERS)
def test_a_page_fits_a_phone_a_desk_and_paper(show, kind):
    page = show(page_of(kind))
    for width in (1000, 320, PAPER):
        page.emulate_media(media="print" if width == PAPER else "screen")
        page.set_viewport_size({"width": width, "height": 600})
        assert page.evaluate(LAYOUT_FAULTS) == [], width
    words = page.locator("body").text_content().split()
    assert not {"None", "nan", "inf"} & set(words)
    assert "nan" not in page.evaluate(
        "[...document.querySelectorAll('path')].map(p => p.outerHTML).join()"
    )


@pytest.mark.parametrize("kind", MAKERS)
def test_hostile_names_stay_text(show, kind):
    known = set(show(page_of(kind)).evaluate(ELEMENTS)) | {"UL", "LI", "svgx,y", "pathclass,d"}
    page = show(page_of(kind, hostile=True), 320)
    assert set(page.evaluate(ELEMENTS)) <= known
    text = page.locator("body").text_content()
    assert printable(HOSTILE) in text
    assert "\N{RIGHT-TO-LEFT OVERRIDE}" not in text
    assert "the page is too wide" not in page.evaluate(LAYOUT_FAULTS)


def test_a_name_in_the_drawing_is_text(show):
    page = show(page_of("feasible", hostile=True))
    assert page.locator(".tips title").first.text_content().startswith("Bus </text></title></svg>")
    assert labels_of(page)[0].startswith("</text></title></svg>")


@pytest.mark.parametrize("kind", ["feasible", "infeasible", "unknown"])
def test_the_verdict_comes_first(show, kind):
    page = show(page_of(kind), 320)
    assert page.locator("main").inner_text().split()[:2] == [kind.upper(), FOURTEEN]
    assert page.title() == f"{FOURTEEN}: {kind}"


def test_the_cause_is_stated_and_marked_at_every_width(show):
    cause = sample("infeasible")[0].causes[0]
    for width in (320, 700, 1000):
        page = show(page_of("infeasible"), width)
        assert page.locator("header p").nth(1).inner_text() == cause.message
        assert "1-2 open" in labels_of(page)
        assert any(text.startswith(f"{cause.buses[0]} lacks") for text in labels_of(page))


def test_a_mark_stands_on_its_own_branch(show):
    page = show(page_of("feasible"))
    buses = [page.locator(".tips circle").nth(number - 1) for number in (2, 5)]
    for side in "xy":
        ends = [float(bus.get_attribute("c" + side)[:-1]) for bus in buses]
        mark = float(page.locator(".drawing .break use").get_attribute(side)[:-1])
        assert mark == pytest.approx(sum(ends) / 2, abs=0.02)


def test_the_figures_are_those_of_the_result(show):
    result, page = sample("feasible")[0], show(page_of("feasible"))
    costs = {name.upper(): money(bound.value) for name, bound in result.bounds.items()}
    shown = {row[0]: row[1] for row in rows_of(page, "Bounds under the AC cost")}
    assert shown == {"AC cost": money(result.ac.cost), **costs}
    voltages = {row[0]: row[1:] for row in rows_of(page, "Voltages")}
    assert voltages == {str(b.id): [f"{b.vm_pu:.3f}", "0.940", "1.060"] for b in result.ac.buses}
    loadings = sorted((each.loading_percent for each in result.ac.branches), reverse=True)
    assert [row[2] for row in rows_of(page, "Loadings")] == [f"{each:.1f}%" for each in loadings]


def test_a_bound_that_did_not_converge_is_marked(show):
    assert (
        "valid, not converged" in rows_of(show(page_of("unknown")), "Bounds under the AC cost")[0]
    )
    first = rows_of(show(page_of("gaps")), "Gaps")[0]
    assert [cell for cell in first if "†" in cell] == ["8.400%†"]


def test_every_state_of_a_line_and_a_bus_has_its_sign(show):
    key = show(page_of("awkward")).locator(".drawing .key li").all_inner_texts()
    assert {"opened", "put into service", "de-energised", "out of service"} <= set(key)


def test_a_large_network_leads_with_a_close_up_of_the_trouble(show):
    drawings = show(page_of("large")).locator(".drawing")
    assert drawings.count() == 2
    assert "Close-up of the trouble: 56 of 362 buses." in drawings.first.inner_text()
    assert set(labels_of(drawings.first)) == {"362 cut off", "361-362 open"}


def test_the_studies_have_their_sections(show):
    result, page = sample("studies")[0], show(page_of("studies"))
    head = page.locator("header").inner_text()
    assert f"N-1 {result.security.verdict}" in head
    assert money(result.ots_bound.value) in head
    outages = {row[0] for row in rows_of(page, "N-1 security")}
    assert {each.name for each in result.security.outages} <= outages
    ac = result.market.ac
    paid = [money(side.load_payment) for side in (ac.switched, ac.unswitched)]
    assert ["Load payment", *paid] in [row[:3] for row in rows_of(page, "Who pays")]
    prices = {row[0]: row[1] for row in rows_of(page, "Nodal prices")}
    assert prices == {str(bus.id): money(bus.price) for bus in ac.switched.buses}
    assert rows_of(page, "Transmission rights")[0][:2] == ["Switched", "no"]


def test_the_worst_period_is_in_view(show):
    page = show(page_of("periods"))
    assert [row[2] for row in rows_of(page, "Periods")] == ["feasible", "infeasible", "feasible"]
    assert page.locator("header h2:visible").inner_text().split()[-1] == "storm"


def test_a_repair_shows_its_steps(show):
    steps = sample("repair")[0].steps
    rows = rows_of(show(page_of("repair")), f"The repair, in {len(steps)} steps")
    assert [(r[3], r[-1]) for r in rows] == [(s.verdict, s.removed_name or "-") for s in steps]


def test_a_survey_shows_its_shares_and_blame(show):
    result, page = sample("survey")[0], show(page_of("survey"))
    for row, (key, share) in zip(rows_of(page, "Classes"), result.shares.items(), strict=True):
        interval = f"{share.low_percent:.1f} to {share.high_percent:.1f}"
        assert row[1:4] == [str(result.counts[key]), f"{share.percent:.1f}%", interval]
    blamed = [(row[0], int(row[4])) for row in rows_of(page, "Lines most often to blame")]
    assert blamed == [(line.name, line.blamed) for line in result.blamed]


def test_results_with_nothing_in_them_have_pages(show):
    survey = sample("survey")[0]
    nothing = {"samples": 0, "complete": False, "by_lines": (), "steps": (), "blamed": ()}
    shares = dict.fromkeys(survey.shares, Share(None, None, None))
    empty = replace(survey, counts=dict.fromkeys(survey.counts, 0), shares=shares, **nothing)
    assert "not finished: 0 of 40" in show(survey_page(empty)).locator("header").inner_text()
    assert "0 rows" in show(gaps_page(replace(sample("gaps")[0], rows=()))).title()


def test_many_causes_are_all_on_the_page(show):
    result, candidate = sample("large")
    causes = tuple(Cause("islanded_load", (n,), (), (), f"Bus {n} is lost.") for n in range(1, 90))
    page = show(check_page(replace(result, causes=causes), candidate))
    assert page.locator("header p").count() < 12
    assert rows_of(page, "Every cause") == [[cause.message] for cause in causes]
    assert "Close-up of part of the trouble" in page.locator(".drawing").first.inner_text()


def test_a_check_prints_on_few_sheets(show):
    page = show(page_of("feasible"))
    page.emulate_media(media="print")  # or the PDF would take the screen's styles
    assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 2


def test_the_command_writes_the_page_whatever_the_verdict(show, tmp_path):
    path = tmp_path / "page.html"
    assert run(["check", "--case", "case9", "--open", "4-5,5-6", "--html", str(path)]) == 3
    assert "5 cut off" in labels_of(show(path.read_text(encoding="utf-8")))

"""A whole optimization in the browser, and nothing lost or stored twice on the way."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support.api import SessionApi
from tests.support.browser import session_url
from tests.support.dashboard import (
    choose_file,
    column,
    expect_plotted,
    fill_in,
    open_tab,
    pending,
    plot,
    press,
)


def create_coupling(page):
    fill_in(page, {"Session name": "coupling by hand", "Budget": "20"})
    parameters = [
        {"Name": "temp", "Unit": "°C", "Lowest": "90", "Highest": "120", "Step": "0,5"},
        {"Name": "conc", "Kind": "Listed numbers", "Values, one on each line": "0,05\n0.1"},
        {"Name": "solvent", "Kind": "Categories", "Values, one on each line": "1,4-dioxane\nDMF"},
    ]
    for number, texts in enumerate(parameters, 1):
        if number > 1:
            press(page, "Add parameter")
        fill_in(page.get_by_role("group", name=f"Parameter {number}"), texts)
    fill_in(page.get_by_role("group", name="Objective 1"), {"Name": "yield", "Unit": "%"})
    page.get_by_role("button", name="Create session").dblclick()


def test_a_chemist_does_the_whole_job(page, server, service):
    page.goto(server.url)
    page.get_by_role("link", name="New session").click()
    create_coupling(page)
    session = SessionApi(service, {"name": "coupling by hand"})

    fill_in(page, {"How many": "4"})
    press(page, "Get next experiments")
    for trial, typed in enumerate(["41.5", "73,2", "12"], 1):
        expect(pending(page, trial).get_by_label("yield (%)")).to_be_focused()
        page.keyboard.type(typed)
        page.keyboard.press("Enter")
    expect(pending(page, 3)).to_have_count(0)
    press(pending(page, 4), "Failed")
    expect_plotted(page, "Progress", "Best so far", [41.5, 73.2, 73.2, 73.2])
    best = page.get_by_role("region", name="Best result")
    expect(best).to_contain_text("73.2 %")
    expect(best).to_contain_text(f"{session.trials()[1]['params']['temp']:g} °C")

    open_tab(page, "Trials")
    press(page, "Correct trial 2")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"yield (%)": "37.2", "Reason for the change": "digits swapped"})
    press(dialog, "Save correction")
    expect_plotted(page, "Progress", "Result", [41.5, 37.2, 12])
    expect(best).to_contain_text("41.5 %")

    earlier = "temp;conc;solvent;yield;operator\n100,25;0,1;DMF;88,5;x\n95,25;0,05;DMF;60;x\n"
    choose_file(page, "Import…", "earlier.csv", earlier)
    expect(dialog).to_contain_text("Columns left out: operator")
    assert len(session.trials()) == 4
    press(dialog, "Import")
    expect_plotted(page, "Progress", "Result", [41.5, 37.2, 12, 88.5, 60])
    page.get_by_role("button", name="yield (%)").click()
    expect(column(page, 3)).to_have_text(["88.5", "60", "41.5", "37.2", "12", "–"])

    history = open_tab(page, "History")
    expect(history).to_contain_text("yield 73.2 → 37.2")
    expect(history).to_contain_text("digits swapped")
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        press(page, "All trials, CSV")
    assert "88.5" in Path(download.value.path()).read_text(encoding="utf-8-sig")
    plot(page, "Progress").hover()
    with page.expect_download() as download:
        plot(page, "Progress").locator(".modebar-btn").first.click()
    assert Path(download.value.path()).read_bytes().startswith(b"\x89PNG")

    definition = service.get(session.path)["definition"]
    assert [each.get("step") or each["values"] for each in definition["parameters"]] == [
        0.5,
        [0.05, 0.1],
        ["1,4-dioxane", "DMF"],
    ]
    assert session.get("status")["counts"]["failed"] == 1


def test_a_double_click_or_a_lost_reply_stores_nothing_twice(
    page, server, service, expected_errors
):
    expected_errors.append("net::ERR_FAILED")
    session = service.create()
    page.goto(session_url(server, session.name))
    fill_in(page, {"How many": "3"})
    page.get_by_role("button", name="Get next experiments").dblclick(delay=150)
    pending(page, 1).get_by_role("button", name="Failed").dblclick(delay=150)
    expect(pending(page, 1)).to_have_count(0)
    assert [trial["status"] for trial in session.trials()] == ["failed", "pending", "pending"]

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    page.route("**/tell", lose_the_reply, times=1)
    press(page, "Add a result of your own…")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"value": "5", "a": "0.5", "b": "0.25"})
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("did not answer")
    press(dialog, "Save")
    expect(dialog).to_have_count(0)
    assert [trial.get("values") for trial in session.trials()[3:]] == [{"value": 5}]


def test_typing_outlasts_live_updates_a_reload_and_its_trial(
    page, server, service, expected_errors
):
    expected_errors.append("status of 422")
    session = service.create()
    session.ask(2, worker="hplc-1")
    page.goto(session_url(server, session.name))
    expect(pending(page, 2)).to_contain_text("hplc-1just now")
    result = pending(page, 2).get_by_label("value")
    result.press_sequentially("1,2")

    session.post("tell", {"results": [{"trial": n, "status": "cancelled"} for n in (1, 2)]})
    session.ask()
    expect(pending(page, 3)).to_be_visible()
    expect(pending(page, 1)).to_have_count(0)
    expect(pending(page, 2).get_by_text("no longer pending")).to_be_visible()
    page.keyboard.type("34")
    page.reload()
    expect(result).to_have_value("1,234")

    result.press("Enter")
    expect(pending(page, 2).get_by_role("alert")).to_contain_text("ambiguous")
    result.fill("1.234")
    press(pending(page, 2), "More…")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"a": "0.125", "Note": "late"})
    press(dialog, "Save")
    expect(pending(page, 2)).to_have_count(0)
    told = session.trials()[1]
    assert (told["values"], told["params"]["a"], told["note"]) == ({"value": 1.234}, 0.125, "late")


def test_an_outage_is_shown_and_passes(page, server, service, expected_errors):
    expected_errors.append("net::ERR_INTERNET_DISCONNECTED")
    session = service.create()
    session.ask()
    page.goto(session_url(server, session.name))
    fill_in(pending(page, 1), {"value": "7"})
    page.context.set_offline(True)
    press(pending(page, 1), "Save")
    banner = page.get_by_text("The server is out of reach")
    expect(banner).to_be_visible()
    page.context.set_offline(False)
    expect(banner).to_be_hidden()
    press(pending(page, 1), "Save")
    expect(plot(page, "Progress").locator(".scatterlayer .point")).to_have_count(1)
    assert session.trials()[0]["values"] == {"value": 7}


def test_the_keyboard_reaches_tabs_and_pages_and_keeps_its_place(page, server, service):
    session = service.create()
    session.ask(60)
    page.goto(session_url(server, session.name))
    page.get_by_role("tab", name="To measure").press("ArrowRight")
    expect(column(page, 1).first).to_have_text("60")
    page.get_by_role("button", name="Next", exact=True).press("Enter")
    expect(column(page, 1).first).to_have_text("35")
    page.keyboard.press("Enter")
    expect(column(page, 1)).to_have_text([str(n) for n in range(10, 0, -1)])
    page.reload()
    expect(page.get_by_role("tab", name="Trials")).to_have_attribute("aria-selected", "true")

import re

from playwright.sync_api import expect

from tests.support.browser import session_url
from tests.support.dashboard import choose_file, fill_in, press


def expect_error(control, text):
    expect(control).to_have_attribute("aria-invalid", "true")
    expect(control).to_be_focused()
    expect(control).to_have_accessible_error_message(text)


def test_errors_stand_beside_their_fields(page, server, service, expected_errors):
    expected_errors += ["status of 422", "status of 409"]
    taken = service.create().name
    page.goto(f"{server.url}/#/new")
    parameter = page.get_by_role("group", name="Parameter 1")
    fill_in(parameter, {"Name": "temp", "Lowest": "120", "Highest": "90"})
    fill_in(page.get_by_role("group", name="Objective 1"), {"Name": "yield"})
    fill_in(page, {"Session name": taken, "Constraints, one on each line": "temp > 1\ntmp < 110"})
    page.reload()

    press(page, "Create session")
    expect_error(parameter.get_by_label("Lowest"), re.compile("Swap them"))
    fill_in(parameter, {"Lowest": "60"})
    press(page, "Create session")
    expect_error(page.get_by_label("Session name"), re.compile("Another session has this name"))
    fill_in(page, {"Session name": f"{taken}-2"})
    press(page, "Create session")
    expect_error(page.get_by_label("Constraints"), re.compile("Entry 2.*Did you mean 'temp'"))
    expect(page.locator("[aria-invalid]")).to_have_count(1)

    fill_in(parameter, {"Kind": "Listed numbers", "Values, one on each line": "60\n90 °C"})
    press(page, "Create session")
    expect_error(parameter.get_by_label("Values"), re.compile("Entry 2.*not a number"))


def test_a_spreadsheet_drafts_the_form_and_is_imported(page, server, service):
    rows = [f"{60 + 2.5 * n},{'AB'[n % 2]},{n * n / 7:.2f}" for n in range(20)]
    page.goto(f"{server.url}/#/new")
    choose_file(
        page, "Draft from a spreadsheet…", "drafted.csv", "\n".join(["temp,base,yield", *rows])
    )
    expect(page.get_by_role("group", name="Parameter 1").get_by_label("Highest")).to_have_value(
        "107.5"
    )
    expect(page.get_by_role("group", name="Parameter 2").get_by_label("Values")).to_have_value(
        "A\nB"
    )
    press(page, "Create session")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("20 rows")
    press(dialog, "Import")
    expect(page.get_by_text("Imported 20 results")).to_be_visible()
    assert service.get("/v1/sessions/drafted/status")["best"]["values"] == {"yield": 51.57}


def test_editing_changes_only_what_was_edited(page, server, service):
    parameters = [
        {"name": "n", "type": "int", "low": 1, "high": 8},
        {"name": "stir", "type": "ordinal", "values": [False, True]},
        {"name": "port", "type": "categorical", "values": [1, 2]},
        {"name": "x", "type": "float", "low": 1e-7, "high": 1.234, "log": True},
    ]
    session = service.create(parameters=parameters, budget=5, target=-1)
    expected = service.get(session.path)["definition"]
    page.goto(session_url(server, session.name, "edit"))
    fill_in(page, {"Budget": "12", "Target": ""})
    page.get_by_role("group", name="Parameter 3").get_by_label("Values").fill("1\n2\n3")
    session.post("amend", {"lease_seconds": 600})
    press(page, "Save changes")
    expect(page.get_by_text("0 of 12 done")).to_be_visible()

    del expected["target"]
    expected["parameters"][2]["values"].append(3)
    assert service.get(session.path)["definition"] == expected | {
        "budget": 12,
        "lease_seconds": 600,
    }


def test_an_algorithms_options_come_from_its_schema(page, server, service):
    session = service.create()
    page.goto(session_url(server, session.name, "edit"))
    page.get_by_text("Algorithm and advanced settings").click()
    page.get_by_label("Algorithm", exact=True).select_option("selective-averaging")
    page.get_by_label("Samples", exact=True).fill("24")
    press(page, "Save changes")
    expect(page.get_by_role("tablist")).to_be_visible()
    definition = service.get(session.path)["definition"]
    assert (definition["algorithm"], definition["options"]) == (
        "selective-averaging",
        {"samples": 24},
    )

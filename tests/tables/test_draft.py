import pytest

from tests.support.api import Api, checked
from tests.support.tables import as_csv, as_xlsx, counts, send

HEADER = ["Sample no", "Date", "Temp (°C)", "Catalyst", "Cycles", "Conc", "Base", "Yield [%]", "pH"]
ROWS = [
    [n, f"2024-05-{n:02}", 90.5 + n, 2.0**-n, 3 * n, n % 3 / 2, "AB"[n % 2], 2.5 * n, 7 + n / 8]
    for n in range(1, 16)
]


def draft(server, table, status=200, **options):
    return checked(Api(server.url).http.post("/v1/draft", content=table, params=options), status)


def create_and_import(server, drafted, table):
    definition = {name: drafted[name] for name in ("parameters", "objectives")}
    return send(Api(server.url).create(**definition), table)


@pytest.mark.parametrize(
    "table",
    [
        as_csv([["Run 7, May"], HEADER, *ROWS]),
        as_csv([HEADER, *ROWS], ";").replace(".", ",").encode("cp1252"),
        as_xlsx([HEADER, *ROWS]),
    ],
    ids=["title", "european", "workbook"],
)
def test_a_draft_makes_a_session_that_takes_the_file(server, table):
    drafted = draft(server, table)
    assert drafted == {
        "rows": 15,
        "parameters": [
            {"name": "Temp", "type": "float", "low": 91.5, "high": 105.5, "unit": "°C"},
            {"name": "Catalyst", "type": "float", "low": 2**-15, "high": 0.5, "log": True},
            {"name": "Cycles", "type": "int", "low": 3, "high": 45},
            {"name": "Conc", "type": "ordinal", "values": [0, 0.5, 1]},
            {"name": "Base", "type": "categorical", "values": ["A", "B"]},
            {"name": "pH", "type": "float", "low": 7.125, "high": 8.875},
        ],
        "objectives": [{"name": "Yield", "goal": "maximize", "unit": "%"}],
        "candidates": ["Yield", "pH", "Conc", "Cycles", "Catalyst", "Temp"],
        "ignored_columns": ["Sample no", "Date"],
    }
    reply = create_and_import(server, drafted, table)
    assert (counts(reply), reply["warnings"]) == ({"added": 15}, [])


def test_the_objective_can_be_chosen(server):
    table = as_csv([HEADER, *ROWS])
    assert draft(server, table, objective="pH")["objectives"][0]["name"] == "pH"
    assert draft(server, table, 422, objective="Base")["field"] == "objective"


@pytest.mark.parametrize("table", ["", "a,b\n", "a,b\nx,y\n", "1,2\n3,4\n", "a,a,b\n1,2,3"])
def test_a_table_that_gives_no_problem_is_refused(server, table):
    assert draft(server, table, 422)["detail"]


def test_the_arylation_table(server, measured_tables):
    table = (measured_tables / "direct_arylation.csv").read_bytes()
    drafted = draft(server, table)
    assert [len(parameter["values"]) for parameter in drafted["parameters"]] == [4, 12, 4, 3, 3]
    assert create_and_import(server, drafted, table)["best"]["values"] == {"yield": 100}

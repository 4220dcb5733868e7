"""Every example in the manual is run. tests/support/pages.py says how to mark a block."""

import re
import shutil

import pytest

from asktell_client import Client
from tests.support.pages import PROGRAMS, ROOT, Reader, blocks_of, check_form
from tests.support.server import Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(scope="module")
def own_server(new_database):
    with Server(new_database("sqlite")) as server:
        yield server


@pytest.fixture
def read(request, tmp_path):
    def read(markdown):
        blocks = blocks_of(markdown)
        for block in blocks:
            check_form(block)
            program = PROGRAMS.get(block.language)
            if block.runs and program and not shutil.which(program):
                pytest.skip(f"{program} is not installed")
        if not any(block.runs for block in blocks):
            return
        server = request.getfixturevalue("own_server")
        with Client(server.url, token="") as client:
            for status in client.sessions() + client.sessions(archived=True):
                client.session(status["name"]).delete()
        with Reader(server, tmp_path) as reader:
            for block in blocks:
                reader.read(block)

    return read


@each_page
def test_examples(page, read):
    read(page.read_text(encoding="utf-8"))


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def fenced(*blocks):
    return "\n".join(f"```{block}\n```" for block in blocks)


def test_blocks_share_their_state(read, tmp_path):
    read(
        fenced(
            "text file=seed\n7",
            "sh\nx=$(cat seed); twice() { echo $(($1 * 2)); }; mkdir inner; cd inner",
            "sh\ntwice $x >../doubled",
            "python\nx = int(open('doubled').read())",
            "python fails\n1 / 0",
            "python\nopen('result', 'w').write(str(x + 1))",
            'sh not-run="it would fail"\nfalse',
        )
    )
    assert (tmp_path / "work" / "result").read_text() == "15"


def test_a_page_goes_on_with_the_server_that_it_starts(read):
    read(
        fenced(
            "sh\nasktell serve --tokens \\\n    --database own.db  # in another terminal",
            "sh\ntest -f own.db; curl http://127.0.0.1:8000/healthz",
            "sh fails\ncurl http://127.0.0.1:8000/v1/sessions",
            "sh fails\nasktell list",
        )
    )


@pytest.mark.parametrize(
    "block",
    [
        "sh\nfalse | cat\ntrue",
        "sh\ncurl http://127.0.0.1:8000/v1/sessions/absent",
        "sh\nasktell serve --no-such-flag",
        "sh fails\ntrue",
        "sh not-run\ntrue",
        'sh not-run="slow"\npython -m benchmarks.absent',
        "python\nraise SystemExit",
        "console\n$ true",
        "\ntrue",
    ],
)
def test_a_wrong_example_is_caught(read, block):
    with pytest.raises(AssertionError, match="the block at line 1"):
        read(fenced(block))

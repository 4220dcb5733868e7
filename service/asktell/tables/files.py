"""Finds the table in a file, whose kind is known from its content alone."""

from collections.abc import Iterable

from asktell.tables.delimited import read_delimited
from asktell.tables.encoding import decode_table
from asktell.tables.table import Fits, Score, Table, TableOptions, unreadable

_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or has a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF document. Send CSV, TSV or xlsx",
    b"{": "JSON. Send CSV, TSV or xlsx; a session's JSON export goes to POST /v1/restore",
}


def read_table(
    data: bytes,
    options: TableOptions,
    score: Score,
    fits: Fits = lambda _: False,
    words: Iterable[str] = (),
) -> Table:
    """`words` are texts that the file is likely to hold, by which its code page is known."""
    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise unreadable(f"the file is {kind}.")
    if data.startswith(b"PK\x03\x04"):
        from asktell.tables.workbook import read_workbook

        table = read_workbook(data, score, fits, options.sheet)
    else:
        text, guessed = decode_table(data, options.encoding, words)
        table = read_delimited(text, score)
        table.guessed_encoding = guessed
    if not table.header:
        raise unreadable(
            "no table was found. Send a CSV, TSV or xlsx file as the body: curl --data-binary @FILE"
        )
    return table

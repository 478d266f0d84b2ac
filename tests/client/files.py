"""Small files, as tests of the readers write them."""

import warnings

import openpyxl
import pytest

from shopwright import InvalidRequestError, read_request
from tests.support import ROOT

EXAMPLES = ROOT / "server" / "src" / "shopwright_server" / "examples"
ONE_OF_EACH = ("workshop", "product-mix", "material-flow", "master-schedule", "lot-sizing")


def text_file(folder, content, name="orders.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(folder, sheets, change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(folder / "orders.xlsx")
    return folder / "orders.xlsx"


def read(path, **options):
    """The request, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        request = read_request(path, **options)
    return request, "\n".join(str(each.message) for each in caught)


def refusal(path, **options):
    with pytest.raises(InvalidRequestError) as caught:
        read(path, **options)
    return str(caught.value).replace(f"{path.parent}/", "")


def example(name):
    return read_request(EXAMPLES / f"{name}.json")

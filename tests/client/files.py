"""Small files, as tests of the readers write them."""

import random
import warnings

import openpyxl
import pytest

from shopwright import InvalidRequestError, read_request
from tests.support import ROOT

EXAMPLES = ROOT / "server" / "src" / "shopwright_server" / "examples"
ONE_OF_EACH = ("workshop", "make-and-pack", "product-mix", "material-flow", "master-schedule", "lot-sizing")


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


def hard_job_shop(folder):
    """Twenty jobs on twenty machines, which no solve proves optimal before a test has stopped it."""
    rng = random.Random(1)
    rows = [" ".join(f"{machine} {rng.randint(1, 99)}" for machine in rng.sample(range(20), 20)) for _ in range(20)]
    return text_file(folder, "\n".join(["20 20", *rows]), "hard.txt")


def example(name):
    return read_request(EXAMPLES / f"{name}.json")

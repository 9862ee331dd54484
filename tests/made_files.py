"""Small tables and workbooks, as tests write them."""

import re
import zipfile

import openpyxl

import coopsched

JOBS = "name,company,family,duration\na,Ak,F,4\nb,Ak,G,5\n"


def priced(path, settings=None):
    """Tables that are about something else than money."""
    return coopsched.load(path, {"price": 1, "penalty": 1} | (settings or {}))


def folder(place, **tables):
    for name, text in ({"jobs": JOBS} | tables).items():
        (place / (name if "." in name else f"{name}.csv")).write_text(text)
    return place


def workbook(place, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(place / "book.xlsx")
    return place / "book.xlsx"


def with_xml(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for old, new in changes:
                text = re.sub(old, new, text)
            archive.writestr(name, text)
    return path

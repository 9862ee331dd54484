"""Small tables and workbooks, as tests write them."""

import re
import zipfile

import openpyxl

import coopsched
from coopsched import Instance, Job, Line

JOBS = "name,company,family,duration\na,Ak,F,4\nb,Ak,G,5\n"

DATED = {"season_start": "2026-09-01", "time_unit": "hours"}
SETTINGS = {"price": 10, "penalty": 1, "season_start": "2026-09-07", "time_unit": "hours"}
FORMS = ("copy.json", "copy.xlsx", "copy/")


def one_line_season(*jobs, **line):
    """Make an instance with dates, in which company Hill has one line with these fields."""
    jobs = jobs or [Job("a", "Hill", duration=4, due=9)]
    return Instance(lines=[Line("North", owner="Hill", **line)], jobs=jobs, **SETTINGS)


def rezipped(path, change):
    """Replace each part of a zip file by what `change` makes of its name and its bytes."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(name, content))
    return path


def priced(path, settings=None):
    """Load tables that are about something else than money, with a price and a penalty of 1."""
    return coopsched.load(path, {"price": 1, "penalty": 1} | (settings or {}))


def folder(place, **tables):
    """Write each text as a CSV file in a folder, with two jobs unless others are given."""
    for name, text in ({"jobs": JOBS} | tables).items():
        (place / (name if "." in name else f"{name}.csv")).write_text(text)
    return place


def workbook(place, rows, change=lambda sheet: None):
    """Write rows to a workbook of one sheet, which `change` may edit first."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(place / "book.xlsx")
    return place / "book.xlsx"


def with_xml(path, *changes):
    """Apply pairs of a pattern and its replacement to all the XML of a workbook."""

    def change(_, content):
        text = content.decode()
        for old, new in changes:
            text = re.sub(old, new, text)
        return text

    return rezipped(path, change)

"""The first screen of a deal, and the page to sign."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from browser import BROWSER, browser
from typer.testing import CliRunner

import coopsched
from coopsched.cli.main import app

JARGON = re.compile(r"nucleolus|\bcore\b|(?<!is )\bworths?\b(?!\?)|regime|Shapley|fee of 0", re.IGNORECASE)
pytestmark = pytest.mark.usefixtures("no_charts")


def words_of(path):
    return " ".join(re.sub(r"<style.*?</style>|<[^>]+>", " ", path.read_text(), flags=re.DOTALL).split())


@pytest.mark.parametrize(
    "line",
    [
        "compare tobacco",
        "share template",
        "compare template --for Hill",
        "compare threshing --max-evaluations 200000",
        "share threshing --max-evaluations 200000",
        "compare threshing --time-limit 0",
    ],
)
def test_the_first_screen_is_short_and_plain(line):
    screen = CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout
    assert max(map(len, screen.splitlines())) <= 80
    assert len(screen.splitlines()) <= 26
    assert not JARGON.search(screen)


def test_every_output_shows_the_same_payments(tmp_path):
    season = coopsched.generate(kind="threshing", companies=4, jobs=3, price=5e9, own_cost=1e9, shared_cost=1.2e9)
    found = coopsched.compare(replace(season, currency="EUR"))
    coopsched.write_report(found, tmp_path)
    payments = [(one.from_, one.to, one.amount) for one in found.split.payments]
    assert max(amount for *_, amount in payments) > 1e9
    rows = list(csv.reader((tmp_path / "payments.csv").read_text().splitlines()))[1:]
    assert rows == [[payer, payee, f"{amount:.2f}"] for payer, payee, amount in payments]
    assert list(openpyxl.load_workbook(tmp_path / "tables.xlsx")["payments"].values)[1:] == payments
    for page in ("report.html", "agreement.html"):
        words = words_of(tmp_path / page)
        assert all(f"{payer} pays {payee} {amount:,.2f} EUR." in words for payer, payee, amount in payments)
        assert not JARGON.search(words)


def test_a_companys_copy_has_the_same_fingerprints_and_only_its_own_amounts(tmp_path):
    found = coopsched.compare(coopsched.generate(kind="threshing", companies=3, jobs=4, seed=2))
    for company in (None, "C1"):
        words = words_of(
            coopsched.write_report(found, tmp_path / str(company), for_=company).with_name("agreement.html")
        )
        assert all(digest in words for digest in found.split.fingerprint.values())
        shown = [f"{int(found.joint.profits[name]):,}." in words for name in ("C1", "C2", "C3")]
        assert shown == [True, company is None, company is None]


def test_the_fingerprint_follows_the_figures_and_not_the_form(tmp_path):
    season, first = coopsched.load("template"), coopsched.compare("template")
    coopsched.convert(season, tmp_path / "other.xlsx")
    assert coopsched.compare(tmp_path / "other.xlsx", start=first).split.fingerprint == first.split.fingerprint
    dearer = coopsched.compare(replace(season, penalty=season.penalty + 0.01), start=first).split.fingerprint
    assert [dearer[key] == first.split.fingerprint[key] for key in ("season", "plan")] == [False, True]


def test_several_companies_parts_hold_no_total():
    line = ["compare", "tobacco", "--for", "A", "--for", "B"]
    for extra in ([], ["--json"]):
        printed = CliRunner().invoke(app, line + extra, catch_exceptions=False).stdout
        assert ("137.15" in printed, "2301.5" in printed.replace(",", "")) == (True, False)


@pytest.mark.skipif(not (BROWSER and shutil.which("pdftotext")), reason="printing needs Chromium and pdftotext")
@pytest.mark.parametrize("companies", [6, 15])
@pytest.mark.slow
def test_the_agreement_is_one_page_of_a4(companies, tmp_path):
    season = coopsched.generate(kind="threshing", companies=companies, jobs=2)
    found = coopsched.compare(replace(season, booking="blocks", booking_fee=5), orders=companies, max_evaluations=10**5)
    page = coopsched.write_report(found, tmp_path).with_name("agreement.html")
    subprocess.run([*browser(tmp_path), f"--print-to-pdf={tmp_path / 'a.pdf'}", page.as_uri()], capture_output=True)
    [text] = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True).split("\f")[:-1]
    assert text.count("Name, date and signature") == companies

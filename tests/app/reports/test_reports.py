import csv
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest
from browser import BROWSER, browser
from every_field import EVERY_FIELD
from tiny import tiny, tiny_season

import coopsched
from coopsched import InputError, Instance, Job, Line

ODD = ["<script>alert(1)</script>", "=1+1", r"$\frac{$ & 100%", "[red]\x1b[2J_漢"]
ODD_INSTANCE = Instance(
    name=ODD[0],
    price=5,
    lines=[Line(name) for name in ODD[:2]],
    jobs=[Job(name, ODD[at % 2 * 2], duration=1 + at, due=2, penalty=1) for at, name in enumerate(ODD)],
)
COMMANDS = {
    "compare": coopsched.compare,
    "solve": lambda instance: coopsched.solve(instance, method="anneal", max_evaluations=2000),
    "verify": lambda instance: coopsched.verify(instance, regime="alone"),
    "game": coopsched.game,
    "share": coopsched.share,
    "pareto": coopsched.pareto,
    "sweep": lambda instance: coopsched.sweep(instance, {"setup": [1, 2], "price": [0, 9]}),
    "gaps": lambda instance: coopsched.gaps(instance, "dispatch,anneal", seeds=2, max_evaluations=500),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_names_stay_text_in_every_output(command, tmp_path):
    found = COMMANDS[command](ODD_INSTANCE)
    page = coopsched.write_report(found, tmp_path).read_text()
    assert json.loads((tmp_path / "result.json").read_text()) == found.to_dict()
    assert not re.search(r"<script|\x1b|(src|href)=\"(?!data:)", page)
    for image in tmp_path.glob("*.svg"):
        assert not [node for node in ElementTree.parse(image).iter() if "script" in node.tag]
    for table in tmp_path.glob("*.csv"):
        assert not [cell for row in csv.reader(table.read_text().splitlines()) for cell in row if cell.startswith("=")]
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_names_stay_text_in_plots_latex_and_markdown(tmp_path):
    coopsched.write_report(coopsched.solve(ODD_INSTANCE), tmp_path)
    assert ODD[2] in ElementTree.parse(tmp_path / "gantt.svg").getroot().itertext()
    instance = Instance.from_dict(ODD_INSTANCE.to_dict() | {"name": r"a_b\c & $|"})
    coopsched.gaps(instance, "dispatch", seeds=1, out=tmp_path)
    assert r"a\_b\textbackslash{}c \& \$\textbar{} & dispatch" in (tmp_path / "summary.tex").read_text()
    assert r"| a_b\\c \& \$\| | dispatch" in (tmp_path / "summary.md").read_text()


@pytest.mark.parametrize(("make", "seed"), [(tiny_season, 0), (tiny, 2), (tiny_season, 5)])
@pytest.mark.slow
def test_odd_instances_get_their_reports(make, seed, tmp_path):
    instance = Instance.from_dict(make(seed, companies=1 + seed % 3))
    for name in ("compare", "verify", "game", "share", "pareto"):
        assert 'id="answer"' in coopsched.write_report(COMMANDS[name](instance), tmp_path / name).read_text()


def test_an_exported_plan_can_be_edited_and_priced(no_charts, tmp_path):
    for instance in (Instance.from_dict(EVERY_FIELD), ODD_INSTANCE, coopsched.load("tobacco")):
        found = coopsched.compare(instance, order=instance.jobs[-1].company)
        coopsched.write_report(found, tmp_path)
        assert coopsched.evaluate(instance, tmp_path / "plan_sequential.csv").profits == found.sequential.profits
        assert coopsched.evaluate(instance, tmp_path / "tables.xlsx").profits == found.joint.profits
    path = tmp_path / "plan_joint.csv"
    first, *rest = found.joint.plan["A"]
    path.write_text(path.read_text().replace(f"\nA,1,{first},", f"\nsubcontractor,1.5,{first},"))
    with pytest.warns(coopsched.InputWarning, match="'subcontractor' is taken to be"):
        edited = coopsched.evaluate(instance, path).plan
    assert (edited["A"], edited["Subcontractor"][1]) == (rest, first)
    path.write_text("line;job\nA;6\n")
    with pytest.raises(InputError, match=r"row 2, column B \(job\): job '6' may not run on this line"):
        coopsched.evaluate(instance, path)


PROBE = """<script>onload = () => document.body.replaceChildren(JSON.stringify({
    answer: document.getElementById("answer").innerText,
    title: document.querySelector("h1").innerText,
    drawn: [...document.images].map(image => image.naturalWidth > 0),
    cut: [...document.querySelectorAll("html, .rows")].some(box => box.scrollWidth > box.clientWidth),
}))</script>"""


@pytest.mark.skipif(BROWSER is None, reason="no Chromium is installed, so the report is not tested in a browser")
@pytest.mark.parametrize("jobs", [4, 8, 2000])
@pytest.mark.slow
def test_the_report_in_a_browser(jobs, tmp_path):
    instance = {4: ODD_INSTANCE, 8: coopsched.load("template")}.get(jobs) or coopsched.generate(companies=50, jobs=40)
    found = coopsched.compare(instance, max_evaluations=5000 if jobs > 8 else 100_000)
    page = coopsched.write_report(found, tmp_path)
    assert page.stat().st_size < 2_000_000
    assert ("<image" in (tmp_path / "gantt_joint.svg").read_text()) == (jobs > 8)  # many bars are drawn as pixels
    # The page forbids scripts, so the copy lets ours in.
    probed = page.with_name("probed.html")
    probed.write_text(
        page.read_text().replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';") + PROBE
    )
    line = browser(tmp_path)
    dom = subprocess.run([*line, "--dump-dom", probed.as_uri()], capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1].replace("&lt;", "<").replace("&gt;", ">"))
    assert seen["answer"].startswith("The gain is not known" if jobs > 8 else "Cooperating")
    assert seen["title"].startswith(instance.name)
    assert len(seen["drawn"]) >= 3
    assert all(seen["drawn"])
    assert not seen["cut"]
    subprocess.run([*line, f"--print-to-pdf={tmp_path / 'page.pdf'}", page.as_uri()], capture_output=True, timeout=120)
    assert 1 < len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) < 40


@pytest.mark.parametrize("fields", [{"salvage": 99}, {"fixed_line": "S", "fixed_start": 0}], ids=["declined", "fixed"])
@pytest.mark.slow
def test_seasons_with_nothing_to_plan_get_their_reports(fields, tmp_path):
    instance = Instance(lines=[Line("S")], jobs=[Job("a", "A", duration=1, **fields)], companies=["A", "B"], price=2)
    for name, command in COMMANDS.items():
        page = coopsched.write_report(command(instance), tmp_path / name).read_text()
        if name in ("compare", "solve", "verify"):
            assert ('id="declined"' in page) == ("salvage" in fields)
    for plot in (coopsched.plot_gantt, coopsched.plot_job_profits):
        assert plot(coopsched.solve(instance)).axes


def test_a_seasons_chart_shows_closed_time_fixed_jobs_the_present_and_each_yield():
    plan = coopsched.solve("threshing", method="dispatch")
    result = coopsched.evaluate(coopsched.freeze("threshing", plan, now=300), plan)
    figure = coopsched.plot_gantt(result)
    assert {"closed", "fixed", "now"} <= {text.get_text() for text in figure.legends[0].get_texts()}
    [yields], [now] = figure.axes[0].collections, figure.axes[1].lines
    assert [line[0][1] for line in yields.get_segments()] == [100 * job.yield_ for job in result.jobs]
    assert now.get_xdata()[0] == 300


@pytest.mark.skipif(not (BROWSER and shutil.which("pdftotext")), reason="printing needs Chromium and pdftotext")
@pytest.mark.slow
def test_on_paper_no_word_or_time_is_broken_and_each_line_has_its_pages(tmp_path):
    found = coopsched.compare("threshing", max_evaluations=20_000)
    coopsched.write_report(found, tmp_path)

    def printed(name):
        line = [*browser(tmp_path), f"--print-to-pdf={tmp_path / 'page.pdf'}", (tmp_path / name).as_uri()]
        subprocess.run(line, capture_output=True, timeout=120)
        return subprocess.check_output(["pdftotext", "-layout", tmp_path / "page.pdf", "-"], text=True).split("\f")[:-1]

    report, lists = "".join(printed("report.html")), printed("work_lists.html")
    for job in found.joint.jobs:
        row = rf"{job.name} .*{job.start_date[:10]} {job.start_date[11:16]} .*"
        assert re.search(f"{job.line} +{row}{job.profit:,.2f}", report)
        assert re.search(row, "".join(lists))
    titles = [re.findall("Work list: (.*)", page) for page in lists]
    assert [title for title in titles if title] == [[line] for line in found.joint.plan]

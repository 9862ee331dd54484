"""Loading and saving instances in every form."""

import json
import random
import re

import pytest
from every_field import EVERY_FIELD
from made_files import FORMS, rezipped
from tiny import SHARED, close, needs_shared, seeds

import coopsched
from coopsched import InputError, Instance, Job, Line


def test_names_that_differ_only_in_case(tmp_path):
    jobs = [Job("a", "Hill", family="Burley", duration=1), Job("b", "HILL", family="burley ", duration=1)]
    found = coopsched.solve(Instance(lines=[Line("S")], jobs=jobs))
    assert [re.findall("'(.*?)'", one) for one in found.warnings] == [["Hill", "HILL"], ["Burley", "burley "]]
    path, data = tmp_path / "season.json", found.instance.to_dict()
    coopsched.convert(found.instance, path)
    assert coopsched.load(path).jobs == found.instance.jobs
    path.write_text(json.dumps(data | {"format": 1}))
    assert coopsched.load(path).jobs == found.instance.jobs
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match=r"company.*'HILL'.* differ only in case"):
        coopsched.load(path)


@needs_shared
@pytest.mark.parametrize(
    ("file", "profit"),
    [
        *(("unit_in_format.xlsx", 15), ("east_asian_date.xlsx", 300), ("deadline_drift.xlsx", 80), ("overdue", 30)),
        *(("empty_fill.xlsx", 40), ("hour_24", 120), ("dot_in_time", 85), ("system_time_format.xlsx", 276.5)),
        ("percent_as_text.xlsx", 14.4),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_files_that_were_misread(file, profit):
    assert coopsched.solve(SHARED / "defects/files" / file).profit == close(profit)


INSTANCE = Instance.from_dict(EVERY_FIELD)


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        junk = rng.choice(
            [b"", b"-", b'"', b",", b"\n", b"1e999", b"null", b"[", b"9" * 30, b"\xff", b"\0", b"0", b"e"]
        )
        content = content[:at] + junk + content[at + rng.choice([0, 1, 1, 3, 30, 10**6]) :]
    return content


@pytest.mark.parametrize("form", [*FORMS, "plan.csv", "plan.json", "game.nfg", "game.json", "wt.txt"])
@pytest.mark.slow
def test_damaged_files_give_a_result_or_a_clear_error(form, tmp_path):
    rng, path, refused = random.Random(form), tmp_path / form, 0
    texts = {
        "plan.csv": "line,position,job,regime,turn,company\nNorth,1,1,joint,1,Şahin\nNorth,2,007\n"
        "North,3,5\nSouth,1,'=A1\nSouth,2,x y",
        "plan.json": '{"format": 1, "order": ["Idle"], "plan": {"North": ["1", "007", 5], "South": ["=A1", "x y"]}}',
        "game.nfg": 'NFG 1 R "t" { "A" "B" } { { "a" "b" } { "c" } } "" { { "" 1, 2/3 } { "" 0.5 4 } } 1 2',
        "game.json": '{"values": [1, 2, 4, 1, 3, 5, 9], "kind": "cost", "players": ["a", "b", 3]}',
        "wt.txt": "3 2\n4 1 5\n2 2 3\n7 1 9\n",
    }
    readers = {"game.nfg": coopsched.game, "game.json": coopsched.share}
    readers |= dict.fromkeys(["plan.csv", "plan.json"], lambda plan: coopsched.evaluate(INSTANCE, plan))
    read = readers.get(form, lambda file: coopsched.solve(file, method="dispatch"))
    path.write_text(texts[form]) if form in texts else coopsched.convert(INSTANCE, f"{tmp_path}/{form}")
    assert read(path).to_dict()["format"] == 2
    for attempt in seeds(60 if form == "copy.xlsx" else 150):
        file = rng.choice(sorted(path.iterdir())) if path.is_dir() else path
        whole = file.read_bytes()
        if form == "copy.xlsx" and attempt % 4:
            part = rng.choice(["sheet1", "sheet3", "sheet4", "Strings", "workbook"])
            rezipped(file, lambda name, xml, part=part: damaged(xml, rng) if part in name else xml)
        else:
            file.write_bytes(damaged(whole, rng))
        try:
            read(path)
        except InputError:
            refused += 1
        file.write_bytes(whole)
    assert refused > 10

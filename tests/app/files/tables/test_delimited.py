"""The encodings of CSV files."""

import pytest
from made_files import SETTINGS

import coopsched
from coopsched import InputWarning


@pytest.mark.parametrize("name", ["Hill", "Öz", "Şahin", "Иванов", "Peña", "漢", "€", "é"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.filterwarnings("error")
def test_unicode_is_never_guessed_to_be_a_code_page(name, encoding, tmp_path):
    (tmp_path / "jobs.csv").write_bytes(f"name,company,duration\na,{name},1\n".encode(encoding))
    assert coopsched.load(tmp_path, SETTINGS | {"own_cost": 0, "shared_cost": 0}).jobs[0].company == name


def test_a_guessed_encoding_is_named_and_the_setting_decides(tmp_path):
    (tmp_path / "jobs.csv").write_bytes("name,company,duration\na,Иванов,1\n".encode("cp1251"))
    with pytest.warns(InputWarning, match="read as cp1251"):
        assert coopsched.load(tmp_path, SETTINGS).jobs[0].company == "Иванов"
    (tmp_path / "jobs.csv").write_bytes("name,company,duration\na,Łódź,1\n".encode("cp1250"))
    assert coopsched.load(tmp_path, SETTINGS | {"encoding": "cp1250"}).jobs[0].company == "Łódź"

import numpy as np
import pytest
from scipy.stats import wilcoxon
from tiny import close

import coopsched
from coopsched import InputError, InputWarning

SEASON = coopsched.generate(companies=2, jobs=22)
SEASONS = [coopsched.generate(jobs=4, seed=seed) for seed in (1, 2)]
QUICK = {"seeds": 2, "max_evaluations": 3000}


def test_each_row_names_its_reference():
    options = {"methods": "dispatch,anneal", "seeds": 6, "max_evaluations": 20_000}
    found = coopsched.gaps(["tobacco", SEASON], **options)
    assert {(row.instance, row.reference_kind) for row in found.rows} == {
        ("tobacco", "optimum"),
        (SEASON.name, "bound"),
    }
    assert all(row.gap == close(1 - row.profit / row.reference) for row in found.rows)
    gaps = [[row.gap for row in found.rows if row.method == method] for method in found.methods]
    assert found.tests[0].p_value == pytest.approx(wilcoxon(*gaps).pvalue, rel=0.2)
    assert found.tests[0].lead < 0
    unchecked = coopsched.gaps(SEASON, reference_time=0, **options)
    assert {row.reference_kind for row in unchecked.rows} == {"best"}
    assert min(row.gap for row in unchecked.rows) == 0


def test_a_methods_error_is_told_from_the_bounds_slack(tmp_path):
    twin = coopsched.generate(companies=2, jobs=22, seed=1)
    found = coopsched.gaps([SEASON, "tobacco", twin], "dispatch,anneal", seeds=2, max_evaluations=20_000, out=tmp_path)
    for name in (SEASON.name, twin.name):
        rows = [row for row in found.rows if row.instance == name]
        best = rows[0].profit / (1 - rows[0].gap_to_best)
        assert max(row.profit for row in rows) - 1e-6 <= best < rows[0].reference
        assert [row.gap_to_best for row in rows] == close([1 - row.profit / best for row in rows])
    assert all(row.gap_to_best == row.gap for row in found.rows if row.instance == "tobacco")
    sizes = [(one.jobs, one.method, one.reference_kinds, one.tests[0].pairs) for one in found.by_size]
    assert sizes[::2] == [(10, "dispatch", {"optimum": 1}, 2), (44, "dispatch", {"bound": 2}, 4)]
    own = [row.gap_to_best for row in found.rows if (row.jobs, row.method) == (44, "anneal")]
    assert found.by_size[-1].mean_gap_to_best == close(sum(own) / 4)
    assert found.overall[0].reference_kinds == {"bound": 2, "optimum": 1}
    page = (tmp_path / "report.html").read_text()
    assert "optimum (1 of 3 instances) or a certified bound (2 of 3 instances)" in page
    assert (tmp_path / "by_size.csv").read_text().count("2 bound") == 2
    band = coopsched.plot_gap_sizes(found).axes[0].collections[1].get_segments()[1]
    assert band[:, 1] == close([100 * found.by_size[2].mean_gap_to_best, 100 * found.by_size[2].mean_gap])


def test_a_failed_run_is_recorded_and_ends_nothing():
    def broken(evaluator, stop, rng, start):
        raise ZeroDivisionError("oops")

    found = coopsched.gaps("tobacco", [broken, "dispatch"], seeds=1)
    assert found.rows[0].error.startswith("ZeroDivisionError: oops (test_gaps.py, line ")
    assert (found.failed, len(found.summary)) == (1, 1)


def test_the_sequential_total_has_no_gap():
    with pytest.raises(InputError, match="leader who plans badly"):
        coopsched.gaps("tobacco", regime="sequential")


def test_methods_by_name_are_summed_up_over_all_instances():
    found = coopsched.gaps(SEASONS, {"rule": "dispatch", "small GA": coopsched.Genetic(population=4)}, **QUICK)
    assert [(one.method, one.instances, one.runs) for one in found.overall] == [("rule", 2, 4), ("small GA", 2, 4)]
    gaps = [row.gap for row in found.rows if row.method == "rule"]
    rule = found.overall[0]
    assert (rule.mean_gap, rule.worst_gap, rule.reached) == close((np.mean(gaps), max(gaps), gaps.count(0)))


def test_known_values_take_the_place_of_the_proof(tmp_path):
    first, second = (one.name for one in SEASONS)
    best = coopsched.solve(SEASONS[0]).profit
    (tmp_path / "known.csv").write_text(
        f"Instance;Profit;source\nother;1;x\n{first};{best + 100};y\n".replace(".", ",")
    )
    with pytest.warns(InputWarning, match=f"no known value for '{second}'"):
        found = coopsched.gaps(SEASONS, "dispatch", optima=tmp_path / "known.csv", **QUICK)
    assert [(row.reference_kind, row.reference) for row in found.rows[:1]] == [("known", close(best + 100))]
    assert found.rows[-1].reference_kind == "optimum"
    assert coopsched.gaps(SEASONS[0], "dp", optima={first: best}, **QUICK).rows[0].reference_kind == "optimum"
    for value, cause in ((best - 1, "gap is negative"), (best + 1, "no plan earns more than")):
        with pytest.warns(InputWarning, match=cause):
            assert coopsched.gaps(SEASONS[0], "dp", optima={first: value}, **QUICK).rows[0].reference_kind == "known"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,optimum\na,1\n", "no column 'profit'"),
        ("instance,profit\na,lots\n", r"row 2, column B \(profit\): must be a number"),
        ("instance,profit\na,1\na,2\n", "row 3.*stands twice"),
        ("instance,profit\na,1\n", "it names 'a', but the study has 'tobacco'"),
        ("", "there is no table"),
    ],
)
def test_a_bad_table_of_known_values_is_refused(text, cause, tmp_path):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        coopsched.gaps("tobacco", optima=tmp_path / "known.csv")

import numpy as np
import pytest
from published import AIRLINK
from scipy import stats

from avlflow import CheckSettings, InputError, Model, check

TABLE_1 = """
ewt()  = 0.5 * (s.rval("y_j") - mu_tot)
           * (s.rval("y_j") - mu_tot) / mu_tot;
S [ ewt(), "c_j" ] < 75
evwt() = if {s.rval("y_j") > 900}
           then 1 else 0 fi;
S [ evwt(), "c_j" ] < 0.05
bph()  = if {s.rval("H_j") < 6}
           then 1 else 0 fi;
S [ bph(), "time" ] < 0.05
"""
# Departures from either patch, taken together, are a Poisson process with one every 100 s.
POISSON = Model(buses=2, start="terminus", patches=[{"km": 1, "k": 1, "mean": 200}] * 2)


@pytest.fixture
def ask(tmp_path):
    def rows(text, model=POISSON, **settings):
        (tmp_path / "q.quatex").write_text(text)
        return check(model, CheckSettings(queries=str(tmp_path / "q.quatex"), **settings)).rows

    return rows


def assert_covers(rows, expected):
    assert len(rows) == len(expected)
    for row, value in zip(rows, expected, strict=True):
        assert row.precise
        assert row.estimate == pytest.approx(value, abs=2 * row.half_width + 1e-9), row


def test_table_1_runs_as_printed(ask):
    built_in = check(AIRLINK, CheckSettings(queries=("ewt_quatex", "evwt", "bph"))).rows
    assert [(r.patch, r.estimate, r.verdict) for r in ask(TABLE_1, AIRLINK)] == [
        (r.patch, r.estimate, r.verdict) for r in built_in
    ]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", 6),
        ("-2 ^ 2 + 7 % 4 + 1e1", 9),
        ("(1 < 2) + (2 <= 2) + (1 == 2) + (1 != 2) /* three */", 3),
        ("if (1 > 2 || !(3 < 2) && true) then 5 else 6 fi // five\n", 5),
        ("if 1 > 2 or not 2 then 5 else if {false and 1} then 6 else 7 fi fi", 7),
        ("max(abs(-3), sqrt(4)) + floor(log(exp(1.5)))", 4),
        ('buses + patches + s.rval("mu_tot")', 204),
        ("factorial(5) + down(900)", 1020),
    ],
)
def test_expressions(ask, expression, value):
    functions = """
        factorial(n) = if {n <= 1} then 1 else n * factorial(n - 1) fi;
        down(n) = if {n == 0} then 0 else 1 + down(n - 1) fi;"""
    assert ask(f'{functions} S [ {expression}, "time" ];')[0].estimate == pytest.approx(value)


def test_steady_state_over_clocks_and_counters(ask):
    rows = ask(
        """
        since() = min(s.rval("y_1"), s.rval("y_2"));
        value(name) = s.rval(name);
        S [ since(), "steps" ]; S [ since() ^ 2, "time" ]; S [ since() > 150, "y_1" ];
        S [ s.rval("H_1"), "time" ]; S [ value("z_2_1"), "time" ]; S [ s.rval("patch_1"), "time" ];
        S [ s.rval("at_1_2") * s.rval("at_2_2"), "time" ]; S [ s.rval("y_1"), "c_1" ];
        eval autoBM(E [ since() ]); eval autoRD(E [ since() ]);
        """,
        precision=0.01,
    )
    assert_covers(rows, [100, 2 * 100**2, np.exp(-1.5), 18, 300, 1.5, 0.25, 200, 100, 100])


def test_recursion_over_buses_and_over_data(ask):
    recursive, direct, counted, floored = ask(
        """
        seen(i) = if {i > buses} then 0 else (s.rval("z_i_3") < 3600) + seen(i + 1) fi;
        minutes(t) = if {t < 60} then 0 else 1 + minutes(t - 60) fi;
        S [ seen(1), "c_4" ]; S [ s.rval("H_3"), "c_4" ];
        S [ minutes(s.rval("y_6")), "c_6" ]; S [ floor(s.rval("y_6") / 60), "c_6" ];
        """,
        AIRLINK,
    )
    assert (recursive.estimate, counted.estimate) == pytest.approx(
        (direct.estimate, floored.estimate)
    )


def test_open_indices_range_over_buses_and_patches(ask):
    rows = ask('there: S [ s.rval("at_i_j"), "time" ] >= 0.4;')
    assert [(row.query, row.patch, row.verdict) for row in rows] == [
        (f"there [i={i}]", j, "holds") for i in (1, 2) for j in (1, 2)
    ]


def test_transient_queries_match_the_poisson_process(ask):
    rows = ask(
        """
        at(n, name) = if (s.rval("steps") == n) then s.rval(name) else #at(n, name) fi;
        before(t, n) = if {s.rval("time") > t} then n else #before(t, n + 1) fi;
        quiet(t) = if {s.rval("time") > t} then 1 else if {s.rval("steps") >= 3} then 0 else #quiet(t) fi fi;
        first() = if {s.rval("steps") == 40} then 0 else if {s.rval("at_1_1")} then #first() else #first() fi fi;
        eval parametric(E [ at(x, "time") ], x, 0, 20, 40);
        eval E [ before(1000, -1) ]; eval E [ quiet(300) ] < 0.5; eval E [ at(1, "patch_1") ]; E [ first() ];
        """,
        precision=0.05,
    )
    assert_covers(rows, [0, 2000, 4000, 10, stats.poisson.cdf(2, 3), 1.5, 0])
    assert [rows[1].query, rows[4].verdict] == ["at(x, time) [x=20]", "holds"]


def test_buses_start_spread_or_together(ask):
    query = 'E [ s.rval("patch_i") ];'
    assert {row.estimate for row in ask(query, AIRLINK.with_values({"start": "terminus"}))} == {1}
    assert [row.estimate for row in ask(query, AIRLINK)] == [1, 10, 9, 8, 7, 7, 6, 5, 3, 2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'f() = 1;\nS [ s.rval("Y_j"), "time" ];',
            "line 2, column 12: unknown observable 'Y_j'; did you mean 'y_j'",
        ),
        ('S [ 1, "tme" ];', "line 1, column 8: .* did you mean 'time'"),
        ('S [ s.rval("h_3"), "time" ];', "did you mean 'H_3'"),
        ('S [ s.rval("y_3"), "time" ];', "column 12: in 'y_3', patches count from 1 to 2, not 3"),
        (
            'wait() = 1; S [ wiat(), "time" ];',
            "column 17: unknown function 'wiat'; did you mean 'wait'",
        ),
        ('S [ mu_total, "time" ];', "did you mean 'mu_tot'"),
        ('S [ y_j, "time" ];', r"did you mean 's.rval\("),
        ('S [ s.rvl("y_j"), "time" ];', "did you mean 's.rval'"),
        ('f(a) = a; S [ f(), "time" ];', "takes 1 argument, not 0"),
        ("f() = if {1} then 1 else 0;", "line 1, column 27: expected 'fi', not ';'"),
        ("f() = if {1} than 1 else 0 fi;", "column 14: expected 'then', not 'than'"),
        ("f() = 1 +", "line 1, .* not the end of the file"),
        ("f() = 1 $ 2;", r"column 9: unexpected character '\$'"),
        ("f() = 1;", "asks nothing"),
        ("f() = 1; f() = 2; E [ f() ];", "defined twice"),
        ("eval autoMB(E [ 1 ]);", "did you mean 'autoBM'"),
        ("eval parametric(E [ x ], x, 1, 0, 5);", "first, step, last"),
        ("eval parametric(E [ x ], x, 1, 1, 5); E [ x ];", "only in its own"),
        ('S [ "y_1" + 1, "time" ];', "used as a number"),
        ('S [ 1, "time" ] < s.rval("y_1");', "must be a constant"),
        ('S [ 1 / (s.rval("H_1") - 18), "time" ];', "not always a finite number"),
        ('S [ 1, "patch_1" ];', "no clock or counter"),
        ('f() = 1; S [ #f(), "time" ];', "belongs in a transient query"),
        ("f() = 1; E [ 1 + #f() ];", "whole value"),
        ('f() = g(); g() = 1 + f(); S [ f(), "time" ];', "never stops calling itself"),
        ("f() = #f(); E [ f() ];", "never stops calling itself"),
        ('f(n) = if {n < 0} then 0 else f(n + 1) fi; S [ f(s.rval("y_1")), "time" ];', "runs away"),
        ("f(n) = if {n < 1} then 1 else f(n - 1) + f(n - 1) fi; E [ f(60) ];", "runs away"),
        (
            'f() = if {s.rval("time") < 0} then 1 else #f() fi; E [ f() ];',
            "has run on for 50,000 departures",
        ),
        pytest.param("E [ " + "-" * 5000 + "1 ];", "too deeply", id="deep"),
    ],
)
def test_faults_are_located_and_explained(ask, text, message):
    with pytest.raises(InputError, match=f"q.quatex.*{message}"):
        ask(text)


def test_a_missing_file_suggests_a_built_in_query():
    with pytest.raises(InputError, match="did you mean 'headway'"):
        check(POISSON, CheckSettings(queries="headways"))

import pandas as pd

import baselines
from baselines import paper
from baselines.paper.statements import STATEMENTS
from sdenv.formats.authors import factors_in


def test_statements_judge_made_up_gaps():
    means = pd.DataFrame([[9.0] * 7, [5.0] * 7, [4.5] * 7], [1, 10, 30], list(baselines.RULES))
    means["nndist"] -= 0.5
    means["nnsetup"] -= [1, 0.2, 0.2]
    by_theta_g = [k for k, statement in enumerate(STATEMENTS, 1) if statement.factor == "theta_g"]
    assert by_theta_g == [9, 10, 11, 12, 13, 14, 29, 30, 31, 35, 36]
    assert [k for k in by_theta_g if STATEMENTS[k - 1].check(means)[0]] == [
        9,
        13,
        14,
        29,
        30,
        35,
        36,
    ]


def test_the_independent_values_give_the_expected_verdicts(data):
    def long(name, **options):
        table = pd.read_csv(data / "expected" / name).melt(**options)
        return table.join(pd.DataFrame(map(factors_in, table["instance"])))

    runs = long("rules.csv", id_vars=["instance", "objective"], var_name="method")
    optima = long("optima.csv", id_vars="instance", var_name="objective").query("n == 5")
    verdicts = paper.judge(paper.gaps_of(runs, optima))
    assert [k for k, (holds, _) in enumerate(verdicts, 1) if holds] == [13, 14, 15, 19, 20, 21, 36]

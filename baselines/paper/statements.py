"""What the paper's prose reports (Tavares Neto & Oliveira, 2017), as 36 checks.

A check takes the mean gaps, level × rule, and gives its verdict and the numbers behind it.
"The gap" is the mean over the seven rules, and "rises" and "falls" mean at every level.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

Check = Callable[[pd.DataFrame], tuple[bool, str]]
SMALL = "n = 5"  # Gaps to the optimum.
ALL = "all sizes"  # Gaps to the best of the seven rules.


class Statement(NamedTuple):
    scope: str
    objective: str
    factor: str | None
    text: str
    check: Check


def _about_gap(test: Callable[[pd.Series], object], *levels: int) -> Check:
    def check(means: pd.DataFrame) -> tuple[bool, str]:
        gaps = (means.loc[list(levels)] if levels else means).mean(axis=1)
        return bool(test(gaps)), ", ".join(f"{gap:.1f}" for gap in gaps)

    return check


def _best(*rules: str, at: tuple[int, ...] = ()) -> Check:
    def check(means: pd.DataFrame) -> tuple[bool, str]:
        rows = means.loc[list(at)] if at else means
        leaders = [list(row.nsmallest(len(rules)).index) for _, row in rows.iterrows()]
        return all({*found} == {*rules} for found in leaders), ", ".join(map("+".join, leaders))

    return check


def _others_worsen(means: pd.DataFrame) -> tuple[bool, str]:
    worse = means.loc[20] > means.loc[5]
    others = worse.drop("nnsetup")
    return bool(others.all()), f"{others.sum()} of the 6 are"


def _all_under_four(means: pd.DataFrame) -> tuple[bool, str]:
    largest = means.to_numpy().max()
    return bool(largest < 4), f"up to {largest:.1f}; nnsetup up to {means['nnsetup'].max():.1f}"


def _rules_agree(means: pd.DataFrame) -> tuple[bool, str]:
    gaps = means.loc[30].to_numpy()
    return bool(gaps.max() - gaps.min() <= 1), f"{gaps.min():.1f} to {gaps.max():.1f}"


def _within_a_point(gaps: pd.Series) -> bool:
    return bool(gaps.max() - gaps.min() <= 1)


_RISES = _about_gap(lambda gaps: (gaps.diff().dropna() > 0).all())
_FALLS = _about_gap(lambda gaps: (gaps.diff().dropna() < 0).all())
_NNSETUP = _best("nnsetup")
_M = "makespan"
_F = "flowtime"
_S = "theta_s"
_D = "theta_d"
_G = "theta_g"
_SIGMA = "theta_sigma"


def _for_both(factor: str | None, text: str, check: Check) -> list[Statement]:
    return [Statement(ALL, objective, factor, text, check) for objective in (_M, _F)]


STATEMENTS = [
    Statement(SMALL, _M, _S, "nnsetup is best at every θs", _NNSETUP),
    Statement(SMALL, _M, _S, "the gap rises with θs", _RISES),
    Statement(SMALL, _F, None, "nndist and spt are the best two", _best("nndist", "spt")),
    Statement(SMALL, _F, _S, "the gap falls with θs", _FALLS),
    Statement(SMALL, _M, _D, "nnsetup is best at every θd", _NNSETUP),
    Statement(SMALL, _M, _D, "the gap is flat in θd, within a point", _about_gap(_within_a_point)),
    Statement(SMALL, _F, _D, "the gap rises with θd", _RISES),
    Statement(SMALL, _F, _D, "sizedec and spt lead at θd = 30", _best("sizedec", "spt", at=(30,))),
    Statement(
        SMALL, _M, _G, "the gap is highest at θg = 1", _about_gap(lambda gaps: gaps.idxmax() == 1)
    ),
    Statement(SMALL, _M, _G, "nnsetup is best at every θg", _NNSETUP),
    Statement(SMALL, _F, _G, "the gap rises with θg", _RISES),
    Statement(SMALL, _F, _G, "sizedec and spt lead at θg = 1", _best("sizedec", "spt", at=(1,))),
    Statement(
        SMALL, _F, _G, "nndist and nnsetup lead at θg = 10", _best("nndist", "nnsetup", at=(10,))
    ),
    Statement(SMALL, _F, _G, "nndist is best at θg = 30", _best("nndist", at=(30,))),
    Statement(SMALL, _M, _SIGMA, "the gap falls with θσ", _FALLS),
    Statement(SMALL, _M, _SIGMA, "nnsetup is best at every θσ", _NNSETUP),
    Statement(
        SMALL,
        _F,
        _SIGMA,
        "the gap is lowest at θσ = 5",
        _about_gap(lambda gaps: gaps.idxmin() == 5),
    ),
    Statement(SMALL, _F, _SIGMA, "spt is best at θσ = 10 and 20", _best("spt", at=(10, 20))),
    *_for_both("n", "the gap rises with n", _RISES),
    *_for_both(None, "nnsetup is best overall", _NNSETUP),
    *_for_both(_S, "the gap rises with θs", _RISES),
    *_for_both(_S, "nnsetup is best at every θs", _NNSETUP),
    *_for_both(_D, "the gap falls with θd", _FALLS),
    *_for_both(_G, "the gap falls with θg", _FALLS),
    Statement(ALL, _M, _G, "nnsetup is best at every θg", _NNSETUP),
    Statement(ALL, _M, _SIGMA, "all but nnsetup are worse at θσ = 20 than at 5", _others_worsen),
    Statement(ALL, _F, _SIGMA, "nnsetup is best at every θσ", _NNSETUP),
    Statement(ALL, _F, _SIGMA, "every rule's gap is under 4% at every θσ", _all_under_four),
    Statement(ALL, _F, _G, "the rules are within a point at θg = 30", _rules_agree),
    Statement(
        SMALL, _M, _G, "θg = 10 and 30 are within a point", _about_gap(_within_a_point, 10, 30)
    ),
]

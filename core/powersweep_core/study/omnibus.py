"""F and chi-square statistics, which the model takes by their root.

The root of df1 F, or of a chi-square, is the length of a vector of df1 z statistics. Its effect
grows with n as one z's does.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import Floats
from .pvalues import omnibus_from_p
from .record import Study


def as_roots(study: Study) -> Study:
    several = study.df1 > 1
    if study.design or not several.any():
        return study
    squares = np.abs(study.statistic) * np.where(np.isinf(study.df), 1, study.df1)
    return replace(
        study,
        statistic=np.where(several, np.sqrt(squares), study.statistic),
        reported_p=np.where(several, study.p, study.reported_p),
        alternative=tuple(np.where(several, "two-sided", study.alternative).tolist()),
    )


def squared_null(null: Any) -> tuple[float, float] | None:
    """The df1 and df of a SciPy distribution that is an F or chi-square, or the root of one."""
    name = getattr(getattr(null, "dist", None), "name", None)
    if name not in ("chi2", "chi", "halfnorm", "f") or null.support()[0] != 0:
        return None
    names = (null.dist.shapes or "").replace(",", " ").split()
    shapes = dict(zip(names, null.args, strict=False)) | null.kwds
    df1, df = float(shapes.get("df", shapes.get("dfn", 1))), float(shapes.get("dfd", np.inf))
    return (df1, df) if min(df1, df) >= 1 else None


def root_from_p(p: Floats, df1: Floats, df: Floats) -> Floats:
    return np.sqrt(omnibus_from_p(p, df1, df) * np.where(np.isinf(df), 1, df1))

"""A study as it was understood, one row a test."""

import numpy as np
import pandas as pd

from powersweep_core.designs.columns import DESIGN_COLUMNS
from powersweep_core.study import Study


def study_frame(study: Study) -> pd.DataFrame:
    """The columns are those that `read_study` takes; the optional ones only where they are used."""
    columns: dict[str, object] = {"name": study.names}
    if study.design:
        columns |= {"design": study.design, "effect": study.effect}
        columns |= {name: labels for name in ("arm", "outcome") if (labels := getattr(study, name))}
    else:
        columns |= {"statistic": study.statistic, "df": study.df, "p": study.p}
    columns["alternative"] = study.alternative
    optional = {
        "n": (study.n, ~np.isnan(study.n)),
        "se": (study.se, (study.se != 1) & (not study.design)),
        **{
            name: (getattr(study, name), column.is_set(getattr(study, name)))
            for name, column in DESIGN_COLUMNS.items()
        },
        "weight": (study.weights, study.weights != 1 / len(study)),
        "shrinkage": (study.shrinkage, study.shrinkage != 0),
        "prior_sd": (study.prior_sd, study.prior_sd != (0 if study.design else study.se)),
        "null": (study.null, study.null),
    }
    columns |= {name: values for name, (values, used) in optional.items() if used.any()}
    return pd.DataFrame(columns)

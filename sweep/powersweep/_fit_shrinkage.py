"""Choosing the shrinkage from earlier replication studies."""

import json

import xarray as xr

from powersweep_core.checks import capitalised, number
from powersweep_core.errors import warn
from powersweep_core.priors.replications import Pairs
from powersweep_core.study import Study
from powersweep_core.version import VERSION

from ._results.vocabulary import INTERVAL_ENDS, SCHEMA_VERSION


def fit_shrinkage(originals: Study, replications: Study, *, confidence: float = 0.95) -> xr.Dataset:
    """Fit the shrinkage and heterogeneity that best forecast some earlier replications.

    Use them together: `sweep(study, shrinkage=float(fit.shrinkage), prior=fit.attrs["prior"])`.

    Parameters
    ----------
    originals, replications : signed results, matched by test name. A pair's precisions are compared
        by its standard errors, which must then share their units, or else by its sizes.
    confidence : of the profile-likelihood intervals.

    Returns
    -------
    A Dataset with `shrinkage` and `heterogeneity`, each with `_low` and `_high`. As a check,
    `successes` counts the replications with p <= 0.05 and the original's sign, and
    `expected_successes` is the number that the fit expects.

    Examples
    --------
    >>> first = Study.from_statistics([3.0, 2.5, 4.0, 2.1], n=50)
    >>> second = Study.from_statistics([1.5, 1.25, 2.0, 1.05], n=50)
    >>> round(float(fit_shrinkage(first, second).shrinkage), 6)
    0.5
    """
    confidence = number("confidence", confidence, 0.5, 1, "[)")
    pairs = Pairs(originals, replications)
    for doubt in pairs.doubts:
        warn(doubt)
    s, h = pairs.fit(confidence)
    seen, expected = pairs.successes(s.best, h.best)
    variables = {
        name + suffix: ((), value, {"long_name": title + name})
        for name, interval in (("shrinkage", s), ("heterogeneity", h))
        for (suffix, title), value in zip(INTERVAL_ENDS.items(), interval, strict=True)
    }
    variables["successes"] = ((), seen, {"long_name": "successful replications"})
    variables["expected_successes"] = ((), expected, {"long_name": "successes expected by the fit"})
    notes = [f"{capitalised(doubt)}." for doubt in pairs.doubts]
    if (free := pairs.best_shrinkage(h.best, bounded=False)) != s.best:
        cause = "are larger than" if free < 0 else "go against"
        notes.append(
            f"The replications {cause} the originals, so the shrinkage is held at {s.best:g}."
        )
    if abs(expected - seen) > max(2, 0.1 * seen):
        notes.append(
            f"The fit expects {expected:.0f} successes where there were {seen}, so one shrinkage "
            "does not suit all the pairs; sweep over its whole interval and beyond."
        )
    attributes = {
        "kind": "fit_shrinkage",
        "schema_version": SCHEMA_VERSION,
        "powersweep_version": VERSION,
        "confidence": confidence,
        "pairs": len(originals),
        "prior": f"heterogeneity:{h.best:.4g}",
        "originals": originals.to_json(),
        "replications": replications.to_json(),
        "arguments": json.dumps({"confidence": confidence}),
        "notes": "\n".join(notes),
    }
    return xr.Dataset(variables, attrs=attributes)

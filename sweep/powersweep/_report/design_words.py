"""A study's designs in words: enough to repeat the calculation in another tool."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from powersweep_core.designs.base import Design
from powersweep_core.designs.columns import DESIGN_COLUMNS, MARGINS
from powersweep_core.study.scaling import Scaling

from .wording import counted, joined, percent, quoted

# Beyond these, the paragraph points to the table of inputs.
_MOST_LISTED = 12

_SIDES = {"greater": "above", "less": "below"}
_PHRASES = {
    "ratio": "{0:.10g} treated for each control",
    "baseline": "a rate of {0:.10g} in the control group",
    "event_rate": "an event in {1} of the subjects",
    "sd": "an outcome standard deviation of {0:.10g}",
    "r_squared": "R² = {0:.10g} from baseline covariates",
    "covariates": "{0:.0f} covariate(s) of subjects",
    "dropout": "a dropout of {1}",
    "icc": "an intraclass correlation of {0:.10g}",
    "cluster_size": "{0:,.10g} subjects enrolled in each cluster",
    "r_squared_cluster": "R² = {0:.10g} between clusters",
    "cluster_covariates": "{0:.0f} covariate(s) of clusters",
    "effect_variance": "a variance of the effect over sites of {0:.10g} times that of their means",
    "exposure": "an exposure of {0:.10g}",
    "dispersion": "a dispersion of {0:.10g}",
    "groups": "{0:.0f} equal groups",
    "df1": "{0:.0f} degrees of freedom",
}


def design_sentences(scaling: Scaling, n: int | None) -> list[str]:
    study, designs = scaling.study, scaling.designs
    alike = defaultdict(list)
    for j in range(min(len(study), 500)):
        alike[_settings(designs.of([j]), n)].append(j)
    if len(alike) > _MOST_LISTED or len(study) > 500:
        tests = [f"{d.test_words} ({d.effect_words}; by {d.power_words})" for d in designs]
        sentences = [f"The table of inputs gives each effect and design: {joined(tests)}."]
    else:
        sentences = [f"{_effects(scaling, rows)} {words}" for words, rows in alike.items()]
    if arms := designs.arms:
        pooled = ", and the t-tests of an outcome pooled their variance over all its groups"
        sentences.append(
            f"The {counted(len(arms.names), 'arm')} shared one control group, which correlates "
            f"their tests{pooled * bool(np.isfinite(study.df).any())}."
        )
    return sentences


def _effects(scaling: Scaling, rows: Sequence[int]) -> str:
    study = scaling.study
    scale = scaling.designs.of([rows[0]]).scale_words()

    def one(j: int) -> str:
        value = "none" if study.null[j] else f"{study.effect[j]:.10g}"
        spread = f" (prior sd {study.prior_sd[j]:.10g})" * bool(
            study.prior_sd[j] and not study.null[j]
        )
        return f"{value}{spread} for {quoted([study.names[j]])}"

    if len(rows) > _MOST_LISTED:
        return f"The assumed effects ({scale}) of {len(rows):,} tests are in the table of inputs."
    noun, verb = ("effect", "was") if len(rows) == 1 else ("effects", "were")
    return f"The assumed {noun} ({scale}) {verb} {joined([one(j) for j in rows])}."


def _settings(design: Design, n: int | None) -> str:
    values = {name: design.values[name] for name in DESIGN_COLUMNS if name not in MARGINS}
    # What is only implied is stated too.
    for name in ("covariates", "cluster_covariates"):
        count = getattr(design.sampling, name)
        values[name] = np.where(count > 0, count, np.nan)
    if not np.isnan(fixed := design.values["n_clusters"]).item():
        values["cluster_size"] = values["cluster_size"] * 0 + (n or np.nan) / fixed
    phrases = [
        _PHRASES[name]
        .format(value.item(), percent(value.item()))
        .replace("(s)", "s" * (value.item() != 1))
        for name, value in values.items()
        if DESIGN_COLUMNS[name].is_set(value).item()
    ]
    if design.ratio().item() == 1:
        phrases.insert(0, "equal groups")
    settings = f", with {joined(phrases)}" * bool(phrases)
    by_cluster = design.sampling.clustered.item() and not design.within_clusters
    clusters = " Whole clusters were randomised, and were the units of analysis." * by_cluster
    return (
        f"The test was the {design.name_of_test()}{_hypothesis(design)}{settings}.{clusters} "
        f"Its power came from {design.method_words()}."
    )


def _hypothesis(design: Design) -> str:
    alternative, low, high = design.alternative.item(), design.low.item(), design.high.item()
    if alternative == "equivalence":
        return f", for equivalence within {low:.10g} to {high:.10g} by two one-sided tests"
    if alternative == "two-sided":
        return "" if design.omnibus else ", two-sided"
    return (
        f", one-sided for an effect {_SIDES[alternative]} {'the margin of ' * bool(low)}{low:.10g}"
    )

"""t-tests of means."""

from .base import Design


class OneSample(Design):
    name = "one-sample"
    effect_words = "Cohen's d"
    fitted = 1


class Paired(OneSample):
    name = "paired"
    effect_words = "Cohen's d of the differences"


class TwoSample(Design):
    name = "two-sample"
    effect_words = "Cohen's d"
    columns = ("ratio",)
    fitted = 2

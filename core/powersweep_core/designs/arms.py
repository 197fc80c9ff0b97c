"""Several arms that are compared with one control, on one outcome or several."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..checks import Floats, shown
from ..errors import InputError
from .columns import MARGINS

CONTROL = "control"
_MOST_CELLS = 10_000


class Arms:
    """Each test's arm and outcome. Without arms, each test is an outcome of its own."""

    def __init__(self, names: Sequence[str], arm: Sequence[str], outcome: Sequence[str]) -> None:
        self._tests = names
        self.names = tuple(dict.fromkeys(arm))
        outcome = (outcome or ["outcome"] * len(names)) if arm else names
        self.outcomes = tuple(dict.fromkeys(outcome))
        self.arm, self.outcome = _positions(arm, self.names), _positions(outcome, self.outcomes)

    def __bool__(self) -> bool:
        return bool(self.names)

    def ratios(self, ratio: Floats) -> Floats:
        """By arm, from those by test."""
        return ratio[np.unique(self.arm, return_index=True)[1]]

    def columns(self, ratio: Floats) -> dict[str, Floats]:
        """The study's share in each test's two groups, and in those that pool their variance."""
        compared, pooled, arms = np.ones((3, len(ratio)))
        if self:
            total = 1 + self.ratios(ratio).sum()
            compared = (1 + ratio) / total
            pooled = (1 + np.bincount(self.outcome, ratio))[self.outcome] / total
            arms = np.bincount(self.outcome)[self.outcome]
        return {"compared_share": compared, "pooled_share": pooled, "further_arms": arms - 1}

    def check(self, design: Sequence[str], values: Mapping[str, Floats], n: Floats) -> None:
        if not self:
            return
        if (len(self.names) + 1) * len(self.outcomes) > _MOST_CELLS:
            raise InputError(f"arms by outcomes are over the limit of {_MOST_CELLS:,}; plan fewer")
        if CONTROL in map(str.lower, self.names):
            raise InputError(
                "an arm is named 'control', but each row is an arm against it; delete that row"
            )
        pairs = self.arm * len(self.outcomes) + self.outcome
        self._require_equal(
            pairs, np.arange(len(pairs)), "have one arm and outcome; name their outcome"
        )
        self._require_equal(self.arm, values["ratio"], "are of one arm, so give them one ratio")
        self._require_equal(0 * self.arm, n, "share a control, so give them one n")
        shared = {"design": np.unique(design, return_inverse=True)[1], **values}
        for column, own in shared.items():
            # The share with the event is over both groups, so it differs with the effect.
            if column not in ("ratio", "event_rate", *MARGINS):
                self._require_equal(
                    self.outcome, own, f"are of one outcome, so give them one {column}"
                )

    def _require_equal(self, keys: np.ndarray, values: np.ndarray, problem: str) -> None:
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        filled = np.nan_to_num(values, nan=-np.inf)
        for j in np.flatnonzero(filled != filled[firsts[groups]])[:1].tolist():
            first = self._tests[int(firsts[groups[j]])]
            raise InputError(f"tests {shown(first)} and {shown(self._tests[j])} {problem}")


def _positions(labels: Sequence[str], distinct: Sequence[str]) -> np.ndarray:
    places = {label: i for i, label in enumerate(distinct)}
    return np.array([places[label] for label in labels], dtype=np.int64)

"""`params`: further axes, for a simulator's arguments or a design's columns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from powersweep_core.checks import shown
from powersweep_core.errors import InputError
from powersweep_core.models.built_in import StudyModel
from powersweep_core.models.protocol import Params
from powersweep_core.study import Study
from powersweep_core.study.record import used_columns
from powersweep_core.study.variants import CLUSTERS, check_sweepable, checked_value

from ._grid import Axis, count_cells, make_axis, rounded
from ._results.vocabulary import RESERVED_NAMES

MAX_VARIANTS = 10_000


def as_mapping(params: Any) -> Mapping[Any, Any]:
    if not isinstance(params, Mapping | None):
        raise InputError(f"params is {shown(params)}; give a dict from name to values")
    return params or {}


def column_axis(study: Study, name: Any, given: Any) -> Axis:
    check_sweepable(study, name)
    return make_axis(name, given, lambda value: rounded(checked_value(name, value)))


def variants_of(params: Sequence[Axis]) -> list[Params]:
    """Every combination of the values of a design's columns."""
    if (count := count_cells(params)) > MAX_VARIANTS:
        raise InputError(
            f"params give {count:,} designs, over the limit of {MAX_VARIANTS:,}; thin them"
        )
    names = [axis.name for axis in params]
    return [
        tuple(sorted(zip(names, values, strict=True)))
        for values in product(*(a.values for a in params))
    ]


def simulator_axis(name: Any, given: Any) -> Axis:
    if not (isinstance(name, str) and name.isidentifier()) or name in RESERVED_NAMES:
        raise InputError(f"params cannot hold {shown(name)}, which results cannot use; rename it")

    def check(value: Any) -> Any:
        if isinstance(value, str | int) or (isinstance(value, float) and not math.isnan(value)):
            return rounded(value)
        raise InputError(
            f"params[{name!r}] holds {shown(value)}; give numbers, text or booleans, "
            "and bind anything else to the function with functools.partial"
        )

    axis = make_axis(name, given, check)
    if len({isinstance(value, str) for value in axis.values}) > 1:
        raise InputError(f"params[{name!r}] mixes text and numbers; give one kind")
    return axis


def checked_variants(
    model: StudyModel, params: Sequence[Axis], sizes: Sequence[int | None] | None
) -> Iterator[StudyModel]:
    """The model of each design. `sizes` is None where a search finds n."""
    names, has_n = {axis.name for axis in params}, sizes != (None,)
    if CLUSTERS in names and has_n and "cluster_size" in names:
        raise InputError(
            f"n, {CLUSTERS} and cluster_size each follow from the other two; leave one out"
        )
    if (
        CLUSTERS in names
        and not has_n
        and "cluster_size" not in {*names, *used_columns(model.study)}
    ):
        raise InputError(f"{CLUSTERS} needs the total n, or a cluster_size; give either")
    for changes in variants_of(params):
        try:
            own = model.variant(changes)
            own.scaling.check(sizes or ())
        except InputError as error:
            if not changes:
                raise
            given = ", ".join(f"{name} {value:g}" for name, value in changes)
            raise InputError(f"with {given} from params, {error}") from None
        yield own

"""A first solution for branch and bound, which spends most of its time on finding one if it is given none."""

from callsim.model.checks import Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.programs.cuts import Region

_MOST_ADDED = 200  # agents; counts that need more are too far off for the solver to improve on quickly


def topped_up(choices: ShiftChoices, region: Region, counts: Ints) -> Ints | None:
    """Those counts, with agents added where they do most for their cost until all cuts hold. None if that fails."""
    counts, floor, (weights, least) = counts.copy(), choices.attainable(region.floor), region.rows()
    by_entry, by_shift = weights.T.tocsr(), choices.cover.T.tocsr()
    for _ in range(_MOST_ADDED):
        staffing = choices.staffing(counts)
        broken, under = weights @ staffing < least, staffing < floor
        if not (broken.any() or under.any()):
            return counts
        gains = by_shift @ (by_entry @ broken + under) / choices.costs * (counts < choices.max_counts)
        if gains.max() <= 0:
            break
        counts[gains.argmax()] += 1
    return None

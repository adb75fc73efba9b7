"""Control variates of the user's choice: counts of calls whose long-run means are known."""

import warnings
from dataclasses import replace

import numpy as np

from callsim.model import checks
from callsim.model.checks import Floats, InputError, InputWarning
from callsim.simulation.job import Job
from callsim.simulation.measures import formulas
from callsim.simulation.moments import Summary
from callsim.simulation.variance.stratified import Stratified

_SUSPECT = 5  # standard errors between a known mean and the sample's, as for the built-in controls
_CONSTANT = 1e-6  # a count with a smaller relative standard error has been corrected for already


def means_by_column(job: Job, settings: Stratified) -> dict[str, Floats]:
    """The whole centre's, with NaN in the columns whose mean is not known."""
    columns, found = job.columns, {}
    if settings.known_means and len(job.staffings) != 1:
        raise InputError("known_means hold for one staffing, so they cannot be used to compare two")
    for name, given in dict(settings.known_means).items():
        found[name] = np.full(columns.count, np.nan)
        if np.ndim(given):
            checks.same_length(f'known_means["{name}"]', np.size(given), columns.periods)
            ends = np.cumsum(np.append(0, given))[columns.extents]
            found[name][columns.at(np.arange(len(ends)), -1)] = ends[:, 1] - ends[:, 0]
        else:
            found[name][columns.total] = given
    return found


def with_known_means(job: Job, summary: Summary, means: dict[str, Floats]) -> Summary:
    """Regress every tally on each count in turn.

    The means are not known by stratum, so all strata share a coefficient (L'Ecuyer and Buist 2008, scheme 3).
    """
    for name, known in means.items():
        count = formulas(job.abandons)[name].above[: summary.mean.shape[1]]
        products = summary.covariance.sum(axis=0) @ count
        variance, excess = products @ count, summary.mean @ count - known
        usable = ~np.isnan(known) & (variance > (_CONSTANT * known) ** 2)
        if (usable & (excess**2 > _SUSPECT**2 * variance)).any():
            warnings.warn(
                f'known_means["{name}"] is over {_SUSPECT} standard errors from what these days show, so it was not '
                "used; check that it is for this centre and staffing",
                InputWarning,
                stacklevel=6,
            )
            continue
        slopes = products * (usable / np.where(usable, variance, 1))[:, None]
        residual = np.eye(len(count)) - slopes[:, :, None] * count
        summary = replace(
            summary,
            mean=summary.mean - slopes * np.where(usable, excess, 0)[:, None],
            covariance=residual @ summary.covariance @ residual.transpose(0, 2, 1),
            unseen=None if summary.unseen is None else np.einsum("cij,ucj->uci", residual, summary.unseen),
        )
    return summary

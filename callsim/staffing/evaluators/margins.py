"""How far above its target a level must lie, because the errors behind it were learnt from only so many days."""

import numpy as np
from scipy import special

from callsim.model.checks import Floats

CONFIDENCE = 0.9  # that a constraint holds in the long run, and not only on days like the history's
_CLEAR = 0.005  # a level nearer than this to 0 or 1 shows too little of how days differ


def day_shares(levels: Floats, variances: Floats, required: Floats) -> Floats:
    """How much of level x (1 - level) each day's variance is: 1 if whole days pass or fail, and 0 if all are alike.

    This changes far less with the staffing than the variance does. It is lower at a level far above its target, which
    the search may yet bring down, and so such a level gets at least the usual share.
    """
    clear = np.abs(levels - 0.5) < 0.5 - _CLEAR
    shares = np.minimum(variances / np.where(clear, levels * (1 - levels), 1), 1)
    near = clear & (levels < (1 + required) / 2)
    usual = np.median(shares[near if near.any() else clear]) if clear.any() else 0
    return np.where(near, shares, np.maximum(shares * clear, usual))


def raised(required: Floats, shares: Floats, days: float) -> Floats:
    """The level whose mean over so many days reaches `required` with that CONFIDENCE: Wilson's (1927) score bound."""
    spread = special.ndtri(CONFIDENCE) ** 2 * shares / days
    return np.asarray(
        (required + spread / 2 + np.sqrt(spread * required * (1 - required) + spread**2 / 4)) / (1 + spread)
    )


def raised_share_of_days(required: Floats, days: float) -> Floats:
    """The share of so many days to meet, for a further day to be met with the chance `required`.

    That day is as likely to fall in any of the days + 1 gaps between them, which is the argument behind conformal
    prediction. With very few days no share would do, and the bound for a mean takes over.
    """
    return np.asarray(np.minimum(required * (days + 1) / days, raised(required, np.ones_like(required), days)))

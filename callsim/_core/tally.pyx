"""The one table of tallies, which tally.pxd declares for every kernel."""

import numpy as np


def band(int width, int periods):
    """The periods of arrival [period given an agent, place] whose changes the kernels keep."""
    return np.add.outer([band_start(period, width, periods) for period in range(periods)], np.arange(width))

"""A blended centre made ready for the compiled kernels."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias, get_args

from callsim._core.blending.chain import Blend, Total, blend_days
from callsim._core.blending.controls import controlled_days
from callsim._core.blending.phantom_apart import Coupling, apart_days
from callsim._core.blending.phantom_shared import shared_days
from callsim._core.loops.paths import PATHS
from callsim.blending.model import Model
from callsim.blending.policies import Policy, Trunk
from callsim.blending.service_level import late_chances
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.simulation.parallel import batches, count_workers, parallel_map
from callsim.simulation.seeds import Rng, root_seed, stream_key

Phantoms: TypeAlias = Literal["shared", "shared-strict", "continuous", "discrete", "uncoupled"]
PHANTOMS: tuple[Phantoms, ...] = get_args(Phantoms)

# The length of a day is in jumps of the kernels' clock.
MAX_JUMPS = 20_000_000
MAX_SHARED_JUMPS = 4_000_000
MAX_STORED_JUMPS = 500_000  # the paper's phantoms store the day
_MAX_PHANTOM_STEPS = 25_000_000
_YOUTH = {"shared": 8, "shared-strict": 2 * MAX_JUMPS}  # jumps for which a phantom must match in position
_BATCH_JUMPS = 200_000
_OPENING_JUMPS = 256  # what it costs to open a day
_WARM_UP = 5  # in relaxation times

DELAY, THROUGHPUT = Total.DELAY, Total.TASKS  # those columns, once they are in the user's units


class Days:
    """The numbered days of one model and seed, under any policy. Read-only, so threads can share it.

    With a `horizon`, a day opens empty and lasts that long. Without, it is a stretch of the long run: it opens
    with the mean number of calls in service, anywhere in the sequence, and a warm-up is left out.
    `longest` is the limit in jumps.

    A day's delay is its mean wait, or with a time `within`, the share of its calls that wait longer than that.
    """

    def __init__(
        self,
        model: Model,
        horizon: float | None,
        rng: Rng,
        workers: int | None,
        longest: int = MAX_JUMPS,
        path: str = PATHS[0],
        within: float | None = None,
    ) -> None:
        self.model, self.seed, self.workers, self._path = model, root_seed(rng), count_workers(workers), path
        self.within, self._late = within, None if within is None else late_chances(model, within)
        self._key = stream_key(self.seed)
        self._clock_rate = model.arrival_rate + model.agents * max(model.inbound_rate, model.background_rate)
        self.horizon = None if horizon is None else checks.number("horizon", horizon, above=0)
        self._begin, self._end = self._long_run(longest) if self.horizon is None else self._day(self.horizon, longest)
        self.jumps = self._end + _OPENING_JUMPS
        self.calls = model.arrival_rate * (self._end - self._begin) / self._clock_rate  # counted in a mean day

    def _day(self, horizon: float, longest: int) -> tuple[float, float]:
        if not 1e-3 <= horizon * self._clock_rate <= longest:
            raise InputError(
                f"horizon must be from {1e-3 / self._clock_rate:.3g} to {longest / self._clock_rate:.3g} for this "
                f"centre and method, not {horizon:g}; check the units, or take more and shorter days"
            )
        return 0, horizon * self._clock_rate

    def _long_run(self, longest: int) -> tuple[float, float]:
        model = self.model
        queue_decay = (math.sqrt(model.agents * model.inbound_rate) - math.sqrt(model.arrival_rate)) ** 2
        relaxation = self._clock_rate / min(model.inbound_rate, model.background_rate, queue_decay)
        if 2 * _WARM_UP * relaxation > longest:
            raise InputError(
                "this centre settles too slowly to simulate its long run, as it is nearly overloaded or its handle "
                "times are far apart; give a horizon"
            )
        # The warm-up is a twentieth of the day, or up to a half where that would make days very long.
        begin = max(_WARM_UP * relaxation, 200)
        return begin, min(20 * begin, max(4 * begin, 200_000), longest)

    def simulate(self, policy: Policy, days: range, *, controls: bool = False) -> Iterator[Floats]:
        """Batches [day, figure] of the delay, the throughput and perhaps control variates, whose means are 0."""
        blend, kernel = self._blend(policy), controlled_days if controls else blend_days
        return self._batches(lambda batch: kernel(blend, self._key, batch.start, len(batch)), days, self.jumps)

    def phantoms(self, policy: Policy, method: Phantoms, days: range) -> Iterator[Floats]:
        """Batches [day, Total] that also hold the phantoms' sums."""
        blend = self._blend(policy)

        def work(batch: range) -> Floats:
            where = _MAX_PHANTOM_STEPS, self._key, batch.start, len(batch)
            if method in _YOUTH:
                totals = shared_days(blend, _YOUTH[method], *where)
            else:
                totals = apart_days(blend, Coupling[method.upper()], *where)
            if totals is None:
                other = "difference" if method == "shared" else "shared"
                raise InputError(
                    f'the "{method}" phantoms of one day are too many or last too long; '
                    f'take a shorter horizon, or method="{other}"'
                )
            return totals

        # Those that must match positions can last all day.
        effort = 8 * self.jumps if method == "shared" else self.jumps**2 / 128
        return self._batches(work, days, effort)

    def _blend(self, policy: Policy) -> Blend:
        model, rate = self.model, self._clock_rate
        chances = model.arrival_rate / rate, model.inbound_rate / rate, model.background_rate / rate
        reserve = policy.reserve if isinstance(policy, Trunk) else None
        calls, cycle = 0, policy._cycle()
        if self.horizon is None:
            calls, cycle = round(model.load), cycle and (*cycle[:2], -1)
        times = self._begin, self._end
        return Blend(model.agents, chances, reserve, policy.theta, cycle, calls, *times, self._path, self._late)

    def _batches(self, kernel: Callable[[range], Floats], days: range, effort: float) -> Iterator[Floats]:
        # By Little's law the queue gives the wait, and the agents on tasks give the rate at which tasks end.
        # Poisson arrivals see time averages, so the mean chance of being late is the share of calls that are.
        delay, throughput = 1 / self.model.arrival_rate if self.within is None else 1, self.model.background_rate
        units = [delay, throughput, delay, throughput, delay**2]  # the scale of a control does not matter
        for totals in parallel_map(kernel, batches(days, max(int(_BATCH_JUMPS / effort), 1)), self.workers):
            totals[:, : len(units)] *= units[: totals.shape[1]]
            yield totals

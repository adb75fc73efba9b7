"""A centre with its callers as the settings describe them."""

from dataclasses import replace
from typing import Any

from callsim.model import checks
from callsim.model.distributions import Deterministic, Distribution, Exponential, Lognormal, busyness_from_cv
from callsim.model.forecast_arrivals import ForecastArrivals, as_busyness, with_busyness
from callsim.model.multiskill import AnyCenter, CallType, as_given, as_multiskill, queue_names
from callsim.model.options import option
from callsim.project.channels import with_channels
from callsim.project.history import first_mean
from callsim.project.naming import by_queue, by_queue_among
from callsim.project.settings import Settings

_MOST_AHT_CV = 20


def adjusted(center: AnyCenter, settings: Settings) -> AnyCenter:
    general, names = with_channels(as_multiskill(center), settings), queue_names(center)
    ahts: list[Any] = by_queue("aht", settings.aht, names)
    patiences = by_queue_among(~general.deferred, "patience", settings.patience, names)
    types = [_with_callers(*queue, settings) for queue in zip(general.types, ahts, patiences, strict=True)]
    whole: dict[str, Any] = {name: getattr(settings, name) for name in ("lines", "always_open", "absence")}
    whole = {name: value for name, value in whole.items() if value is not None}
    if settings.busyness_cv is not None:
        whole["busyness"] = busyness_from_cv(settings.busyness_cv, option("busyness_cv"))
    return as_given(replace(general, types=types, **whole))


def with_given_handle_times(center: AnyCenter, settings: Settings) -> AnyCenter:
    """As when a history is read, a mean that is given does not vary from day to day as the history's did."""
    general = as_multiskill(center)
    types = [
        replace(queue, arrivals=replace(queue.arrivals, handle_times=(1,)))  # type: ignore[arg-type]
        if aht is not None and isinstance(queue.arrivals, ForecastArrivals)
        else queue
        for queue, aht in zip(general.types, by_queue("aht", settings.aht, queue_names(center)), strict=True)
    ]
    return center if settings.aht is None else as_given(replace(general, types=types))


def _with_callers(queue: CallType, aht: Any, patience: Any, settings: Settings) -> CallType:
    """`aht` and `patience` are means or distributions."""
    arrivals, services = queue.arrivals, queue.alone.services
    changes: dict[str, Any] = {} if settings.balk is None or queue.deadline else {"balk": settings.balk}
    if settings.busyness_cv is not None:
        arrivals = with_busyness(arrivals, None, None)
    if settings.period_busyness_cv is not None:
        factor = busyness_from_cv(settings.period_busyness_cv, option("period_busyness_cv"))
        arrivals = with_busyness(arrivals, as_busyness(arrivals).busyness, factor)
    if patience is not None:
        changes["patience"] = patience if isinstance(patience, Distribution) else Exponential(patience)
    mean = None if aht is None else first_mean(aht)
    if settings.aht_cv is not None:
        changes["service"] = [handle_time(mean or law.mean, settings.aht_cv) for law in services]
    elif mean is not None:
        changes["service"] = aht if isinstance(aht, Distribution) else [law.with_mean(mean) for law in services]
    return replace(queue, arrivals=arrivals, **changes)


def handle_time(mean: float, cv: float) -> Distribution:
    """Lognormal, or fixed if `cv` is 0."""
    return Lognormal(mean, checks.number(option("aht_cv"), cv, most=_MOST_AHT_CV) * mean) if cv else Deterministic(mean)

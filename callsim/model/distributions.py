"""Distributions of service times, patience and busyness, each given by its mean."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
import scipy  # which loads `special` on first use
from numpy.typing import ArrayLike

from callsim._core.loops.paths import Family
from callsim.model.checks import MAX_SECONDS, Floats, Frozen, InputError, array, number

Law: TypeAlias = tuple[int, float, float, Floats]  # family, scale, shape and values, as the core takes them
_NO_VALUES = np.ones(1)


class Distribution(Frozen, ABC):
    """A non-negative random quantity. Every kind has a `mean`, an `sd` and a `quantile`."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._settle(mean=number(f"{type(self).__name__} mean", self.mean, above=0, most=MAX_SECONDS))

    def quantile(self, share: ArrayLike) -> Floats:
        """The value below which that share of the draws falls."""
        return np.asarray(self._quantile(np.asarray(share, dtype=float)))

    @abstractmethod
    def _quantile(self, share: Floats) -> Any: ...

    @abstractmethod
    def _cdf(self, value: float) -> Any: ...

    @abstractmethod
    def _lower_moment(self, share: Floats, power: int) -> Any:
        """The integral of quantile ** power from 0 to `share`."""

    @abstractmethod
    def _law(self) -> Law: ...

    def with_mean(self, mean: float) -> Self:
        """The same shape, scaled to another mean."""
        return replace(self, mean=mean)  # type: ignore[type-var]


@dataclass(frozen=True, eq=False)
class Exponential(Distribution):
    mean: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(sd=self.mean)

    def _quantile(self, share: Floats) -> Any:
        return -self.mean * np.log1p(-share)

    def _cdf(self, value: float) -> Any:
        return -math.expm1(-value / self.mean)

    def _lower_moment(self, share: Floats, power: int) -> Any:
        return Gamma(self.mean, 1)._lower_moment(share, power)

    def _law(self) -> Law:
        return Family.EXPONENTIAL, self.mean, 1, _NO_VALUES


@dataclass(frozen=True, eq=False)
class Gamma(Distribution):
    """Its coefficient of variation is 1 / sqrt(shape)."""

    mean: float
    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(shape=number("Gamma shape", self.shape, least=0.01, most=1e12))
        self._settle(sd=self.mean / math.sqrt(self.shape))

    def _quantile(self, share: Floats) -> Any:
        return self.mean / self.shape * scipy.special.gammaincinv(self.shape, share)

    def _cdf(self, value: float) -> Any:
        return scipy.special.gammainc(self.shape, value * self.shape / self.mean)

    def _lower_moment(self, share: Floats, power: int) -> Any:
        whole = (self.mean / self.shape) ** power * scipy.special.poch(self.shape, power)
        return whole * scipy.special.gammainc(self.shape + power, scipy.special.gammaincinv(self.shape, share))

    def _law(self) -> Law:
        return Family.GAMMA, self.mean / self.shape, self.shape, _NO_VALUES


@dataclass(frozen=True, eq=False)
class Weibull(Distribution):
    mean: float
    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        # Below 0.2, part of the mean lies in a tail that 32-bit uniforms cannot reach.
        self._settle(shape=number("Weibull shape", self.shape, least=0.2, most=1e4))
        self._settle(sd=math.sqrt(self._scale**2 * math.gamma(1 + 2 / self.shape) - self.mean**2))

    @property
    def _scale(self) -> float:
        return self.mean / math.gamma(1 + 1 / self.shape)

    def _quantile(self, share: Floats) -> Any:
        return self._scale * (-np.log1p(-share)) ** (1 / self.shape)

    def _cdf(self, value: float) -> Any:
        return -math.expm1(-math.exp(min(self.shape * math.log(value / self._scale), 9)))

    def _lower_moment(self, share: Floats, power: int) -> Any:
        order = 1 + power / self.shape
        return self._scale**power * math.gamma(order) * scipy.special.gammainc(order, -scipy.special.log1p(-share))

    def _law(self) -> Law:
        return Family.WEIBULL, self._scale, self.shape, _NO_VALUES


@dataclass(frozen=True, eq=False)
class Lognormal(Distribution):
    """`mean` and `sd` are those of the value itself, not of its logarithm."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(sd=number("Lognormal sd", self.sd, least=1e-9 * self.mean, most=20 * self.mean))

    def _quantile(self, share: Floats) -> Any:
        _, median, sigma, _ = self._law()
        return median * np.exp(sigma * scipy.special.ndtri(share))

    def with_mean(self, mean: float) -> Self:
        return replace(self, mean=mean, sd=self.sd * (number("mean", mean, above=0) / self.mean))

    def _cdf(self, value: float) -> Any:
        _, median, sigma, _ = self._law()
        return scipy.special.ndtr(math.log(value / median) / sigma)

    def _lower_moment(self, share: Floats, power: int) -> Any:
        _, median, sigma, _ = self._law()
        return (
            median**power
            * math.exp((power * sigma) ** 2 / 2)
            * scipy.special.ndtr(scipy.special.ndtri(share) - power * sigma)
        )

    def _law(self) -> Law:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return Family.LOGNORMAL, self.mean * math.exp(-variance / 2), math.sqrt(variance), _NO_VALUES


@dataclass(frozen=True, eq=False)
class Deterministic(Distribution):
    mean: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(sd=0.0)

    def _quantile(self, share: Floats) -> Any:
        return np.full(np.shape(share), self.mean)

    def _cdf(self, value: float) -> Any:
        return value >= self.mean

    def _lower_moment(self, share: Floats, power: int) -> Any:
        return self.mean**power * share

    def _law(self) -> Law:
        return Family.DETERMINISTIC, self.mean, 1, _NO_VALUES


@dataclass(frozen=True, eq=False, init=False)
class Empirical(Distribution):
    """Each of the observed `values` is equally likely."""

    values: Floats

    def __init__(self, values: ArrayLike) -> None:
        observed = np.sort(array("Empirical values", values, most=MAX_SECONDS))
        if not observed.mean() > 0:
            raise InputError("Empirical values are all 0")
        self._settle(values=observed, mean=float(observed.mean()), sd=float(observed.std()))

    def _quantile(self, share: Floats) -> Any:
        places = (share * len(self.values)).astype(np.int64)
        return self.values[np.minimum(places, len(self.values) - 1)]

    def with_mean(self, mean: float) -> Self:
        return type(self)(self.values * (number("mean", mean, above=0) / self.mean))

    def _cdf(self, value: float) -> Any:
        return np.searchsorted(self.values, value, side="right") / len(self.values)

    def _lower_moment(self, share: Floats, power: int) -> Any:
        sums = np.append(0, np.cumsum(self.values**power)) / len(self.values)
        return np.interp(share, np.linspace(0, 1, len(sums)), sums)

    def _law(self) -> Law:
        return Family.EMPIRICAL, 1, 1, self.values

    def __repr__(self) -> str:
        return f"Empirical({len(self.values)} values, mean={self.mean:g})"


def busyness_from_cv(cv: float, name: str = "the coefficient of variation") -> Gamma | None:
    """A gamma factor with mean 1, or None where there is no variation."""
    return Gamma(mean=1, shape=cv**-2) if number(name, cv, most=3) > 1e-5 else None

"""The methods by name."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from callsim.markov.iterative import NotConverged
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.overflow import exact, group_chain, hed, hed_paper, ipp, peaked
from callsim.overflow.network import Network, Unsuited, branches
from callsim.overflow.routing import levels

Method: TypeAlias = Literal["hed", "hed-paper", "ed", "erm", "hf", "ipp", "exact"]

_SOLVERS: dict[Method, Callable[[Network], Floats]] = {
    "hed": hed.blocking,
    "hed-paper": hed_paper.blocking,
    "ed": peaked.exponential,
    "erm": peaked.equivalent_random,
    "hf": peaked.hayward,
    "ipp": ipp.blocking,
    "exact": exact.blocking,
}
METHODS = tuple(_SOLVERS)
SIMULATION = "simulation (in Python, callsim.simulation.overflow.simulate_blocking)"


def blocking(network: Network, method: Method = "hed") -> Floats:
    """The long-run share of each class's calls that find every group on their route busy.

    "hed" is HyperExponential Decomposition, the most accurate approximation, and "hed-paper" its published form.
    "ed" is Exponential Decomposition, "erm" the Equivalent Random Method, "hf" Hayward-Fredericks, and "ipp" the
    Interrupted Poisson Process method. "exact" solves the whole Markov chain of a small network.
    """
    checks.instance("network", network, Network, "overflow.Network(...)")
    if isinstance(method, str) and method.startswith("sim"):
        raise InputError("a simulated result has a standard error; use callsim.simulation.overflow.simulate_blocking")
    method = checks.choice("method", method, METHODS)
    fixed, shares = branches(network)
    try:
        return np.minimum(shares @ _SOLVERS[method](fixed), 1)  # the shares can sum to 1 and a rounding error
    except (Unsuited, NotConverged) as error:
        raise Unsuited(f"{error}; use {_alternatives(fixed, method)}") from None


def _alternatives(network: Network, failed: Method) -> str:
    """Names only methods that pass their own checks on this network."""
    names = ["exact"] if failed != "exact" and _passes(exact.check, network) else []
    if _passes(levels, network):
        names += (["hed"] if not failed.startswith("hed") and group_chain.fits(network) else []) + ["hf"]
    return "method " + ", ".join(f'"{name}"' for name in names) + " or " + SIMULATION if names else SIMULATION


def _passes(check: Callable[[Network], object], network: Network) -> bool:
    try:
        check(network)
    except Unsuited:
        return False
    return True

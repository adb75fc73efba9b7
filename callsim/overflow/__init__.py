"""Blocking in loss networks, where a call tries groups of agents in a fixed order and is lost if all are busy."""

from callsim.overflow.methods import METHODS, blocking
from callsim.overflow.network import Network
from callsim.overflow.routing import levels

__all__ = ["METHODS", "Network", "blocking", "levels"]

"""The one place where a single queue of calls and any other centre part ways."""

from callsim.model.center import Center
from callsim.model.multiskill import AnyCenter
from callsim.simulation.engines.engine import Engine
from callsim.simulation.engines.events import EventEngine
from callsim.simulation.engines.queue import QueueEngine


def engine_for(center: AnyCenter, seed: int) -> Engine:
    if isinstance(center, Center) and center.only_calls:
        return QueueEngine(center, seed)
    return EventEngine(center, seed)

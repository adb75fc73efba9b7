"""The one place where a single queue and a multi-skill centre part ways."""

from callsim.model.multiskill import AnyCenter, MultiSkillCenter
from callsim.simulation.engines.engine import Engine
from callsim.simulation.engines.events import EventEngine
from callsim.simulation.engines.queue import QueueEngine


def engine_for(center: AnyCenter, seed: int) -> Engine:
    return EventEngine(center, seed) if isinstance(center, MultiSkillCenter) else QueueEngine(center, seed)

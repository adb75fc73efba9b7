"""A textbook event-by-event simulation of one queue. It shares no code or method with the kernel."""

import math
from dataclasses import dataclass


@dataclass
class Day:
    fates: list  # for each call: its start time, "abandoned" or "blocked"
    busy: list  # agent time by period
    on_duty: list


def simulate_day(arrival, service, patience, staffing, period, lines=None):
    """At one instant: staffing changes and calls end, then waiting calls start, then callers leave or arrive."""
    periods = len(staffing)
    day = Day(["abandoned"] * len(arrival), [0.0] * periods, [0.0] * periods)
    ends, queue, upcoming, now = [], [], 0, 0.0

    def settle(agents):
        ends[:] = [end for end in ends if end > now]
        while queue and len(ends) < agents:
            call = queue.pop(0)
            day.fates[call] = now
            if service[call] > 0:
                ends.append(now + service[call])
        queue[:] = [call for call in queue if arrival[call] + patience[call] > now]

    while now < math.inf:
        index = int(now // period)
        agents = staffing[min(index, periods - 1)]
        settle(agents)
        while upcoming < len(arrival) and arrival[upcoming] == now:
            if lines is not None and len(ends) + len(queue) >= lines:
                day.fates[upcoming] = "blocked"
            else:
                queue.append(upcoming)
                settle(agents)
            upcoming += 1
        events = [
            *ends,
            *(arrival[call] + patience[call] for call in queue),
            *arrival[upcoming : upcoming + 1],
        ]
        later = min([*events, (index + 1) * period if index < periods else math.inf])
        if index < periods:
            day.busy[index] += len(ends) * (later - now)
            day.on_duty[index] += max(len(ends), agents) * (later - now)
        now = later
    return day

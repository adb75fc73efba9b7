"""M/M/s days in other tools. Each returns the calls offered and those answered within 20 s."""

import random

import ciw
import numba
import numpy as np
import simpy

DAY, AHT, WITHIN = 18 * 3600.0, 225.0, 20.0


@numba.njit
def numba_heap(rng, days, agents, rate):
    offered = on_time = 0
    for _ in range(days):
        free = np.zeros(agents)
        now = rng.exponential(1 / rate)
        while now < DAY:
            start = max(now, free[0])
            offered += 1
            on_time += start - now <= WITHIN
            end, place = start + rng.exponential(AHT), 0
            while 2 * place + 1 < agents:
                child = 2 * place + 1
                if child + 1 < agents and free[child + 1] < free[child]:
                    child += 1
                if free[child] >= end:
                    break
                free[place], place = free[child], child
            free[place] = end
            now += rng.exponential(1 / rate)
    return offered, on_time


def simpy_days(seed, days, agents, rate):
    rng, waits = random.Random(seed), []

    def call(env, team):
        arrived = env.now
        with team.request() as request:
            yield request
            waits.append(env.now - arrived)
            yield env.timeout(rng.expovariate(1 / AHT))

    def callers(env, team):
        while env.now + (gap := rng.expovariate(rate)) < DAY:
            yield env.timeout(gap)
            env.process(call(env, team))

    for _ in range(days):
        env = simpy.Environment()
        env.process(callers(env, simpy.Resource(env, agents)))
        env.run()
    return len(waits), sum(wait <= WITHIN for wait in waits)


def ciw_days(seed, days, agents, rate):
    network = ciw.create_network(
        [ciw.dists.Exponential(rate)],
        service_distributions=[ciw.dists.Exponential(1 / AHT)],
        number_of_servers=[agents],
    )
    ciw.seed(seed)
    waits = []
    for _ in range(days):
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(DAY)
        waits += [record.waiting_time for record in simulation.get_all_records()]
    return len(waits), sum(wait <= WITHIN for wait in waits)

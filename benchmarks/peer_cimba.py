"""The M/M/39 days of `peers` in Cimba's Python package: a process for each agent, and a store of arrival times."""

import cimba as cb
from cimba import inputs
from peers import AHT, DAY, WITHIN


class Center(cb.Model):
    gap: cb.Input[float] = inputs.dist.exponential(mean=3600 / 512)
    service: cb.Input[float] = inputs.dist.exponential(mean=AHT)
    queue: cb.Store[float]
    offered: cb.Output[float]
    on_time: cb.Output[float]

    @cb.process
    def callers(self):
        self.offered = self.on_time = 0.0
        while True:
            cb.hold(self.gap.next())
            self.offered += 1
            self.queue.put(cb.now())

    @cb.process(copies=39)
    def agent(self):
        while True:
            arrived = self.queue.get()
            if cb.now() - arrived <= WITHIN:
                self.on_time += 1
            cb.hold(self.service.next())


def cimba_days(seed, days):
    model = Center()
    results = cb.Experiment(model, replications=days, window=cb.Window(duration=DAY), seed=seed).run(workers=1)
    return results[model].offered.values.sum(), results[model].on_time.values.sum()

"""The workloads in SimPy. Standard exponential draws come in on standard input."""

import array
import math
import resource
import sys
import time

import simpy

LOAD, CALL_RATE, MEAN_HOLDING, TRUNKS = 0.9, 17.0, 1.3, 25
THIRDS = math.log(1.5), math.log(3)

name, count, until, needed = sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4])
checksum = 0.0


def read_draws():
    draws = array.array("d")
    draws.fromfile(sys.stdin.buffer, needed)
    return iter(draws).__next__


gap, work = read_draws(), read_draws()


def server(env, queue):
    global checksum
    while True:
        arrived = yield queue.get()
        yield env.timeout(work())
        checksum += env.now - arrived


def store(env):
    queue = simpy.Store(env)
    env.process(server(env, queue))
    for _ in range(count):
        yield env.timeout(gap() * (1 / LOAD))
        queue.put(env.now)


def customer(env, desk, service):
    global checksum
    arrived = env.now
    with desk.request() as request:
        yield request
        yield env.timeout(service)
    checksum += env.now - arrived


def customers(env):
    desk = simpy.Resource(env, 1)
    for _ in range(count):
        yield env.timeout(gap() * (1 / LOAD))
        env.process(customer(env, desk, work()))


def call(env, trunks, holding):
    global checksum
    if trunks.count == TRUNKS:
        checksum += 1
        return
    with trunks.request() as request:
        yield request
        yield env.timeout(holding)


def calls(env):
    trunks = simpy.Resource(env, TRUNKS)
    for _ in range(count):
        yield env.timeout(gap() * (1 / CALL_RATE))
        env.process(call(env, trunks, work() * MEAN_HOLDING))


def patient(env, nurses, doctors, triage, priority, patience, treatment):
    global checksum
    arrived = env.now
    with nurses.request() as request:
        yield request
        yield env.timeout(triage)
    with doctors.request(priority) as request:
        if request in (yield request | env.timeout(patience)):
            yield env.timeout(treatment)
    checksum += env.now - arrived


def third(draw):
    return (draw > THIRDS[0]) + (draw > THIRDS[1])


def clinic(env):
    nurses, doctors = simpy.Resource(env, 2), simpy.PriorityResource(env, 10)
    for _ in range(count):
        yield env.timeout(gap())
        needs = work() * 1.6, third(work()), work() * 30, work() * 9.5
        env.process(patient(env, nurses, doctors, *needs))


def hold(env):
    global checksum
    while True:
        yield env.timeout(gap())
        checksum += env.now


start = time.perf_counter()
env = simpy.Environment()
if name == "hold":
    for _ in range(count):
        env.process(hold(env))
    env.run(until)
else:
    env.process({"store": store, "customers": customers, "calls": calls, "clinic": clinic}[name](env))
    env.run()
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(seconds, checksum, peak)

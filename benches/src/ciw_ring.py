"""The ring of network.rs in Ciw. The checksum is the mean time of a visit."""

import sys
import time

import ciw

stations, until = int(sys.argv[1]), float(sys.argv[2])
network = ciw.create_network(
    arrival_distributions=[ciw.dists.Exponential(0.1)] * stations,
    service_distributions=[ciw.dists.Exponential(1 / 0.8)] * stations,
    routing=[[0.9 * (to == (at + 1) % stations) for to in range(stations)] for at in range(stations)],
    number_of_servers=[1] * stations,
)
ciw.seed(1)
start = time.perf_counter()
simulation = ciw.Simulation(network)
simulation.simulate_until_max_time(until)
seconds = time.perf_counter() - start

visits = simulation.get_all_records()
print(seconds / len(visits), sum(it.exit_date - it.arrival_date for it in visits) / len(visits), "NaN")

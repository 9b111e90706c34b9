"""Makes seeded random networks, and prints each as a model file with the figures that Ciw gives."""

import json
import math
import multiprocessing
import random

import ciw

NETWORKS, RUNS, WARM_UP, UNTIL = 36, 10, 100, 1500
FEATURES = ["hold", "priority", "preemption", "changes", "shortest", "turn", "sharing", "patience", "orders"]


def service(rng, mean):
    """As our text, and as Ciw's distribution."""
    dists = ciw.dists
    return rng.choice([
        (f"exp(mean={mean})", dists.Exponential(1 / mean)),
        (f"uniform(min={mean / 2}, max={mean * 1.5})", dists.Uniform(mean / 2, mean * 1.5)),
        (f"gamma(shape=2, mean={mean})", dists.Gamma(2, mean / 2)),
        (f"lognormal(mu={math.log(mean) - 0.18}, sigma=0.6)", dists.Lognormal(math.log(mean) - 0.18, 0.6)),
    ])


def network(seed):
    rng, feature = random.Random(seed), FEATURES[seed % len(FEATURES)]
    nodes = range(rng.randint(3, 4))
    has_classes = feature in ("priority", "preemption", "changes") or rng.random() < 0.5
    classes = ["x", "y"] if has_classes else ["x"]
    ranks = {name: rank * (feature in ("priority", "preemption", "changes")) for rank, name in enumerate(classes)}
    servers = [1 if feature == "sharing" else rng.randint(1, 2) for _ in nodes]
    # The last has no limit, and routes go back only from there, so that nothing can deadlock.
    rooms = [rng.randint(0, 2) if feature == "hold" and node < nodes[-1] else math.inf for node in nodes]
    orders = [rng.choice(["LCFS", "SIRO"]) if feature == "orders" else None for _ in nodes]
    lines = ["format = 1", f"run = {{ warm_up = {WARM_UP}, until = {UNTIL} }}"]
    tables = {key: {} for key in ("arrivals", "services", "routing", "patience")}
    for name in classes:
        lines += [f"[class.{name}]", f"priority = {ranks[name]}"]
        rates = [0.5 / len(classes), rng.choice([0, 0.1 / len(classes)])] + [0] * (len(nodes) - 2)
        tables["arrivals"][name] = [ciw.dists.Exponential(rate) if rate else None for rate in rates]
        for node in (node for node in nodes if rates[node]):
            lines += [f"[source.{name}{node}]", f"arrival_rate = {rates[node]}", f"class = '{name}'", f"to = 's{node}'"]
        tables["patience"][name] = [ciw.dists.Exponential(0.5) for _ in nodes]
        tables["services"][name], tables["routing"][name] = [], []
    changes = []
    for node in nodes:
        lines += [f"[station.s{node}]", f"servers = {servers[node]}"]
        if rooms[node] < math.inf:
            lines += [f"capacity = {servers[node] + rooms[node]}", "when_full = 'hold'"]
        order = orders[node] or {"preemption": "PR", "sharing": "PS"}.get(feature)
        lines += [f"discipline = '{order}'"] * bool(order) + ["patience = 2"] * (feature == "patience")
        change = rng.choice([0.25, 0.5]) * (feature == "changes")
        changes.append({"x": {"x": 1 - change, "y": change}, "y": {"x": change / 2, "y": 1 - change / 2}})
        for name in classes:
            text, dist = service(rng, servers[node] * rng.uniform(0.5, 0.9))
            tables["services"][name].append(dist)
            lines += [f"[station.s{node}.class.{name}]", f"service = '{text}'"]
            other = "y" if name == "x" else "x"
            lines += [f"becomes = {{ {other} = {changes[node][name][other]} }}"] * bool(change)
            if node == 0 and feature in ("shortest", "turn"):
                lines += ["to = ['s1', 's2']", f"choose = '{'in-turn' if feature == 'turn' else feature}'"]
                router = ciw.routing.Cycle([2, 3]) if feature == "turn" else ciw.routing.LoadBalancing([2, 3])
            else:
                ahead = list(nodes[node + 1 :]) or [rng.choice(nodes[:-1])]
                chances = [rng.choice([0.125, 0.25]) + 0.25 * (to == node + 1) for to in ahead]
                routes = "".join(f"s{to} = {chance}, " for to, chance in zip(ahead, chances))
                lines.append(f"to = {{ {routes}exit = 'rest' }}")
                router = ciw.routing.Probabilistic([to + 1 for to in ahead], chances)
            tables["routing"][name].append(router)
    disciplines = {"LCFS": ciw.disciplines.LIFO, "SIRO": ciw.disciplines.SIRO, None: ciw.disciplines.FIFO}
    built = ciw.create_network(
        arrival_distributions=tables["arrivals"],
        service_distributions=tables["services"],
        routing={name: ciw.routing.NetworkRouting(routers) for name, routers in tables["routing"].items()},
        number_of_servers=[math.inf] * len(nodes) if feature == "sharing" else servers,
        queue_capacities=rooms,
        priority_classes=(ranks, ["resume"] * len(nodes)) if feature == "preemption" else ranks,
        service_disciplines=[disciplines[order] for order in orders],
        class_change_matrices=changes if feature == "changes" else None,
        reneging_time_distributions=tables["patience"] if feature == "patience" else None,
    )
    return "\n".join(lines), built, feature, nodes


def figures(seed):
    records = []
    for run in range(RUNS):
        file, built, feature, nodes = network(seed)
        ciw.seed(1000 * seed + run)
        simulation = ciw.Simulation(built, node_class=ciw.PSNode if feature == "sharing" else None)
        simulation.simulate_until_max_time(UNTIL)
        records += [it for it in simulation.get_all_records(only=["service", "renege"]) if it.exit_date >= WARM_UP]
    measures = {}
    for node in nodes:
        visits = [it for it in records if it.node == node + 1]
        served = [it for it in visits if it.record_type == "service"]
        measures[f"s{node}.throughput"] = len(served) / RUNS / (UNTIL - WARM_UP)
        measures[f"s{node}.mean_sojourn"] = sum(it.exit_date - it.arrival_date for it in visits) / len(visits)
        if feature == "priority":
            waits = [it.waiting_time for it in served if it.customer_class == "y"]
            measures[f"s{node}.y.mean_wait"] = sum(waits) / len(waits)
    return {"file": file, "runs": RUNS, "measures": measures}


if __name__ == "__main__":
    with multiprocessing.Pool() as pool:
        print(json.dumps(pool.map(figures, range(NETWORKS), chunksize=1)))

"""Prints the exact values in rare.rs and cli/rare.rs that no formula of the library's gives."""

import numpy as np
from scipy import integrate, stats


def stationary(start, moves):
    """By Grassmann, Taksar and Heyman's elimination, which keeps the digits of tiny chances."""
    states, index = [start], {start: 0}
    for state in states:
        for other, _ in moves(state):
            if other not in index:
                index[other] = len(states)
                states.append(other)
    rates = np.zeros((len(states), len(states)))
    for state in states:
        for other, rate in moves(state):
            rates[index[state], index[other]] += rate
    for n in range(len(states) - 1, 0, -1):
        rates[:n, n] /= rates[n, :n].sum()
        rates[:n, :n] += np.outer(rates[:n, n], rates[n, :n])
    chances = np.ones(len(states))
    for n in range(1, len(states)):
        chances[n] = chances[:n] @ rates[:n, n]
    return dict(zip(states, chances / chances.sum()))


def batches(rate, room):
    """Geometric batches of mean 2, and service of rate 1."""
    def moves(n):
        joins = [(n + k, rate * 0.5 ** min(k, room - n - 1)) for k in range(1, room - n + 1)]
        return joins + [(n - 1, 1)] * (n > 0)
    return sum(chance * 0.5 ** (room - n) for n, chance in stationary(0, moves).items())


def vacations(rate, room, mean):
    def moves(state):
        n, is_away = state
        ends = ((n, n == 0), 1 / mean) if is_away else ((n - 1, n == 1), 1)
        return [ends] + [((n + 1, is_away), rate)] * (n < room)
    return sum(chance for (n, _), chance in stationary((0, True), moves).items() if n == room)


def erlang_flows(flows, load, room):
    """Flows with Erlang-2 gaps, of which so many are in their second phase."""
    step = 2 * load / flows
    def moves(state):
        n, late = state
        return ([((n, late + 1), (flows - late) * step)] * (late < flows)
                + [((min(n + 1, room), late - 1), late * step)] * (late > 0)
                + [((n - 1, late), 1)] * (n > 0))
    return sum(p * late * step for (n, late), p in stationary((0, 0), moves).items() if n == room) / load


def policer(load, depth, sizes, points=40_000):
    """The lack of tokens crosses each level as often up as down. Sizes have a mean of 1."""
    step = depth / points
    beyond = sizes.sf(np.arange(points + 1) * step)
    mass = np.zeros(points + 1)
    mass[0] = 1
    for n in range(1, points + 1):
        ups = mass[:n] @ (beyond[n:0:-1] - beyond[points:points - n:-1])
        mass[n] = load * step * ups / (1 - load * step * (1 - beyond[points - n]) / 2)
    return mass @ beyond[::-1] / mass.sum()


def busy_period_reaches(level, rate, service):
    def at_least(k):
        density = lambda u: stats.gamma.pdf(np.exp(u), k, scale=1 / rate) * np.exp(u) * service.sf(np.exp(u))
        far = np.log((k + 60 * k**0.5 + 100) / rate)
        return integrate.quad(density, -12, far, limit=500, epsabs=0, points=[np.log(k / rate)])[0]
    tails = [1] + [at_least(k) for k in range(1, level + 1)]
    matrix = np.eye(level - 1)
    for n in range(1, level):
        for k in range(n == 1, level - n):
            matrix[n - 1, n - 2 + k] -= tails[k] - tails[k + 1]
    return np.linalg.solve(matrix, [tails[level - n] for n in range(1, level)])[0]


print("batches", batches(0.1, 30))
print("vacations", vacations(0.3, 20, 2))
print("flows", erlang_flows(3, 0.4, 12))
print("policer, exponential", policer(0.3, 25, stats.expon()))
print("policer, Pareto", policer(0.5, 100, stats.pareto(4, scale=0.75)))
print("busy period, Erlang", busy_period_reaches(10, 0.5, stats.gamma(2, scale=0.5)))
print("busy period, Pareto", busy_period_reaches(60, 0.5, stats.pareto(4, scale=0.75)))

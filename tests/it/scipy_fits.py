"""Fits each sample in a folder with SciPy, and holds `simwait fit` to the same figures."""

import itertools
import json
import pathlib
import subprocess
import sys

import numpy as np
from scipy import optimize, special, stats


def frozen(law, x, parameters):
    return law.logpdf(x).sum(), law.cdf, law.mean(), parameters


def two_phases(x):
    """SciPy has no such family, so its optimizer climbs from a grid of starts."""

    def parts(point):
        chance = special.expit(point[0])
        return np.array([chance, 1 - chance]), np.exp(point[1:])

    def cost(point):
        chances, means = parts(point)
        return -special.logsumexp(-x[:, None] / means, b=chances / means, axis=1).sum()

    starts = itertools.product([-4, 0, 4], [-6, -2, -0.3], [0.2, 2])
    bounds = [(-20, 20), (-40, 10), (-40, 10)]
    best = min((optimize.minimize(cost, it, bounds=bounds) for it in starts), key=lambda it: it.fun)
    chances, means = parts(best.x)
    return -best.fun, lambda t: -np.expm1(-t[:, None] / means) @ chances, chances @ means, 3


def fits(x):
    erlangs = (stats.erlang(k, scale=1 / k) for k in range(1, 60))
    return {
        "exp": frozen(stats.expon(*stats.expon.fit(x, floc=0)), x, 1),
        "erlang": frozen(max(erlangs, key=lambda it: it.logpdf(x).sum()), x, 2),
        "gamma": frozen(stats.gamma(*stats.gamma.fit(x, floc=0)), x, 2),
        "lognormal": frozen(stats.lognorm(*stats.lognorm.fit(x, floc=0)), x, 2),
        "weibull": frozen(stats.weibull_min(*stats.weibull_min.fit(x, floc=0)), x, 2),
        "pareto": frozen(stats.pareto(*stats.pareto.fit(x, floc=0)), x, 2),
        "hyperexp": two_phases(x),
    }


agreed = 0
for path in sorted(pathlib.Path(sys.argv[2]).glob("*.txt")):
    values = np.loadtxt(path, skiprows=1)
    # In units of the mean, where SciPy's optimizers are at home.
    unit = values.mean()
    theirs = fits(values / unit)
    run = subprocess.run([sys.argv[1], "fit", path, "--json"], check=True, capture_output=True)
    for ours in json.loads(run.stdout)["fits"]:
        height, cdf, mean, parameters = theirs[ours["dist"].split("(")[0]]
        aic = 2 * parameters - 2 * (height - len(values) * np.log(unit))
        distance = stats.kstest(values / unit, cdf).statistic
        is_near = abs(ours["aic"] - aic) < 0.05 and abs(ours["ks_distance"] - distance) < 1e-3
        if is_near and np.isclose(ours["mean"] or np.inf, mean * unit, rtol=1e-3, atol=0):
            agreed += 1
        else:
            print(path.name, ours, "SciPy:", aic, distance, mean * unit)
print(agreed, "fits agree")

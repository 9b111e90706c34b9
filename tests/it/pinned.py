"""Prints the figures of pinned.rs, from the published algorithms and with no code of simwait's."""

import heapq
import math

MASK = 2**64 - 1


def split_mix(x):
    x = (x + 0x9E3779B97F4A7C15) & MASK
    x = ((x ^ x >> 30) * 0xBF58476D1CE4E5B9) & MASK
    x = ((x ^ x >> 27) * 0x94D049BB133111EB) & MASK
    return x ^ x >> 31


def rotate(x, bits):
    return (x << bits | x >> (64 - bits)) & MASK


def stream(seed, replication, name):
    """xoshiro256++, with each word of its state a hash of the inputs."""
    s = []
    for lane in range(4):
        word = 0
        for part in (lane, seed, replication, *name.encode()):
            word = split_mix(word ^ part)
        s.append(word)
    while True:
        yield (rotate((s[0] + s[3]) & MASK, 23) + s[0]) & MASK
        shifted = (s[1] << 17) & MASK
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)


# Marsaglia and Tsang's ziggurat of 256 layers.
TAIL, AREA = 7.69711747013104972, 0.0039496598225815571993
EDGES = [AREA / math.exp(-TAIL), TAIL]
while len(EDGES) < 256:
    EDGES.append(-math.log(AREA / EDGES[-1] + math.exp(-EDGES[-1])))
EDGES.append(0.0)


def uniform(bits):
    return (next(bits) >> 11) / 2**53


def exponential(bits):
    while True:
        word = next(bits)
        layer = word & 255
        x = ((word >> 12) + 0.5) / 2**52 * EDGES[layer]
        if x < EDGES[layer + 1]:
            return x
        if layer == 0:
            return TAIL - math.log(uniform(bits))
        high, low = math.exp(-EDGES[layer + 1]), math.exp(-EDGES[layer])
        if high + (low - high) * uniform(bits) < math.exp(-x):
            return x


def calls(arrivals, holding, until):
    now, ends, offered, blocked = 0.0, [], 0, 0
    while (now := now + exponential(arrivals) / 17) < until:
        end = now + 1.3 * exponential(holding)
        while ends and ends[0] <= now:
            heapq.heappop(ends)
        offered += 1
        if len(ends) == 25:
            blocked += 1
        else:
            heapq.heappush(ends, end)
    return offered, blocked


def mm1(arrivals, service, until):
    now, free, waits = 0.0, 0.0, []
    while True:
        now += exponential(arrivals) / 0.8
        start = max(now, free)
        free = start + exponential(service)
        if free >= until:
            return len(waits), sum(waits) / len(waits)
        waits.append(start - now)


for inputs in (42, 0, "arrivals"), (42, 7, "é"):
    bits = stream(*inputs)
    print(inputs, [hex(next(bits)) for _ in range(3)], uniform(bits), exponential(bits))
print("calls", calls(stream(42, 0, "arrivals"), stream(42, 0, "holding"), 100))
print("M/M/1", mm1(stream(42, 0, "queue.arrivals"), stream(42, 0, "queue.service"), 1000))

"""Asks the released program and today's the same seeded questions.

Every key of a released answer must still be there, with the same value. Only prose and the
results that docs/promises.md lists as corrected may differ, and a null may be filled in.
"""

import json
import re
import shlex
import subprocess
import sys

QUESTIONS = """
calls --load 22.1 --servers 25 --until 500
calls --arrival-rate 200/h --holding 3min --target-blocking 1% --until 8h --warm-up 1h --seed 7
calls --servers 15 --target-blocking 1% --until 300 --replications 3
queue M/M/3/7 --arrival-rate 40 --service-rate 30 --until 100 --seed 2
queue M/M/c --arrival-rate 200/h --service 3min --target-service-level 80% --within 20s --until 8h
queue M/M/4 --arrival-rate 3.5 --service 1 --patience 2 --until 400 --replications 1
queue G/G/2/PS --arrivals 'weibull(shape=0.7, mean=1)' --service 'lognormal(mean=1.5, cv=1)' --until 900
queue E3/D/2/9/12 --arrivals 49 --service 7 --until 9000 --warm-up 500
queue M/M/1 --service-rate 1 --sweep arrival-rate=0.2:0.6:0.2 --until 500
switch --rate 1Mbit/s --buffer 10packets --arrival-rate 100 --sizes 'exp(mean=1000)' --until 20
switch --rate 1Mbit/s --flows 2 --arrival-rate 50 --sizes 1kB --scheduler wfq --weights 3,1 --until 9
switch --rate 1Mbit/s --arrival-rate 90 --sizes 1500B --buffer 40p --red 5p:15p:10% --until 30
switch --rate 2Mbit/s --target-loss 1% --trace examples/traces/packets.csv --time-unit s --size-unit B
shape token --rate 1Mbit/s --burst 8kB --peak 2Mbit/s --arrival-rate 100 --sizes 1kB --until 20
shape leaky --rate 2Mbit/s --trace examples/traces/packets.csv
"""
PROSE = re.compile(r"\.(model|notes)$")
# Quantiles are pooled, and runs that are too short are not called settled.
CORRECTED = re.compile(r"\.p\d+_(wait|delay)\.(estimate|low|high)$|\.settled$")


def differences(old, new, path=""):
    if old is None or PROSE.search(path) or CORRECTED.search(path):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from differences(value, new[key], f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new)):
            yield from differences(*pair, f"{path}.{place}")
    elif type(old) is not type(new) or old != new:
        yield f"{path} was {old!r}, and is {new!r}"


def answer(program, question):
    words = [program, *shlex.split(question), "--json"]
    return json.loads(subprocess.run(words, check=True, capture_output=True).stdout)


questions = QUESTIONS.strip().splitlines()
failed = 0
for question in questions:
    found = list(differences(*(answer(program, question) for program in sys.argv[1:3])))
    failed += bool(found)
    for difference in found:
        print(f"simwait {question}: {difference}")
print(f"answers: {len(questions) - failed} passed, {failed} failed")
sys.exit(failed > 0)

"""Drives the lab in headless Chromium. Its arguments are the lab's file and the simwait program."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import sync_playwright

LAB, PROGRAM = (Path(name).resolve() for name in sys.argv[1:3])
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
# What each lesson estimates, in each of its answers, and the textbook's value where a hand can get it.
LESSONS = {
    1: [{"blocking": 0.191847}],
    2: [{"mean_in_system": 2.452803, "state_0": 0.144868, "state_6": 0.075952}],
    3: [{"mean_delay": None}, {"mean_delay": 1.75}],
    4: [{"voice.mean_delay": 0.03745}, {"voice.mean_delay": 0.00723448, "bulk.mean_delay": None}, {"port.utilization": 0.872}],
    5: [{"mean_sojourn": None, "doctors.utilization": 7 / 9, "triage.mean_wait": 480}],
}


@contextmanager
def opened(browser, address, width=1280, height=720, **options):
    """Fails on anything in the console, any error, any dialog and any request but for the file's own."""
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    page.set_default_timeout(120_000)
    faults = []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda it: it.url.startswith((LAB.as_uri(), "blob:")) or faults.append(it.url))
    page.goto(f"{LAB.as_uri()}#{address}")
    yield page
    page.close()
    assert not faults, (address[:60], faults)


def until(page, test):
    # The page's policy forbids the `eval` that Playwright's own waiting needs.
    page.evaluate(f"""() => new Promise((done, fail) => {{
        setTimeout(fail, 120000, "it never came");
        setInterval(() => ({test}) && done(), 5);
    }})""")


def answered(page, stages=1):
    until(page, f"shown?.history.length >= {stages}")


def on_the_command_line(commands):
    with tempfile.TemporaryDirectory() as folder:
        script = "\n".join(it + " --json" * it.startswith("simwait ") for it in commands)
        path = f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"
        text = subprocess.check_output(["sh", "-ec", script], cwd=folder, env={**os.environ, "PATH": path}, text=True)
    return json.loads("[" + text.replace("}\n{", "},{") + "]")


def every_lesson_agrees_with_its_theory_and_its_command(browser):
    for number, expected in LESSONS.items():
        with opened(browser, f"lesson={number}", reduced_motion="reduce") as page:
            answered(page, 2 if number == 5 else 8)
            answers, commands = page.evaluate("[shown.answers, shown.commands]")
            assert page.text_content("#command").startswith("simwait ")
            assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1280, 720]
            assert page.locator("#pictures canvas[aria-label]").count() == len(expected)
            assert page.locator("#closing polygon").count() == len(expected) and page.locator("#questions li").count() >= 2
            assert page.text_content("#play") == "Play", "it must not move by itself where motion is reduced"
        for answer, theirs, measures in zip(answers, on_the_command_line(commands), expected, strict=True):
            for name, exact in measures.items():
                it = answer["measures"][name]
                assert abs(it["estimate"] - it["theory"]) <= it["high"] - it["low"] < 0.3 * it["theory"], (number, name, it)
                assert exact is None or abs(it["theory"] / exact - 1) < 1e-4, (number, name, it)
            for name, it in answer["measures"].items():
                ours, other = it["estimate"], theirs["measures"][name]["estimate"]
                assert ours == other or abs(ours / other - 1) < 1e-9, (number, name, ours, other)


def the_keyboard_moves_a_slider_and_the_address_follows(browser):
    first = "shown.history[0].watched[0].estimate"
    with opened(browser, "lesson=2&seed=7&servers=99&arrivals=x") as page:
        answered(page)
        assert page.evaluate("settings") == {"arrivals": 1.6, "servers": 5, "waiting": 4}
        for key in ["Tab"] * 7 + ["Home"]:
            page.keyboard.press(key)
        until(page, "location.hash.includes('servers=1&') && shown")
        address, estimate = page.evaluate(f"[location.hash.slice(1), {first}]")
        assert "M/M/1/5" in page.text_content("#command") and "--seed 7" in page.text_content("#command")
        page.click("#play")
        for _ in range(9):
            page.click("#step")
        until(page, "document.querySelector('.lit')")
        inside = page.text_content("#own-caption b").split()[0]
        reading = {"0": "idle", "1": "busy"}.get(inside, f"busy, {int(inside) - 1} waiting")
        assert page.get_attribute("#pictures canvas", "aria-label").split(", ✕")[0] == f"the server: {reading}"
    with opened(browser, address) as page:
        answered(page)
        assert page.evaluate(first) == estimate


def a_mistake_is_shown_at_its_line_and_text_stays_text(browser):
    name = "<img src=x onerror=alert(1)></script>`touch x`"
    model = f'format = 1\ntitle = "{name} it\'s"\nsource.in = {{ arrival_rate = 1, to = "{name}" }}\nstation."{name}".service = 0.5'
    with opened(browser, f"lesson=5&model={quote(model)}") as page:
        answered(page)
        assert name in page.text_content("#own") and page.locator("img").count() == 0
        assert on_the_command_line(page.evaluate("shown.commands"))[0]["model"] == f"{name} it's"
        page.fill("#model", model.replace("service", "servise"))
        until(page, "!byId('mistake').hidden")
        assert page.text_content("#mistake").startswith("Line 4: ") and "service" in page.text_content("#mistake")
        assert page.evaluate("byId('faulty').offsetTop") == 4 + 3 * 18
        page.fill("#model", 'format = 1\nsource.in = { trace = "/etc/passwd", to = "a" }\nstation.a.service = 1')
        until(page, "byId('mistake').textContent.startsWith('Line 2')")
        for example in page.evaluate("[...editor.examples.keys()]"):
            page.select_option("#examples", example)
            until(page, "player.now().runs[0]?.title && byId('mistake').hidden && !byId('own').firstChild")


def a_run_can_always_be_stopped(browser):
    endless = "format = 1\nsource.in = { arrival_rate = 1, to = 'a' }\nstation.a.service = 0.5\nrun = { warm_up = 1, until = 5e8 }"
    with opened(browser, f"lesson=5&model={quote(endless)}") as page:
        until(page, "player.now().time > 3")
        assert page.text_content("#stop") == "Stop"
        page.click("#stop")
        assert page.text_content("#status") == "Stopped."
        page.click("nav a")
        answered(page)


def it_fits_a_phone(browser):
    with opened(browser, "", 360, 740) as page:
        for number in LESSONS:
            page.click(f"nav a:nth-child({number})")
            until(page, f"lesson === LESSONS[{number - 1}] && shown")
            assert page.evaluate("document.documentElement.scrollWidth") == 360, number


def how_soon_a_slider_shows_its_effect(browser):
    """Times are told, and never judged."""
    move = """async (step) => {
        await new Promise((resume) => setTimeout(resume, 400));
        const [input, before, start] = [document.querySelector("#sliders input"), player.now().runs, performance.now()];
        const after = async (test) => {
            while (!test()) await new Promise((resume) => setTimeout(resume));
            return performance.now() - start;
        };
        input.stepUp(step);
        input.dispatchEvent(new Event("input"));
        return [await after(() => player.now().runs !== before), await after(() => shown)];
    }"""
    for number in LESSONS:
        with opened(browser, f"lesson={number}") as page:
            answered(page, 2)
            times = [page.evaluate(move, step) for step in [-1, 1, -1, 1, -1]]
            print("lesson {}: the picture after {:.0f} ms, estimates after {:.0f} ms".format(number, *map(statistics.median, zip(*times))))


assert LAB.stat().st_size <= 3_000_000, LAB.stat().st_size
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium") or sys.exit("no chromium"), args=QUIET)
    for check in [
        every_lesson_agrees_with_its_theory_and_its_command,
        the_keyboard_moves_a_slider_and_the_address_follows,
        a_mistake_is_shown_at_its_line_and_text_stays_text,
        a_run_can_always_be_stopped,
        it_fits_a_phone,
        how_soon_a_slider_shows_its_effect,
    ]:
        check(browser)
        print("ok", check.__name__, flush=True)

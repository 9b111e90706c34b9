"""Opens the pages that browser.rs has made, and any in the folders named after the first."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

FOLDERS = [Path(name) for name in sys.argv[1:]]
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
DRAWN = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@contextmanager
def opened(browser, path):
    """Fails on anything in the console, any error, any dialog and any request but the file's."""
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    faults = []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda it: it.url == path.as_uri() or faults.append(it.url))
    page.goto(path.as_uri())
    yield page
    page.evaluate(DRAWN)
    page.close()
    assert not faults, (path.name, faults)


def same(found, expected):
    assert found == expected, f"{found!r} is not {expected!r}"


def state(page):
    """The clock, the sentence, the calendar, the holders and the waiters."""
    rows = page.locator("#calendar tr").all()
    return (
        page.text_content("#clock"),
        page.text_content("#sentence"),
        [" ".join(row.locator("td").all_text_contents()[:2]) for row in rows],
        page.locator(".holders .chip").all_text_contents(),
        page.locator(".waiters .chip").all_text_contents(),
    )


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def step(page):
    return int(page.input_value("#scrubber"))


def every_page_opens_cleanly(browser):
    paths = [path for folder in FOLDERS for path in folder.iterdir()]
    paths = [path for path in paths if path.suffix in (".html", ".svg")]
    assert len(paths) >= 25
    for path in paths:
        with opened(browser, path) as page:
            same(page.locator("img, parsererror").count(), 0)
            assert page.locator("svg text, canvas").count() > 0, path.name
            if path.suffix == ".html":
                same(page.evaluate("document.documentElement.scrollWidth"), 1280)
            if page.locator("canvas").count():
                press(page, "Shift+ArrowRight", "+", "n", "End", "0", "ArrowLeft")
                page.mouse.move(400, 150)
                press(page, "v", "Home", "Shift+ArrowRight", "Shift+ArrowRight", "End")
                page.evaluate(DRAWN)
                page.mouse.move(400, 350)


def stepping_shows_the_known_model(browser):
    """The model and its log are in recording.rs."""
    both_wait = ("2", "cy sets a timer for time 11", ["3 bob", "4 ann", "11 cy"], ["ann"], ["bob", "cy"])
    with opened(browser, FOLDERS[0] / "bank.html") as page:
        same(state(page)[2:], ([], [], []))
        for _ in range(6):
            page.click("#forward")
        same(state(page), ("0", "cy sets a timer for time 2", ["0 ann", "1 bob", "2 cy"], [], []))
        press(page, "Shift+ArrowRight", "ArrowRight")
        same(state(page), ("1", "the timer of bob fires", ["2 cy", "4 ann"], ["ann"], []))
        same(page.text_content("#before"), "The clock jumps from 0 to 1.")
        press(page, *["ArrowRight"] * 7)
        same(state(page), both_wait)
        page.fill("#scrubber", "24")
        same(state(page), ("4", "cy gets desk after waiting 2", ["11 cy"], ["cy"], []))
        press(page, "Shift+ArrowLeft", "ArrowLeft", "ArrowLeft")
        page.click("#back")
        same(state(page), both_wait)
        press(page, "End")
        same(state(page), ("8", "cy ends", [], [], []))

    with opened(browser, FOLDERS[0] / "window.html") as page:
        same((state(page)[0], *state(page)[2:]), ("2.5", *both_wait[2:]))
        assert "18 entries before time 2.5" in page.text_content("#cuts")


def lanes_have_the_colours_of_their_states(browser):
    """Cy, in the third lane, sleeps until 2, waits until 4, and holds until 8."""
    colour_at = """([time, lane]) => {
        let [left, top] = [0, 0];
        while (plot.timeAt(left) < time) left++;
        while (plot.describe(0, top) !== lane) top++;
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(plot.canvas, -left, -top - 22);
        const { data } = copy.getImageData(0, 0, 1, 1);
        return [[...data].slice(0, 3), plot.describe(left, top)];
    }"""
    with opened(browser, FOLDERS[0] / "bank.html") as page:
        press(page, "End")
        page.evaluate(DRAWN)
        for time, colour, words in [
            (1.5, [0x8D, 0x97, 0xA3], "cy sleeps, from 0 to 2"),
            (3.9, [0xE6, 0x9F, 0x00], "cy waits for desk, from 2 to 4"),
            (7.5, [0x00, 0x72, 0xB2], "cy holds desk, from 4 to 8"),
        ]:
            same(page.evaluate(colour_at, [time, "cy"]), [colour, words])


def playing_zooming_and_panning_work(browser):
    with opened(browser, FOLDERS[0] / "bank.html") as page:
        page.select_option("#speed", "0.5")
        press(page, " ")
        page.wait_for_function("() => view.step > 0")
        page.click("#play")
        same(page.text_content("#play"), "Play")
        paused = step(page)
        page.select_option("#speed", "1000")
        page.evaluate(DRAWN)
        same(step(page), paused)
        page.click("#play")
        page.wait_for_function("() => view.step === 30")
        same(page.text_content("#play"), "Play")

        extent = lambda: page.evaluate("[view.from, view.to]")
        whole = extent()
        page.mouse.move(600, 300)
        page.mouse.wheel(0, -400)
        page.wait_for_function("() => view.to - view.from < 4")
        before = extent()
        page.mouse.down()
        page.mouse.move(500, 300)
        page.mouse.up()
        assert extent()[0] > before[0] and extent()[1] > before[1]
        page.click("#zoom-all")
        same([round(time, 9) for time in extent()], [round(time, 9) for time in whole])


def the_picture_shows_who_is_where(browser):
    def at(step):
        page.fill("#scrubber", str(step))
        page.evaluate(DRAWN)
        return page.get_attribute("#picture", "aria-label")

    # From right to left, as they stand.
    dots = """() => {
        const { clientWidth, clientHeight } = byId("picture");
        const names = new Set();
        for (let x = clientWidth; x > 0; x -= 4) for (let y = 0; y < clientHeight; y += 8) names.add(picture.describe(x, y));
        return [...names].filter((name) => name && !run.places.some((place) => place.name === name));
    }"""
    for motion, moves in [("no-preference", True), ("reduce", False)]:
        with opened(browser, FOLDERS[0] / "bank.html") as page:
            page.emulate_media(reduced_motion=motion)
            page.click("#show-picture")
            same(at(18), "desk: busy, 2 waiting")
            same(page.evaluate(dots), ["ann", "bob", "cy"])
            same(page.evaluate("() => { go(24); showPicture(); return picture.isMoving(); }"), moves)
            same(at(24), "desk: busy, ✕ 1 lost")
            same(page.evaluate(dots), ["cy"])

    # The model is in browser.rs.
    with opened(browser, FOLDERS[0] / "packets.html") as page:
        press(page, "v")
        step_at = lambda time: page.evaluate("stepAt", time)
        assert "bucket: 1 of 1 waiting, 0 of 2 tokens, ✕ 1 dropped. port: 200 B of 250 B" in at(step_at(1))
        assert "bucket: 0 of 1 waiting, 0 of 2 tokens, ✕ 1 dropped. port: 100 B of 250 B. sink: 2" in at(step_at(3))
        lanes = page.evaluate("run.lanes.filter((it) => it.packet).map((it) => [it.name, it.stretches.map((it) => [it[0], it[1], it[3]].join())])")
        same(lanes[1:3], [["packet 2", ["1,2,waits in port", "2,3,leaves port"]], ["packet 3", ["1,3,waits in bucket", "3,4,leaves port"]]])
        press(page, "Home", " ")
        page.wait_for_function("() => view.time > run.steps[view.step].time")


def names_stay_text(browser):
    name = '</script><img src=x onerror=alert(1)>&amp;"<!--\0\n'
    with opened(browser, FOLDERS[0] / "hostile.html") as page:
        press(page, "Shift+ArrowRight")
        same(state(page)[2:], ([f"1 {name}"], [name], [name]))
        same(page.text_content("#title"), name)
        same(page.locator("img").count(), 0)
    markup = "'<img src=x onerror=alert(1)>&amp;'"
    for number, text in [(11, "<img>&amp;.txt"), (16, markup), (17, "<img>&amp;")]:
        with opened(browser, FOLDERS[0] / f"report-{number}.html") as page:
            assert text in page.text_content("main"), number
            same(page.locator("img").count(), 0)


def a_long_run_stays_small(browser):
    """Only times would show that it is quick. That the page does not grow with it can be checked."""
    with opened(browser, FOLDERS[0] / "long.html") as page:
        press(page, "0", "End")
        same(step(page), 50_000)
        assert page.evaluate("document.querySelectorAll('*').length") < 400
        frames = """() => [...Array(20).keys()].map(n => {
            const start = performance.now();
            go(n * 2500); plot.draw();
            document.body.offsetHeight;
            return performance.now() - start;
        }).sort((a, b) => a - b)[10]"""
        print(f"a step of 50,000, all in view: {page.evaluate(frames):.0f} ms")
        press(page, "v")
        print(f"the same in the picture: {page.evaluate(frames.replace('plot.draw', 'showPicture')):.0f} ms")


with sync_playwright() as playwright:
    path = shutil.which("chromium") or sys.exit("chromium is not on the path")
    browser = playwright.chromium.launch(executable_path=path, args=QUIET)
    for check in [
        every_page_opens_cleanly,
        stepping_shows_the_known_model,
        lanes_have_the_colours_of_their_states,
        playing_zooming_and_panning_work,
        the_picture_shows_who_is_where,
        names_stay_text,
        a_long_run_stays_small,
    ]:
        check(browser)
        print("ok", check.__name__)

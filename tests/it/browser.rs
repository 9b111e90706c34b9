//! The pages in headless Chromium. This file makes them, and `browser.py` opens them.
//!
//! `SIMWAIT_PYTHON` names a Python that has Playwright, and `chromium` must be on the path.

use std::process::Command;
use std::{env, fs};

use simwait::prelude::*;
use simwait::report::{Chart, Page};

use crate::charts::HOSTILE;
use crate::cli::{folder, pages::REPORTS, run_in};
use crate::examples::call_blocking::exchange;
use crate::lab::with;
use crate::recording::{bank, record};

fn hostile(env: &Env) {
    let desk = Resource::new(env, 1).named(HOSTILE);
    for _ in 0..2 {
        let visit = with!(env, desk => async move {
            let _clerk = desk.request().await;
            env.note(HOSTILE);
            env.note_level(HOSTILE, -1.5);
            env.timeout(1.0).await;
        });
        env.spawn(visit).named(HOSTILE);
    }
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn pages_work_in_a_browser() {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    let save = |name: &str, recording: Recording| recording.save_timeline(path(name)).unwrap();
    save("bank.html", record(|it| it, bank));
    save("window.html", record(|it| it.between(2.5, 8.0), bank));
    save("packets.html", record(|it| it, crate::recording::four_packets));
    save("empty.html", record(|it| it, |_| {}));
    save("hostile.html", record(|it| it.named(HOSTILE).time_unit(HOSTILE), hostile));
    let mut sim = Simulation::new(1);
    let (long, _measures) = (Recording::new(&sim.env()).at_most(50_000), exchange(sim.env()));
    sim.run_until(500.0);
    save("long.html", long);

    let chart = Chart::new(HOSTILE).axes(HOSTILE, HOSTILE).line(HOSTILE, [(0.0, 1.0)]);
    chart.save(path("hostile-chart.svg")).unwrap();
    let page = Page::new(HOSTILE).text(HOSTILE).table(HOSTILE, [[HOSTILE]; 2]).chart(&chart);
    page.save(path("hostile-page.html")).unwrap();
    fs::copy(path("calls.txt"), path("<img>&amp;.txt")).unwrap();
    let lines = REPORTS.map(|(line, _)| line).into_iter();
    let name = "'<img src=x onerror=alert(1)>&amp;'";
    let network = format!(
        "format = 1\n[source.in]\narrival_rate = 1\nto = {name}\n[station.{name}]\nservice = 0.5"
    );
    fs::write(path("hostile.toml"), network).unwrap();
    for model in ["machines", "triangle", "dumbbell"].map(|name| format!("{name}.toml")) {
        fs::copy(format!("{}/examples/models/{model}", env!("CARGO_MANIFEST_DIR")), path(&model))
            .unwrap();
    }
    let more = [
        "queue G/G/1 --trace <img>&amp;.txt",
        "run hostile.toml --until 30",
        "run machines.toml --until 200 --sweep room=1:3",
        "run triangle.toml --until 20",
        "run dumbbell.toml --until 21s --replications 2",
        "staff day.csv --target-wait 20s --replications 200",
        "fit sample.csv --column <img>&amp;",
    ];
    fs::write(
        path("day.csv"),
        format!("date,time,calls,aht\n{name},9:00,60,240\n{name},9:30,90,250\n"),
    )
    .unwrap();
    fs::write(path("sample.csv"), "<img>&amp;\n4\n1\n16\n2\n8\n").unwrap();
    for (number, line) in lines.chain(more).enumerate() {
        let timeline = if ["--sweep", "staff ", "fit "].iter().any(|it| line.contains(it)) {
            String::new()
        } else {
            format!("--timeline run-{number}.html")
        };
        let (status, _, err) =
            run_in(folder.path(), &format!("{line} --report report-{number}.html {timeline}"));
        assert_eq!(status, 0, "{err}");
    }

    let python = env::var("SIMWAIT_PYTHON").unwrap_or_else(|_| "python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/browser.py");
    let mut command = Command::new(python);
    command.arg(script).arg(folder.path()).args(env::var_os("SIMWAIT_EXAMPLE_PAGES"));
    assert!(command.status().unwrap().success());
}

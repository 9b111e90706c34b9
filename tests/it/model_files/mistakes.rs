//! A mistake in a file gets its place and its mend, and no file brings a panic.

use std::fs;

use simwait::prelude::*;
use simwait::scenario::{Parameter::*, ScenarioError};

use super::*;

const QUEUES: &str =
    "format = 1\n[source.in]\narrival_rate = 1\nto = 'cpu'\n[station.cpu]\nservice = 0.5\n";
const CALLS: &str = "format = 1\n[trunks.city]\ncount = 4\n[calls.local]\nload = 2\n";
const PACKETS: &str = "format = 1\n[flow.web]\narrival_rate = 100\nsizes = '1kB'\nto = 'up'\n[port.up]\nrate = '1Mbit/s'\n";

fn error(text: &str) -> String {
    Scenario::from_toml("m.toml", text).and_then(|it| it.answer()).unwrap_err().to_string()
}

#[test]
fn a_mistake_has_its_line_its_column_and_its_mend() {
    let more = |base: &str, lines: &str| format!("{base}{lines}");
    for (text, expected) in [
        (String::new(), "1:1: a model file begins with the line format = 1"),
        ("format = 2".into(), "1:10: this release reads format 1"),
        ("format = 1".into(), "1:1: it has no network"),
        (
            more(QUEUES, "severs = 2"),
            "7:1: a station has no key \"severs\": did you mean \"servers\"?",
        ),
        (
            more(QUEUES, "[staton.disk]"),
            "7:2: a model file has no key \"staton\": did you mean \"station\"?",
        ),
        (
            more(QUEUES, "to = 'dsik'\n[station.disk]\nservice = 1"),
            "7:6: no station is called \"dsik\": did you mean \"disk\"?",
        ),
        (
            more(QUEUES, "to = { cpu = 0.1, 'éxit' = 0.9 }"),
            "7:19: no station is called \"éxit\": did you mean \"exit\"?",
        ),
        (
            more(QUEUES, "to = { cpu = 0.3, exit = 0.6 }"),
            "7:6: to: the chances add up to 0.9, not 1",
        ),
        (more(QUEUES, "[station.disk]\nservice = 1"), "7:10: nothing reaches \"disk\""),
        (
            more(QUEUES, "to = { cpu = 0.6, exit = 0.4 }"),
            "5:10: unstable at cpu: with a load of 1.25 on 1 server",
        ),
        (more(QUEUES, "to = 'cpu'"), "5:10: cpu: no route leads from here out"),
        (more(QUEUES, "to = 'in'"), "7:6: \"in\" only sends"),
        (
            more(QUEUES, "servers = 1.5"),
            "7:11: invalid value \"1.5\" for servers: it must be a whole number",
        ),
        (more(QUEUES, "servers = '$n'"), "7:11: [parameters] has no \"n\""),
        (more(QUEUES, "service_rate = 2"), "7:1: service_rate cannot be used with service"),
        (more(QUEUES, "patience = 3min"), "7:12: "),
        (more(QUEUES, "patience = exp(mean=1)"), "in quotes"),
        (more(QUEUES, "patience = “3min”"), "write straight quotes"),
        (more(QUEUES, "[station.café]"), "put a name with other letters or spaces in quotes"),
        (more(QUEUES, "choose = 'shortest'"), "7:1: choose needs to"),
        (more(QUEUES, "when_full = 'hold'"), "5:10: cpu: it is never full"),
        (more(QUEUES, "repair = 1"), "7:1: repair needs uptime"),
        (more(QUEUES, "class.vip.service = 1"), "7:7: no class is called \"vip\": add [class.vip]"),
        (more(QUEUES, "[class.vip]"), "7:8: vip: no customer is ever of this class"),
        (
            more(
                QUEUES,
                "[class.in]\n[class.old]\n[station.cpu.class.in]\nbecomes = 'old'\nto = 'cpu'",
            ),
            "11:6: to: a customer changes class first",
        ),
        (
            more(QUEUES, "shifts = [[80, 1], [160, 0]]"),
            "5:10: unstable at cpu, allowing for its servers' time off",
        ),
        (more(QUEUES, "[fork.cpu]"), "7:7: \"cpu\" is a name on line 5 too"),
        (more(QUEUES, "[station.'a.b']\nservice = 1"), "7:10: a name may have no dot"),
        (
            more(QUEUES, "[source.few]\ntimes = [1]\nto = 'cpu'"),
            "7:9: few comes to an end and in does not",
        ),
        (
            more(QUEUES, "[source.log]\ntrace = 'x.csv'\nto = 'cpu'"),
            "8:9: trace: a model that was given as text has no folder",
        ),
        (
            more(QUEUES, "[port.up]"),
            "7:2: port is of a network of packets, and source of one of queues",
        ),
        (more(QUEUES, "[run]\nuntil = 'soon'"), "8:9: invalid value \"soon\" for until"),
        (
            QUEUES.replace("0.5", "'1min'"),
            "A number with no unit is in seconds, or per second: check line 3.",
        ),
        (
            QUEUES.replace("[station.cpu]", "[[station]]"),
            "5:3: each station needs a name of its own",
        ),
        (QUEUES.replace("service = 0.5", ""), "5:10: cpu: it needs service, as in service = "),
        (CALLS.into(), "4:8: local: it needs over"),
        (
            more(CALLS, "over = ['cty']"),
            "6:9: no trunk group is called \"cty\": did you mean \"city\"?",
        ),
        (more(CALLS, "over = 'city'\n[trunks.spare]\ncount = 1"), "7:9: nothing reaches \"spare\""),
        (
            more(PACKETS, "weights = { wbe = 2 }\nscheduler = 'wfq'"),
            "8:13: no flow is called \"wbe\": did you mean \"web\"?",
        ),
        (more(PACKETS, "quantum = '1kB'"), "8:1: quantum needs scheduler = \"drr\""),
        (more(PACKETS, "to = 'up'"), "2:7: web: its packets can go round for ever"),
        (more(PACKETS, "red = '15p:5p:10%'"), "6:7: up: "),
        (PACKETS.replace("100", "125"), "6:7: unstable at up: at a load of 1,"),
        (PACKETS.replace("'1Mbit/s'", "1000000"), "7:8: invalid value \"1000000\" for rate"),
    ] {
        let error = error(&text);
        let is_placed = expected.starts_with(|first: char| first.is_ascii_digit());
        assert!(
            error.starts_with("m.toml:")
                && error.contains(&format!("{}{expected}", if is_placed { "m.toml:" } else { "" })),
            "{expected}\n{error}"
        );
    }
}

#[test]
fn a_deadlock_is_an_error_with_its_cycle() {
    let full = |name, next| {
        format!(
            "[source.to_{name}]\ntimes = [0]\nto = '{name}'\n[station.{name}]\nservice = 1\ncapacity = 1\nwhen_full = 'hold'\nto = {{ {next} = 0.999, exit = 'rest' }}\n"
        )
    };
    let error = text(&(full("a", "b") + &full("b", "a"))).answer().unwrap_err().to_string();
    assert!(error.starts_with("deadlock at time") && error.contains("in a -> b -> a,"), "{error}");
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let (folder, plain) = (tempfile::tempdir().unwrap(), format!("# café\n{QUEUES}  sevrers = 2"));
    let utf16 = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = plain.chars().map(|c| c as u8).collect();
    for bytes in [
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into_bytes(),
        plain.replace('\n', "\r").into_bytes(),
        utf16,
        latin,
    ] {
        fs::write(folder.path().join("m.toml"), bytes).unwrap();
        let error =
            Scenario::from_file(folder.path().join("m.toml")).unwrap().answer().unwrap_err();
        assert!(matches!(error, ScenarioError::BadFile { line: 8, column: 3, .. }), "{error}");
    }
}

#[test]
fn every_limit_is_told() {
    let dotted = format!("{}a = 1", "a.".repeat(70));
    let wide = format!(
        "[parameters]\np = '{}'\n[source.s]\narrival_rate = '{}'\nto = 'cpu'",
        "1".repeat(1 << 20),
        "$p".repeat(40)
    );
    for (text, expected) in [
        (format!("{QUEUES}#{}", " ".repeat(8 << 20)), "at most 8 MiB"),
        (format!("{QUEUES}to = {}{}", "[".repeat(9), "]".repeat(9)), "at most 8 deep"),
        (format!("{QUEUES}to = {}", "[".repeat(100_000)), "m.toml:7:"),
        (
            format!(
                "{QUEUES}{}{dotted}{}",
                format!("{}a = {{", "a.".repeat(70)).repeat(70),
                "}".repeat(70)
            ),
            "at most 8 deep",
        ),
        (format!("{QUEUES}{wide}"), "at most 32 MiB"),
        (format!("{QUEUES}copies = 100001"), "at most 100,000 stations"),
        (format!("{QUEUES}[station.{}]\nservice = 1", "x".repeat(65)), "1 to 64 characters"),
        (
            (0..2000).fold(PACKETS.to_owned(), |all, n| all + &format!("[link.l{n}]\n")),
            "at most 2,000",
        ),
    ] {
        let error = error(&text);
        assert!(error.contains(expected), "{expected}\n{error}");
    }
}

/// Files that differ from sound ones in a line or two get an answer or a placed error.
#[test]
#[ignore = "takes seconds"]
fn at_length_no_changed_file_brings_a_panic() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths = ["examples/models", "tests/format_1"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(root.join(folder)).unwrap());
    let paths = paths
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "toml"));
    let mut files: Vec<_> = paths.map(|path| fs::read_to_string(path).unwrap()).collect();
    files.sort();
    let folder = tempfile::tempdir().unwrap();
    fs::copy(root.join("tests/format_1/arrivals.csv"), folder.path().join("arrivals.csv")).unwrap();
    let all: Vec<_> = files
        .iter()
        .flat_map(|file| file.lines())
        .filter(|line| line.contains(['=', '[']) && !line.starts_with('#'))
        .collect();
    let odd = [
        "0",
        "-1",
        "1e-9",
        "nan",
        "inf",
        "''",
        "[]",
        "{}",
        "[[]]",
        "true",
        "'exit'",
        "'$'",
        "'${'",
        "{ exit = 1 }",
        "'é'",
        "1979-05-27",
    ];
    let (mut answered, mut refused) = (0, 0);
    for seed in 0..600 {
        let mut rng = Simulation::new(seed).env().rng("changes");
        let file = &files[rng.random_range(0..files.len())];
        let mut lines: Vec<_> = file
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .map(str::to_owned)
            .collect();
        for _ in 0..rng.random_range(1..3) {
            let (place, other) =
                (rng.random_range(1..lines.len()), all[rng.random_range(0..all.len())]);
            let key = lines[place].split('=').next().unwrap().to_owned();
            match rng.random_range(0..4) {
                0 => drop(lines.remove(place)),
                1 => lines.insert(place, other.to_owned()),
                2 => lines[place] = format!("{key}= {}", odd[rng.random_range(0..odd.len())]),
                _ => {
                    lines[place] = format!("{key}={}", other.split_once('=').map_or("1", |it| it.1))
                }
            }
        }
        fs::write(folder.path().join("m.toml"), lines.join("\n")).unwrap();
        let short = [(Until, "0.001"), (WarmUp, "0"), (Replications, "1"), (Effort, "0.01")];
        match Scenario::from_file(folder.path().join("m.toml"))
            .and_then(|it| with(it, &short).answer())
        {
            Ok(answer) => {
                assert!(
                    answer.to_json().contains("\"measures\"")
                        && answer.to_page().to_html().contains("<svg")
                );
                answered += 1;
            }
            Err(ScenarioError::BadFile { line, .. }) => {
                refused += usize::from((1..=lines.len()).contains(&line))
            }
            Err(error) => {
                assert!(!error.to_string().contains("(in process"), "{error}\n{}", lines.join("\n"))
            }
        }
    }
    assert!(answered > 30 && refused > 300, "{answered} {refused}");
}

//! Questions in shards. What one machine gives is the expected value throughout.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;

use super::{command, folder, json_in, run_in};

const SHORT: &str = "queue M/D/1/9 --arrival-rate 0.8 --service 1 --until 200 --replications 7";

#[track_caller]
fn run_shards(folder: &Path, line: &str, count: u64, out: &str) {
    for number in 1..=count {
        let (status, out, err) =
            run_in(folder, &format!("{line} --shard {number}/{count} --out {out}"));
        assert!(status == 0 && out.is_empty(), "{line}: {err}");
    }
}

#[track_caller]
fn refusal(folder: &Path, line: &str) -> String {
    let (status, out, err) = run_in(folder, line);
    assert!(status != 0 && out.is_empty(), "{out}");
    err
}

#[test]
#[ignore = "takes seconds"]
fn at_length_a_merge_is_the_answer_of_one_machine() {
    let folder = folder();
    let folder = folder.path();
    fs::write(folder.join("shop.toml"), "format = 1\nparameters = { c = 2 }\nsource.in = { trace = \"calls.txt\", to = \"till\" }\nstation.till = { servers = \"$c\", service = \"exp(mean=2)\" }\n[run]\nreplications = 9").unwrap();
    let questions = [
        (SHORT, 9),
        ("calls --load 3 --servers 4 --effort 0.01 --replications 3", 2),
        ("queue M/M/1 --service 1 --until 99 --sweep arrival-rate=0.2,0.4,0.6 --replications 5", 2),
        ("queue M/M/1 --service 1 --until 99 --sweep arrival-rate=0.2,0.4,0.6 --replications 5", 5),
        ("queue E2/E2/c --arrival-rate 2 --service 1 --target-wait 0.1 --until 500", 3),
        ("queue M/M/2 --arrival-rate 1 --service 1 --theory-only", 2),
        (
            "queue E2/E2/1/K --arrival-rate 0.3 --service 1 --target-blocking 1e-6 --effort 0.01 --replications 2",
            2,
        ),
        (
            "shape token --police --rate 1pps --burst 8packets --arrival-rate 0.25 --effort 0.01 --replications 2",
            2,
        ),
        ("switch --rate 400bit/s --trace packets.csv --target-loss 10%", 2),
        ("queue G/G/1 --trace calls.txt --patience 2 --effort 0.01", 3),
        ("run shop.toml --sweep c=1:2", 3),
    ];
    for (out, (line, count)) in questions.into_iter().enumerate() {
        run_shards(folder, line, count, &out.to_string());
        let alone = run_in(folder, &format!("{line} --json"));
        assert_eq!(
            (0, alone.1),
            (alone.0, run_in(folder, &format!("merge {out} --json")).1),
            "{line}"
        );
    }
    // From elsewhere, the traces are still found.
    assert_eq!(json_in(&folder.join("10"), "merge ."), json_in(folder, questions[10].0));
}

#[test]
fn every_form_of_output_is_the_same() {
    let folder = folder();
    let folder = folder.path();
    run_shards(folder, SHORT, 3, "runs");
    for form in ["", "--csv"] {
        let files = |name: &str| {
            format!("{form} --report {name}.html --timeline {name}.htm --records {name}.csv")
        };
        assert_eq!(
            run_in(folder, &format!("{SHORT} {}", files("a"))),
            run_in(folder, &format!("merge runs {}", files("b")))
        );
    }
    for ending in ["html", "htm", "csv"] {
        let [ours, theirs] =
            ["a", "b"].map(|name| fs::read(folder.join(format!("{name}.{ending}"))).unwrap());
        assert!(ours.len() > 1000 && ours == theirs, "{ending}");
    }
    assert!(
        refusal(folder, "merge runs --report runs/1-of-3.shard")
            .contains("would overwrite a shard")
    );
}

/// The file with another header, as another release would have written it.
fn rewritten(path: &Path, from: &str, to: &str) {
    let (bytes, mut header) = (fs::read(path).unwrap(), String::new());
    let mut rest = &bytes[..];
    flate2::bufread::GzDecoder::new(&mut rest).read_to_string(&mut header).unwrap();
    assert!(header.contains(from));
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(header.replace(from, to).as_bytes()).unwrap();
    fs::write(path, [&packer.finish().unwrap(), rest].concat()).unwrap();
}

#[test]
fn faulty_shards_are_named_and_a_stopped_sweep_goes_on() {
    let folder = folder();
    let (folder, line) =
        (folder.path(), "queue G/G/1 --trace calls.txt --patience 2 --replications 30");
    let shard = |number: u64| folder.join(format!("runs/{number:02}-of-12.shard"));
    let again = |number: u64, more: &str| {
        run_in(folder, &format!("{line} {more} --shard {number}/12 --out runs"))
    };
    run_shards(folder, line, 12, "runs");
    [2, 3, 4, 7, 8].into_iter().for_each(|number| fs::remove_file(shard(number)).unwrap());
    fs::write(shard(5), &fs::read(shard(5)).unwrap()[..300]).unwrap();
    again(7, "--seed 2");
    let trace = fs::read(folder.join("calls.txt")).unwrap();
    fs::write(folder.join("calls.txt"), "0 1\n2 3\n").unwrap();
    again(8, "");
    fs::write(folder.join("calls.txt"), &trace).unwrap();
    rewritten(&shard(9), env!("CARGO_PKG_VERSION"), "0.0.9");
    rewritten(&shard(10), "\"shard_format\":1", "\"shard_format\":2");
    let error = refusal(folder, "merge runs");
    for fault in [
        "shards 2-4 of 12 are missing",
        "05-of-12.shard is damaged",
        "07-of-12.shard is of another question",
        "08-of-12.shard is of another input file: calls.txt",
        "09-of-12.shard is of version 0.0.9",
        "10-of-12.shard is of format 2",
    ] {
        assert!(error.contains(fault), "{fault} is not in {error}");
    }

    assert!(again(1, "").2.contains("already in") && again(5, "").2.contains("written to"));
    assert!(again(7, "").2.contains("another question: give another folder, or delete it"));
    (7..=10).for_each(|number| fs::remove_file(shard(number)).unwrap());
    run_shards(folder, line, 12, "runs");
    assert_eq!(json_in(folder, "merge runs"), json_in(folder, line));
    fs::write(folder.join("calls.txt"), "0 1\n2 3\n").unwrap();
    assert!(refusal(folder, "merge runs").contains("calls.txt has changed"));
    fs::remove_file(folder.join("calls.txt")).unwrap();
    assert!(refusal(folder, "merge runs").contains("a merge reads the shards' traces too"));
}

#[test]
fn no_damage_to_a_shard_changes_the_answer_unseen() {
    use simwait::scenario::Question;
    let folder = folder();
    run_shards(
        folder.path(),
        "queue M/D/1 --arrival-rate 0.5 --service 1 --until 9 --replications 2",
        1,
        ".",
    );
    let (path, merged) = (folder.path().join("1-of-1.shard"), || {
        Question::from_shards(&folder).map(|it| it.reply().unwrap().to_json())
    });
    let (bytes, sound) = (fs::read(&path).unwrap(), merged().unwrap());
    for place in (0..bytes.len()).step_by(7) {
        let mut flipped = bytes.clone();
        flipped[place] ^= 1 << (place % 8);
        fs::write(&path, flipped).unwrap();
        assert!(
            merged().map_or_else(|it| it.to_string().contains("damaged"), |it| it == sound),
            "{place}"
        );
        fs::write(&path, &bytes[..place]).unwrap();
        assert!(merged().unwrap_err().to_string().contains("damaged"), "{place}");
    }
}

#[test]
fn shards_of_format_1_still_merge_with_no_run_of_their_own() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format_1/shards");
    for name in ["sweep", "rare", "network"] {
        let (status, out, err) = run_in(&stored, &format!("merge {name} --csv"));
        assert!(status == 0 && !err.contains("The merge made"), "{err}");
        // What one machine answered at that release. Formulas' last digits may differ by platform.
        let figures = |text: &str| {
            text.lines()
                .map(|row| row.rsplitn(5, ',').last().unwrap().to_owned())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            figures(&out),
            figures(&fs::read_to_string(stored.join(name).with_extension("csv")).unwrap())
        );
    }
}

#[test]
fn what_cannot_be_shared_is_refused() {
    let folder = folder();
    for (line, mend) in [
        ("calls --load 1 --servers 1 --shard 1/2", "--out"),
        ("calls --load 1 --servers 1 --shard 0/2 --out runs", "from 1 to 2"),
        ("calls --load 1 --servers 1 --shard 1/2 --out calls.txt", "calls.txt"),
        ("queue G/G/1 --trace - --shard 1/2 --out runs", "must be a plain file"),
        ("queue M/M/1 --arrival-rate 2 --service 1 --shard 1/2 --out runs", "unstable"),
        ("merge .", "has no shards"),
        ("submit --shards 2 --out runs --print staff calls.txt", "cannot be run in shards"),
        ("submit --shards 2 --out runs --print calls --load x", "--load"),
        ("submit --shards 2 --out runs --sbatch=--array=1 calls", "--at-once"),
        (
            "submit --shards 2 --out runs --print calls --load 1 --servers 1 --shard 1/2 --out a",
            "leave that out",
        ),
        ("submit --shards 2 --out runs --print calls --servers 1", "give the traffic"),
        (
            "submit --shards 2 --out runs --print queue M/M/1 --service 1 --sweep arrival-rate=0.5,2",
            "unstable",
        ),
    ] {
        assert!(refusal(folder.path(), line).contains(mend), "{line}");
    }
}

/// With a stand-in for `sbatch` that runs each job at once. `.ci/slurm` has the real one.
#[cfg(unix)]
#[test]
fn flags_and_names_stay_text_in_the_script() {
    use std::os::unix::fs::PermissionsExt;
    let folder = folder();
    let (folder, name) = (folder.path(), "a'b\" $(touch x)`touch x`\nEND\n* ;.txt");
    let sbatch = r#"#!/bin/sh
        script=$(cat) tasks=0
        while [ "$1" != /dev/stdin ]; do
            case $1 in --array=*) tasks='1 2' ;; esac
            printf '%s\n' "$1" >>options
            shift
        done
        shift
        for task in $tasks; do SLURM_ARRAY_TASK_ID=$task sh -c "$script" job "$@" >&2; done
        echo '41;cluster'"#;
    fs::write(folder.join("sbatch"), sbatch).unwrap();
    fs::set_permissions(folder.join("sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    fs::copy(folder.join("calls.txt"), folder.join(name)).unwrap();
    let question = [
        "queue",
        "G/G/1",
        "--patience",
        "exp(mean=2)",
        "--replications",
        "4",
        "--json",
        "--trace",
        name,
    ];
    let submit = |path: String| {
        let mut submit = command(folder, "submit --shards 2 --at-once 9 --out $o~%a");
        submit
            .arg(format!("--sbatch=--comment={name}"))
            .args(question)
            .env("PATH", path)
            .output()
            .unwrap()
    };
    let output = submit(format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    assert!(output.status.success(), "{output:?}");
    assert_eq!(
        fs::read(folder.join("$o %a/answer.json")).unwrap(),
        command(folder, "").args(question).output().unwrap().stdout
    );
    let options = fs::read_to_string(folder.join("options")).unwrap();
    for option in [
        &format!("--comment={name}\n"),
        "--array=1-2%9\n",
        "--dependency=afterany:41\n",
        "/$o %%a/%a.log\n",
    ] {
        assert!(options.contains(option), "{option} is not in {options}");
    }
    assert!(!folder.join("x").exists());
}

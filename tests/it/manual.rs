//! That the manual leaves nothing out, and tells the truth of the layers.

use std::fs;
use std::path::{Path, PathBuf};

fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == ending)).collect();
    assert!(!paths.is_empty());
    paths
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

#[test]
fn every_example_is_listed() {
    let list = include_str!("../../examples/README.md");
    for path in files("examples", "rs") {
        let row = list.lines().find(|row| row.contains(&format!("({})", name(&path))));
        let draws = fs::read_to_string(&path).unwrap().contains("Given a path");
        assert_eq!(row.map(|row| !row.ends_with("| |")), Some(draws), "{path:?}");
    }
}

#[test]
fn every_model_file_is_listed_and_the_manuals_own_gives_its_answer() {
    let list = include_str!("../../examples/README.md");
    files("examples/models", "toml")
        .iter()
        .for_each(|path| assert!(list.contains(name(path)), "{path:?}"));
    let (_, rest) = include_str!("../../docs/model-files.md").split_once("```toml").unwrap();
    let scenario =
        simwait::scenario::Scenario::from_toml("manual", rest.split("```").next().unwrap())
            .unwrap();
    let answer =
        scenario.with(simwait::scenario::Parameter::TheoryOnly, true).unwrap().answer().unwrap();
    crate::lab::assert_close(
        answer.theory("mean_sojourn").unwrap().value(),
        1.0 / 3.0 + 9.0 / 11.0,
    );
}

#[test]
fn every_page_is_linked_and_has_its_code_run() {
    for path in files("docs", "md") {
        let (link, text) = (format!("docs/{}", name(&path)), fs::read_to_string(&path).unwrap());
        assert!(include_str!("../../README.md").contains(&link), "{link}");
        assert!(
            !text.contains("```rust") || include_str!("../../src/lib.rs").contains(&link),
            "{link}"
        );
        assert!(!text.contains("```rust,"), "{link} has code that is not run");
    }
}

#[test]
fn the_path_from_a_log_to_a_roster_runs_as_written() {
    let (page, folder) = (include_str!("../../docs/a-day.md"), tempfile::tempdir().unwrap());
    fs::write(folder.path().join("calls.csv"), include_str!("../../examples/traces/calls.csv"))
        .unwrap();
    let mut outputs = Vec::new();
    for line in page.lines().filter_map(|line| line.strip_prefix("simwait ")) {
        let line = line.replace("examples/traces/", "").replace(", ", ",").replace('\'', "");
        let (line, file) = line.split_once(" > ").unwrap_or((&line, "out.txt"));
        let effort = if line.starts_with("staff") { "--effort 0.02" } else { "" };
        let (status, out, err) = crate::cli::run_in(folder.path(), &format!("{line} {effort}"));
        assert_eq!(status, 0, "{err}");
        fs::write(folder.path().join(file), &out).unwrap();
        outputs.push(out);
    }
    let best = outputs[0].lines().nth(3).unwrap().split("  ").next().unwrap();
    assert!(page.contains(&format!("`{best}`")) && outputs[2].contains("444 calls in 8 periods"));
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then(|| path.into()))
        }
    }
}

#[test]
fn each_layer_uses_only_those_above_it_in_the_table() {
    let (table, _) = include_str!("../../docs/architecture.md").split_once("\n## ").unwrap();
    let rows: Vec<_> = table.lines().filter_map(|row| row.split('|').nth(1)).collect();
    let layer = |entry: &str| rows.iter().position(|row| row.contains(&format!("`{entry}`")));
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for path in sources(&root) {
        let entry = path.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        let entry = entry.trim_end_matches(".rs");
        if ["lib", "bin"].contains(&entry) {
            continue;
        }
        assert!(layer(entry).is_some(), "{entry} is not in the table");
        let text = fs::read_to_string(&path).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        for rest in code.flat_map(|line| line.split("crate::").skip(1)) {
            let used = rest.split([':', ';', ')']).next().unwrap();
            let is_above = layer(used).is_some_and(|used| Some(used) < layer(entry));
            assert!(used == entry || is_above, "{path:?} uses {used}");
        }
    }
}

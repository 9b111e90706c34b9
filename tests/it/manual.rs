//! That the manual leaves nothing out.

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

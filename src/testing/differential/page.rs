//! What the docs say, and whether the tests that stand behind it exist.

use std::fs;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const HEADING: &str = "## Differences from a direct connection";

/// The first cell of each row of the page's table of differences, sorted.
pub fn rows(page: &str) -> Vec<String> {
    let text = fs::read_to_string(Path::new(ROOT).join("docs").join(page)).unwrap();
    let lines = text.lines().skip_while(|&line| line != HEADING).skip(1);
    let section = lines.take_while(|line| !line.starts_with("## "));
    let cells = section.filter_map(|line| line.strip_prefix('|')?.split('|').next());
    let mut rows = Vec::from_iter(cells.skip(2).map(|cell| cell.trim().to_owned()));
    rows.sort_unstable();
    rows
}

pub fn has_test(name: &str) -> bool {
    let signature = format!("fn {name}(");
    (["src", "tests/e2e"].iter()).any(|folder| holds(&Path::new(ROOT).join(folder), &signature))
}

fn holds(path: &Path, text: &str) -> bool {
    match fs::read_dir(path) {
        Ok(mut entries) => entries.any(|entry| holds(&entry.unwrap().path(), text)),
        Err(_) => fs::read_to_string(path).is_ok_and(|source| source.contains(text)),
    }
}

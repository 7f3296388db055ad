//! The imports under `src/` follow the table of layers in `docs/architecture.md`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// What a module must not use although it comes later in the table.
const KEPT_APART: [(&str, &[&str]); 2] =
    [("del", &["diagnostic", "syntax", "ir"]), ("validate", &["search"])];

/// The modules in the order of the table.
fn modules() -> Vec<&'static str> {
    let lines = include_str!("../docs/architecture.md").lines();
    let rows = lines.skip_while(|line| !line.starts_with("| Layer |"));
    let cells = rows.map_while(|row| row.split('|').nth(2));
    let names = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    names.filter(|name| !name.ends_with('/')).collect()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// The Rust files at or below a path, less those of tests, which may check one layer by another.
fn code_files(path: PathBuf) -> Vec<PathBuf> {
    match path.extension() {
        _ if stem(&path).ends_with("tests") => vec![],
        None => entries(&path).flat_map(code_files).collect(),
        Some(extension) => Vec::from_iter((extension == "rs").then(|| path.clone())),
    }
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

/// The modules that a file names after `crate::`, outside its comments and its own tests.
fn imports(text: &str) -> BTreeSet<&str> {
    let code = text.lines().take_while(|&line| line != "mod tests {");
    let code = code.filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    let paths = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(group) => group.split(", ").collect(),
        None => vec![path],
    });
    paths.filter_map(|path| path.split(|it: char| !it.is_alphanumeric()).next()).collect()
}

#[test]
fn each_module_uses_only_those_before_it() {
    let (modules, mut found) = (modules(), BTreeSet::new());
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for top in entries(&source).filter(|path| !["lib", "main"].contains(&stem(path))) {
        let module = stem(&top);
        let place = modules.iter().position(|&listed| listed == module);
        let place = place.unwrap_or_else(|| panic!("`{module}` is not in the table"));
        let barred = KEPT_APART.iter().find(|it| it.0 == module).map_or(&[][..], |it| it.1);
        for file in code_files(top.clone()) {
            for used in imports(&fs::read_to_string(&file).unwrap()) {
                let is_allowed = modules[..=place].contains(&used) && !barred.contains(&used);
                assert!(is_allowed, "{} uses `{used}`", file.display());
            }
        }
        found.insert(modules[place]);
    }
    assert_eq!(found, BTreeSet::from_iter(modules));
}

#[test]
fn imports_are_found_in_groups_and_in_paths() {
    let text = "/// [`crate::cli`]\nuse crate::{del, ir};\nlet _ = crate::ground::ground();";
    assert_eq!(Vec::from_iter(imports(text)), ["del", "ground", "ir"]);
}

//! The table of layers in `docs/architecture.md` is true.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The crate's roots, and the aliases, which any module may re-export.
const OUTSIDE_THE_LAYERS: [&str; 3] = ["lib", "main", "deprecated"];

/// The modules in the first column of the table, lowest first.
fn layers() -> Vec<&'static str> {
    let document = include_str!("../../docs/architecture.md");
    let (_, from_table) = document.split_once("| Module | Its job |").unwrap();
    let (table, _) = from_table.split_once("\n\n").unwrap();
    let mut modules = Vec::new();
    for row in table.lines().filter(|row| row.starts_with("| `")) {
        let names = row.split('|').nth(1).unwrap();
        modules.extend(names.split(',').map(|name| name.trim_matches([' ', '`'])));
    }
    modules
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.into()];
    }
    let entries = std::fs::read_dir(path).unwrap();
    entries
        .flat_map(|entry| files_under(&entry.unwrap().path()))
        .collect()
}

/// Each file of the source, with the top-level module that it belongs to.
fn source_files() -> Vec<(String, PathBuf)> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = Vec::new();
    for entry in std::fs::read_dir(source).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if !OUTSIDE_THE_LAYERS.contains(&module) {
            files.extend(
                files_under(&path)
                    .into_iter()
                    .map(|file| (module.to_owned(), file)),
            );
        }
    }
    files
}

/// The first segment of each path that starts with `crate::`. It is empty for `crate::{…}`.
fn imported_modules(source: &str) -> impl Iterator<Item = &str> {
    let ends_name = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let paths = source.split("crate::").skip(1);
    paths.filter_map(move |path| path.split(ends_name).next())
}

#[test]
fn the_table_names_every_module() {
    let files = source_files();
    let modules: BTreeSet<_> = files.iter().map(|(module, _)| module.as_str()).collect();
    assert_eq!(modules, BTreeSet::from_iter(layers()));
}

#[test]
fn a_module_imports_only_those_named_before_it() {
    let layers = layers();
    let mut imports = 0;
    for (module, file) in source_files() {
        let position = layers.iter().position(|name| *name == module).unwrap();
        let allowed = &layers[..=position];
        let bytes = std::fs::read(&file).unwrap();
        for imported in imported_modules(&String::from_utf8_lossy(&bytes)) {
            imports += 1;
            assert!(
                allowed.contains(&imported) || imported == "deprecated",
                "{} imports crate::{imported}",
                file.display()
            );
        }
    }
    assert!(imports > 500, "only {imports} imports were found");
}

//! The layers of `docs/architecture.md`, held against the paths that the source names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::in_project;

/// For a folder, its parts from the top down. A part may name only those after it.
const LAYERS: [(&str, &str); 2] = [
    (
        "",
        "internals python cli api session render eval files functions answer syntax engine \
         blackbox poly field base",
    ),
    (
        "engine",
        "auto reduce apart series gcd factor turns methods questions command survey lift limits \
         check run",
    ),
];

/// A module, as the names that lead to it from the crate's root.
type Module = Vec<String>;

struct Source {
    /// Each module's code, without comments and tests.
    code: BTreeMap<Module, String>,
    folders: BTreeSet<Module>,
}

impl Source {
    fn read() -> Self {
        let mut source = Self { code: BTreeMap::new(), folders: BTreeSet::new() };
        source.read_folder(&in_project("src"), Module::new());
        source
    }

    fn read_folder(&mut self, folder: &Path, module: Module) {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap();
            let inner = [&module[..], &[name.to_owned()]].concat();
            match name {
                "tests" | "lib" | "main" => {}
                _ if path.is_dir() => self.read_folder(&path, inner),
                "mod" => _ = self.code.insert(module.clone(), product_code(&path)),
                _ => _ = self.code.insert(inner, product_code(&path)),
            }
        }
        self.folders.insert(module);
    }

    /// Pairs of parts of one folder, the first of which names the second.
    fn dependencies(&self) -> BTreeSet<(Module, Module)> {
        let mut pairs = BTreeSet::new();
        for (user, code) in &self.code {
            for mut used in named_paths(user, code) {
                while !used.is_empty() && !self.code.contains_key(&used) {
                    used.pop();
                }
                // A folder's own `mod.rs` is common to all its parts.
                if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
                    pairs.insert((user[..=fork].to_vec(), used[..=fork].to_vec()));
                }
            }
        }
        pairs
    }
}

fn product_code(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap().replace('\r', "");
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = before_tests.lines().filter(|line| !line.trim_start().starts_with("//"));
    lines.collect::<Vec<_>>().join("\n")
}

/// Every path in the code that starts with `crate` or `super`, from the crate's root.
fn named_paths(module: &Module, code: &str) -> Vec<Module> {
    let mut paths = Vec::new();
    for (start, _) in code.match_indices("crate::") {
        read_tree(&code[start + "crate::".len()..], Module::new(), &mut paths);
    }
    for (start, _) in code.match_indices("super::") {
        if !code[..start].ends_with("::") {
            read_tree(&code[start..], module.clone(), &mut paths);
        }
    }
    paths
}

/// Reads a tree such as `a::{b, c::d}` under `path`, and returns the text after it.
fn read_tree<'a>(mut text: &'a str, mut path: Module, paths: &mut Vec<Module>) -> &'a str {
    loop {
        if text.starts_with('{') {
            while !text.starts_with('}') {
                text = read_tree(text[1..].trim_start(), path.clone(), paths);
                text = &text[text.find([',', '}']).unwrap()..];
            }
            return &text[1..];
        }
        let end = text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap();
        match &text[..end] {
            "super" => _ = path.pop(),
            name => path.push(name.to_owned()),
        }
        let Some(rest) = text[end..].strip_prefix("::") else {
            paths.push(path);
            return &text[end..];
        };
        text = rest;
    }
}

#[test]
fn no_layer_names_one_above_it() {
    let dependencies = Source::read().dependencies();
    assert!(dependencies.contains(&(vec!["engine".into()], vec!["poly".into()])));
    let mut upward = Vec::new();
    for (user, used) in &dependencies {
        let folder = user[..user.len() - 1].join("/");
        let Some((_, parts)) = LAYERS.iter().find(|(name, _)| *name == folder) else { continue };
        let depth = |module: &Module| {
            let found = parts.split_whitespace().position(|part| part == module.last().unwrap());
            found.unwrap_or_else(|| panic!("{} has no place among the layers", module.join("/")))
        };
        if depth(used) < depth(user) {
            upward.push(format!("{} -> {}", user.join("/"), used.join("/")));
        }
    }
    assert_eq!(upward, [""; 0]);
}

#[test]
fn no_folder_lies_on_a_circle() {
    let source = Source::read();
    let dependencies = source.dependencies();
    let mut circular = Vec::new();
    for folder in &source.folders {
        let mut reached = BTreeSet::new();
        let mut open = vec![folder];
        while let Some(next) = open.pop() {
            for (_, used) in dependencies.iter().filter(|(user, _)| user == next) {
                if reached.insert(used) {
                    open.push(used);
                }
            }
        }
        if reached.contains(folder) {
            circular.push(folder.join("/"));
        }
    }
    assert_eq!(circular, [""; 0]);
}

/// Only the library's two public faces export what they do not define.
#[test]
fn an_import_names_the_file_that_defines_it() {
    for (module, code) in &Source::read().code {
        let is_export = |line: &&str| line.starts_with("pub") && line.contains(" use ");
        let export = code.lines().filter(is_export).find(|line| line.contains("::"));
        assert!(export.is_none() || *module == ["internals"], "{}: {export:?}", module.join("/"));
    }
}

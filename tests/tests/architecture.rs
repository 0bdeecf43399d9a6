//! The crates depend on each other in layers, and no sibling modules import each other in a circle, at any
//! level of any crate.
//!
//! An import counts against the module that defines the item, through any re-exports. A module may
//! use what its parent defines.
#![allow(clippy::unwrap_used)]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use regex_lite::Regex;

/// Such as `policy::rules`, or the path of an item. The crate's root is empty.
type Name = Vec<String>;
type Sources = BTreeMap<Name, String>;

fn read(folder: &Path, module: &[String], sources: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let child = [module, &[stem.to_owned()]].concat();
        if stem == "tests" || (stem == "main" && folder.join("lib.rs").exists()) {
            continue;
        } else if path.is_dir() {
            read(&path, &child, sources);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let name = if ["mod", "lib", "main"].contains(&stem) { module.to_vec() } else { child };
            sources.insert(name, fs::read_to_string(&path).unwrap());
        }
    }
}

/// `a::{b, c::d}` is `a::b` and `a::c::d`.
fn flattened(tree: &str) -> Vec<Name> {
    let (mut paths, mut path, mut stems) = (Vec::new(), Name::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',']).chain([","]) {
        let words = piece.split(" as ").next().unwrap().split([':', '{', '}', ',']).map(str::trim);
        path.extend(words.filter(|word| !word.is_empty()).map(str::to_owned));
        let stem = *stems.last().unwrap();
        if piece.ends_with('{') {
            stems.push(path.len());
        } else if piece.ends_with(['}', ',']) {
            paths.extend((path.len() > stem).then(|| path.clone()));
            stems.truncate(stems.len() - usize::from(piece.ends_with('}')));
            path.truncate(*stems.last().unwrap());
        }
    }
    paths
}

/// From the crate's root. Nothing for an item of another crate.
fn absolute(sources: &Sources, module: &[String], mut path: Name) -> Option<Name> {
    path.retain(|word| word != "self");
    let ups = path.iter().take_while(|word| *word == "super").count();
    let is_own = ups > 0 || sources.contains_key(&[module, path.get(..1)?].concat());
    match path[0].as_str() {
        "crate" => Some(path[1..].to_vec()),
        _ => is_own.then(|| [&module[..module.len() - ups], &path[ups..]].concat()),
    }
}

/// All that each module names in its own crate, whether in a `use` or in place.
fn imports(sources: &Sources) -> BTreeMap<&Name, Vec<Name>> {
    let comment = Regex::new(r"(?m)(^|\s)//.*").unwrap();
    let import = Regex::new(r"\buse ([\w\s:{},*]+);|\b((?:crate|super)(?:::\w+)+)").unwrap();
    let mut imports = BTreeMap::new();
    for (module, text) in sources {
        let code = comment.replace_all(text.split("#[cfg(test)]\nmod tests {").next().unwrap(), "");
        let paths =
            import.captures_iter(&code).flat_map(|it| flattened(it.get(1).or(it.get(2)).unwrap().as_str()));
        imports.insert(module, paths.filter_map(|path| absolute(sources, module, path)).collect());
    }
    imports
}

fn definer<'a>(imports: &'a BTreeMap<&Name, Vec<Name>>, path: &'a Name) -> &'a [String] {
    let length = (0..=path.len()).rfind(|&length| imports.contains_key(&path[..length].to_vec())).unwrap();
    let passed_on =
        imports[&path[..length].to_vec()].iter().find(|it| it.last() == path.get(length) && *it != path);
    passed_on.map_or(&path[..length], |origin| definer(imports, origin))
}

/// Each as the siblings that are on it.
fn circles(sources: &Sources) -> Vec<String> {
    let (imports, mut graph, mut nodes) = (imports(sources), DiGraph::<String, ()>::new(), BTreeMap::new());
    for (&user, paths) in &imports {
        for used in paths.iter().map(|path| definer(&imports, path)) {
            let Some(fork) = user.iter().zip(used).position(|(left, right)| left != right) else { continue };
            let [from, to] = [&user[..=fork], &used[..=fork]]
                .map(|sibling| *nodes.entry(sibling).or_insert_with(|| graph.add_node(sibling.join("::"))));
            graph.update_edge(from, to, ());
        }
    }
    let describe = |mut knot: Vec<NodeIndex>| {
        knot.sort_by_key(|&node| &graph[node]);
        knot.iter().map(|&node| graph[node].as_str()).collect::<Vec<_>>().join(", ")
    };
    kosaraju_scc(&graph).into_iter().filter(|knot| knot.len() > 1).map(describe).collect()
}

#[test]
fn no_sibling_modules_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let list = manifest.split_once("members = [").unwrap().1.split_once(']').unwrap().0;
    let mut found = Vec::new();
    for folder in list.split('"').skip(1).step_by(2) {
        let mut sources = Sources::new();
        read(&root.join(folder).join("src"), &[], &mut sources);
        found.extend(circles(&sources).iter().map(|circle| format!("in {folder}: {circle}")));
    }
    assert!(
        found.is_empty(),
        "these import each other; move what they share below them:\n{}",
        found.join("\n")
    );
}

#[test]
fn a_circle_is_found_at_any_level_and_behind_a_re_export() {
    let with = |shelf: &str| {
        let files = [
            ("", "pub use shop::Till;"),
            ("shop", "pub use till::Till; pub struct Shop;"),
            ("shop till", "use super::{shelf::{self, Shelf as Stock}, Shop}; use crate::{bank::Bank, shop};"),
            ("shop shelf", shelf),
            ("bank", "use std::fmt; // use crate::Till;"),
        ];
        let name = |words: &str| words.split_whitespace().map(str::to_owned).collect();
        Sources::from(files.map(|(module, text)| (name(module), text.to_owned())))
    };
    let mut sources = with("use super::Shop;");
    assert_eq!(circles(&sources), [""; 0]);
    assert_eq!(circles(&with("use crate::Till;")), ["shop::shelf, shop::till"]);

    sources.insert(vec!["bank".to_owned()], "fn pay(_: crate::shop::Shop) {}".to_owned());
    assert_eq!(circles(&sources), ["bank, shop"]);
}

/// The workspace's other crates that are built for a program that depends on this one alone.
fn built_with(package: &str, flags: &[&str]) -> BTreeSet<String> {
    let output = Command::new(env!("CARGO"))
        .args(["tree", "--offline", "--locked", "--edges", "normal,build", "--prefix", "none"])
        .args(["--package", package])
        .args(flags)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tree = String::from_utf8(output.stdout).unwrap();
    let names = tree.lines().filter_map(|line| line.split(' ').next());
    let is_own = |name: &&str| name.starts_with("coalition") || *name == "member-agent";
    names.filter(is_own).filter(|name| *name != package).map(str::to_owned).collect()
}

#[test]
fn the_decision_core_the_protocol_and_the_importers_build_without_the_work_on_words() {
    assert!(built_with("coalition-engine", &[]).contains("coalition-words"));
    assert!(!built_with("coalition-engine", &["--no-default-features"]).contains("coalition-words"));
    assert!(!built_with("coalition-protocol", &[]).contains("coalition-words"));
    assert!(!built_with("coalition-importers", &[]).contains("coalition-words"));
}

#[test]
fn the_crates_under_the_engine_depend_only_on_those_below_them() {
    let layers = ["coalition-base", "coalition-ontology", "coalition-words"];
    for (place, package) in layers.iter().enumerate() {
        assert_eq!(Vec::from_iter(built_with(package, &["--all-features"])), layers[..place], "{package}");
    }
}

#[test]
fn neither_server_depends_on_the_other() {
    assert!(!built_with("coalition", &[]).contains("member-agent"));
    assert!(!built_with("member-agent", &[]).contains("coalition"));
}

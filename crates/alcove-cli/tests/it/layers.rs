//! The modules of the command point one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The path of a module from the root of the crate.
type Module = Vec<String>;

fn read_modules(folder: &Path, module: &Module, texts: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut inner = module.clone();
        inner.extend((name != "mod" && name != "main").then(|| name.into()));
        if path.is_dir() {
            read_modules(&path, &inner, texts);
        } else {
            texts.insert(inner, std::fs::read_to_string(&path).unwrap());
        }
    }
}

/// Each `a::b::c` in a text, with the braces of a `use` multiplied out.
fn paths(text: &str) -> Vec<Module> {
    let code = text.split("#[cfg(test)]").next().unwrap().lines();
    let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n").replace("::{", "::<").replace("::", ":");
    let mut all = Vec::new();
    let mut prefixes = Vec::<Module>::new();
    for piece in code.split_inclusive(|c: char| !c.is_alphanumeric() && !"_:".contains(c)) {
        let words = piece.split(|c: char| !c.is_alphanumeric() && c != '_');
        let mut path = prefixes.last().cloned().unwrap_or_default();
        path.extend(words.filter(|word| !word.is_empty()).map(String::from));
        if piece.ends_with(":<") && ["crate", "super"].contains(&path[0].as_str()) {
            prefixes.push(path);
            continue;
        }
        all.extend(
            (piece.contains(':') || !prefixes.is_empty() && piece.len() > 1).then_some(path),
        );
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    all
}

/// For each module, the others that it names.
fn imports(texts: &BTreeMap<Module, String>) -> BTreeMap<Module, BTreeSet<Module>> {
    let resolve = |from: &Module, path: Module| {
        let ups = path.iter().take_while(|word| *word == "super").count();
        let mut whole = match path.first()?.as_str() {
            "crate" => path[1..].to_vec(),
            "super" => [&from[..from.len().checked_sub(ups)?], &path[ups..]].concat(),
            _ => [&from[..], &path].concat(),
        };
        while !texts.contains_key(&whole) {
            whole.pop()?;
        }
        (whole != *from).then_some(whole)
    };
    let named = |from, text| paths(text).into_iter().filter_map(move |path| resolve(from, path));
    texts.iter().map(|(from, text)| (from.clone(), named(from, text).collect())).collect()
}

/// What points up. The layers are the root's modules, in the order in which it lists them.
fn faults(texts: &BTreeMap<Module, String>) -> Vec<String> {
    let root = texts[&Module::new()].lines();
    let layers: Vec<_> = root.filter_map(|it| it.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let level =
        |module: &Module| layers.iter().position(|&it| module.first().is_some_and(|top| top == it));
    let mut imports = imports(texts);
    let mut faults = Vec::new();
    for (from, named) in &imports {
        let above = named.iter().filter(|to| level(to) < level(from));
        faults.extend(above.map(|to| format!("{} imports {}", from.join("::"), to.join("::"))));
    }
    // What is left after peeling off the modules that import nothing lies on or above a circle.
    while let Some(leaf) =
        imports.iter().find(|(_, named)| named.iter().all(|it| !imports.contains_key(it)))
    {
        imports.remove(&leaf.0.clone());
    }
    if !imports.is_empty() {
        let left: Vec<_> = imports.keys().skip(1).map(|module| module.join("::")).collect();
        faults.push(format!("a circle among {}", left.join(", ")));
    }
    faults
}

#[test]
fn no_module_imports_one_above_it() {
    let mut texts = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new(), &mut texts);
    assert!(imports(&texts).values().flatten().count() > 80, "the imports were not found");
    assert_eq!(faults(&texts), [""; 0]);
}

#[test]
fn an_upward_import_and_a_circle_are_both_noticed() {
    let with = |low: &str, child: &str| {
        let files = [
            (&[][..], "mod high;\nmod low;\nuse high::run;"),
            (&["high"], "use crate::{low::{self, Thing}};\nfn run() { child::go() }"),
            (&["high", "child"], child),
            (&["low"], low),
        ];
        let own = |(module, text): (&[&str], &str)| {
            (module.iter().map(|&name| name.into()).collect(), text.into())
        };
        faults(&files.map(own).into())
    };
    assert_eq!(with("", "use crate::low::Thing;"), [""; 0]);
    assert_eq!(with("use crate::{high::child::go};", ""), ["low imports high::child"]);
    assert_eq!(with("", "use super::run;"), ["a circle among high, high::child"]);
}

//! The top-level modules of each crate form layers: no module uses one that uses it, even
//! indirectly. The same holds for the files of some folders.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A file's path below `src`, and its text.
type Source = (String, String);
/// For each module, those that it uses, each with a file that does.
type Uses = BTreeMap<String, BTreeMap<String, String>>;

fn sources(root: &Path, folder: &Path) -> Vec<Source> {
    let read = |entry: std::io::Result<fs::DirEntry>| match entry.unwrap().path() {
        path if path.is_dir() => sources(root, &path),
        path if path.extension().is_some_and(|extension| extension == "rs") => {
            let name = path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
            vec![(name, fs::read_to_string(&path).unwrap())]
        }
        _ => vec![],
    };
    fs::read_dir(folder).unwrap().flat_map(read).collect()
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length of the comment, string or character that `text` starts with.
fn length_of_prose(text: &str) -> Option<usize> {
    let through = |end: &str, from: usize| {
        text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
    };
    let raw = text.strip_prefix("br").or_else(|| text.strip_prefix('r'));
    if text.starts_with("//") {
        Some(through("\n", 2))
    } else if text.starts_with("/*") {
        Some(through("*/", 2))
    } else if let Some(raw) = raw.filter(|raw| raw.trim_start_matches('#').starts_with('"')) {
        let hashes = &raw[..raw.find('"')?];
        Some(through(&format!("\"{hashes}"), text.find('"')? + 1))
    } else if text.starts_with('"') {
        let mut at = 1;
        while text.as_bytes()[at] != b'"' {
            at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
        }
        Some(at + 1)
    } else if text.starts_with("'\\") {
        Some(through("'", 3))
    } else {
        let (at, third) = text.char_indices().nth(2)?;
        (text.starts_with('\'') && third == '\'').then_some(at + 1)
    }
}

/// The words and marks of the code itself.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let prose = length_of_prose(text);
        let length = prose.unwrap_or_else(|| match first {
            _ if is_word(first) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
            _ if text.starts_with("::") => 2,
            _ => first.len_utf8(),
        });
        if prose.is_none() && !first.is_whitespace() {
            tokens.push(&text[..length]);
        }
        text = &text[length..];
    }
    tokens
}

/// This is what the paths that start here, `depth` modules below the crate's root, name in that
/// root.
fn heads<'a>(tokens: &[&'a str], depth: usize) -> Vec<&'a str> {
    match tokens {
        ["crate", "::", rest @ ..] => heads(rest, 0),
        ["super", "::", rest @ ..] => heads(rest, depth.saturating_sub(1)),
        ["{", rest @ ..] => {
            let (mut found, mut level) = (heads(rest, depth), 0);
            for (at, token) in rest.iter().enumerate() {
                match *token {
                    "{" => level += 1,
                    "}" if level == 0 => break,
                    "}" => level -= 1,
                    "," if level == 0 => found.extend(heads(&rest[at + 1..], depth)),
                    _ => {}
                }
            }
            found
        }
        [head, ..] if depth == 0 => vec![head],
        _ => vec![],
    }
}

/// This is what a file names in the crate's root, by `use` or inline.
fn named((path, text): &Source) -> BTreeSet<&str> {
    let tokens = tokens(text);
    let file_depth = path.trim_end_matches("/mod.rs").split('/').count();
    // For each open brace, whether it is that of a module.
    let (mut found, mut braces) = (BTreeSet::new(), Vec::new());
    for at in 0..tokens.len() {
        match &tokens[..=at] {
            [.., "mod", _, "{"] => braces.push(true),
            [.., "{"] => braces.push(false),
            [.., "}"] => _ = braces.pop(),
            [.., "super", "::", "super"] => {}
            [.., "crate" | "super"] if tokens.get(at + 1) == Some(&"::") => {
                let inline = braces.iter().filter(|is_module| **is_module).count();
                found.extend(heads(&tokens[at..], file_depth + inline));
            }
            _ => {}
        }
    }
    found
}

fn module_of((path, _): &Source) -> &str {
    path.split(['/', '.']).next().unwrap()
}

/// Each name that the root file imports, with the module that it comes from.
fn imports(root: &str) -> BTreeMap<&str, &str> {
    let (tokens, mut found) = (tokens(root), BTreeMap::new());
    for rest in tokens.split(|token| *token == "use").skip(1) {
        let path = rest.split(|token| *token == ";").next().unwrap_or_default();
        if let ["self", "::", module, "::", names @ ..] | [module, "::", names @ ..] = path {
            let names = names.iter().filter(|name| name.starts_with(is_word));
            found.extend(names.map(|name| (*name, *module)));
        }
    }
    found
}

fn uses(sources: &[Source]) -> Uses {
    let root = sources.iter().find(|(path, _)| path == "lib.rs");
    let imports = imports(root.map_or("", |(_, text)| text));
    let sources = || sources.iter().filter(|(path, _)| path != "lib.rs");
    let modules: BTreeSet<&str> = sources().map(module_of).collect();
    let mut uses = Uses::new();
    for source in sources() {
        let (own, mut named) = (module_of(source), named(source));
        let through_root: Vec<&str> =
            named.iter().filter_map(|it| imports.get(it)).copied().collect();
        named.extend(through_root);
        let used =
            modules.iter().filter(|it| **it != own && (named.contains(*it) || named.contains("*")));
        uses.entry(own.into())
            .or_default()
            .extend(used.map(|it| (it.to_string(), source.0.clone())));
    }
    uses
}

/// The shortest circle, in words.
fn circle(uses: &Uses) -> Option<String> {
    let through = |start: &String| {
        let (mut roads, mut seen) =
            (std::collections::VecDeque::from([(start, vec![])]), BTreeSet::new());
        while let Some((module, road)) = roads.pop_front() {
            for (used, file) in &uses[module] {
                let road = [road.clone(), vec![format!("{module} uses {used} in {file}")]].concat();
                if used == start {
                    return Some(road);
                } else if seen.insert(used) {
                    roads.push_back((used, road));
                }
            }
        }
        None
    };
    uses.keys().filter_map(through).min_by_key(Vec::len).map(|road| road.join(", "))
}

/// The files of a folder of the core, as if the folder were a crate of its own.
fn as_crate(folder: &str) -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder);
    let own_prefix = format!("crate::{}::", folder.replace('/', "::"));
    let rerooted = |(path, text): Source| {
        // A test module's `use super::*` names its own file, and is no use of a sibling.
        let code = text.split("#[cfg(test)]").next().unwrap_or_default();
        let code = code.replace(&own_prefix, "super::").replace("crate::", "outside::");
        (if path == "mod.rs" { "lib.rs".into() } else { path }, code)
    };
    sources(&root, &root).into_iter().map(rerooted).collect()
}

/// `known` is a use that must be seen, so that reading nothing does not pass.
fn assert_layered(name: &str, known: (&str, &str)) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
    let uses = uses(&sources(&root, &root));
    assert!(uses[known.0].contains_key(known.1));
    if let Some(circle) = circle(&uses) {
        panic!("the modules of {name} form a circle: {circle}");
    }
}

fn circle_in(files: &[(&str, &str)]) -> Option<String> {
    let sources: Vec<Source> =
        files.iter().map(|(path, text)| (path.to_string(), text.to_string())).collect();
    circle(&uses(&sources))
}

#[test]
fn the_core_has_no_circle() {
    assert_layered("venn_core", ("decide", "set"));
}

#[test]
fn the_nif_has_no_circle() {
    assert_layered("venn_nif", ("ops", "beam"));
}

#[test]
fn the_files_of_these_folders_have_no_circle() {
    for folder in ["diff", "handle", "matcher/explain", "notation/sexpr", "syntax"] {
        let uses = uses(&as_crate(folder));
        assert!(uses.values().any(|used| !used.is_empty()), "no use was seen in {folder}");
        assert_eq!(circle(&uses), None, "in {folder}");
    }
}

#[test]
fn a_name_that_the_root_imports_counts_as_its_module() {
    let (a, b) = (("a.rs", "use super::B;"), ("b.rs", "use super::A;"));
    assert!(circle_in(&[("lib.rs", "pub use a::{A, C}; use self::b::B;"), a, b]).is_some());
    assert_eq!(circle_in(&[("lib.rs", "pub use a::A; struct B;"), a, b]), None);
}

#[test]
fn a_long_circle_is_named() {
    let files = [
        ("a.rs", "use crate::b::B;"),
        ("b/mod.rs", "use crate::c;"),
        ("c/d.rs", "use crate::a::A;"),
    ];
    let named = "a uses b in a.rs, b uses c in b/mod.rs, c uses a in c/d.rs";
    assert_eq!(circle_in(&files).as_deref(), Some(named));
    assert_eq!(circle_in(&files[..2]), None);
}

#[test]
fn every_way_to_write_a_path_counts() {
    for (path, text) in [
        ("b.rs", "fn f() { crate::a::g() }"),
        ("b.rs", "use crate::{Name, c::{D, E},\n a::A};"),
        ("b.rs", "use crate::*;"),
        ("b.rs", "macro_rules! m { () => { $crate::a::g() } }"),
        ("b.rs", "use super::a;"),
        ("b/mod.rs", "use super::{Name, a};"),
        ("b/c.rs", "use super::super::a;"),
        ("b.rs", "mod tests { use super::super::a; }"),
        ("b.rs", r#"fn f<'x>() { g('"', '\'', "//\\", crate::a::A) }"#),
    ] {
        assert!(circle_in(&[("a.rs", "use crate::b;"), (path, text)]).is_some(), "{text}");
    }
}

#[test]
fn prose_and_inner_modules_do_not_count() {
    for (path, text) in [
        ("b.rs", "/// See [`crate::a`].\n/* crate::a */"),
        ("b.rs", r##"const S: [&str; 2] = ["\" crate::a", r#"" crate::a"#];"##),
        ("b.rs", "use crate::c::{d, a};"),
        ("b/c.rs", "use super::a;"),
        ("b.rs", "mod tests { use super::*; }"),
    ] {
        assert_eq!(circle_in(&[("a.rs", "use crate::b;"), (path, text)]), None, "{text}");
    }
}

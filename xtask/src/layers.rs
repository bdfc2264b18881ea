//! Checks that each top-level module of a crate names only those on lower floors.
//!
//! It reads the paths that start at the crate's root: `crate::…`, and `super::…` often enough to get
//! there. Comments and strings do not count, nor does the `$crate` of an exported macro.

use crate::shell::{Result, root};
use std::{fs, path::Path};

/// The modules on each floor, from the bottom.
type Floors = &'static [&'static [&'static str]];

const CRATES: &[(&str, Floors)] = &[
    (
        "bspline-core",
        &[
            &["error", "parallel"],
            &["input"],
            &["numeric"],
            &["extrapolation", "knots"],
            &["basis"],
            &["spline"],
            &["curve", "piecewise", "tensor", "vector"],
            &["compare", "order", "storage"],
        ],
    ),
    ("bspline-interpolate", &[&["thresholds"], &["data"], &["line"], &["dynamic", "table"]]),
    (
        "bspline-fit",
        &[
            &["thresholds"],
            &["data"],
            &["model"],
            &["reduce"],
            &["solve"],
            &["select"],
            &["report"],
            &["methods"],
        ],
    ),
    ("bspline-motion", &[&["so3"], &["spline"], &["fit"], &["storage"]]),
];

pub(crate) fn check() -> Result {
    let mut faults = Vec::new();
    for (name, floors) in CRATES {
        visit(&root().join(format!("crates/{name}/src")), &[], floors, &mut faults)?;
    }
    if faults.is_empty() {
        return Ok(());
    }
    Err(format!("{}\nThe floors are in xtask/src/layers.rs.", faults.join("\n")).into())
}

/// Checks every file in the folder of a module, whose path from the crate's root is `parents`.
fn visit(folder: &Path, parents: &[&str], floors: Floors, faults: &mut Vec<String>) -> Result {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let module = if stem == "mod" { parents.to_vec() } else { [parents, &[&stem]].concat() };
        if path.is_dir() {
            visit(&path, &module, floors, faults)?;
        } else if path.extension() == Some("rs".as_ref()) && module != ["lib"] {
            let found = faults_of(&fs::read_to_string(&path)?, &module, floors);
            faults.extend(found.iter().map(|fault| format!("{}: {fault}", path.display())));
        }
    }
    Ok(())
}

fn faults_of(source: &str, module: &[&str], floors: Floors) -> Vec<String> {
    let floor = |name: &str| floors.iter().position(|floor| floor.contains(&name));
    let own = module[0];
    let Some(own_floor) = floor(own) else { return vec![format!("`{own}` has no floor")] };
    let fault = |name: &str| match floor(name) {
        Some(other) if other < own_floor || name == own => None,
        Some(_) => Some(format!("`{name}` is not below `{own}`")),
        None => Some(format!("`{name}` comes through the crate's root; use its own path")),
    };
    names_at_root(&tokens(source), module.len()).into_iter().filter_map(fault).collect()
}

/// The first name of each path from the root, in a file that lies `depth` modules below it.
fn names_at_root<'a>(tokens: &[&'a str], depth: usize) -> Vec<&'a str> {
    // For each open brace, whether it is that of an inline module.
    let (mut names, mut braces) = (Vec::new(), Vec::new());
    for (i, &token) in tokens.iter().enumerate() {
        let rest = &tokens[i..];
        match token {
            "{" => braces.push(matches!(tokens[..i], [.., "mod", _])),
            "}" => _ = braces.pop(),
            "crate" if rest.get(1) == Some(&"::") => names.extend(heads(&rest[2..])),
            "super" => {
                let steps = rest.chunks(2).take_while(|step| *step == ["super", "::"]).count();
                if steps == depth + braces.iter().filter(|&&inline| inline).count() {
                    names.extend(heads(&rest[2 * steps..]));
                }
            }
            _ => {}
        }
    }
    names
}

/// The first name of a path, or of each path in a group.
fn heads<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    if tokens.first() != Some(&"{") {
        return tokens.first().copied().into_iter().collect();
    }
    let (mut names, mut level) = (Vec::new(), 0);
    for pair in tokens.windows(2) {
        level += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
        match (level, pair[0]) {
            (0, _) => break,
            (1, "{" | ",") if pair[1] != "}" => names.push(pair[1]),
            _ => {}
        }
    }
    names
}

/// Words, `::` and single characters, without comments and the contents of literals.
fn tokens(source: &str) -> Vec<&str> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let (mut tokens, mut rest) = (Vec::new(), source.trim_start());
    while let Some(first) = rest.chars().next() {
        let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let (length, kept) = match rest.as_bytes() {
            [b'/', b'/', ..] => (through("\n"), false),
            [b'/', b'*', ..] => (through("*/"), false),
            [b'"', ..] => (string_length(rest), false),
            [b'\'', b'\\', _, b'\'', ..] => (4, false),
            [b'\'', _, b'\'', ..] => (3, false),
            [b':', b':', ..] => (2, true),
            _ if in_word(first) => (rest.find(|c| !in_word(c)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), true),
        };
        tokens.extend(kept.then_some(&rest[..length]));
        rest = rest[length..].trim_start();
    }
    tokens
}

/// The length of the string literal at the start, quotes included.
fn string_length(source: &str) -> usize {
    let mut at = 1;
    while let Some(&byte) = source.as_bytes().get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    source.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    const FLOORS: Floors = &[&["low"], &["own", "peer"], &["high"]];

    #[test]
    fn only_lower_floors_may_be_named() {
        for (source, faults) in [
            ("use crate::{low::{high, peer}, own::X,};", 0),
            ("use super::high; pub(crate) fn f() {} mod tests { use super::super::*; }", 0),
            ("/// [`crate::high`]\nconst S: &str = \"\\\" crate::high\"; $crate::Error", 0),
            ("use crate::{low::{A, B}, peer::C, high};", 2),
            ("fn f() { g('\"'); crate::high::h() }", 1),
            ("use crate::Error; use crate::internal::real; use crate::*;", 3),
            ("mod tests { use super::super::super::high; } use super::super::peer;", 2),
        ] {
            assert_eq!(faults_of(source, &["own", "file"], FLOORS).len(), faults, "{source}");
        }
        assert_eq!(faults_of("", &["new"], FLOORS), ["`new` has no floor"]);
    }
}

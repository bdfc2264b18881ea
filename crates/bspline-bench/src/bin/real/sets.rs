//! The file of data sets: a JSON list of [`Set`].

use bspline_bench::Result;
use serde::Deserialize;
use std::{collections::HashMap, env, fs, path::PathBuf};

const UNSET: &str = "Set REAL_SETS_JSON to the path of real-sets.json, as in\n\n  \
    REAL_SETS_JSON=path/to/real-sets.json cargo xtask bench real\n\n\
    That file is not in the repository, because most of its data are under the GPL.\n\
    crates/bspline-bench/src/bin/real/sets.rs describes its layout.";

/// Where a row was measured. Curves use only the first coordinate.
pub(crate) type Site = [f64; 2];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    Curves,
    Counts,
    Scattered,
}

#[derive(Deserialize)]
pub(crate) struct Set {
    pub(crate) name: String,
    /// "counts", "scattered", or the subject of a curve.
    kind: String,
    /// Scattered sets have `points` instead.
    #[serde(default)]
    x: Vec<f64>,
    #[serde(default)]
    points: Vec<Site>,
    pub(crate) y: Vec<f64>,
    /// The fold in which each row is held out.
    pub(crate) folds: Vec<usize>,
    /// 1 where the row lies within the range of the other folds, and otherwise 0.
    pub(crate) interior: Vec<u8>,
    /// R's figures by method and name, over the interior rows unless the name ends in `_outside`.
    peers: HashMap<String, HashMap<String, Option<f64>>>,
}

impl Set {
    pub(crate) fn family(&self) -> Family {
        match self.kind.as_str() {
            "counts" => Family::Counts,
            "scattered" => Family::Scattered,
            _ => Family::Curves,
        }
    }

    pub(crate) fn sites(&self) -> Vec<Site> {
        match self.family() {
            Family::Scattered => self.points.clone(),
            _ => self.x.iter().map(|&x| [x, 0.0]).collect(),
        }
    }

    /// Not every method was run on every set.
    pub(crate) fn peer(&self, method: &str, figure: &str) -> Option<f64> {
        *self.peers.get(method)?.get(figure)?
    }
}

pub(crate) fn read() -> Result<Vec<Set>> {
    let path = env::var_os("REAL_SETS_JSON").filter(|path| !path.is_empty()).ok_or(UNSET)?;
    let path = PathBuf::from(path);
    let fault = |what: String| format!("REAL_SETS_JSON names {}: {what}", path.display());
    let text = fs::read_to_string(&path).map_err(|error| fault(error.to_string()))?;
    let sets: Vec<Set> = serde_json::from_str(&text).map_err(|error| fault(error.to_string()))?;
    for set in &sets {
        if [set.sites().len(), set.folds.len(), set.interior.len()] != [set.y.len(); 3] {
            return Err(fault(format!("the lists of `{}` differ in length", set.name)).into());
        }
    }
    Ok(sets)
}

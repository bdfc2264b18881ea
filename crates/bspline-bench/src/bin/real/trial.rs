//! Cross-validation of one method on one set.

use crate::{
    methods::{Fitted, Method, Prediction},
    sets::{Set, Site},
};
use bspline_bench::Result;
use std::collections::BTreeSet;

/// A reading, and what the other folds predicted for it.
pub(crate) struct Row {
    pub(crate) y: f64,
    pub(crate) predicted: Prediction,
}

pub(crate) struct Trial<'a> {
    pub(crate) set: &'a Set,
    pub(crate) interior: Vec<Row>,
    /// The rows beyond the range of the other folds.
    pub(crate) outside: Vec<Row>,
    /// The fit to all rows.
    pub(crate) whole: Fitted,
}

impl<'a> Trial<'a> {
    /// Fails if any fold does, because R's figures are over all of them.
    pub(crate) fn run(set: &'a Set, method: Method) -> Result<Self> {
        let sites = set.sites();
        let whole = method(&sites, &set.y).map_err(|error| format!("all rows: {error}"))?;
        let mut trial = Self { set, interior: Vec::new(), outside: Vec::new(), whole };
        for fold in BTreeSet::from_iter(&set.folds) {
            trial
                .hold_out(*fold, &sites, method)
                .map_err(|error| format!("fold {fold}: {error}"))?;
        }
        Ok(trial)
    }

    fn hold_out(&mut self, fold: usize, sites: &[Site], method: Method) -> Result {
        let set = self.set;
        let (new, given): (Vec<usize>, Vec<usize>) =
            (0..sites.len()).partition(|&i| set.folds[i] == fold);
        let (given_sites, given_y): (Vec<Site>, Vec<f64>) =
            given.iter().map(|&i| (sites[i], set.y[i])).unzip();
        let fitted = method(&given_sites, &given_y)?;
        for i in new {
            let rows = if set.interior[i] == 1 { &mut self.interior } else { &mut self.outside };
            rows.push(Row { y: set.y[i], predicted: (fitted.predict)(sites[i]) });
        }
        Ok(())
    }
}

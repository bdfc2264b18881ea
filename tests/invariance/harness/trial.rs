//! Every entry point on its data sets, fitted once for all the properties.

use super::{
    case::{Case, Precision},
    entry::{Choice, Entry, Fitted},
    generate::{self, KINDS},
    tolerance::same_fit,
};
use crate::table::ENTRIES;
use bspline_tests::{Random, cases};
use rayon::prelude::*;
use std::{fmt, sync::LazyLock};

/// What is wrong, if anything.
pub(crate) type Verdict = Result<(), String>;

pub(crate) struct Trial {
    pub(crate) entry: &'static Entry,
    pub(crate) case: Case,
    pub(crate) fitted: Fitted,
    index: u32,
    seed: u64,
}

pub(crate) static TRIALS: LazyLock<Vec<Trial>> = LazyLock::new(|| {
    let wanted = std::env::var("BSPLINE_TEST_ENTRY").unwrap_or_default();
    let entries: Vec<&Entry> = ENTRIES.iter().filter(|e| e.name.contains(&wanted)).collect();
    assert!(!entries.is_empty(), "no entry is named like {wanted:?}");
    let trials = |entry: &'static Entry| {
        let each = |precision| {
            (0..cases(KINDS).cases).filter_map(move |index| Trial::new(entry, precision, index))
        };
        each(Precision::F32).chain(each(Precision::F64)).collect::<Vec<_>>()
    };
    entries.into_par_iter().flat_map_iter(trials).collect()
});

impl Trial {
    fn new(entry: &'static Entry, precision: Precision, index: u32) -> Option<Self> {
        // By name, so that a new row leaves the data of the others as they are.
        let mix = |seed: u64, byte: u8| seed.wrapping_mul(257).wrapping_add(byte.into());
        let seed = entry.name.bytes().fold(u64::from(2 * index + precision.pick(0, 1)), mix);
        let case = generate::case(entry, precision, index, &mut Random::new(seed))?;
        Some(Self { entry, fitted: entry.fit(&case), case, index, seed })
    }

    /// Whether the changed data give the same curve.
    pub(crate) fn same_for(&self, changed: &Case) -> Verdict {
        let (entry, found) = (self.entry, self.entry.fit(changed));
        let other_knots = matches!(
            (&found, &self.fitted),
            (Ok(a), Ok(b)) if a.series[0].basis() != b.series[0].basis()
        );
        if other_knots && entry.choice == Choice::Knots && changed.precision == Precision::F32 {
            // In `f32` the order of a sum can tip a close choice, so `f64` decides on the same data.
            let [before, after] = [&self.case, changed]
                .map(|case| Case { precision: Precision::F64, ..case.clone() });
            return same_fit(entry, &after, &entry.fit(&after), &entry.fit(&before));
        }
        same_fit(entry, changed, &found, &self.fitted)
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Case { precision, layout, signal, weighting, rows, .. } = &self.case;
        let (name, index, m) = (self.entry.name, self.index, rows.len());
        write!(f, "{name} | {precision:?} #{index} {layout:?} {signal:.2?} {weighting:?} m={m}")
    }
}

/// Asserts a property of every trial. It gives `None` where it has no meaning.
#[track_caller]
pub(crate) fn for_all(property: impl Fn(&Trial, &mut Random) -> Option<Verdict>) {
    let judge = |trial: &Trial| {
        let verdict = property(trial, &mut Random::new(!trial.seed))?;
        Some(verdict.map_err(|fault| format!("{trial} | {fault}")))
    };
    let verdicts: Vec<Verdict> = TRIALS.iter().filter_map(judge).collect();
    let filtered = std::env::var_os("BSPLINE_TEST_ENTRY").is_some();
    assert!(filtered || !verdicts.is_empty(), "the property applies to nothing");
    let total = verdicts.len();
    let faults: Vec<String> = verdicts.into_iter().filter_map(Result::err).collect();
    assert!(faults.is_empty(), "{} of {total} trials fail:\n{}", faults.len(), faults.join("\n"));
}

//! The way in which the rows are listed does not matter.

use crate::harness::{
    case::{Case, Row, Weighting},
    trial::for_all,
};
use bspline_tests::Random;
use rand::seq::SliceRandom;

#[test]
fn shuffling() {
    for_all(|trial, random| {
        let mut shuffled = trial.entry.any_order.then(|| trial.case.clone())?;
        shuffled.rows.shuffle(&mut random.0);
        Some(trial.same_for(&shuffled))
    });
}

/// With rows of weight zero: one first, unless by chance, and two anywhere.
fn masked(case: &Case, random: &mut Random, x: [f64; 3], y: [f64; 3]) -> Case {
    let mut rows = case.rows.clone();
    let first = if random.below(4) == 0 { rows.len() } else { 0 };
    let places = [random.below(rows.len()), random.below(rows.len()), first];
    for i in 0..3 {
        rows.insert(places[i], Row { x: x[i], y: [y[i]; 2], weight: 0.0 });
    }
    case.reweighted(rows)
}

fn masking(x: [f64; 3], y: [f64; 3]) {
    for_all(|trial, random| {
        (trial.entry.takes_weights && trial.case.weighting != Weighting::Sigmas)
            .then(|| trial.same_for(&masked(&trial.case, random, x, y)))
    });
}

#[test]
fn masked_rows_with_wild_x() {
    masking([1e30, 1.5, -9999.0], [0.0; 3]);
}

#[test]
fn masked_rows_with_wild_y() {
    masking([0.0, 0.3, 0.7], [-9999.0, -1e30, 1e30]);
}

#[test]
fn a_heavy_row_is_several_light_ones() {
    for_all(|trial, random| {
        let (entry, case) = (trial.entry, &trial.case);
        if !entry.takes_weights || entry.counts_rows(case) {
            return None;
        }
        // Halving a weight is exact, and so is doubling a sigma.
        let parts = if case.weighting == Weighting::Sigmas { 4 } else { 2 };
        let split = |row: &Row| {
            let parts = if random.below(3) == 0 { parts } else { 1 };
            vec![Row { weight: row.weight / parts as f64, ..*row }; parts]
        };
        Some(trial.same_for(&case.reweighted(case.rows.iter().flat_map(split).collect())))
    });
}

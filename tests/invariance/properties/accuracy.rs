//! A fit is near the true function everywhere, in units of the noise there.

use crate::harness::trial::for_all;

/// The noise is cut off at 3σ, which an interpolant follows. As much again is left for bias.
const SIGMAS: f64 = 6.0;

#[test]
fn errors_are_small_beside_each_sigma() {
    for_all(|trial, _| {
        let (case, f) = (&trial.case, &trial.fitted.as_ref().ok()?.series[0]);
        // With fewer sites the basis is too coarse for the function.
        if !trial.entry.follows || case.sites.len() < 40 {
            return None;
        }
        let errors = case.rows.iter().filter_map(|row| {
            let sigma = case.noise / row.weight.sqrt();
            Some((row.x, (f.eval(row.x) - case.signal.truth(row.x)?).abs() / sigma))
        });
        let (x, error) = errors.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(if error <= SIGMAS { Ok(()) } else { Err(format!("{error:.1e} σ off at {x:.4}")) })
    });
}

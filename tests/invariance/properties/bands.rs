//! The band of an automatic fit covers the true function between the sites.

use crate::harness::trial::TRIALS;

#[test]
fn bands_cover_between_the_sites() {
    let mut all = Vec::new();
    for trials in TRIALS.chunk_by(|a, b| a.entry.name == b.entry.name) {
        let mut shares = Vec::new();
        // On the caller's knots, a band leaves out the bias of the basis.
        let is_automatic = !trials[0].entry.name.starts_with("LeastSquares");
        for trial in trials.iter().filter(|trial| trial.entry.follows && is_automatic) {
            let (Ok(curve), case) = (&trial.fitted, &trial.case) else { continue };
            // Each site is followed by two probes in its gap.
            let probes = case.probes().into_iter().zip(&curve.errors).enumerate();
            let covered = probes.filter(|probe| probe.0 % 3 > 0).filter_map(|(_, (x, error))| {
                Some(f64::from(
                    (curve.series[0].eval(x) - case.signal.truth(x)?).abs() <= 1.96 * error,
                ))
            });
            shares.extend(mean(&covered.collect::<Vec<f64>>()));
        }
        // One fit's share scatters by about 0.12, so the mean of 16 by 0.03.
        if let Some(share) = mean(&shares) {
            assert!(share > 0.95 - 3.0 * 0.03, "{}: {share}", trials[0].entry.name);
            all.push(share);
        }
    }
    if std::env::var_os("BSPLINE_TEST_ENTRY").is_none() {
        assert!(mean(&all).is_some_and(|share| (0.92..0.985).contains(&share)), "{all:?}");
    }
}

fn mean(list: &[f64]) -> Option<f64> {
    (!list.is_empty()).then(|| list.iter().sum::<f64>() / list.len() as f64)
}

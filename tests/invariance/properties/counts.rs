//! Counts cannot be shifted or rescaled, so their fits have changes of their own.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::convert, *};
use proptest::prelude::*;
use rand::{Rng, seq::SliceRandom};

/// A site, its count and its exposure.
type Row = [f64; 3];

/// The logarithm of the rate and its standard error between the sites, by each entry point.
fn log_rates<T: Real>(rows: &[Row], stretch: f64) -> Result<Vec<(f64, f64)>, Error> {
    let [x, counts, exposures]: [Vec<T>; 3] =
        [0, 1, 2].map(|k| rows.iter().map(|row| convert(row[k])).collect());
    let given = LeastSquares::new(SplineBasis::<T, 4>::uniform(T::zero()..=convert(stretch), 8)?);
    let fits = [
        Smoother::<T, 4>::new().fit_counts(&x, &counts, Some(&exposures))?,
        given.penalty(Penalty::Derivative(2), Lambda::Reml).fit_counts(
            &x,
            &counts,
            Some(&exposures),
        )?,
    ];
    let probe = |fit: &CountFit<T, 4>, at: f64| {
        let (fit, x) = (fit.log_rate(), convert(at * stretch));
        (
            nalgebra::convert_unchecked(fit.eval(x)),
            nalgebra::convert_unchecked(fit.standard_error(x)),
        )
    };
    Ok(fits.iter().flat_map(|fit| map(&linspace(0.01, 0.99, 50), |at| probe(fit, at))).collect())
}

fn check<T: Real>(random: &mut Random) -> Outcome {
    let (m, level) = (17 + 16 * random.below(12), random.uniform(-1.0, 6.0));
    let row = |x: f64| {
        let exposure = (1 + random.below(4)) as f64;
        let mean = exposure * (level + (6.0 * x).sin()).exp();
        [x, random.0.sample(rand_distr::Poisson::new(mean).unwrap()), exposure]
    };
    let mut rows: Vec<Row> = map(&linspace(0.0, 1.0, m), row);
    // A low level gives runs of zeros, and this a gap.
    rows.drain(m / 2..m / 2 + random.below(2) * m / 6);
    let mut shuffled = [&rows[..], &[[-9999.0, 0.0, 0.0], [0.5, 0.0, 0.0]]].concat();
    shuffled.shuffle(&mut random.0);
    let rescaled: Vec<Row> =
        rows.iter().map(|&[x, count, exposure]| [x * 1024.0, count, exposure / 64.0]).collect();
    let expected = log_rates::<T>(&rows, 1.0)?;
    for (rows, stretch, shift) in [(shuffled, 1.0, 0.0), (rescaled, 1024.0, 64.0_f64.ln())] {
        for (found, expected) in log_rates::<T>(&rows, stretch)?.into_iter().zip(&expected) {
            close(found.0 - shift, expected.0, 0.1 * expected.1);
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(8))]
    #[test]
    fn order_masks_and_units_change_no_rate(seed: u64) {
        check::<f64>(&mut Random::new(seed))?;
        check::<f32>(&mut Random::new(seed))?;
    }
}

//! Proportions, densities and bins have symmetries of their own.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{convert, convert_unchecked},
    *,
};
use proptest::prelude::*;
use rand::seq::SliceRandom;

fn narrow<T: Real>(list: &[f64]) -> Vec<T> {
    map(list, convert)
}

/// A choice of smoothness may move a fit by a tenth of its standard error.
fn same<T: Real>(found: T, expected: T, error: T) {
    close(
        convert_unchecked(found),
        convert_unchecked(expected),
        0.1 * convert_unchecked::<T, f64>(error),
    );
}

fn proportions<T: Real>(random: &mut Random) -> Outcome {
    let (m, trials) = (33 + 32 * random.below(4), 1 + 9 * random.below(2));
    let row = |x: f64| {
        let p = 1.0 / (1.0 + (-3.0 * (5.0 * x).sin()).exp());
        [x, (0..trials).filter(|_| random.uniform(0.0, 1.0) < p).count() as f64, trials as f64]
    };
    let mut rows: Vec<[f64; 3]> = map(&linspace(0.0, 1.0, m), row);
    let fit = |rows: &[[f64; 3]]| {
        let [x, s, n] =
            [0, 1, 2].map(|k| rows.iter().map(|row| convert(row[k])).collect::<Vec<T>>());
        smooth_proportions(&x, &s, &n)
    };
    let expected = fit(&rows)?;
    // Failures for successes, another unit, a row without trials, and another order.
    rows =
        rows.iter().map(|&[x, s, n]| [1024.0 * x, n - s, n]).chain([[-9999.0, 0.0, 0.0]]).collect();
    rows.shuffle(&mut random.0);
    let found = fit(&rows)?;
    for x in narrow::<T>(&linspace(0.01, 0.99, 30)) {
        same(
            T::one() - found.probability(x * convert(1024.0)),
            expected.probability(x),
            expected.standard_error(x),
        );
    }
    Ok(())
}

fn density<T: Real>(random: &mut Random) -> Outcome {
    let step = [2.0_f64.powi(-12), 0.125][random.below(2)];
    let sample =
        map(&vec![0.0; 50 + random.below(500)], |_| (random.normal() / step).round() * step);
    let expected = smooth_density(&narrow::<T>(&sample))?;
    let mut moved = map(&sample.repeat(2), |x| 1024.0 * x + 4096.0);
    moved.shuffle(&mut random.0);
    let found = smooth_density(&narrow::<T>(&moved))?;
    for x in linspace(-1.5, 1.5, 20) {
        let (own, other): (T, T) = (convert(x), convert(1024.0 * x + 4096.0));
        same(found.pdf(other) * convert(1024.0), expected.pdf(own), expected.standard_error(own));
    }
    Ok(())
}

fn bins<T: Real>(random: &mut Random) -> Outcome {
    let edges: Vec<f64> =
        (0..5 + random.below(30)).map(|i| (4 * i + random.below(3)) as f64).collect();
    let means = map(&edges[1..], |_| random.below(8).saturating_sub(3) as f64);
    let fit = |edges: &[f64], means: &[f64]| {
        BinInterpolation::<T, 4>::new()
            .shape(Shape::AtLeast(T::zero()))
            .fit(&narrow::<T>(edges), &narrow::<T>(means))
    };
    let (expected, found) = (
        fit(&edges, &means)?,
        fit(&map(&edges, |x| 64.0 * x + 1024.0), &map(&means, |y| y / 1024.0))?,
    );
    // A shape is met to the root of ε.
    let tolerance = 64.0 * convert_unchecked::<T, f64>(T::default_epsilon()).sqrt();
    for (&a, &b) in found.coefficients().iter().zip(expected.coefficients()) {
        close(1024.0 * convert_unchecked::<T, f64>(a), convert_unchecked(b), tolerance);
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(8))]
    #[test]
    fn order_masks_labels_and_units_change_no_probability(seed: u64) {
        proportions::<f64>(&mut Random::new(seed))?;
        proportions::<f32>(&mut Random::new(seed))?;
    }

    #[test]
    fn order_copies_and_units_change_no_density(seed: u64) {
        density::<f64>(&mut Random::new(seed))?;
        density::<f32>(&mut Random::new(seed))?;
    }

    #[test]
    fn units_change_no_interpolant_of_bins(seed: u64) {
        bins::<f64>(&mut Random::new(seed))?;
        bins::<f32>(&mut Random::new(seed))?;
    }
}

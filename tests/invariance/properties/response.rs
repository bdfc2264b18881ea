//! A completed response does not depend on the order, the copies or the units of the measurements.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;
use rand::seq::SliceRandom;

fn check(random: &mut Random) -> Outcome {
    let (width, sigma) = (random.uniform(20.0, 40.0), 1e-3);
    let mut measure = |f: f64| {
        let noise = Complex::new(random.normal(), random.normal()) * sigma;
        (f, Complex::new(1.0, (f - 1950.0) / width).inv() + noise)
    };
    let mut rows = map(&linspace(1900.0, 2000.0, 21), &mut measure);
    rows.drain(12..12 + random.below(4));
    let at = linspace(1850.0, 2050.0, 41);
    let completed = |rows: &[(f64, Complex<f64>)], hertz: f64, gain: f64| {
        let (x, y): (Vec<f64>, Vec<_>) = rows.iter().map(|&(f, y)| (f * hertz, y * gain)).unzip();
        let response =
            complete_response(&CircleMap::band_pass(1950.0 * hertz, 60.0 * hertz), &x, &y)?;
        let values = map(&at, |f| response.eval(f * hertz) / gain);
        Ok::<Vec<f64>, Error>(values.iter().flat_map(|z| [z.re, z.im]).collect())
    };
    let expected = completed(&rows, 1.0, 1.0)?;
    rows.extend_from_within(3..9);
    rows.shuffle(&mut random.0);
    // At this noise the ridge is above 1e-10, and magnifies rounding by no more than its inverse.
    all_close(&completed(&rows, 1e6, 1e-9)?, &expected, 1e10 * EPS);
    Ok(())
}

proptest! {
    #![proptest_config(cases(3))]
    #[test]
    fn order_and_units_change_no_response(seed: u64) {
        check(&mut Random::new(seed))?;
    }
}

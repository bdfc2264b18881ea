//! Inputs that are mostly sound, with something wrong here and there.

use bspline_tests::Random;
use nalgebra_bspline::{nalgebra::convert, *};

const SPECIAL: [f64; 16] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    0.0,
    -0.0,
    5e-324,
    1e-310,
    1e-42,
    1e-300,
    1e-30,
    1e30,
    3e38,
    1e300,
    f64::MAX,
    f64::MIN,
    -1.0,
];

pub(crate) struct Hostile(pub(crate) Random);

impl Hostile {
    pub(crate) fn pick<X: Clone>(&mut self, choices: &[X]) -> X {
        choices[self.0.below(choices.len())].clone()
    }

    pub(crate) fn one_in(&mut self, n: usize) -> bool {
        self.0.below(n) == 0
    }

    pub(crate) fn number<T: Real>(&mut self) -> T {
        convert(if self.one_in(4) { self.pick(&SPECIAL) } else { self.0.uniform(0.0, 1.0) })
    }

    pub(crate) fn size(&mut self) -> usize {
        self.pick(&[0, 1, 1, 2, 2, 3, 3, 4, 7, 20, usize::MAX])
    }

    pub(crate) fn length(&mut self) -> usize {
        self.pick(&[0, 1, 2, 3, 4, 5, 9, 9, 17, 40, 40])
    }

    /// Numbers in [0, 1), possibly sorted, rescaled, graded, tied or with a special one.
    pub(crate) fn list<T: Real>(&mut self, n: usize, sorted: bool) -> Vec<T> {
        let mut list = self.0.list(n, 0.0, 1.0);
        let (scale, power, tie) =
            (self.pick(&SPECIAL[5..]), self.pick(&[20, 300]), self.pick(&[1.0, 4.0]));
        match self.0.below(10) {
            0 => list.iter_mut().for_each(|x| *x *= scale),
            1 => list.iter_mut().for_each(|x| *x = x.powi(power)),
            2 => list.iter_mut().for_each(|x| *x = (*x * tie).floor() / tie),
            3 => list.iter_mut().for_each(|x| *x = 1.0 + *x * 1e-14),
            4 if n > 0 => list[self.0.below(n)] = self.pick(&SPECIAL),
            5 => list.iter_mut().for_each(|x| *x = (2.0 * *x - 1.0) * scale),
            _ => {}
        }
        if sorted {
            list.sort_by(f64::total_cmp);
        }
        list.into_iter().map(convert).collect()
    }

    pub(crate) fn basis<T: Real, const K: usize>(&mut self) -> Result<SplineBasis<T, K>, Error> {
        let n = self.length();
        let (x, domain) = (self.list::<T>(n, true), self.number()..=self.number());
        match self.0.below(12) {
            0 => SplineBasis::uniform(domain, self.size()),
            1 => SplineBasis::uniform_periodic(domain, self.size()),
            2 => SplineBasis::clamped(&x),
            3 => SplineBasis::periodic(&x),
            4 => SplineBasis::from_knots(x),
            5 => SplineBasis::from_periodic_knots(x),
            6 => SplineBasis::quantiles(&x, self.size()),
            7 => SplineBasis::from_greville(&x).map(|found| found.0),
            8 => SplineBasis::from_continuity(&x, &vec![self.size(); n.saturating_sub(2)]),
            _ => Ok(self.0.basis()),
        }
    }
}

/// Asserts that the spline would pass its own constructors.
#[track_caller]
pub(crate) fn valid<T: Real, const K: usize, V: Value<T>>(spline: &Spline<T, K, V>) {
    SplineBasis::<T, K>::from_knots(spline.basis().knots().to_vec()).unwrap();
    Spline::new(spline.basis().clone(), spline.coefficients().to_vec()).unwrap();
}

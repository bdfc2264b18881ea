//! Rows 4 to 6, and 16.

use super::{Bench, Case};
use crate::{
    Result,
    inputs::{Inputs, Spacing, reals, typed},
    measure::{agree, timed, timed_with},
    peers::{Answer, checked, gsl, scipy},
};
use nalgebra_bspline::*;
use std::f64::consts::TAU;

struct Workload<T, V> {
    breakpoints: Vec<T>,
    x: Vec<T>,
    y: Vec<V>,
    w: Vec<T>,
}

impl<T: Real, V: Value<T>> Workload<T, V> {
    fn new(case: Case, order: usize, scale: usize) -> Self {
        let mut inputs = Inputs::new();
        let breakpoints = inputs.breakpoints(case.coefficients + 1 - order, case.spacing);
        // Evenly spread over the intervals, so that none is empty.
        let x = case.arrange(inputs.points(case.points * scale, &breakpoints));
        let y: Vec<f64> = x
            .iter()
            .flat_map(|x| (0..V::COMPONENTS).map(move |i| (3.0 * TAU * x + i as f64).sin()))
            .collect();
        let (y, w) = (inputs.noisy(&y, case.noise), inputs.uniform(x.len(), 0.5, 2.0));
        Self { breakpoints: typed(&breakpoints), x: typed(&x), y: typed(&y), w: typed(&w) }
    }

    fn time<const K: usize>(
        &self,
        basis: SplineBasis<T, K>,
        method: Method,
    ) -> Result<(f64, Fit<T, K, V>)> {
        let (seconds, fit) = timed(|| {
            LeastSquares::new(basis.clone())
                .method(method)
                .fit(&Samples::new(&self.x, &self.y)?.with_weights(&self.w)?)
        });
        Ok((seconds, fit?))
    }
}

pub(super) fn open<T: Real, const K: usize, V: Value<T>>(
    bench: &mut Bench,
    name: &str,
    case: Case,
) -> Result {
    by_method::<T, K, V>(bench, name, case, Method::Auto)
}

pub(super) fn by_qr(bench: &mut Bench) -> Result {
    let case = Case { target: 4.0, ..Case::SORTED };
    by_method::<f64, 4, f64>(bench, "16. Least squares by QR", case, Method::Qr)
}

fn by_method<T: Real, const K: usize, V: Value<T>>(
    bench: &mut Bench,
    name: &str,
    case: Case,
    method: Method,
) -> Result {
    let data = Workload::<T, V>::new(case, K, bench.scale);
    let (seconds, fit) = data.time::<K>(SplineBasis::clamped(&data.breakpoints)?, method)?;
    bench.record(name, data.x.len(), seconds, case.target, || {
        // The peers need sorted data, and are not charged for sorting.
        let mut order: Vec<usize> = (0..data.x.len()).collect();
        order.sort_by(|&i, &j| data.x[i].partial_cmp(&data.x[j]).unwrap());
        let [x, w] = [&data.x, &data.w]
            .map(|list| reals::<T, T>(&order.iter().map(|&i| list[i]).collect::<Vec<_>>()));
        let (t, y) = (
            reals::<T, T>(fit.spline().basis().knots()),
            reals(&order.iter().map(|&i| data.y[i]).collect::<Vec<_>>()),
        );
        let mut answers = scipy(
            "least_squares",
            &[K as f64, V::COMPONENTS as f64],
            &[("knots", &t), ("x", &x), ("y", &y), ("w", &w)],
        )?;
        if method == Method::Qr {
            answers.retain(|peer| peer.name == "FITPACK");
        } else if V::COMPONENTS == 1 {
            answers.extend(gsl(
                "least_squares",
                K,
                &[("knots", &t), ("x", &x), ("y", &y), ("w", &w)],
            )?);
        }
        checked(
            answers,
            &reals(fit.spline().coefficients()),
            if size_of::<T>() == 4 { 1e-3 } else { 1e-6 },
        )
    })
}

/// splinefit takes only even knots, at multiples of their spacing within the data.
pub(super) fn even(bench: &mut Bench) -> Result {
    let case = Case { spacing: Spacing::Uniform, coefficients: 1027, ..Case::SORTED };
    let mut data = Workload::<f64, f64>::new(case, 4, bench.scale);
    let m = data.x.len();
    (data.x[0], data.x[m - 1]) = (0.0, 1.0);
    let (seconds, fit) = data.time::<4>(SplineBasis::clamped(&data.breakpoints)?, Method::Auto)?;
    bench.record("4b. The same on even knots", m, seconds, 30.0, || {
        let copies = || (data.x.clone(), data.y.clone(), crate::inputs::map(&data.w, f64::sqrt));
        let (seconds, curve) = timed_with(copies, |(x, y, w)| {
            splinefit::CubicSplineFit::new(x, y).set_weights(w)?.cardinal_spline(1.0 / 1024.0)
        });
        checked(
            vec![Answer::new("splinefit", seconds, curve?.c)],
            fit.spline().coefficients(),
            1e-6,
        )
    })
}

pub(super) fn periodic(bench: &mut Bench) -> Result {
    let data = Workload::<f64, f64>::new(Case::SORTED, 4, bench.scale);
    let (seconds, fit) = data.time::<4>(SplineBasis::periodic(&data.breakpoints)?, Method::Auto)?;
    let (open_seconds, open) =
        data.time::<4>(SplineBasis::clamped(&data.breakpoints)?, Method::Auto)?;
    bench.record("6. Least squares, periodic", data.x.len(), seconds, 1.0 / 1.5, || {
        // Away from the seam the two fits are the same.
        let inner = |fit: &Fit<f64, 4>| fit.spline().coefficients()[100..900].to_vec();
        agree("the open fit", &inner(&open), &inner(&fit), 1e-9)?;
        Ok(vec![Answer::new("our row 4", open_seconds, Vec::new())])
    })
}

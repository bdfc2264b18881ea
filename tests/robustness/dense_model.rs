//! The automatic smoother against the formulas of `docs/method.md`, in plain dense algebra.
//!
//! It is here because these tests also run without debug checks, and only such a build has the
//! unrolled kernels.

use bspline_tests::*;
use nalgebra::{DMatrix, DVector};
use nalgebra_bspline::*;
use std::f64::consts::TAU;

const CURVES: [(usize, f64); 8] =
    [(2, 0.0), (1, 12.0), (2, 6.0), (2, 14.0), (3, 4.0), (3, 10.0), (4, 0.0), (4, 6.0)];
const DERIVATIVE_COSTS: [f64; 4] = [21.5, 4.5, 0.0, 1.5];

/// Derivative q of each B-spline at each point.
fn design(basis: &SplineBasis<f64, 4>, x: &[f64], q: usize) -> DMatrix<f64> {
    let unit = |j: usize| {
        Spline::new(
            basis.clone(),
            (0..basis.dim()).map(|i| f64::from(i == j)).collect::<Vec<f64>>(),
        )
        .unwrap()
    };
    let units: Vec<Spline<f64, 4>> = (0..basis.dim()).map(unit).collect();
    DMatrix::from_fn(x.len(), basis.dim(), |i, j| units[j].eval_derivative(x[i], q))
}

/// The rows √hⱼ·aⱼ of the penalty on derivative q.
fn penalty_rows(t: &[f64], q: usize) -> DMatrix<f64> {
    let spacing = |j: usize, r: usize| {
        if r < 4 { (t[j + 4] - t[j + r]) / (4 - r) as f64 } else { (t[j + 5] - t[j + 3]) / 2.0 }
    };
    let mut rows = DMatrix::<f64>::identity(t.len() - 4, t.len() - 4);
    for r in 1..=q {
        rows = DMatrix::from_fn(rows.nrows() - 1, rows.ncols(), |j, i| {
            (rows[(j + 1, i)] - rows[(j, i)]) / spacing(j, r)
        });
    }
    DMatrix::from_fn(rows.nrows(), rows.ncols(), |j, i| rows[(j, i)] * spacing(j, q).sqrt())
}

fn log_determinant(matrix: DMatrix<f64>) -> f64 {
    matrix.qr().r().diagonal().iter().map(|r| r.abs().ln()).sum()
}

/// What the walk of g adds to the score, and the mean length of the Newton step that is left.
fn walk(
    g: &DVector<f64>,
    freedom: &DVector<f64>,
    sizes: &DVector<f64>,
    (q, spread): (usize, f64),
) -> (f64, f64) {
    let n = g.len();
    if spread == 0.0 {
        let step = 2.0 * (freedom.sum() - sizes.sum()) / (freedom.sum() + sizes.sum());
        return (if g.max() - g.min() < 1e-3 { 0.0 } else { f64::INFINITY }, step.abs());
    }
    let spread =
        if spread >= 10.0 { spread * ((n + q - 1) as f64 / 100.0).max(1.0).sqrt() } else { spread };
    // The steps are independent, but for a trend that they share.
    let steps = DMatrix::from_fn(n - 1, n, |j, i| f64::from(i == j + 1) - f64::from(i == j));
    let count = (n + q - 2) as f64;
    let covariance = DMatrix::from_fn(n - 1, n - 1, |a, b| {
        f64::from(a == b) * spread * spread / count + (20.0 / count).powi(2)
    });
    let prior = steps.transpose() * covariance.clone().try_inverse().unwrap() * steps;
    let curvature = DMatrix::from_diagonal(&(freedom / 2.0));
    let cost = g.dot(&(&prior * g)) + log_determinant(&curvature + &prior) - curvature.sum().ln()
        + log_determinant(covariance);
    let step = (DMatrix::from_diagonal(&((freedom + sizes) / 4.0)) + &prior)
        .lu()
        .solve(&((freedom - sizes) / 2.0 - &prior * g))
        .unwrap();
    (cost, freedom.dot(&step.abs()) / (freedom.sum() + 1.0))
}

#[test]
fn the_score_and_the_weights_are_those_of_the_stated_model() {
    let x = linspace(0.0, 1.0, 90);
    let curves: [fn(f64) -> f64; 5] = [
        |x| (9.0 * x).sin(),
        |x| (x - 0.3).abs() * 4.0,
        |x| 2.0 / (1.0 + (25.0 * (x - 0.4)).powi(2)),
        |x| 2.0 * f64::from(x > 0.6),
        |x| 3.0 * (x + 0.01).sqrt(),
    ];
    let mut derivatives = Vec::new();
    for (seed, curve) in (0..).zip(curves) {
        let y = Random::new(seed).noisy(&x, 0.15, curve);
        let fit =
            Smoother::<f64, 4>::new().correlation(0.0).fit(&Samples::new(&x, &y).unwrap()).unwrap();
        let (Some(&Penalty::Local(q, ref weights)), None) = (fit.penalty(), fit.weights()) else {
            panic!("{fit}")
        };
        let (basis, y, m) = (fit.spline().basis(), DVector::from_vec(y), x.len() as f64);
        let w = DVector::from_column_slice(weights) * fit.lambda().unwrap();
        let (n, data) = (basis.dim(), design(basis, &x, 0));
        let rows = DMatrix::from_diagonal(&w.map(f64::sqrt)) * penalty_rows(basis.knots(), q);

        // QR of the data over the penalty, which does not square the condition number.
        let stacked = DMatrix::from_fn(x.len() + n - q, n, |i, j| {
            if i < x.len() { data[(i, j)] } else { rows[(i - x.len(), j)] }
        });
        let (orthogonal, triangle) = stacked.clone().qr().unpack();
        let c = triangle.solve_upper_triangular(&orthogonal.rows(0, x.len()).tr_mul(&y)).unwrap();
        let singular = triangle.singular_values();
        let tolerance = n as f64 * EPS * singular.max() / singular.min();
        all_close(fit.spline().coefficients(), c.as_slice(), tolerance);
        close(
            fit.effective_dof(),
            orthogonal.rows(0, x.len()).norm_squared(),
            n as f64 * tolerance,
        );

        let objective = (&y - &data * &c).norm_squared() + (&rows * &c).norm_squared();
        let (noise, scatter) = (objective / (m - q as f64 - 2.0), y.variance());
        // Derivative r of the Legendre polynomial of degree r that has variance 1.
        let legendre = [1.0, 12.0_f64.sqrt(), 720.0_f64.sqrt(), 100_800.0_f64.sqrt()];
        let prior = DMatrix::from_fn(n, n, |i, j| {
            if i < q { design(basis, &[0.0], i)[(0, j)] / legendre[i] } else { rows[(i - q, j)] }
        });
        let prior: f64 = prior.diagonal().iter().map(|entry| entry.abs().ln()).sum();
        let likelihood = objective / noise
            + m * TAU.ln()
            + (m - q as f64) * noise.ln()
            + q as f64 * scatter.ln()
            + 2.0 * (log_determinant(stacked) - prior);
        let costs = 2.0 * (scatter / noise).ln()
            + DERIVATIVE_COSTS[q - 1]
            + q.saturating_sub(2) as f64 * (22.0 / m).powi(2);

        let freedom =
            DVector::from_fn(n - q, |j, _| 1.0 - orthogonal.row(x.len() + j).norm_squared());
        let (g, sizes) = (w.map(f64::ln), (&rows * &c).map(|a| a * a / noise));
        // The fit does not say which spread it has, so one of those for its derivative must explain
        // its score.
        let walks = CURVES
            .iter()
            .filter(|curve| curve.0 == q)
            .map(|curve| walk(&g, &freedom, &sizes, *curve));
        let misses = walks.map(|(cost, step)| {
            ((likelihood + costs + cost - fit.criterion().unwrap()).abs(), step)
        });
        let (miss, step) = misses.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        // An even walk is rigid to 1e-4, and the rounds end at a mean step of 0.05.
        assert!(
            miss < 1e-3 && step < 0.1,
            "curve {seed} misses by {miss}, with a step of {step}\n{fit}"
        );
        derivatives.push(q);
    }
    derivatives.sort_unstable();
    derivatives.dedup();
    assert!(derivatives.len() >= 3, "the curves try only derivatives {derivatives:?}");
}

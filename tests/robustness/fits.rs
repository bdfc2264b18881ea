//! Every way from samples to a spline.

use crate::hostile::{Hostile, valid};
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2},
    *,
};
use proptest::{prelude::*, test_runner::TestRunner};
use std::{cell::RefCell, collections::BTreeMap};

/// How many calls each entry point has accepted.
#[derive(Debug, Default)]
struct Tally(RefCell<BTreeMap<&'static str, u32>>);

impl Tally {
    fn accepted<X>(&self, name: &'static str, result: Result<X, Error>) -> Option<X> {
        *self.0.borrow_mut().entry(name).or_default() += u32::from(result.is_ok());
        result.ok()
    }

    fn fit<T: Real, const K: usize, V: Value<T>>(
        &self,
        name: &'static str,
        fit: Result<Fit<T, K, V>, Error>,
    ) {
        self.accepted(name, fit).into_iter().for_each(check);
    }

    fn spline<T: Real, const K: usize, V: Value<T>>(
        &self,
        name: &'static str,
        spline: Result<Spline<T, K, V>, Error>,
    ) {
        self.accepted(name, spline).iter().for_each(valid);
    }
}

fn check<T: Real, const K: usize, V: Value<T>>(fit: Fit<T, K, V>) {
    valid(fit.spline());
    let report = [
        fit.residual_sum_of_squares(),
        fit.effective_dof(),
        fit.noise_level(),
        fit.standard_error(*fit.spline().domain().start()),
    ];
    assert!(
        report.into_iter().chain(fit.lambda()).all(|value| value >= T::zero()),
        "{report:?} {fit:?}"
    );
    let _ = (fit.condition_estimate(), fit.dense_covariance());
    let anywhere = [f64::NAN, f64::MIN, -1.0, 0.5, f64::INFINITY].map(nalgebra::convert::<f64, T>);
    assert_eq!(fit.derivative_standard_errors(&anywhere, K / 2).len(), anywhere.len());
    let _ = anywhere.map(|x| (fit.prediction_error(x, x), fit.noise_level_at(x)));
    for (_, error) in
        anywhere.iter().flat_map(|&x| fit.estimate(&Functional::mean(anywhere[3]..=x)))
    {
        assert!(error >= T::zero(), "{fit:?}");
    }
    assert!(fit.simultaneous_factor(anywhere[3]).into_iter().all(|z| z > T::zero()));
    fit.draw(fit.spline().coefficients()).iter().for_each(valid);
}

fn lambda<T: Real>(h: &mut Hostile) -> Lambda<T> {
    let value = h.number::<T>();
    h.pick(&[
        Lambda::Fixed(value),
        Lambda::Gcv,
        Lambda::Reml,
        Lambda::EffectiveDof(value * nalgebra::convert(9.0)),
        Lambda::Residual(value),
    ])
}

fn solver<T: Real, const K: usize>(
    h: &mut Hostile,
    basis: SplineBasis<T, K>,
) -> LeastSquares<T, K> {
    let (a, b, q) = (h.number::<T>(), h.number::<T>(), h.size());
    let matrix = basis.gram(q).map_or(Penalty::Sum(vec![]), |gram| Penalty::Matrix(gram.scaled(a)));
    let penalties = [
        Penalty::Derivative(q),
        Penalty::DerivativeOver(a..=b, q),
        Penalty::DerivativeAt(a, q),
        Penalty::Difference(q),
        Penalty::Jumps,
        Penalty::Adaptive(q),
        Penalty::Local(q, h.list(basis.dim().saturating_sub(q), false)),
        matrix,
    ];
    let mut solver = LeastSquares::new(basis).method(h.pick(&[
        Method::Auto,
        Method::Auto,
        Method::Cholesky,
        Method::Qr,
    ]));
    if !h.one_in(3) {
        let penalty = if h.one_in(4) {
            h.pick(&penalties).plus(b, h.pick(&penalties))
        } else {
            h.pick(&penalties)
        };
        solver = solver.penalty(penalty, lambda(h));
    }
    while h.one_in(4) {
        let (x, value) = (h.number(), h.number());
        solver = solver.constraint(h.pick(&[
            Constraint::Value { x, value },
            Constraint::Derivative { x, q, value },
            Constraint::Integral { from: a, to: x, value },
        ]));
    }
    while h.one_in(4) {
        solver = solver.shape(h.pick(&[
            Shape::Increasing,
            Shape::Decreasing,
            Shape::Convex,
            Shape::Concave,
            Shape::AtLeast(a),
            Shape::AtMost(b),
            Shape::Between(a, b),
            Shape::DerivativeBetween(q, a, b),
        ]));
    }
    solver
}

fn fits<T: Real, const K: usize>(h: &mut Hostile, tally: &Tally) -> Outcome {
    let n = h.length();
    let [x, y, w] = [(); 3].map(|()| h.list::<T>(n, false));
    let data = Samples::new(&x, &y)?;
    let data = h.pick(&[Ok(data.clone()), data.clone().with_weights(&w), data.with_sigmas(&w)])?;
    let (period, periodic) = (h.number::<T>()..=h.number::<T>() + T::one(), h.one_in(3));
    let (smoother, classical) = (Smoother::<T, K>::new(), SmoothingSpline::<T, K>::new(lambda(h)));
    tally.fit(
        "Smoother",
        if periodic { smoother.periodic(period.clone()) } else { smoother }.fit(&data),
    );
    tally.fit(
        "SmoothingSpline",
        if periodic { classical.periodic(period.clone()) } else { classical }.fit(&data),
    );
    let mut adaptive = h.pick(&[AdaptiveKnots::<T, K>::new, AdaptiveKnots::from_rms])(h.number())
        .max_knots(h.size().saturating_mul(3));
    adaptive = if h.one_in(4) { adaptive.optimize_knots() } else { adaptive };
    tally.fit(
        "AdaptiveKnots",
        if periodic { adaptive.clone().periodic(period) } else { adaptive.clone() }.fit(&data),
    );

    let basis = if h.one_in(3) { SplineBasis::quantiles(&x, h.size()) } else { h.basis::<T, K>() }?;
    tally.fit("warm_start", adaptive.warm_start(&basis).fit(&data));
    let (solver, mut sums) = (solver(h, basis.clone()), NormalEquations::new(basis));
    tally.fit("LeastSquares", solver.fit(&data));
    let columns = DMatrix::from_fn(n, 2, |i, j| [y[i], w[i]][j]);
    if let Some(f) = tally.accepted("fit_columns", solver.fit_columns(&x, &columns, data.weights()))
    {
        f.components().for_each(|f| valid(&f));
    }
    solver.fit_without_data().iter().for_each(valid);
    let _ = solver.fit_each_column(&x, &columns, Some(&w));
    sums.add(&data)?;
    let _ = (sums.add(&Samples::new(&x, &w)?), sums.merge(&sums.clone()), sums.system());
    tally.fit("NormalEquations", solver.fit_normal_equations(&sums));
    Ok(())
}

fn losses<T: Real, const K: usize>(h: &mut Hostile, tally: &Tally) -> Outcome {
    let n = h.length();
    let [x, y, w] = [(); 3].map(|()| h.list::<T>(n, false));
    let data = Samples::skipping_nan(&x, &y)?;
    let data = h.pick(&[Ok(data.clone()), data.clone().with_weights(&w), data.with_sigmas(&w)])?;
    let counts: Vec<T> = if h.one_in(4) { y.clone() } else { y.iter().map(|y| y.abs()).collect() };
    let exposures = h.one_in(3).then_some(&w[..]);
    let share = if h.one_in(4) { h.number() } else { nalgebra::convert(h.pick(&[0.01, 0.5, 0.9])) };
    let interval = h.number::<T>()..=h.number::<T>() + T::one();
    let mut smoother = Smoother::<T, K>::new();
    while !h.one_in(3) {
        smoother = match h.0.below(7) {
            0 | 1 => smoother.robust(),
            2 => smoother.varying_noise(),
            3 => smoother.correlated_noise(),
            4 => smoother.correlation(share),
            5 => smoother.periodic(interval.clone()),
            _ => smoother.domain(interval.clone()),
        };
    }
    let rate = |name, fit: Result<CountFit<T, K>, Error>| {
        let Some(fit) = tally.accepted(name, fit) else { return };
        check(fit.log_rate().clone());
        let _ = (fit.rate_many(&w), fit.dispersion());
        for (&x, &w) in x.iter().zip(&w) {
            let _ = (fit.band(x, w), fit.prediction_band(x, w, share));
        }
    };
    tally.fit("noise", smoother.fit(&data));
    if h.one_in(4) {
        let (pairs, mut buffer) = (
            y.iter().zip(&w).map(|(&y, &w)| Vector2::new(y, w)).collect::<Vec<_>>(),
            Default::default(),
        );
        let pairs = Samples::from_lists_skipping_nan(&x, &pairs, &mut buffer)?;
        smoother.fit_each_component(&pairs).into_iter().flatten().for_each(check);
        let columns = DMatrix::from_fn(n, 2, |i, j| [y[i], w[i]][j]);
        smoother.fit_each_column(&x, &columns, exposures).into_iter().flatten().for_each(check);
    }
    let quantiles = smoother.fit_quantiles(&data, &[share, nalgebra::convert(0.3)]);
    tally.accepted("fit_quantiles", quantiles).into_iter().flatten().for_each(check);
    rate("fit_counts", smoother.fit_counts(&x, &counts, exposures));

    let basis = SplineBasis::<T, K>::quantiles(&x, h.0.below(3) + 1)?;
    let solver = solver(h, basis);
    tally.fit("LeastSquares::robust", solver.clone().robust().fit(&data));
    tally.fit("LeastSquares::quantile", solver.clone().quantile(share).fit(&data));
    rate("LeastSquares::fit_counts", solver.fit_counts(&x, &counts, exposures));
    Ok(())
}

fn interpolants<T: Real, const K: usize>(h: &mut Hostile, tally: &Tally) -> Outcome {
    let (n, sorted) = (h.length(), h.one_in(2));
    let (x, mut y) = (h.list::<T>(n, sorted), h.list::<T>(n, false));
    if h.one_in(2) && n > 0 {
        y[n - 1] = y[0];
    }
    let period = if h.one_in(2) { h.number() } else { T::one() };
    let mut end = || {
        let orders = (0..h.0.below(3)).map(|_| h.size()).collect();
        h.pick(&[EndCondition::NotAKnot, EndCondition::Natural, EndCondition::Derivatives(orders)])
    };
    let schemes = [
        Interpolation::<T, K>::from_ends(end(), end()),
        Interpolation::new(),
        Interpolation::periodic(period),
        Interpolation::averaged(),
    ];
    let left = h.list::<T>(1, false);
    schemes
        .iter()
        .flat_map(|scheme| [scheme.fit(&x, &y), scheme.fit_with_ends(&x, &y, &left, &[])])
        .for_each(|f| tally.spline("Interpolation", f));
    tally.spline("interpolate_pchip", interpolate_pchip(&x, &y));
    tally.spline(
        "interpolate_akima",
        if h.one_in(2) { interpolate_akima(&x, &y) } else { interpolate_makima(&x, &y) },
    );
    tally.accepted("fit_columns", schemes[1].fit_columns(&x, &DMatrix::from_fn(n, 2, |i, _| y[i])));
    if let Some(f) = tally.accepted("DynSpline", DynSpline::interpolate(h.size(), &x, &y)) {
        let _ = (f.derivative().eval_many(&x), f.antiderivative().integral(h.number(), h.number()));
    }
    let rising = h.list::<T>(n, true);
    if let Ok(f) = interpolate_pchip(&x, &rising)
        .map(|f| f.with_extrapolation(h.pick(&[Extrapolation::Polynomial, Extrapolation::Linear])))
    {
        tally
            .accepted("inverse", f.inverse())
            .map(|inverse| inverse.eval_many(&h.list::<T>(9, false)));
        tally.spline("map_x", f.map_x(h.number(), h.number()));
    }
    tally.spline("interpolate_cubic_hermite", interpolate_cubic_hermite(&x, &y, &x));

    let points: Vec<_> = x.iter().zip(&y).map(|(&x, &y)| Vector2::new(x, y)).collect();
    interpolate_pchip_components(&x, &points).iter().for_each(valid);
    let rule = h.pick(&[
        Parameterization::Uniform,
        Parameterization::ChordLength,
        Parameterization::Centripetal,
    ]);
    let fitter =
        h.pick(&[CurveFitter::<T, K>::open(), CurveFitter::closed()]).parameterization(rule);
    tally.spline("CurveFitter::interpolate", fitter.interpolate(&points));
    if h.one_in(2) {
        tally.fit("CurveFitter::smooth", fitter.smooth(&points));
    } else {
        tally
            .fit("CurveFitter::adaptive", fitter.adaptive(&points, AdaptiveKnots::new(h.number())));
    }

    let (second, values) = (h.list::<T>(5, true), h.list::<T>(5 * n, false));
    let surface =
        interpolate_grid_with([h.pick(&schemes), h.pick(&schemes)], [&x, &second], &values);
    if let Some(surface) = tally.accepted("interpolate_grid", surface) {
        assert!(surface.coefficients().iter().all(|c| c.is_finite()));
    }
    let axes = [SplineBasis::<T, K>::quantiles(&x, 2)?, SplineBasis::quantiles(&second, 1)?]
        .map(|basis| solver(h, basis));
    if let Some(fit) = tally.accepted("fit_grid", fit_grid(axes, [&x, &second], &values)) {
        assert!(fit.residual_sum_of_squares().is_finite());
    }
    let basis = h.basis::<T, K>()?;
    Interpolation::from_basis(basis.clone())
        .fit(&h.list::<T>(basis.dim(), true), &h.list::<T>(basis.dim(), false))
        .map(|f| valid(&f))
}

fn surfaces<T: Real, const K: usize>(h: &mut Hostile, tally: &Tally) -> Outcome {
    let n = h.length();
    let [x, y, z, w] = [(); 4].map(|()| h.list::<T>(n, false));
    let (first, second, cells) =
        (h.list::<T>(3, true), h.list::<T>(4, true), h.list::<T>(12, false));
    let table = GridInterpolation::new([&first, &second]).orders([h.size(), h.size()]);
    let table = if h.one_in(3) { table.periodic(h.size(), h.number()) } else { table };
    let points: Vec<[T; 2]> = x.iter().zip(&y).map(|(&x, &y)| [x, y]).collect();
    if let Some(table) = tally.accepted("GridInterpolation", table.fit(&cells)) {
        assert_eq!(table.eval_with_hessian_many(&points.repeat(3)).len(), 3 * n);
        assert_eq!(table.eval_with_gradient_many(&points).len(), n);
        let _ = (table.partial_derivative(h.size()), table.slice(h.size(), h.number()));
        let _ = points.first().map(|&point| (table.try_eval(point), table.hessian(point)));
    }
    if let Ok(fit) = smooth_grid([&first, &second], &cells) {
        assert!(fit.spline().coefficients().iter().all(|c| c.is_finite()));
    }
    let check = |name, fit: Result<ScatteredFit<T, K, 2>, Error>| {
        let Some(fit) = tally.accepted(name, fit) else { return };
        let corner = fit.spline().bases().each_ref().map(|basis| *basis.domain().start());
        let report = [
            fit.residual_sum_of_squares(),
            fit.effective_dof(),
            fit.noise_level(),
            fit.standard_error(corner),
        ];
        assert!(report.into_iter().all(|value| value >= T::zero()), "{report:?} {fit:?}");
        let _ = (fit.standard_errors(&points), fit.derivative_standard_error(corner, [1, K]));
        let _ = points.first().map(|&point| fit.prediction_error(point, point[0]));
    };
    let data = if h.one_in(6) {
        ScatteredSamples::from_grid([&first, &second], &cells)
    } else {
        ScatteredSamples::skipping_nan(&points, &z)
    }?;
    let data = h.pick(&[Ok(data.clone()), data.clone().with_weights(&w), data.with_sigmas(&w)])?;
    let (mut smoother, interval) =
        (ScatteredSmoother::new(), h.number::<T>()..=h.number::<T>() + T::one());
    while h.one_in(2) {
        smoother = match h.0.below(4) {
            0 => smoother.periodic(h.size(), interval.clone()),
            1 => smoother.domain(h.size(), interval.clone()),
            _ => smoother.robust(),
        };
    }
    let bound = h.pick(&[None, None, Some(Shape::AtLeast(T::zero())), Some(Shape::Increasing)]);
    check(
        "ScatteredSmoother",
        bound.into_iter().fold(smoother, ScatteredSmoother::shape).fit(&data),
    );
    let bases = [h.basis::<T, K>().unwrap_or_else(|_| h.0.basis()), h.0.basis()];
    let _ = tensor_design_matrix(&bases, &points, [h.size(), 0]);
    let (solver, rule) = (ScatteredLeastSquares::new(bases), lambda(h));
    let rules = [rule, if h.one_in(2) { rule } else { Lambda::Fixed(h.number()) }];
    check(
        "ScatteredLeastSquares",
        if h.one_in(4) { solver } else { solver.penalty(h.size(), rules) }.fit(&data),
    );
    Ok(())
}

/// Runs seeded cases. Refusing everything is not robustness, so each of the entry points must
/// accept a call in at least one case of `rarity`.
fn run(entry_points: usize, rarity: u32, case: impl Fn(&mut Hostile, &Tally)) {
    let (config, tally) = (cases(400), Tally::default());
    let least = config.cases / rarity;
    let seeded = |seed| {
        case(&mut Hostile(Random::new(seed)), &tally);
        Ok(())
    };
    TestRunner::new(config).run(&any::<u64>(), seeded).unwrap();
    let counts = tally.0.into_inner();
    assert!(counts.len() == entry_points && counts.values().all(|&n| n >= least), "{counts:?}");
}

#[test]
fn least_squares_and_smoothing() {
    run(7, 20, |h, tally| {
        let _ = (fits::<f64, 4>(h, tally), fits::<f64, 1>(h, tally), fits::<f32, 3>(h, tally));
    });
}

#[test]
fn other_losses() {
    run(6, 20, |h, tally| {
        let _ = if h.one_in(3) { losses::<f32, 3>(h, tally) } else { losses::<f64, 4>(h, tally) };
    });
}

#[test]
fn interpolation_curves_and_grids() {
    run(13, 100, |h, tally| {
        let _ = (
            interpolants::<f64, 4>(h, tally),
            interpolants::<f64, 1>(h, tally),
            interpolants::<f32, 3>(h, tally),
        );
    });
}

#[test]
fn tables_and_scattered_points() {
    run(3, 50, |h, tally| {
        let _ =
            if h.one_in(3) { surfaces::<f32, 3>(h, tally) } else { surfaces::<f64, 4>(h, tally) };
    });
}

fn motions<T: Real, const K: usize>(h: &mut Hostile, tally: &Tally) {
    let n = h.length();
    let ([t, w, at], angles) = ([(); 3].map(|()| h.list::<T>(n, false)), h.list::<T>(3 * n, false));
    let size: T = nalgebra::convert(h.pick(&[0.0, 1e-9, 0.1, 1.0, 9.0]));
    let turns: Vec<_> = angles
        .chunks(3)
        .map(|v| nalgebra::UnitQuaternion::new(nalgebra::Vector3::from_column_slice(v) * size))
        .collect();
    let (scheme, rate) =
        (RotationInterpolation::<T, K>::new(), nalgebra::Vector3::repeat(h.number()));
    let through = h
        .pick(&[scheme.clone(), scheme.clone().start_rate(rate), scheme.end_rate(rate)])
        .fit(&t, &turns);
    if let Some(spline) = tally.accepted("RotationInterpolation", through) {
        let worst = spline
            .eval_many(&t)
            .iter()
            .zip(&turns)
            .fold(T::zero(), |worst, (a, b)| worst.max((a.inverse() * b).imag().norm()));
        assert!(worst < T::default_epsilon() * nalgebra::convert(1e3), "{worst:?}");
        let _ = (spline.state_many(&at), spline.jacobian(h.number()));
    }
    let pose =
        |(&q, &w): (_, &T)| nalgebra::Isometry3::from_parts(nalgebra::Vector3::repeat(w).into(), q);
    if let Ok(poses) = interpolate_poses(&t, &turns.iter().zip(&w).map(pose).collect::<Vec<_>>()) {
        assert_eq!(poses.imu_many(&at, rate).len(), poses.eval_many(&at).len());
    }
    if let Ok(spline) = h
        .basis::<T, K>()
        .and_then(|basis| RotationSpline::new(basis.clone(), &turns[..basis.dim().min(n)]))
    {
        let _ = (spline.state_many(&at), spline.try_eval(h.number()));
    }
    let smoother = RotationSmoother::<T, K>::new();
    let smoother = if h.pick(&[false, false, true]) { smoother.robust() } else { smoother };
    if let Some(fit) = tally.accepted(
        "RotationSmoother",
        h.pick(&[smoother.clone(), smoother.clone().with_weights(&w), smoother.with_sigmas(&w)])
            .fit(&t, &turns),
    ) {
        assert!(fit.noise_level() >= T::zero() && fit.effective_dof() >= T::zero(), "{fit:?}");
    }
}

#[test]
fn rotations() {
    run(
        2,
        10,
        |h, tally| {
            if h.one_in(3) { motions::<f32, 3>(h, tally) } else { motions::<f64, 4>(h, tally) }
        },
    );
}

fn models<T: Real, const K: usize>(h: &mut Hostile, tally: &Tally) {
    let n = h.length();
    let (x, [y, w]) = (h.list::<T>(n, true), [(); 2].map(|()| h.list::<T>(n, false)));
    let shape = h.pick(&[None, None, Some(Shape::Increasing), Some(Shape::AtLeast(T::zero()))]);
    let smoother = shape.into_iter().fold(Smoother::<T, K>::new(), Smoother::shape);
    let kinds = h.pick(&[1, 2, 4]);
    let functional = |i: usize| match i % kinds {
        0 => Functional::mean(x[i]..=x[(i + 1).min(n - 1)]),
        1 => Functional::derivative(x[i], 1),
        2 => Functional::value(x[i]) * w[i] - Functional::value(x[0]),
        _ => Functional::integral(x[i]..=w[i]),
    };
    let functionals: Vec<Functional<T>> = (0..n).map(functional).collect();
    if let Ok(data) = Observations::new(&functionals, &y) {
        tally.fit("observations", smoother.fit_observations(&data));
        let solver = h
            .basis::<T, K>()
            .map(|basis| LeastSquares::new(basis).penalty(Penalty::Jumps, lambda(h)));
        solver.and_then(|solver| solver.fit_observations(&data)).into_iter().for_each(check);
    }
    let means = &y[n.min(1)..];
    tally.fit("smooth_bins", smooth_bins(&x, means));
    tally.spline(
        "bins",
        shape
            .into_iter()
            .fold(BinInterpolation::<T, K>::new(), BinInterpolation::shape)
            .fit(&x, means),
    );

    let (successes, trials): (Vec<T>, Vec<T>) =
        y.iter().zip(&w).map(|(s, f)| (s.abs(), s.abs() + f.abs())).unzip();
    if let Some(fit) =
        tally.accepted("proportions", smoother.fit_proportions(&x, &successes, &trials))
    {
        assert!(
            fit.eval_many(&x)
                .iter()
                .zip(&trials)
                .all(|(&p, &n)| n == T::zero() || (p > T::zero() && p < T::one()))
        );
    }
    let plain = DensitySmoother::<T, K>::new();
    let density = h.pick(&[
        plain.clone(),
        plain.clone().with_weights(&trials),
        plain.support(T::zero()..=T::one() / T::zero()),
    ]);
    if let Some(fit) = tally.accepted("density", density.fit(&y)) {
        assert!(
            y.iter()
                .filter(|y| y.is_finite())
                .all(|&y| fit.pdf(y) >= T::zero() && fit.cdf(y) <= T::one())
        );
        let _ = (fit.quantile(h.number()), fit.band(h.number(), h.number()));
    }
    let Ok(samples) = Samples::new(&x, &y) else { return };
    if let Some(fit) = tally.accepted("shaped", smoother.fit(&samples)) {
        let _ = (
            fit.inverse_interval(h.number(), h.number()),
            fit.maximum_position(h.number()..=h.number()),
        );
    }
    let model = Additive::<T, K>::new().covariates(&DMatrix::from_column_slice(n, 1, &w));
    let model = h.pick(&[model.clone(), model.clone().robust(), model.correlated_noise()]);
    let model = if h.one_in(2) { model.season(h.number()) } else { model };
    if let Some(fit) = tally.accepted("additive", model.fit(&samples)) {
        assert!(fit.effect(0).0.is_finite() && fit.effect(0).1 >= T::zero());
        let _ = fit.predict(h.number(), &[h.number::<T>()]);
        fit.seasons().iter().chain([fit.trend()]).cloned().for_each(check);
    }
}

#[test]
fn observations_seasons_proportions_and_densities() {
    run(
        7,
        15,
        |h, tally| {
            if h.one_in(3) { models::<f32, 3>(h, tally) } else { models::<f64, 4>(h, tally) }
        },
    );
}

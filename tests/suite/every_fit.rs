//! Helpers that take one input through every fit, and the inputs that several subjects share.

use bspline_tests::*;
use nalgebra_bspline::nalgebra::DMatrix;
use nalgebra_bspline::nalgebra::convert_unchecked;
use nalgebra_bspline::*;

type Cubic = SplineBasis<f64, 4>;

pub(crate) type Named<X> = Vec<(&'static str, Result<X, Error>)>;

/// The fits of a solver by each method, and from sums gathered in two halves.
pub(crate) fn every_method<T: Real, V: Value<T>>(
    basis: &SplineBasis<T, 4>,
    options: impl Fn(LeastSquares<T, 4, V>) -> LeastSquares<T, 4, V>,
    data: &Samples<T, V>,
) -> Named<Fit<T, 4, V>> {
    let solver = options(LeastSquares::new(basis.clone()));
    let summed = || {
        let mut sums = NormalEquations::new(basis.clone());
        for rows in [0..data.len() / 2, data.len() / 2..data.len()] {
            let mut half = NormalEquations::new(basis.clone());
            let chunk = Samples::new(&data.x()[rows.clone()], &data.y()[rows.clone()])?;
            half.add(&match data.weights() {
                Some(weights) => chunk.with_weights(&weights[rows])?,
                None => chunk,
            })?;
            sums.merge(&half)?;
        }
        solver.fit_normal_equations(&sums)
    };
    vec![
        ("Auto", solver.fit(data)),
        ("Cholesky", solver.clone().method(Method::Cholesky).fit(data)),
        ("Qr", solver.clone().method(Method::Qr).fit(data)),
        ("NormalEquations", summed()),
    ]
}

pub(crate) fn splines<T: Real, V: Value<T>>(fits: Named<Fit<T, 4, V>>) -> Named<Spline<T, 4, V>> {
    fits.into_iter().map(|(name, fit)| (name, fit.map(Fit::into_spline))).collect()
}

pub(crate) fn as_column(
    solver: &LeastSquares<f64, 4>,
    data: &Samples<f64>,
) -> Result<Spline<f64, 4>, Error> {
    let y = DMatrix::from_column_slice(data.len(), 1, data.y());
    Ok(solver.fit_columns(data.x(), &y, data.weights())?.components().next().unwrap())
}

/// Plain least squares by every route.
pub(crate) fn on_basis(basis: &Cubic, data: &Samples<f64>) -> Named<Spline<f64, 4>> {
    let mut fits = splines(every_method(basis, |solver| solver, data));
    fits.push(("fit_columns", as_column(&LeastSquares::new(basis.clone()), data)));
    fits
}

/// The fits that place their own knots.
pub(crate) fn automatic(data: &Samples<f64>, target: f64) -> Named<Fit<f64, 4>> {
    vec![
        ("Smoother", Smoother::new().fit(data)),
        ("SmoothingSpline", SmoothingSpline::new(Lambda::Reml).fit(data)),
        ("AdaptiveKnots", AdaptiveKnots::new(target).fit(data)),
    ]
}

/// Asserts that every fit succeeded with an error of at most `tolerance`, and names all that did not.
#[track_caller]
pub(crate) fn all_right<X>(fits: &Named<X>, tolerance: f64, error: impl Fn(&X) -> f64) {
    let fault = |(name, fit): &(_, Result<X, Error>)| match fit.as_ref().map(&error) {
        Ok(error) if error <= tolerance => None,
        Ok(error) => Some(format!("{name} is off by {error:e}")),
        Err(refusal) => Some(format!("{name}: {refusal}")),
    };
    let faults: Vec<String> = fits.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "with a tolerance of {tolerance:e}: {faults:#?}");
}

#[track_caller]
pub(crate) fn all_refused<X>(fits: Named<X>, right: impl Fn(&Error) -> bool) {
    let outcomes = fits.into_iter().map(|(name, fit)| (name, fit.map(drop)));
    let faults: Vec<_> = outcomes.filter(|(_, fit)| !fit.as_ref().is_err_and(&right)).collect();
    assert!(faults.is_empty(), "{faults:?}");
}

/// The largest magnitude at 401 points from a to b, or NaN if there is one.
pub(crate) fn worst(a: f64, b: f64, error: impl Fn(f64) -> f64) -> f64 {
    linspace(a, b, 401).into_iter().map(|x| error(x).abs()).max_by(f64::total_cmp).unwrap()
}

/// The documented accuracy of least squares.
pub(crate) fn solved<T: Real>() -> f64 {
    convert_unchecked::<T, f64>(T::default_epsilon()).powf(0.6)
}

pub(crate) type Fitted = Result<Fit<f64, 4>, Error>;

/// The fits that choose for themselves, given the range of x and the noise level.
pub(crate) fn automatic_fits(data: &Samples<f64>, (a, b): (f64, f64), sigma: f64) -> Vec<Fitted> {
    let penalised = |rule| {
        LeastSquares::new(Cubic::uniform(a..=b, 12)?)
            .penalty(Penalty::Derivative(2), rule)
            .fit(data)
    };
    vec![
        Smoother::new().fit(data),
        SmoothingSpline::new(Lambda::Gcv).fit(data),
        AdaptiveKnots::from_rms(sigma).fit(data),
        penalised(Lambda::Gcv),
        penalised(Lambda::Reml),
    ]
}

/// Every fit on a given basis.
pub(crate) fn given_basis_fits(data: &Samples<f64>, basis: &Cubic) -> Vec<Fitted> {
    let (solver, mut sums) =
        (LeastSquares::new(basis.clone()), NormalEquations::new(basis.clone()));
    let methods = [Method::Auto, Method::Cholesky, Method::Qr]
        .map(|method| solver.clone().method(method).fit(data));
    methods
        .into_iter()
        .chain([
            solver.shape(Shape::Increasing).fit(data),
            sums.add(data).and_then(|()| sums.solve()),
        ])
        .collect()
}

/// Every interpolation of a list of points.
pub(crate) fn interpolants(x: &[f64], y: &[f64]) -> Vec<Result<Spline<f64, 4>, Error>> {
    let schemes =
        [Interpolation::natural(), Interpolation::averaged()].map(|scheme| scheme.fit(x, y));
    let factored = Interpolation::new().factor(x).and_then(|sites| sites.fit(y));
    schemes
        .into_iter()
        .chain([
            factored,
            interpolate(x, y),
            interpolate_pchip(x, y),
            interpolate_cubic_hermite(x, y, y),
        ])
        .collect()
}

/// Points of [0, 1] for each path of a batch: too few for a table, a run, and scattered.
pub(crate) fn batches() -> [Vec<f64>; 4] {
    let scattered = (0..300).map(|i| f64::from(i * 37 % 101) / 100.0).collect();
    [vec![0.5, 0.0, 0.25], linspace(0.0, 1.0, 301), linspace(1.0, 0.0, 301), scattered]
}

pub(crate) fn wave(x: f64) -> f64 {
    (6.0 * x).sin()
}

pub(crate) fn smoothers() -> [Smoother<f64, 4>; 5] {
    let plain = Smoother::<f64, 4>::new;
    [
        plain(),
        plain().robust(),
        plain().varying_noise(),
        plain().robust().varying_noise(),
        plain().quantile(0.5),
    ]
}

pub(crate) fn near(a: f64, b: f64, tolerance: f64) {
    if !(a.is_nan() && b.is_nan()) {
        close(a, b, tolerance * (1.0 + b.abs()));
    }
}

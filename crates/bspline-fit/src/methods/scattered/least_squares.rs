//! Least squares on the caller's tensor basis.

use super::{Outcome, log_unit};
use crate::{
    data::{cloud::Cloud, scattered::ScatteredSamples},
    model::{lambda::Lambda, lattice::Lattice, roughness::Roughness},
    report::scattered::ScatteredFit,
    select::{
        field::search::{Rule, Search},
        search::descent::Point,
    },
    solve::field::{Field, System},
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{Knots, check, to_f64},
};

/// The accuracy of a score.
const TOLERANCE: f64 = 1e-5;

/// Finds the spline on a tensor basis that minimises Σ wᵢ·|valueᵢ − f(pointᵢ)|², plus any penalty. Choose
/// it over [`smooth_scattered`](crate::smooth_scattered) when the knots are yours to place.
///
/// Time is linear in the points. For n B-splines on each of D axes, a solve takes O(n³ᴰ⁻²) time and
/// O(n²ᴰ⁻¹) memory.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let points: Vec<[f64; 2]> = (0..300).map(f64::from).map(|i| [(0.618 * i).fract(), i / 299.0]).collect();
/// let values: Vec<f64> = points.iter().map(|[x, y]| x * y + 0.01 * (1e5 * x * y).sin()).collect();
/// let axis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 6)?;
/// let fit = ScatteredLeastSquares::new([axis.clone(), axis])
///     .penalty(2, [Lambda::Reml; 2])
///     .fit(&ScatteredSamples::new(&points, &values)?)?;
/// assert!((fit.eval([0.5, 0.5]) - 0.25).abs() < 3.0 * fit.standard_error([0.5, 0.5]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "LSQBivariateSpline")]
pub struct ScatteredLeastSquares<T, const K: usize, const D: usize> {
    bases: [SplineBasis<T, K>; D],
    penalty: Option<(usize, [Lambda<T>; D])>,
}

impl<T: Real, const K: usize, const D: usize> ScatteredLeastSquares<T, K, D> {
    /// Plain least squares, with an open or periodic basis on each axis. It needs points all over the
    /// domain; a [penalty](Self::penalty) fills holes and ragged outlines.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.eval([0.3, 0.7]) - 1.0).abs() < 1e-14); // by symmetry, the mean
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(bases: [SplineBasis<T, K>; D]) -> Self {
        Self { bases, penalty: None }
    }

    /// Adds the integral over the domain of all the squared derivatives of order q < K, with a λ for each
    /// axis. For q = 2, the usual choice, and two axes, that is a thin plate's
    /// λ₁·f_xx² + 2·√(λ₁λ₂)·f_xy² + λ₂·f_yy². In general derivative α has the factor (q!/α!)·Π λₐ^(αₐ/q).
    ///
    /// The axes whose λ is not fixed must all have the same rule. GCV and REML choose each λ. A target
    /// concerns the whole fit, and smooths those axes alike, each in units of its domain.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // A thin plate through three points is their plane.
    /// let data = ScatteredSamples::new(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], &[0.0, 1.0, 2.0])?;
    /// let axis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 2)?;
    /// let plate = ScatteredLeastSquares::new([axis.clone(), axis]).penalty(2, [Lambda::Fixed(1.0); 2]);
    /// assert!((plate.fit(&data)?.eval([1.0, 1.0]) - 3.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn penalty(self, q: usize, lambdas: [Lambda<T>; D]) -> Self {
        Self { penalty: Some((q, lambdas)), ..self }
    }

    /// Fits the samples.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let values: Vec<f64> = points.iter().map(|[x, y]| x * x * y).collect();
    /// let axis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 2)?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&ScatteredSamples::new(&points, &values)?)?;
    /// assert!((fit.eval([0.5, 0.8]) - 0.2).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::Axis`] names a point outside a basis that is not periodic.
    /// - [`Error::TooFew`], or [`Error::NoDataNear`] with the place that lacks data.
    /// - [`Error::Incompatible`] if the points lie on a line or plane, or the rules are unlike.
    /// - [`Error::TooMany`], at once, if the band of the basis would have over 2²⁶ entries: that is
    ///   about 280 × 280 cubic B-splines, or 29 × 29 × 29.
    /// - [`Error::Unreachable`] if no λ meets its target.
    pub fn fit<V: Value<T>>(
        &self,
        samples: &ScatteredSamples<T, D, V>,
    ) -> Result<ScatteredFit<T, K, D, V>, Error> {
        let wide = |basis: &SplineBasis<T, K>| {
            Knots::new(K, basis.knots().iter().map(|&t| to_f64(t)).collect(), basis.is_periodic())
        };
        let lattice = Lattice::new(self.bases.iter().map(wide).collect::<Result<_, _>>()?)?;
        let periods =
            lattice.axes.iter().map(|knots| knots.periodic.then(|| knots.domain())).collect();
        let (cloud, scaling) =
            Cloud::new(samples, periods, self.penalty.is_none_or(|penalty| penalty.0 > 0))?;
        let (q, rules) = self.penalty.unwrap_or((0, [Lambda::Fixed(T::zero()); D]));
        let units = [to_f64(scaling.weight), (-scaling.log_squares_unit()).exp()];
        let outcome = solve(lattice, &cloud, q, &rules.map(Lambda::in_f64), units)?;
        let mut fit = outcome.into_fit(self.bases.clone(), scaling, samples.absolute)?;
        for (lambda, rule) in fit.lambdas.iter_mut().zip(rules).filter(|_| self.penalty.is_some()) {
            *lambda = if let Lambda::Fixed(given) = rule { Some(given) } else { *lambda };
        }
        Ok(fit)
    }
}

/// The units are the solvers' weights and sums of squares over the caller's.
fn solve(
    lattice: Lattice,
    cloud: &Cloud,
    q: usize,
    rules: &[Lambda<f64>],
    [weight, squares]: [f64; 2],
) -> Result<Outcome, Error> {
    for (axis, knots) in lattice.axes.iter().enumerate() {
        rules[axis].check().map_err(check::on_axis(axis))?;
        cloud.check_within(axis, knots.domain())?;
    }
    let active: Vec<bool> = rules.iter().map(|&rule| rule != Lambda::Fixed(0.0)).collect();
    let roughness =
        active.contains(&true).then(|| Roughness::new(&lattice, q, active, &[])).transpose()?;
    let (what, needed) = match &roughness {
        Some(roughness) => ("points", roughness.free.len()),
        None => ("points (one for each coefficient, unless there is a penalty)", lattice.dim),
    };
    check::at_least(what, needed, cloud.len())?;
    let is_flat_fatal = if roughness.is_some() { q > 1 } else { lattice.order > 1 };
    let system = System::new(lattice, cloud, &cloud.weights);
    let attempt = || {
        let Some(roughness) = &roughness else {
            return Outcome::new(system, None, &[], (cloud, &cloud.weights), &|_, _, _| Ok(()));
        };
        let given = |(a, rule): (usize, &Lambda<f64>)| match rule {
            Lambda::Fixed(lambda) if *lambda > 0.0 => {
                lambda.ln() + weight.ln() + log_unit(&system.lattice, a, q)
            }
            _ => 0.0,
        };
        let rho = smoothness(
            &system,
            roughness,
            cloud,
            rules,
            rules.iter().enumerate().map(given).collect(),
            squares,
        )?;
        Outcome::new(system, Some(roughness), &rho, (cloud, &cloud.weights), &|_, _, _| Ok(()))
    };
    // The shape of the cloud is the likelier cause of a failure, and the easier to mend.
    attempt().or_else(
        |error| if is_flat_fatal { cloud.check_spread().and(Err(error)) } else { Err(error) },
    )
}

/// The ρ of every axis, from those that are given.
fn smoothness(
    system: &System,
    roughness: &Roughness,
    cloud: &Cloud,
    rules: &[Lambda<f64>],
    given: Vec<f64>,
    squares: f64,
) -> Result<Vec<f64>, Error> {
    let is_open = |rule: &Lambda<f64>| !matches!(rule, Lambda::Fixed(_));
    let rule = Lambda::common(rules.iter().copied().filter(is_open))?;
    if rules.iter().any(is_open) && cloud.len() > 0 {
        cloud.check_weights_for_a_search()?;
    }
    let field = Field::new(system, Some(roughness))?;
    let mut search = Search::new(
        &field,
        roughness,
        cloud,
        cloud.len() as f64,
        rules.iter().map(is_open).collect(),
    );
    let given = search.capped(&given)?;
    let unreachable = |what, target, nearest| Error::Unreachable { what, target, nearest };
    match rule {
        Some(Lambda::EffectiveDof(target)) => search
            .reach(&given, true, target)?
            .map_err(|nearest| unreachable("a number of degrees of freedom", target, nearest)),
        Some(Lambda::Residual(target)) => search
            .reach(&given, false, target * squares)?
            .map_err(|nearest| unreachable("a residual", target, nearest / squares)),
        Some(rule) => {
            let rule = if rule == Lambda::Gcv { Rule::Gcv } else { Rule::Reml };
            let start = search.scan(rule, &given, true);
            let Point { at: rho, score } = search.descend(rule, &start, TOLERANCE);
            let remedy = "use fewer or more even knots, or penalise a lower derivative";
            if score.is_finite() {
                Ok(rho)
            } else {
                Err(Error::IllConditioned { condition: f64::INFINITY, remedy })
            }
        }
        None => Ok(given),
    }
}

//! A trend beside seasons and linear covariates.

use super::smoothing::{
    Smoother,
    automatic::{narrowed, noise_profile},
};
use crate::{
    data::{
        copies::Copies, record::Positions, samples::Samples, scaling::Scaling, series::Rounding,
    },
    model::shape::{Inequalities, Shape},
    reduce::serial::correlation::Drift,
    report::{additive::AdditiveFit, fit::Fit, statistics::Statistics},
    select::{
        additive::{
            Choice, Request,
            terms::{Table, columns},
        },
        choose::Options,
        uncertainty::widening,
    },
};
use bspline_core::{
    Error, Real, Spline,
    internal::{check, epsilon, knots_of, real, to_f64},
};
use nalgebra::DMatrix;
use std::{cmp::Ordering, ops::RangeInclusive};

/// Each costs a dense column, and the time grows with their square.
const MOST_COVARIATES: usize = 500;
const MOST_SEASONS: usize = 8;

/// Fits y = trend(x) + Σ season(x) + Σ effect·z + noise, with every smoothness chosen from the
/// data.
///
/// The trend is what [`Smoother`] would fit. Each season is a periodic spline of mean zero, and
/// each covariate z has one linear effect. The standard errors of each term allow for the
/// uncertainty of the others.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// use nalgebra::DMatrix;
///
/// // Ten years of monthly readings, of which every third came from an instrument that reads 0.5 high.
/// let year: Vec<f64> = (0..120).map(|i| f64::from(i) / 12.1).collect();
/// let other = DMatrix::from_fn(120, 1, |i, _| f64::from(i % 3 == 0));
/// let read = |(i, t): (usize, &f64)| t.sqrt() + (std::f64::consts::TAU * t).sin() + 0.5 * other[i] + 0.05 * (1e4 * t * t).sin();
/// let y: Vec<f64> = year.iter().enumerate().map(read).collect();
///
/// let fit = Additive::<f64, 4>::new().season(1.0).covariates(&other).fit(&Samples::new(&year, &y)?)?;
/// assert!((fit.trend().eval(4.0) - 2.0).abs() < 0.03 && (fit.season(0).eval(0.25) - 1.0).abs() < 0.03);
/// let (offset, error) = fit.effect(0);
/// assert!((offset - 0.5).abs() < 3.0 * error && error < 0.02);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "gam", alias = "seasonal", alias = "decompose")]
pub struct Additive<T: Real, const K: usize> {
    /// The options of the trend and the noise.
    smoother: Smoother<T, K>,
    periods: Vec<T>,
    covariates: Option<DMatrix<T>>,
}

impl<T: Real, const K: usize> Default for Additive<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> Additive<T, K> {
    /// A model with a trend, and no seasons or covariates.
    ///
    /// See the example of [the type](Self).
    pub fn new() -> Self {
        Self { smoother: Smoother::new(), periods: Vec::new(), covariates: None }
    }

    /// Adds a season with this period, in the units of x. There may be up to eight, and each can follow
    /// 48 harmonics.
    ///
    /// See the example of [the type](Self).
    #[must_use]
    pub fn season(mut self, period: T) -> Self {
        self.periods.push(period);
        self
    }

    /// Gives each column of z a linear effect. The matrix has a row for each sample. A second call
    /// replaces the first, so put all the covariates in one matrix.
    ///
    /// For data in batches, give a column of zeros and ones to every batch but one, since the trend
    /// holds the overall level.
    ///
    /// See the example of [the type](Self).
    #[must_use]
    pub fn covariates(self, z: &DMatrix<T>) -> Self {
        Self { covariates: Some(z.clone()), ..self }
    }

    /// Resists outliers in y, as [`Smoother::robust`] does.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..60).map(f64::from).collect();
    /// let mut y: Vec<f64> = x.iter().map(|x| x + 0.1 * (x * x).sin()).collect();
    /// y[7] = -9999.0;
    /// let fit = Additive::<f64, 4>::new().robust().fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.trend().eval(7.0) - 7.0).abs() < 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn robust(self) -> Self {
        Self { smoother: self.smoother.robust(), ..self }
    }

    /// Allows for noise that drifts, as [`Smoother::correlated_noise`] does.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, mut drift): (Vec<f64>, f64) = ((0..300).map(f64::from).collect(), 0.0);
    /// let y: Vec<f64> = x.iter().map(|x| { drift = 0.7 * drift + (x * x).sin(); drift }).collect();
    /// let fit = Additive::<f64, 4>::new().correlated_noise().fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.correlation().unwrap() - 0.7).abs() < 0.12); // three times √((1 − ρ²)/300)
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn correlated_noise(self) -> Self {
        Self { smoother: self.smoother.correlated_noise(), ..self }
    }

    /// Gives the trend a domain that may be wider than the data, for a forecast with a band.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..60).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| 2.0 * x + 0.1 * (x * x).sin()).collect();
    /// let fit = Additive::<f64, 4>::new().domain(0.0..=80.0).fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.trend().spline().try_eval(80.0)? - 160.0).abs() < 3.0 * fit.trend().standard_error(80.0));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn domain(self, domain: RangeInclusive<T>) -> Self {
        Self { smoother: self.smoother.domain(domain), ..self }
    }

    /// Adds a shape that the trend must keep, as [`Smoother::shape`] does.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..60).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x / 6.0 - 4.0).tanh() + 0.1 * (x * x).sin()).collect();
    /// let fit = Additive::<f64, 4>::new().shape(Shape::Increasing).fit(&Samples::new(&x, &y)?)?;
    /// assert!(fit.trend().spline().coefficients().is_sorted() && fit.trend().eval(24.0).abs() < 0.1);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shape(self, shape: Shape<T>) -> Self {
        Self { smoother: self.smoother.shape(shape), ..self }
    }

    /// Fits the samples. The time is linear in their number, and quadratic in the number of
    /// covariates plus the number of B-splines in the seasons.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// - [`Error::Collinear`] names a covariate that repeats others, a constant or x.
    /// - [`Error::LengthMismatch`] or [`Error::NotFinite`] for the covariates of the rows that count.
    /// - [`Error::InvalidArgument`] for a period that is not positive; otherwise as [`Smoother::fit`].
    pub fn fit(&self, samples: &Samples<T>) -> Result<AdditiveFit<T, K>, Error> {
        let none = DMatrix::zeros(samples.len(), 0);
        let z = self.covariates.as_ref().unwrap_or(&none);
        self.check(samples, z)?;
        let (data, positions) = self.smoother.arrange(samples)?;
        let (rows, originals) = distinct_rows(samples, z);
        let size = |k: usize| {
            rows.iter().fold(f64::MIN_POSITIVE, |size, &i| size.max(to_f64(z[(i, k)]).abs()))
        };
        let (sizes, scaling): (Vec<f64>, _) = ((0..z.ncols()).map(size).collect(), data.scaling);
        let table = Table {
            x: rows.iter().map(|&i| to_f64(samples.x[i])).collect(),
            y: rows.iter().map(|&i| to_f64(scaling.inward(samples.y[i]))).collect(),
            covariates: DMatrix::from_fn(rows.len(), z.ncols(), |r, k| {
                to_f64(z[(rows[r], k)]) / sizes[k]
            }),
        };
        let mut positions = Positions::of_centres(table.x.clone(), positions.domain, false);
        positions.apart = false;
        let choice = Request {
            table: &table,
            positions: &positions,
            weights: &rows
                .iter()
                .map(|&i| to_f64(samples.weight(i)) * to_f64(scaling.weight))
                .collect::<Vec<f64>>(),
            variance: samples.absolute.then(|| (-scaling.log_squares_unit()).exp()),
            periods: &self.periods.iter().map(|&period| to_f64(period)).collect::<Vec<f64>>(),
            options: Options { bare: true, rounding: Rounding::Floor, ..self.smoother.options() },
            robust: self.smoother.noise.robust,
            precision: to_f64(epsilon::<T>()),
        }
        .choose()?;

        let mut fit = self.report(&choice, scaling, &sizes, samples.absolute)?;
        fit.trend.noise_profile = noise_profile(&choice.selected, &table.x)?;
        fit.trend.weights =
            (self.smoother.noise.robust || choice.selected.reweights()).then(|| {
                let weight = |own: &Option<usize>| {
                    own.map_or(T::zero(), |r| real::<T>(choice.weights[r]) / scaling.weight)
                };
                originals.iter().map(weight).collect()
            });
        Ok(fit)
    }

    fn check(&self, samples: &Samples<T>, z: &DMatrix<T>) -> Result<(), Error> {
        let reason = "additive fits are computed in `f64`; give them `f32` or `f64`";
        check::compatible(size_of::<T>() <= size_of::<f64>(), reason)?;
        self.smoother.check_shapes::<T>()?;
        check::at_most("seasons", MOST_SEASONS, self.periods.len())?;
        check::at_most("covariates", MOST_COVARIATES, z.ncols())?;
        check::length("rows of the covariates", samples.len(), z.nrows())?;
        let furthest =
            samples.counted().fold(T::zero(), |furthest, i| furthest.max(samples.x[i].abs()));
        for &period in &self.periods {
            let requirement = "positive, and well above the rounding of x";
            check::argument(
                "the period of a season",
                period,
                requirement,
                period > furthest * epsilon() * real(64.0),
            )?;
        }
        match samples.counted().find(|&i| !z.row(i).iter().all(T::is_finite)) {
            Some(index) => Err(Error::NotFinite { argument: "rows of the covariates", index }),
            None => Ok(()),
        }
    }

    /// Each term in the caller's units. The covariates were divided by their `sizes`.
    fn report(
        &self,
        choice: &Choice,
        scaling: Scaling<T, T>,
        sizes: &[f64],
        absolute: bool,
    ) -> Result<AdditiveFit<T, K>, Error> {
        let (Choice { joint, selected, .. }, objective) = (choice, choice.joint.at(&choice.logs)?);
        let (n, mut c, mut coupling) =
            (objective.n, objective.reduction.solve()?, objective.coupling());
        let shapes = &self.smoother.shapes;
        let basis = narrowed::<T, K>(&joint.trend.knots)?;
        if !shapes.is_empty() {
            let inequalities = Inequalities::new(shapes, knots_of(&basis), scaling)?;
            objective.impose(
                &inequalities,
                ((joint.weight / n as f64).sqrt(), joint.weight / n as f64),
                &mut c,
            )?;
        }

        let (dof, points) = (joint.data.dof(&objective, &coupling)?, joint.criteria.points);
        let residual = joint.data.reduction.sum_at(&c);
        let mut statistics = Statistics::new(
            real(residual),
            real(dof.min(points)),
            points as u64,
            scaling,
            absolute,
        );
        let noise = (!absolute)
            .then(|| to_f64(statistics.noise_level * scaling.value * scaling.weight.sqrt()));
        statistics.widening = real(widening(selected, self.smoother.serial, points - dof, noise));

        let mut coefficients: Vec<T> = c[..n].iter().map(|&c| scaling.outward(real(c))).collect();
        Shape::tidy(shapes, &mut coefficients);
        let spline = Spline::new(basis, coefficients)?.with_extrapolation(self.smoother.beyond());
        let mut trend = Fit::of_term(spline, statistics, objective.band_covariance(&coupling)?);
        trend.correlation =
            (selected.drift != Drift::NONE).then(|| real(selected.drift.correlation()));
        let mut seasons = Vec::new();
        for (season, own) in joint.seasons.iter().zip(columns(&joint.seasons)) {
            let coefficients =
                c[n..][own.clone()].iter().map(|&c| scaling.shrunk(real(c))).collect();
            let spline = Spline::new(narrowed::<T, K>(&season.knots)?, coefficients)?;
            seasons.push(Fit::of_term(spline, statistics, objective.border_covariance(own)?));
        }
        let first = c.len() - sizes.len();
        sizes
            .iter()
            .enumerate()
            .for_each(|(k, size)| coupling.row_mut(first + k).unscale_mut(*size));
        let effects =
            c[first..].iter().zip(sizes).map(|(c, size)| scaling.shrunk(real(c / size))).collect();
        AdditiveFit::new(
            trend,
            seasons,
            effects,
            statistics,
            coupling.transpose().iter().map(|&a| real(a)).collect(),
        )
    }
}

/// The rows that count, in the order of x and without copies; and for each of the caller's rows, the place
/// there of the one that stands for it.
fn distinct_rows<T: Real>(
    samples: &Samples<T>,
    z: &DMatrix<T>,
) -> (Vec<usize>, Vec<Option<usize>>) {
    let site = |i: usize| [samples.x[i]].into_iter().chain((0..z.ncols()).map(move |k| z[(i, k)]));
    let key = |i: usize| site(i).chain([samples.y[i], samples.weight(i)]);
    let mut rows: Vec<usize> = samples.counted().collect();
    rows.sort_by(|&a, &b| key(a).partial_cmp(key(b)).unwrap_or(Ordering::Equal));
    let same_value = |r: usize| samples.y[rows[r]] == samples.y[rows[r - 1]];
    let copies = Copies::among(rows.len(), &|r| site(rows[r]).eq(site(rows[r - 1])), &same_value);
    let mut originals = vec![None; samples.len()];
    for (r, &i) in rows.iter().enumerate() {
        originals[i] = Some(copies.as_ref().map_or(r, |copies| copies.originals[r]));
    }
    (
        copies.map_or(rows.clone(), |copies| copies.kept.iter().map(|&r| rows[r]).collect()),
        originals,
    )
}

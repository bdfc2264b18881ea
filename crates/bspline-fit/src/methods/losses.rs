//! What the smoother and least squares share when their loss is not plain squares: running the
//! [loop](crate::select::loss), and turning its working data into samples for the last fit.

use crate::{
    data::{
        prepared::Prepared,
        record::{Positions, Response},
        samples::Samples,
    },
    report::fit::Fit,
    select::{
        choose::{Level, Options, Serial},
        loss::smoothing::without_outliers,
        model::Known,
    },
};
use bspline_core::{
    Error, Real, Value,
    internal::{check, real, to_f64},
};

/// Working data in the caller's type and order.
pub(super) struct Working<T, V> {
    /// `None` for the caller's own values.
    y: Option<Vec<V>>,
    pub(super) weights: Vec<T>,
    absolute: bool,
}

impl<T: Real, V: Value<T>> Working<T, V> {
    /// With the values of the working data too, if they are `pseudo` data.
    pub(super) fn new(
        positions: &Positions,
        working: &Response,
        len: usize,
        pseudo: bool,
    ) -> Result<Self, Error> {
        let weights: Vec<f64> = (0..positions.x.len()).map(|i| working.weight(i)).collect();
        let (y, weights) = (
            pseudo.then(|| positions.scatter::<T, V>(&working.y, len)),
            positions.scatter::<T, T>(&weights, len),
        );
        check::no_overflow::<T, T>("a working weight", &weights)?;
        check::no_overflow("a working value", y.as_deref().unwrap_or(&[]))?;
        Ok(Self { y, weights, absolute: working.absolute })
    }

    pub(super) fn samples<'a>(
        &'a self,
        given: &'a Samples<T, V>,
    ) -> Result<Samples<'a, T, V>, Error> {
        given.with_response(
            self.y.as_deref().unwrap_or(given.y),
            Some(&self.weights),
            self.absolute,
        )
    }
}

/// Gives the fit of a quantile the residuals of the data, in place of those of its pseudo-data. Its
/// standard errors stay as they are.
pub(super) fn describe_by_data<T: Real, const K: usize, V: Value<T>>(
    fit: &mut Fit<T, K, V>,
    samples: &Samples<T, V>,
) -> Result<(), Error> {
    let data = Prepared::new(samples)?;
    let mut fitted = fit.spline.eval_many(&data.x[..]);
    fitted.iter_mut().for_each(|f| *f = data.scaling.inward(*f));
    let (residual, before) = (data.block_residual(0, &fitted), fit.statistics);
    let left = (real::<T>(data.count as f64) - before.dof).max(T::one());
    let noise_level = (residual / left / data.scaling.weight).sqrt() / data.scaling.value;
    fit.statistics.residual = data.scaling.squares_outward(residual);
    if before.noise_level.is_finite() {
        fit.statistics.restate(noise_level, false);
    } else {
        // The curve passes through every point, so nothing is known of the noise.
        fit.statistics.absolute = false;
    }
    Ok(())
}

/// Counts as samples whose weights are the exposures. A row without exposure does not count.
pub(super) fn count_samples<'a, T: Real>(
    x: &'a [T],
    counts: &'a [T],
    exposures: Option<&'a [T]>,
) -> Result<Samples<'a, T>, Error> {
    check::length("counts", x.len(), counts.len())?;
    check::entries("counts", counts, "at least 0", |count| count >= T::zero())?;
    if let Some(exposures) = exposures {
        check::length("exposures", x.len(), exposures.len())?;
        check::entries("exposures", exposures, "at least 0", |exposure| exposure >= T::zero())?;
        if let Some(index) =
            (0..x.len()).find(|&i| exposures[i] == T::zero() && counts[i] > T::zero())
        {
            let requirement = "positive where there are counts";
            return Err(Error::InvalidEntry {
                argument: "exposures",
                index,
                value: 0.0,
                requirement,
            });
        }
    }
    Samples::masked(x, counts, exposures)
}

/// Successes as samples whose weights are the trials. A row without trials does not count.
pub(super) fn trial_samples<'a, T: Real>(
    x: &'a [T],
    successes: &'a [T],
    trials: &'a [T],
) -> Result<Samples<'a, T>, Error> {
    check::length("successes", x.len(), successes.len())?;
    check::length("trials", x.len(), trials.len())?;
    check::entries("trials", trials, "at least 0", |trials| trials >= T::zero())?;
    match (0..x.len()).find(|&i| !(successes[i] >= T::zero() && successes[i] <= trials[i])) {
        None => Samples::masked(x, successes, Some(trials)),
        Some(index) => {
            let (value, requirement) = (to_f64(successes[index]), "from 0 to the number of trials");
            Err(Error::InvalidEntry { argument: "successes", index, value, requirement })
        }
    }
}

/// 1 for each count that is kept and 0 for an outlier, where the `data` have the exposures as
/// weights. With no options for a `judge`, all are kept. It looks at the roots of the rates, whose
/// noise is about 1/2 at an exposure of 1.
pub(super) fn trusted_counts(
    positions: &Positions,
    data: &Response,
    judge: Option<Options>,
) -> Result<Vec<f64>, Error> {
    let Some(options) = judge else { return Ok(vec![1.0; data.len()]) };
    let roots = (0..data.len()).map(|i| (data.y[i] / data.weight(i)).sqrt()).collect();
    let known = Known { least_sigma: 0.6, ..options.known };
    let options = Options { serial: Serial::Independent, level: Level::Possible, known, ..options };
    let working = without_outliers(positions, &Response { y: roots, ..data.clone() }, options)?;
    Ok((0..data.len()).map(|i| f64::from(working.weight(i) > 0.0)).collect())
}

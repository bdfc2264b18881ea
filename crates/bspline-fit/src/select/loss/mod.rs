//! Losses other than squares: [outliers], [quantiles](quantile) and [counts].
//!
//! Each turns a curve into a working response and weights, whose least-squares fit is a better
//! curve. So the last fit is an ordinary weighted one, with ordinary standard errors. A [`Loss`]
//! does so in a few passes, each of which chooses the smoothness and then holds it until the curve
//! has settled.
//!
//! The iteration runs in `f64` and in the caller's units, on rows in the order of their sites. A [`Fitter`]
//! makes each fit, with the automatic smoother or with the caller's own model.

pub(crate) mod counts;
pub(crate) mod outliers;
pub(crate) mod proportions;
pub(crate) mod quantile;
pub(crate) mod smoothing;

use crate::{data::record::Response, thresholds::SOLVE_ROUNDINGS};
use bspline_core::Error;

/// The most fits at one smoothness.
const MAX_STEPS: usize = 300;

/// A fit whose smoothness has just been chosen.
pub(crate) struct Chosen {
    /// The fitted value at each site, with its columns adjacent.
    pub(crate) values: Vec<f64>,
    /// The standard deviation of each fitted value, for σ = 1.
    pub(crate) spreads: Vec<f64>,
    /// The precision of each row's noise, relative to the usual one. Empty if all are 1.
    pub(crate) precisions: Vec<f64>,
    /// The noise level at weight 1. In a fit without a score, this is only a lower bound set by rounding.
    pub(crate) sigma: f64,
    /// The factor by which correlation raises the variance of the curve.
    pub(crate) thinning: f64,
    /// −2·ln of the marginal likelihood in the caller's units, without the −Σ ln w of the weights.
    pub(crate) score: Option<f64>,
}

impl Chosen {
    /// A fit with even, independent noise and no score of its own. `precision` is the ε of its arithmetic.
    pub(crate) fn unscored(
        working: &Response,
        values: Vec<f64>,
        spreads: Vec<f64>,
        precision: f64,
    ) -> Self {
        let size =
            |(i, value): (usize, &f64)| value.abs() * working.weight(i / working.columns).sqrt();
        let sigma =
            SOLVE_ROUNDINGS * precision * values.iter().enumerate().map(size).fold(0.0, f64::max);
        Self { values, spreads, precisions: Vec::new(), sigma, thinning: 1.0, score: None }
    }

    fn precision(&self, i: usize) -> f64 {
        self.precisions.get(i).copied().unwrap_or(1.0)
    }
}

/// Weighted least squares on fixed sites.
pub(crate) trait Fitter {
    /// Chooses the smoothness, and fits.
    fn choose(&mut self, working: &Response) -> Result<Chosen, Error>;

    /// The fitted values with the smoothness that was last chosen.
    fn refit(&mut self, working: &Response) -> Result<Vec<f64>, Error>;
}

pub(crate) trait Loss {
    /// The name of the iteration, for the error if it does not converge.
    const NAME: &'static str;

    fn working(&self) -> &Response;

    /// Sets the working data for choosing the smoothness in this pass. Returns false if no more passes are
    /// needed.
    fn begin(&mut self, pass: usize) -> bool;

    /// Lets the loss read what it needs, such as leverages, from the fit that was just chosen.
    fn chosen(&mut self, _: &Chosen) {}

    /// Sets the next working data from the latest fitted values. Returns the distance from convergence,
    /// scaled so that 1 or less is converged.
    fn step(&mut self, values: &[f64], step: usize) -> f64;

    /// Goes back to an earlier fit at this smoothness that was accurate enough. Returns whether there was
    /// one.
    fn retreat(&mut self) -> bool {
        false
    }
}

/// Iterates to the minimum of the loss. Afterwards the solution is the fit of the loss's working data, at the
/// fitter's last choice of smoothness.
pub(crate) fn minimise<L: Loss>(loss: &mut L, fitter: &mut dyn Fitter) -> Result<(), Error> {
    let (mut pass, mut distance) = (0, 0.0);
    while loss.begin(pass) {
        let chosen = fitter.choose(loss.working())?;
        loss.chosen(&chosen);
        distance = loss.step(&chosen.values, 0);
        for step in 1..MAX_STEPS {
            if !(distance > 1.0) {
                break;
            }
            match fitter.refit(loss.working()) {
                Ok(values) => distance = loss.step(&values, step),
                Err(_) if loss.retreat() => distance = 0.0,
                Err(error) => return Err(error),
            }
        }
        if !(distance <= 1.0) && loss.retreat() {
            distance = 0.0;
        }
        pass += 1;
    }
    // An earlier pass that has not settled is still a good start for the next.
    if distance <= 1.0 {
        Ok(())
    } else {
        Err(Error::NotConverged { what: L::NAME, error: distance })
    }
}

/// The Euclidean distance, which does not overflow.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    if let ([a], [b]) = (a, b) {
        return (a - b).abs();
    }
    a.iter().zip(b).fold(0.0, |length: f64, (a, b)| length.hypot(a - b))
}

//! Losses other than squares, by one loop of reweighted least squares.
//!
//! A [`Loss`] turns a curve into a working response and weights, whose least-squares fit is a better
//! curve. The loop makes a few passes. Each chooses the smoothness for the working data, and then
//! holds it while it fits again and again until the curve has settled. So the last fit is the least
//! loss for its penalty, and is an ordinary weighted fit with ordinary standard errors.
//!
//! It runs in `f64` and in the caller's units, on rows in the order of their sites. What a fit is,
//! the automatic smoother or the caller's own model, is up to the [`Fitter`].

pub(crate) mod counts;
mod glitches;
pub(crate) mod quantile;
mod scale;
pub(crate) mod smoothing;
pub(crate) mod squares;

use super::smoother::Freedom;
use crate::data::record::Response;
use bspline_core::Error;

/// The most fits at one smoothness.
const MAX_STEPS: usize = 300;

/// A fit whose smoothness has just been chosen.
pub(crate) struct Chosen {
    /// The columns of the fitted value at each site.
    pub(crate) values: Vec<f64>,
    /// The variance of each, if a point of weight 1 has variance 1.
    pub(crate) variances: Vec<f64>,
}

/// Weighted least squares on fixed sites.
pub(crate) trait Fitter {
    /// Chooses the smoothness, and fits.
    fn choose(&mut self, working: &Response, freedom: Freedom) -> Result<Chosen, Error>;

    /// The fitted values with the smoothness that was last chosen.
    fn refit(&mut self, working: &Response) -> Result<Vec<f64>, Error>;
}

pub(crate) trait Loss {
    /// What the loop is called if it fails.
    const NAME: &'static str;

    fn working(&self) -> &Response;

    /// Makes the working data for a choice, and says how free that may be; `None` if no further pass
    /// is needed.
    fn begin(&mut self, pass: usize) -> Option<Freedom<'static>>;

    /// Takes what it needs to know of the noise from the fit that was chosen.
    fn chosen(&mut self, fit: &Chosen) -> Result<(), Error>;

    /// Makes the working data for the next fit from the latest. Returns how far the curve is from
    /// having settled, where 1 is near enough.
    fn step(&mut self, values: &[f64], step: usize) -> f64;

    /// Goes back to an earlier fit at this smoothness that was near enough, if there is one.
    fn retreat(&mut self) -> bool {
        false
    }
}

/// Leaves the loss with working data whose fit, at the fitter's last choice, is the solution.
pub(crate) fn minimise<L: Loss>(loss: &mut L, fitter: &mut dyn Fitter) -> Result<(), Error> {
    let (mut pass, mut distance) = (0, 0.0);
    while let Some(freedom) = loss.begin(pass) {
        let chosen = fitter.choose(loss.working(), freedom)?;
        loss.chosen(&chosen)?;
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

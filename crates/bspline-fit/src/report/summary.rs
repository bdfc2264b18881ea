//! A fit in words.

use super::fit::Fit;
use crate::model::penalty::Penalty;
use bspline_core::{
    Real, Value,
    internal::{knots_of, to_f64},
};
use std::fmt;

/// A few lines on what was fitted, and on what an automatic fit chose. The wording may change.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let month: Vec<f64> = (0..120).map(f64::from).collect();
/// let y: Vec<f64> = month.iter().map(|m| (30.0 * m).to_radians().sin() + 0.1 * (m * m).sin()).collect();
/// assert!(smooth(&month, &y)?.to_string().contains("a season of period 12.0"));
/// # Ok::<(), Error>(())
/// ```
impl<T: Real, const K: usize, V: Value<T>> fmt::Display for Fit<T, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (knots, statistics) = (knots_of(self.spline.basis()), &self.statistics);
        let kind = if knots.periodic { "periodic B-splines" } else { "B-splines" };
        writeln!(
            f,
            "Basis: {} {kind} of order {K} on [{}, {}]",
            knots.dim(),
            knots.start,
            knots.end
        )?;
        writeln!(
            f,
            "Data: {} points, fitted with {:.1} degrees of freedom",
            statistics.points,
            to_f64(statistics.dof)
        )?;
        if let Some(rejected) = self
            .weights()
            .map(|weights| weights.iter().filter(|&&w| w == T::zero()).count())
            .filter(|&count| count > 0)
        {
            writeln!(f, "Left out: {rejected} rows, as outliers or masked")?;
        }
        if let Some((penalty, lambda)) = self.penalty().zip(self.lambda()) {
            writeln!(f, "Penalty: {}; λ = {:.3e}", describe(penalty), to_f64(lambda))?;
        }
        write!(f, "Noise: {:.3e}", to_f64(statistics.noise_level))?;
        if statistics.absolute {
            write!(f, " times the sigmas")?;
        }
        if let Some(profile) = &self.noise_profile {
            let (least, most) = extremes(profile.coefficients());
            let level = |log: f64| to_f64(statistics.noise_level) * log.exp();
            write!(f, ", varying from {:.3e} to {:.3e}", level(least), level(most))?;
        }
        match self.correlation {
            Some(correlation) => {
                write!(f, ", with a correlation of {:.2} between neighbours", to_f64(correlation))
            }
            None => Ok(()),
        }
    }
}

fn extremes<T: Real>(list: &[T]) -> (f64, f64) {
    list.iter()
        .map(|&x| to_f64(x))
        .fold((f64::MAX, f64::MIN), |(least, most), x| (least.min(x), most.max(x)))
}

fn describe<T: Real>(penalty: &Penalty<T>) -> String {
    let local = |weights: &[T]| {
        let present: Vec<T> = weights.iter().copied().filter(|&w| w > T::zero()).collect();
        let (least, most) = extremes(&present);
        let part = if present.len() < weights.len() { " in places" } else { "" };
        match most > 1.1 * least {
            true => format!("{part}, with weights that vary by a factor of {:.1e}", most / least),
            false => part.into(),
        }
    };
    match penalty {
        Penalty::Derivative(q) | Penalty::Adaptive(q) => format!("derivative {q}"),
        Penalty::DerivativeOver(part, q) => {
            format!("derivative {q} on [{}, {}]", part.start(), part.end())
        }
        Penalty::DerivativeAt(x, q) => format!("derivative {q} at {x}"),
        Penalty::Difference(d) => format!("differences of order {d}"),
        Penalty::Jumps => "the jumps at the knots".into(),
        Penalty::Matrix(_) => "a given matrix".into(),
        Penalty::Sum(terms) => {
            terms.iter().map(|term| describe(&term.1)).collect::<Vec<String>>().join("; plus ")
        }
        Penalty::Local(q, weights) => format!("derivative {q}{}", local(weights)),
        Penalty::Seasonal { period, harmonics, trend, weights } => {
            let digits = (3.0 - to_f64(*period).log10().floor()).clamp(0.0, 20.0) as usize;
            format!(
                "what departs from a season of period {:.digits$} with {harmonics} harmonics, on a trend of degree {}{}",
                to_f64(*period),
                trend.saturating_sub(1),
                local(weights)
            )
        }
    }
}

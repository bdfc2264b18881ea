//! The rows of a penalty whose weight varies along the curve.
//!
//! Derivative q of a spline is a spline of order K − q, whose coefficients aⱼ are repeated divided
//! differences of c (de Boor's (14)). With hⱼ the integral of B-spline j of that order, Σ hⱼ·aⱼ² is
//! close to ∫ (f⁽ᵠ⁾)², and each term can have a weight of its own. For q = K, aⱼ is the jump of
//! derivative K − 1 over the mean length of the pieces beside it.
//!
//! On even knots, the coefficients of a sinusoid are a sampled sinusoid. So differences of them that
//! have the factor 1 − 2·cos θ·B + B², for the shift B, leave free the wave that turns by θ from one
//! knot to the next. A seasonal penalty has one such factor for each harmonic.

use super::penalty::Penalty;
use bspline_core::{
    Error, Real,
    internal::{Knots, check, count, real, to_f64},
};
use std::f64::consts::TAU;

/// The most harmonics of a season.
pub(crate) const MOST_HARMONICS: usize = 8;

/// What a local penalty measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Operator {
    /// The order of the derivative; with a season, of the differences.
    pub(crate) q: usize,
    pub(crate) season: Option<Season>,
}

/// Sinusoids that a penalty leaves free.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Season {
    pub(crate) period: f64,
    pub(crate) harmonics: usize,
}

impl Season {
    /// The θ of each harmonic.
    pub(crate) fn angles<T: Real>(self, knots: &Knots<T>) -> impl Iterator<Item = f64> + Clone {
        let spacing = to_f64(knots.end - knots.start) / knots.piece_count() as f64;
        (1..=self.harmonics).map(move |k| TAU * k as f64 * (spacing / self.period))
    }
}

impl Operator {
    pub(crate) fn derivative(q: usize) -> Self {
        Self { q, season: None }
    }

    /// The number of curves that it leaves free on an open basis. A row has one entry more.
    pub(crate) fn order(self) -> usize {
        self.q + self.season.map_or(0, |season| 2 * season.harmonics)
    }

    pub(crate) fn row_count<T: Real>(self, knots: &Knots<T>) -> usize {
        if knots.periodic { knots.dim() } else { knots.dim().saturating_sub(self.order()) }
    }

    pub(crate) fn penalty<T: Real>(self, weights: Vec<T>) -> Penalty<T> {
        match self.season {
            None => Penalty::Local(self.q, weights),
            Some(Season { period, harmonics }) => {
                Penalty::Seasonal { period: real(period), harmonics, trend: self.q, weights }
            }
        }
    }

    /// That of a local or a seasonal penalty, with its weights.
    pub(crate) fn of<T: Real>(penalty: &Penalty<T>) -> Option<(Self, &[T])> {
        match *penalty {
            Penalty::Local(q, ref weights) => Some((Self::derivative(q), weights)),
            Penalty::Seasonal { period, harmonics, trend, ref weights } => {
                let season = Some(Season { period: to_f64(period), harmonics });
                Some((Self { q: trend, season }, weights))
            }
            _ => None,
        }
    }
}

/// The rows of an operator. Row j begins at coefficient j.
pub(crate) struct LocalRows<T> {
    /// The number of entries in a row.
    width: usize,
    /// The entries of each row in turn. The largest of a row is 1.
    pub(crate) entries: Vec<T>,
    /// The factor that turns the square of each row into hⱼ·aⱼ², with x in units of the domain.
    pub(crate) sizes: Vec<f64>,
    /// Each hⱼ.
    pub(crate) spacings: Vec<T>,
}

impl<T: Real> LocalRows<T> {
    pub(crate) fn check(knots: &Knots<T>, q: usize) -> Result<(), Error> {
        let allowed = (1..=knots.order).contains(&q);
        check::integer("the derivative of the penalty", q, "from 1 to the order", allowed)
    }

    pub(crate) fn new(knots: &Knots<T>, operator: Operator) -> Result<Self, Error> {
        match operator.season {
            None => Self::of_derivative(knots, operator.q),
            Some(season) => Self::of_season(knots, operator, season),
        }
    }

    fn of_season(knots: &Knots<T>, operator: Operator, season: Season) -> Result<Self, Error> {
        check::positive("the period of the season", season.period)?;
        let (harmonics, q) = (season.harmonics, operator.q);
        check::integer(
            "harmonics",
            harmonics,
            "from 1 to 8",
            (1..=MOST_HARMONICS).contains(&harmonics),
        )?;
        check::integer("the terms of the trend", q, "from 1 to 4", (1..=4).contains(&q))?;
        let spacing = (knots.end - knots.start) / count(knots.piece_count());
        let is_even = |pair: &[T]| ((pair[1] - pair[0]) / spacing - T::one()).abs() < real(0.25);
        check::compatible(
            !knots.periodic && knots.t.windows(2).all(is_even),
            "a seasonal penalty needs an open basis whose knots are even, beyond its ends too; make it with `SplineBasis::from_knots`",
        )?;
        let factors = std::iter::repeat_n([-1.0, 1.0, 0.0], q)
            .chain(season.angles(knots).map(|angle| [1.0, -2.0 * angle.cos(), 1.0]));
        let mut row = vec![0.0; operator.order() + 1];
        row[0] = 1.0;
        for factor in factors {
            for i in (0..row.len()).rev() {
                row[i] = (0..=i.min(2)).map(|lag| factor[lag] * row[i - lag]).sum();
            }
        }
        let peak = row.iter().fold(0.0, |peak: f64, a| peak.max(a.abs()));
        let (row, rows): (Vec<T>, _) =
            (row.iter().map(|a| real(a / peak)).collect(), operator.row_count(knots));
        Ok(Self {
            width: row.len(),
            entries: row.repeat(rows),
            sizes: vec![peak * peak; rows],
            spacings: vec![spacing; rows],
        })
    }

    fn of_derivative(knots: &Knots<T>, q: usize) -> Result<Self, Error> {
        Self::check(knots, q)?;
        let (k, length) = (knots.order, knots.end - knots.start);
        // Periodic steps need one knot more than they hold.
        let t =
            |i: usize| knots.t.get(i).copied().unwrap_or_else(|| knots.t[i - knots.dim()] + length);
        // The mean length of the pieces under B-spline j of derivative r.
        let spacing = |j: usize, r: usize| match k - r {
            0 => (t(j + k + 1) - t(j + k - 1)) / count(2),
            order => (t(j + k) - t(j + r)) / count(order),
        };
        let rows = Operator::derivative(q).row_count(knots);
        let mut all = Self {
            width: q + 1,
            entries: vec![T::zero(); rows * (q + 1)],
            sizes: Vec::with_capacity(rows),
            spacings: Vec::with_capacity(rows),
        };
        for (j, row) in all.entries.chunks_exact_mut(q + 1).enumerate() {
            let unit = spacing(j, q);
            all.spacings.push(unit);
            row[0] = T::one();
            // Each step rewrites weights on the coefficients of a derivative as weights on those of
            // the one before, in units of this row's spacing.
            for r in (1..=q).rev() {
                let mut carry = T::zero();
                for i in 0..=q - r {
                    let span = spacing(j + i, r);
                    let slope = if span > T::zero() { row[i] * (unit / span) } else { T::zero() };
                    (row[i], carry) = (carry - slope, slope);
                }
                row[q - r + 1] = carry;
            }
            let peak = row.iter().fold(T::zero(), |peak, a| peak.max(a.abs()));
            if peak > T::zero() {
                row.iter_mut().for_each(|a| *a /= peak);
            }
            let size =
                to_f64(peak).powi(2) * (to_f64(unit) / to_f64(length)).powi(1 - 2 * q as i32);
            all.sizes.push(if peak > T::zero() { size } else { 0.0 });
        }
        Ok(all)
    }

    pub(crate) fn row(&self, j: usize) -> &[T] {
        &self.entries[j * self.width..][..self.width]
    }
}

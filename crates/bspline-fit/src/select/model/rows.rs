//! The rows of each candidate's penalty, side by side in lanes.

use crate::{
    model::local::{LocalRows, Operator, Season},
    solve::lanes::{
        LaneRows, Layout,
        number::{LANES, Lanes, Product},
    },
    thresholds::LOOSEST_ROW,
};
use bspline_core::{Error, internal::Knots};
use std::f64::consts::PI;

/// A season is proposed because it persists, so its first log-weights are higher by this much.
const SEASON_STIFFER: f64 = 4.0;

pub(super) struct PenaltyRows {
    pub(super) rows: LaneRows<Lanes>,
    /// The least and greatest ln w of each row.
    pub(super) limits: Vec<(Lanes, Lanes)>,
    /// 1 for a row that the lane has, and otherwise 0.
    pub(super) active: Vec<Lanes>,
    /// On a periodic basis, the hⱼ of each row. Then Σ hⱼ·aⱼ = 0, so the rows are not independent.
    pub(super) closing: Vec<Lanes>,
    /// The starting ln w, which leaves about one degree of freedom to every two or three rows. From so rough
    /// a curve the iteration finds the roughest maximum of the likelihood, and does not miss a fast signal.
    pub(super) first_guess: Lanes,
    /// 2·ln of the Jacobian from the coefficients to the rows and the amplitudes of the free curves.
    jacobian: Lanes,
}

/// The limits on the weights of the penalty's rows.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    /// How far ln w may rise above the value at which a row balances its data.
    pub(crate) stiffest: f64,
    /// The shortest length on which the curve may vary, or 0.
    pub(crate) shortest: f64,
}

impl PenaltyRows {
    /// `mass` is the weight of the data under each B-spline.
    pub(super) fn new(
        knots: &Knots<f64>,
        layout: Layout,
        operators: [Operator; LANES],
        (mass, bounds): (&[f64], Bounds),
    ) -> Result<Self, Error> {
        let count = operators.iter().map(|operator| operator.row_count(knots)).fold(1, usize::max);
        let mut all = Self {
            rows: LaneRows::zeros(layout, 0..count, false),
            limits: vec![(Lanes::ZERO, Lanes::ZERO); count],
            active: vec![Lanes::ZERO; count],
            closing: vec![Lanes::ZERO; if knots.periodic { count } else { 0 }],
            first_guess: Lanes::ZERO,
            jacobian: Lanes::ZERO,
        };
        for (lane, &operator) in operators.iter().enumerate() {
            if !operators[..lane].contains(&operator) {
                let mask = Lanes::from_fn(|lane| f64::from(operators[lane] == operator));
                all.add(knots, operator, mask, (mass, bounds))?;
            }
        }
        Ok(all)
    }

    /// Fills the lanes that have this operator, which are those where `mask` is 1.
    fn add(
        &mut self,
        knots: &Knots<f64>,
        operator: Operator,
        mask: Lanes,
        (mass, bounds): (&[f64], Bounds),
    ) -> Result<(), Error> {
        let (local, order) = (LocalRows::new(knots, operator)?, operator.order());
        let (loosest, length) = (LOOSEST_ROW.of::<f64>().ln(), knots.end - knots.start);
        // A B-spline in a gap has no data to balance, and takes the mass of the last that had some.
        let mut held = mass.iter().copied().find(|&mass| mass > 0.0).unwrap_or(1.0);
        let (mut diagonals, mut balances, mut counted) = (Product::ONE, 0.0, 0.0_f64);
        for (j, &size) in local.sizes.iter().enumerate().filter(|row| *row.1 > 0.0) {
            let entries =
                local.row(j).iter().enumerate().map(|(i, &a)| (knots.wrap_index(j + i), a));
            let own = mass[knots.wrap_index(j + order / 2)];
            held = if own > 0.0 { own } else { held };
            let stiffness =
                |(i, a): (usize, f64)| a * a / if mass[i] > 0.0 { mass[i] } else { held };
            let balance = -(size * entries.clone().map(stiffness).sum::<f64>()).ln();
            self.rows.fill(j, (size, entries), std::iter::empty(), |number, value| {
                *number += mask * value
            });
            let mut least = balance + loosest;
            if bounds.shortest > 0.0 {
                least = least.max(least_for_length(knots, operator, j, held, bounds.shortest));
            }
            self.limits[j].0 += mask * least.min(balance + bounds.stiffest);
            self.limits[j].1 += mask * (balance + bounds.stiffest);
            self.active[j] += mask;
            if own > 0.0 {
                (balances, counted) = (balances + balance, counted + 1.0);
            }
            // The map from coefficients to rows is triangular, with the last entry of each row on its
            // diagonal.
            let diagonal = local.row(j)[order].powi(2) * size;
            diagonals.times(if diagonal > 0.0 { diagonal } else { 1.0 }.into());
            if knots.periodic {
                self.closing[j] += mask * (local.spacings[j] / length);
            }
        }
        let free = match operator.season {
            _ if knots.periodic => 0.0,
            None => free_polynomial(knots, operator.q),
            Some(season) => free_season(knots, operator.q, season),
        };
        self.jacobian += mask * (diagonals.ln().0[0] + free);
        let extra = if operator.season.is_some() { SEASON_STIFFER } else { 0.0 };
        self.first_guess += mask * (balances / counted.max(1.0) + order as f64 - 2.0 + extra);
        Ok(())
    }

    /// Σ hⱼ/wⱼ: the prior variance that Σ hⱼ·aⱼ would have if periodicity did not force it to 0.
    #[inline(always)]
    pub(super) fn closing_variance(&self, weights: &[Lanes]) -> Lanes {
        let mut total = Lanes::ZERO;
        for (&span, &weight) in self.closing.iter().zip(weights) {
            total += span / weight;
        }
        total
    }

    /// ln det of the precision of the prior, in which each free curve has an amplitude of variance 1.
    pub(super) fn log_determinant(&self, weights: &[Lanes]) -> Lanes {
        let mut product = Product::ONE;
        for (&weight, &active) in weights.iter().zip(&self.active) {
            product.times(weight * active + (Lanes::ONE - active));
        }
        if !self.closing.is_empty() {
            product.times(self.closing_variance(weights));
        }
        product.ln() + self.jacobian
    }
}

/// The ln w of row j at which a wave whose half period is `shortest` keeps half its amplitude.
fn least_for_length(
    knots: &Knots<f64>,
    operator: Operator,
    j: usize,
    mass: f64,
    shortest: f64,
) -> f64 {
    let (middle, length) =
        ((j + operator.order() / 2).min(knots.unrolled_dim() - 1), knots.end - knots.start);
    let (support, frequency) = (knots.t[middle + knots.order] - knots.t[middle], PI / shortest);
    let Some(season) = operator.season else {
        return (mass * length / support).ln()
            - 2.0 * operator.q as f64 * (frequency * length).ln();
    };
    let angle = (frequency * support / knots.order as f64).min(PI);
    let waves: f64 =
        season.angles(knots).map(|own| (2.0 * (angle.cos() - own.cos())).powi(2).ln()).sum();
    (mass / knots.order as f64).ln() - operator.q as f64 * (2.0 - 2.0 * angle.cos()).ln() - waves
}

/// 2·ln of the Jacobian from the first q coefficients to the amplitudes of the Legendre polynomials that
/// have variance 1 on the domain.
fn free_polynomial(knots: &Knots<f64>, q: usize) -> f64 {
    let (k, length) = (knots.order, knots.end - knots.start);
    // The map is triangular, so its determinant is a product over the derivatives r at the start of the
    // domain. `log_factor` is ln of the factor on the last coefficient that derivative r depends on.
    // `log_constant` is ln of derivative r of the Legendre polynomial of degree r.
    let (mut log_constant, mut total) = (0.0, 0.0);
    for r in 1..q {
        let span = |s: usize| (knots.t[r + k - s] - knots.t[r]) / (k - s) as f64;
        let log_factor: f64 = (1..=r).map(|s| (length / span(s)).ln()).sum();
        log_constant += (4.0 * (4 * r * r - 1) as f64).ln() / 2.0;
        total += 2.0 * (log_factor - log_constant);
    }
    total
}

/// As `free_polynomial`, for the curves that a seasonal penalty leaves free: a constant or a line, and the
/// sine and cosine of each harmonic. Their first coefficients form a Vandermonde determinant.
fn free_season(knots: &Knots<f64>, q: usize, season: Season) -> f64 {
    let mut log_determinant = (q - 1) as f64 * (12.0_f64.sqrt() / knots.piece_count() as f64).ln();
    for (k, angle) in season.angles(knots).enumerate() {
        log_determinant += angle.sin().abs().ln() + q as f64 * (2.0 - 2.0 * angle.cos()).ln();
        for lower in season.angles(knots).take(k) {
            log_determinant += 2.0 * (2.0 * (lower.cos() - angle.cos())).abs().ln();
        }
    }
    -2.0 * log_determinant
}

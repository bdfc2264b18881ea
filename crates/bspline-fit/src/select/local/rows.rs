//! The rows of each candidate's penalty, side by side in lanes.

use crate::{
    model::local::{LocalRows, row_count},
    solve::lanes::{
        LaneRows, Layout,
        number::{LANES, Lanes, Product},
    },
};
use bspline_core::{Error, internal::Knots};

pub(super) struct PenaltyRows {
    pub(super) rows: LaneRows<Lanes>,
    /// The ln w at which each row balances its data.
    pub(super) balance: Vec<Lanes>,
    /// 1 for a row that the lane has, and otherwise 0.
    pub(super) active: Vec<Lanes>,
    /// On a periodic basis, the hⱼ of each row. Then Σ hⱼ·aⱼ = 0, so the rows are not independent.
    pub(super) closing: Vec<Lanes>,
    /// An ln w that leaves about one degree of freedom in two or three rows. From there the rounds
    /// rise to the roughest maximum of the likelihood, and do not pass over a fast signal.
    pub(super) first_guess: Lanes,
    /// 2·ln of the Jacobian from the coefficients to the rows and the derivatives at the start.
    jacobian: Lanes,
}

impl PenaltyRows {
    pub(super) fn new(
        knots: &Knots<f64>,
        layout: Layout,
        orders: [usize; LANES],
        mass: &[f64],
    ) -> Result<Self, Error> {
        let count = row_count(knots, 1).max(1);
        let mut all = Self {
            rows: LaneRows::zeros(layout, 0..count, false),
            balance: vec![Lanes::ZERO; count],
            active: vec![Lanes::ZERO; count],
            closing: vec![Lanes::ZERO; if knots.periodic { count } else { 0 }],
            first_guess: Lanes::ZERO,
            jacobian: Lanes::ZERO,
        };
        let mut of_lower_derivatives = 0.0;
        for q in 1..=orders.into_iter().max().unwrap_or(0) {
            let (mask, local) =
                (Lanes::from_fn(|lane| f64::from(orders[lane] == q)), LocalRows::new(knots, q)?);
            let (mut jacobian, mut balances, mut present) = (of_lower_derivatives, 0.0, 0.0_f64);
            for (j, &size) in local.sizes.iter().enumerate().filter(|row| *row.1 > 0.0) {
                let entries =
                    local.row(j).iter().enumerate().map(|(i, &a)| (knots.wrap_index(j + i), a));
                let balance =
                    -(size * entries.clone().map(|(i, a)| a * a / mass[i]).sum::<f64>()).ln();
                all.rows.fill(j, (size, entries), std::iter::empty(), |number, value| {
                    *number += mask * value
                });
                all.balance[j] += mask * balance;
                all.active[j] += mask;
                (balances, present) = (balances + balance, present + 1.0);
                // The map is triangular, with the last entry of each row on its diagonal.
                let (diagonal, span) =
                    (local.row(j)[q].powi(2) * size, local.spacings[j] / (knots.end - knots.start));
                jacobian += if diagonal > 0.0 { diagonal.ln() } else { 0.0 };
                if knots.periodic {
                    all.closing[j] += mask * span;
                } else if j == 0 && diagonal > 0.0 {
                    of_lower_derivatives += (diagonal / span).ln();
                }
            }
            all.jacobian += mask * jacobian;
            all.first_guess += mask * (balances / present.max(1.0) + q as f64 - 2.0);
        }
        Ok(all)
    }

    /// Σ hⱼ/wⱼ, the variance that Σ hⱼ·aⱼ would have if it were free.
    #[inline(always)]
    pub(super) fn closing_variance(&self, weights: &[Lanes]) -> Lanes {
        let mut total = Lanes::ZERO;
        for (&span, &weight) in self.closing.iter().zip(weights) {
            total += span / weight;
        }
        total
    }

    /// ln det of the penalty, on the directions that it does not leave free.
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

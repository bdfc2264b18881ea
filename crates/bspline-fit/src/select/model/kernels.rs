//! The few steps that depend on the order and the precision of the caller's type. Everything else in the
//! automatic smoother is compiled once, for `f64` and any order.

use crate::{
    data::prepared::Prepared,
    reduce::serial::{Whitened, correlation::Correlation, reduce},
    solve::covariance::Covariance,
    thresholds::STIFFEST_ROW,
};
use bspline_core::{
    Error, Real, Spline,
    internal::{Knots, basis_from, real, spline_from, to_f64},
};

#[derive(Clone, Copy)]
#[expect(clippy::type_complexity)]
pub(crate) struct Kernels {
    pub(crate) order: usize,
    /// How far the log-weight of a penalty row may rise above the one at which the row balances its data.
    pub(crate) stiffest: f64,
    /// Rounds to the nearest number that the caller's type holds.
    pub(crate) round: fn(f64) -> f64,
    pub(crate) reduce: fn(
        &Knots<f64>,
        &Prepared<f64, f64>,
        &Correlation<f64>,
    ) -> Result<Whitened<f64, f64>, Error>,
    values: fn(&Knots<f64>, Vec<f64>, &[f64]) -> Result<Vec<f64>, Error>,
    /// The standard deviation of the curve at each point, for σ = 1.
    pub(crate) spreads: fn(&Knots<f64>, &Covariance<f64>, &[f64]) -> Result<Vec<f64>, Error>,
}

impl Kernels {
    pub(crate) fn new<T: Real, const K: usize>() -> Self {
        let wide = if const { K == 4 } { Self::cubic() } else { Self::of_order::<K>() };
        Self { stiffest: STIFFEST_ROW.of::<T>().ln(), round: |x| to_f64(real::<T>(x)), ..wide }
    }

    /// Compiled with this crate, so that a program that fits cubics does not compile their kernels again at
    /// each edit.
    #[inline(never)]
    fn cubic() -> Self {
        Self::of_order::<4>()
    }

    /// The kernels of order K, for a caller whose type is `f64`.
    fn of_order<const K: usize>() -> Self {
        Self {
            order: K,
            stiffest: STIFFEST_ROW.of::<f64>().ln(),
            round: |x| x,
            reduce: reduce::<f64, K, f64>,
            values: |knots, c, x| Ok(spline::<K>(knots, c)?.eval_many(x)),
            spreads: |knots, covariance, x| {
                Ok(covariance.spreads(&spline::<K>(knots, vec![0.0; knots.dim()])?, x, 0, 1.0))
            },
        }
    }

    /// Evaluates a spline at each x. Its coefficients `c` and the result both hold one number for each column
    /// (real component of a value), with the columns of an item adjacent.
    pub(crate) fn values(
        &self,
        knots: &Knots<f64>,
        c: &[f64],
        x: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let columns = c.len() / knots.dim();
        if columns == 1 {
            return (self.values)(knots, c.to_vec(), x);
        }
        let mut values = vec![0.0; x.len() * columns];
        for k in 0..columns {
            let column =
                (self.values)(knots, c[k..].iter().step_by(columns).copied().collect(), x)?;
            values[k..]
                .iter_mut()
                .step_by(columns)
                .zip(column)
                .for_each(|(value, own)| *value = own);
        }
        Ok(values)
    }
}

fn spline<const K: usize>(knots: &Knots<f64>, c: Vec<f64>) -> Result<Spline<f64, K>, Error> {
    let basis = basis_from(Knots::new(K, knots.t.clone(), knots.periodic)?);
    Ok(spline_from(basis, c)?.with_extrapolation(bspline_core::Extrapolation::Linear))
}

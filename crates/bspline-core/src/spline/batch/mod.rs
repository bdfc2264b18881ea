//! Evaluation at many points.
//!
//! De Boor's recurrence costs O(K²) a point, with divisions. Where points share a piece, it is
//! converted once to a polynomial that costs O(K) a point and vectorises.

mod kernel;
mod polynomial;

use super::Spline;
use crate::{
    error::Error,
    input::{check, lists::AsList, slices::AsMutSlice},
    parallel::{for_each_chunk, map_tasks},
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{Real, Value};
use polynomial::Polynomial;

/// Points in one task.
const CHUNK: usize = 1 << 15;
/// The points for each piece from which it pays to convert every piece to a polynomial.
const TABLE_PAYS: usize = 6;

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// Writes f(xᵢ) to `out[i]`, for points in any order. The values agree with
    /// [`eval`](Self::eval) to within rounding of the nearby coefficients, and exactly at the
    /// ends of the domain.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// let mut out = [0.0; 3];
    /// line.eval_into(&[0.5, 0.25, 2.0], &mut out)?;
    /// assert_eq!(out, [1.0, 0.5, 4.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn eval_into(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        self.eval_derivative_into(x, 0, out)
    }

    /// Writes derivative q at xᵢ to `out[i]`. Choose it over
    /// [`eval_derivative_many`](Self::eval_derivative_many) to reuse a buffer.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
    /// let mut slopes = [0.0; 2];
    /// tent.eval_derivative_into(&[0.5, 1.5], 1, &mut slopes)?;
    /// assert_eq!(slopes, [1.0, -1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`eval_into`](Self::eval_into).
    pub fn eval_derivative_into(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        q: usize,
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        let x = &*x.as_list();
        check::length("out", x.len(), out.items().len())?;
        self.batch(x, q, out.items_mut());
        Ok(())
    }

    /// f(xᵢ) for each point, as by [`eval_into`](Self::eval_into). Choose it when there is no
    /// buffer to reuse.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
    /// assert_eq!(tent.eval_many(&[1.75, 0.5, 1.0]), [0.25, 0.5, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "splev", alias = "resample")]
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<V> {
        self.eval_derivative_many(x, 0)
    }

    /// Derivative q at each point.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 4)?.project(|x| x * x * x)?;
    /// let slopes = cube.eval_derivative_many(&[1.0, 2.0], 1);
    /// assert!((slopes[0] - 3.0).abs() + (slopes[1] - 12.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative_many(&self, x: &(impl AsList<Item = T> + ?Sized), q: usize) -> Vec<V> {
        let x = &*x.as_list();
        let mut out = vec![V::nil(); x.len()];
        self.batch(x, q, &mut out);
        out
    }

    fn batch(&self, x: &[T], q: usize, out: &mut [V]) {
        let table = self.table_for(x.len(), q);
        for_each_chunk(out, CHUNK, |start, out| {
            kernel::evaluate(self, &table, q, &x[start..][..out.len()], out)
        });
    }

    /// The polynomial of every piece if so many points repay it and none can overflow, and
    /// otherwise nothing.
    fn table_for(&self, points: usize, q: usize) -> Vec<Polynomial<T, K, V>> {
        let pieces = self.basis.knots.piece_count();
        let pays = K <= polynomial::MAX_ORDER && points >= TABLE_PAYS * pieces;
        let table: Vec<_> =
            (0..if pays { pieces } else { 0 }).map(|p| Polynomial::new(self, p, q)).collect();
        // The polynomial of an empty piece is not a number, but it is never used.
        let in_range = check::first_failure(&table, |polynomial| polynomial.is_in_range())
            .is_none()
            || self.basis.knots.pieces().all(|p| table[p].is_in_range());
        if in_range { table } else { Vec::new() }
    }
}

/// Calls `visit(start, values)` on blocks of f(xᵢ), and returns its results in order. No list as
/// long as x is made.
pub fn map_value_blocks<T: Real, const K: usize, V: Value<T>, X: Send>(
    spline: &Spline<T, K, V>,
    x: &[T],
    visit: &(dyn Fn(usize, &[V]) -> X + Sync),
) -> Vec<X> {
    const BLOCK: usize = 1 << 11;
    let table = spline.table_for(x.len(), 0);
    let tasks = map_tasks(x.len().div_ceil(CHUNK), |task| {
        let mut values = vec![V::nil(); BLOCK.min(x.len())];
        let starts = (task * CHUNK..x.len().min((task + 1) * CHUNK)).step_by(BLOCK);
        let results = starts.map(|start| {
            let values = &mut values[..BLOCK.min(x.len() - start)];
            kernel::evaluate(spline, &table, 0, &x[start..][..values.len()], values);
            visit(start, values)
        });
        results.collect::<Vec<X>>()
    });
    tasks.into_iter().flatten().collect()
}

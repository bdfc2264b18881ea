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
    /// [`eval`](Self::eval) to within rounding, however unequal the pieces are, and exactly at
    /// the ends of the domain.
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
        let table = Table::new(self, x.len(), q);
        for_each_chunk(out, CHUNK, |start, out| table.evaluate(&x[start..][..out.len()], out));
    }
}

/// Derivative q of a spline, made ready for a number of points.
struct Table<'a, T: Real, const K: usize, V: Value<T>> {
    spline: &'a Spline<T, K, V>,
    q: usize,
    /// One for each piece if so many points repay it, and otherwise none.
    polynomials: Vec<Polynomial<T, K, V>>,
    /// Whether some piece is left to de Boor's recurrence.
    has_voids: bool,
}

impl<'a, T: Real, const K: usize, V: Value<T>> Table<'a, T, K, V> {
    fn new(spline: &'a Spline<T, K, V>, points: usize, q: usize) -> Self {
        let (knots, mut has_voids) = (&*spline.basis.knots, false);
        let pays = K <= polynomial::MAX_ORDER && points >= TABLE_PAYS * knots.piece_count();
        let polynomial = |p: usize| {
            Polynomial::sound(spline, p, q).unwrap_or_else(|| {
                has_voids |= knots.piece(p).0 < knots.piece(p).1;
                Polynomial::void()
            })
        };
        let polynomials = (0..if pays { knots.piece_count() } else { 0 }).map(polynomial).collect();
        Self { spline, q, polynomials, has_voids }
    }

    fn evaluate(&self, x: &[T], out: &mut [V]) {
        kernel::evaluate(self.spline, &self.polynomials, self.q, x, out);
        if self.has_voids {
            for (out, &x) in out.iter_mut().zip(x).filter(|(out, _)| !out.all_finite()) {
                *out = self.spline.eval_derivative(x, self.q);
            }
        }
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
    let table = Table::new(spline, x.len(), 0);
    let tasks = map_tasks(x.len().div_ceil(CHUNK), |task| {
        let mut values = vec![V::nil(); BLOCK.min(x.len())];
        let starts = (task * CHUNK..x.len().min((task + 1) * CHUNK)).step_by(BLOCK);
        let results = starts.map(|start| {
            let values = &mut values[..BLOCK.min(x.len() - start)];
            table.evaluate(&x[start..][..values.len()], values);
            visit(start, values)
        });
        results.collect::<Vec<X>>()
    });
    tasks.into_iter().flatten().collect()
}

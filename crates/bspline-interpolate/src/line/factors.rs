//! The factors of a collocation matrix: without pivoting where that is plainly safe, or else with it.

use crate::thresholds::{INTERPOLATION_ERROR, PLAINLY_REGULAR};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Staircase, epsilon, lu_solve_rows, real, to_f64},
};
use bspline_linalg::BandLu;

#[derive(Clone, Debug)]
pub(super) enum Factors<T: Real> {
    /// With the number of conditions at each end.
    Staircase(Staircase<T>, [usize; 2]),
    Pivoted(BandLu<T>),
}

impl<T: Real> Factors<T> {
    /// The factors and the condition number, for rows that start and end with so many conditions.
    /// `row` writes the B-splines of one, and gives the index of the first.
    pub(super) fn new(
        knots: &Knots<T>,
        [left, right]: [usize; 2],
        row: &dyn Fn(usize, &mut [T]) -> usize,
    ) -> Result<(Self, T), Error> {
        let n = knots.dim();
        // The value at an end goes outside its derivatives, so that the corners are triangular.
        let given = |i: usize| match i {
            0 => left,
            _ if i <= left => i - 1,
            _ if i + right + 1 >= n => 2 * n - right - 2 - i,
            _ => i,
        };
        if !knots.periodic
            && let Some(factors) = Staircase::new(n, knots.order, &|i, b| row(given(i), b))
            && let condition = factors.condition()
            && condition < PLAINLY_REGULAR.real()
        {
            return Ok((Self::Staircase(factors, [left, right]), condition));
        }
        let remedy =
            "merge sites that nearly coincide, lower the order, or choose other knots or ends";
        let lu = knots.square_matrix(row)?.lu();
        let lu = lu.map_err(|_| Error::IllConditioned { condition: f64::INFINITY, remedy })?;
        let condition = lu.condition_estimate();
        if !(condition * epsilon() < real(INTERPOLATION_ERROR)) {
            return Err(Error::IllConditioned { condition: to_f64(condition), remedy });
        }
        Ok((Self::Pivoted(lu), condition))
    }

    pub(super) fn solve<V: Value<T>>(&self, rows: &mut [V], columns: usize) {
        match self {
            Self::Pivoted(lu) => lu_solve_rows(lu, rows, columns),
            Self::Staircase(factors, [left, right]) => {
                rows[..(left + 1) * columns].rotate_right(columns);
                let last = rows.len() - (right + 1) * columns;
                rows[last..].reverse();
                rows[last..].chunks_exact_mut(columns).for_each(<[V]>::reverse);
                factors.solve(rows, columns);
            }
        }
    }
}

//! The reduction of rows that measure functionals, by Givens QR.
//!
//! A row holds the weights of its functional on the coefficients, so the band is as wide as the widest row.

use super::Reduced;
use crate::{data::prepared::Prepared, model::functional::Functional, thresholds::FREE_FUNCTION};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, Row, check, real},
};

/// The most multiplications of one reduction: the rows times the square of their width.
const MOST_WORK: usize = 2_000_000_000;
/// The polynomials that a penalty may leave free have at most so many terms.
const MOST_TERMS: usize = 4;

/// The data must be in the order of the functionals. With a `base`, the right-hand sides are the
/// residuals from those coefficients.
pub(crate) fn reduce<T: Real, V: Value<T>>(
    knots: &Knots<f64>,
    functionals: &[Functional<f64>],
    data: &Prepared<T, V>,
    base: Option<&[V]>,
) -> Result<Reduced<T, V>, Error> {
    let (n, columns, scaling) = (knots.dim(), data.columns, data.scaling);
    let mut rows: Vec<(usize, Row<f64>)> =
        functionals.iter().map(|functional| functional.row(knots)).enumerate().collect();
    let width = rows.iter().map(|row| row.1.entries.len()).fold(knots.order, usize::max);
    let what = "B-splines under one observation, for so many observations";
    check::at_most(what, (MOST_WORK / rows.len().max(1)).isqrt().max(knots.order), width)?;
    let mut reduction = Reduction::new(n, width - 1, knots.periodic, columns)?;
    let start = |row: &Row<f64>| {
        if row.first + row.entries.len() > n { 0 } else { reduction.start_of(row.first) }
    };
    rows.sort_by_key(|row| start(&row.1));

    let (mut mass, mut squares) = (vec![T::zero(); n], data.tie_residual);
    let (mut entries, mut targets) = (Vec::new(), Vec::new());
    for (i, row) in rows {
        entries.clear();
        entries.extend(row.entries.iter().map(|&a| real::<T>(a)));
        let (weight, places) =
            (data.weight(i), (row.first..).map(|j| if j < n { j } else { j % n }));
        // The scaling subtracts the offset from every row, but a functional L sees only offset·L(1) of a
        // constant. Add back the rest.
        let kept = scaling.stretched(scaling.offset).times(real(1.0 - functionals[i].of_one()));
        targets.clear();
        targets.extend(data.values(i).iter().map(|&y| scaling.inward(y) + kept));
        let size = entries.iter().fold(T::zero(), |sum, a| sum + a.abs());
        for (j, &a) in places.clone().zip(&entries) {
            mass[j] += weight * a.abs() * size * real(knots.order as f64);
            base.into_iter().for_each(|c| targets[0] -= c[j].times(a));
        }
        squares += targets.iter().fold(T::zero(), |sum, y| sum + y.squared_length()) * weight;
        let start = if row.first + entries.len() > n { 0 } else { reduction.start_of(row.first) };
        reduction.insert(start, places.zip(entries.iter().copied()), weight, &targets);
    }
    reduction.residual += data.tie_residual;
    check::no_overflow::<T, T>("the weight of an observation", &mass)?;
    Ok(Reduced { reduction, mass, squares })
}

/// How many terms of a polynomial, up to a cubic, the normalised functionals on this span determine. It
/// fails, and says what is missing, if they are fewer than `needed`.
pub(crate) fn determined_terms(
    functionals: &[Functional<f64>],
    span: (f64, f64),
    needed: usize,
) -> Result<usize, Error> {
    let mut terms = 0;
    while terms < MOST_TERMS && determine(functionals, span, terms + 1)? {
        terms += 1;
    }
    let reason = match terms {
        0 => {
            "nothing fixes the level of the curve, since slopes and differences stay the same if a constant is added; add an observation of a value, a mean or an integral"
        }
        1 => {
            "nothing fixes the tilt of the curve, since the observations stay the same if a line is added; add one of a slope, or of a value at another point"
        }
        _ => {
            "the observations leave open a polynomial that the penalty leaves free too; penalise a lower derivative, or add values at more points"
        }
    };
    check::compatible(terms >= needed.min(MOST_TERMS), reason).map(|()| terms)
}

/// Whether the functionals determine every polynomial of this order. A few rows usually do, so it stops
/// early.
fn determine(
    functionals: &[Functional<f64>],
    (start, end): (f64, f64),
    order: usize,
) -> Result<bool, Error> {
    let end = if end > start { end } else { start + start.abs().max(1.0) };
    let knots = Knots::from_edges(order, [start, end].into_iter(), false)?;
    let (mut reduction, stride) =
        (Reduction::<f64, f64>::new(order, order - 1, false, 0)?, functionals.len().div_ceil(8));
    for offset in 0..stride {
        for row in
            functionals[offset..].iter().step_by(stride).map(|functional| functional.row(&knots))
        {
            reduction.add_row(row.first, &row.entries, 1.0, &[]);
        }
        if (0..order).all(|i| reduction.triangle.pivot(i) > FREE_FUNCTION) {
            return Ok(true);
        }
    }
    Ok(false)
}

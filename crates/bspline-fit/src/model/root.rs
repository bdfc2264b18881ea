//! A penalty as a weighted sum of squares of rows.
//!
//! Rows enter a QR factorisation, where λ can be huge: forming XᵀWX + λP would round the data
//! away. If the rows are independent, rounding cannot even shrink the null space of the penalty.

use super::{
    local::{LocalRows, Operator},
    penalty::Penalty,
    rows::{Extra, Rows, merge},
};
use crate::{
    data::{order::ascending_order, scaling::normaliser},
    thresholds::DEPENDENT_ROW,
};
use bspline_core::{
    Error, Real,
    internal::{
        Gauss, Knots, Reduction, Row, Triangle, check, count, epsilon, local, real, tiny, to_f64,
        wrap,
    },
};
use bspline_linalg::SymmetricBand;

const MAX_DIFFERENCE: usize = 32;

/// The penalty is e^`log_factor` times Σ wⱼ·|rowⱼ·c|², where each row has a weight wⱼ of its own.
#[derive(Clone)]
pub(crate) struct Root<T> {
    pub(crate) rows: Rows<T>,
    /// The logarithm of the penalty over the sum of the rows. It can exceed the range of `T`.
    pub(crate) log_factor: f64,
    /// The relative size of the false penalty that rounding puts on the null space. It is zero if
    /// the rows are independent.
    pub(crate) noise: f64,
    /// Whether it surely leaves free only curves that reach across the whole domain.
    pub(crate) global: bool,
}

impl<T: Real> Root<T> {
    pub(crate) fn new(penalty: &Penalty<T>, knots: &Knots<T>) -> Result<Self, Error> {
        let root = Self::unreduced(penalty, knots)?;
        let whole = match penalty {
            Penalty::Derivative(_) | Penalty::Difference(_) | Penalty::Jumps => true,
            Penalty::Local(_, weights) | Penalty::Seasonal { weights, .. } => {
                weights.len() == root.rows.len()
            }
            _ => false,
        };
        root.reduced(knots, whole, penalty.ignores_constants())
    }

    /// That of a local or seasonal penalty, or of a sum of those, for a caller who need not compile the
    /// other kinds.
    pub(crate) fn of_local(penalty: &Penalty<T>, knots: &Knots<T>) -> Result<Self, Error> {
        let (root, whole) = match penalty {
            Penalty::Sum(terms) => (Self::sum(terms, knots, Self::of_local)?, None),
            _ => Self::local(penalty, knots).map(|root| (root, Operator::of(penalty)))?,
        };
        let whole = whole.is_some_and(|(_, weights)| weights.len() == root.rows.len());
        root.reduced(knots, whole, true)
    }

    /// Sorts the rows. If they cover the `whole` domain, a period also needs them independent.
    fn reduced(mut self, knots: &Knots<T>, whole: bool, singular: bool) -> Result<Self, Error> {
        self.rows.sort();
        let is_whole = whole && knots.pieces().count() == knots.piece_count();
        self.global |= is_whole;
        if is_whole && knots.periodic { self.triangular(knots.dim(), singular) } else { Ok(self) }
    }

    /// Independent rows for a periodic penalty that leaves at most the constants free. Then only the
    /// last pivot of its triangle can be zero, and the rounding error there is dropped.
    fn triangular(self, n: usize, singular: bool) -> Result<Self, Error> {
        let empty = Reduction::<T, T>::new(n, 0, true, 0)?;
        let all = Extra { rows: &self.rows, factor: &|_| T::one(), targets: &[] };
        let triangle = merge(&empty, &[], true, &[all])?.triangle;
        let mut rows = Rows::new(n);
        (0..n - usize::from(singular))
            .for_each(|i| rows.push_pairs(triangle.row(i), self.rows.bandwidth, triangle.pivot(i)));
        Ok(Self { rows, noise: 0.0, ..self })
    }

    fn unreduced(penalty: &Penalty<T>, knots: &Knots<T>) -> Result<Self, Error> {
        // Derivatives are taken in units of the mean spacing, so that the rows are of size 1.
        let unit: T = real(to_f64((knots.end - knots.start) / count(knots.piece_count())));
        let (k, log_unit) = (knots.order, to_f64(unit).ln());
        let below_order = |q: usize| {
            check::integer("the derivative of the penalty", q, "less than the order", q < k)
        };
        let noise = if knots.periodic { DEPENDENT_ROW.of::<T>() } else { 0.0 };
        let root = |rows: Rows<T>, power: f64| Self {
            rows,
            log_factor: power * log_unit,
            noise,
            global: false,
        };
        let wrapped = |rows: &mut dyn Iterator<Item = Row<T>>| {
            let mut all = Rows::new(knots.dim());
            rows.for_each(|row| all.push(row.first, &row.entries, T::one()));
            all
        };
        Ok(match penalty {
            Penalty::Derivative(q) => {
                Self::new(&Penalty::DerivativeOver(knots.start..=knots.end, *q), knots)?
            }
            Penalty::DerivativeOver(interval, q) => {
                below_order(*q)?;
                root(
                    integral_rows(knots, *q, knots.check_interval(interval.clone())?, unit)?,
                    1.0 - 2.0 * *q as f64,
                )
            }
            Penalty::DerivativeAt(x, q) => {
                below_order(*q)?;
                knots.check_points("the point of the penalty", &[*x])?;
                let x = wrap(knots.domain(), *x).0;
                let row = knots.derivative_row(knots.locate(x), x, *q, unit);
                root(wrapped(&mut std::iter::once(row)), -2.0 * *q as f64)
            }
            Penalty::Difference(d) => root(difference_rows(knots, *d)?, 0.0),
            Penalty::Jumps => root(wrapped(&mut knots.jump_rows(unit)), 2.0 - 2.0 * k as f64),
            Penalty::Matrix(matrix) => Self::of_matrix(knots, matrix)?,
            Penalty::Sum(terms) => Self::sum(terms, knots, Self::new)?,
            Penalty::Local(..) | Penalty::Seasonal { .. } => Self::local(penalty, knots)?,
            Penalty::Adaptive(_) => {
                let reason = "`Penalty::Adaptive` stands alone, in a fit of one variable; use the `Penalty::Local` that such a fit reports";
                return Err(Error::Incompatible { reason });
            }
        })
    }

    fn local(penalty: &Penalty<T>, knots: &Knots<T>) -> Result<Self, Error> {
        let (operator, weights) = Operator::of(penalty)
            .ok_or(Error::Incompatible { reason: "the penalty is not local" })?;
        let (local, argument) = (LocalRows::new(knots, operator)?, "the weights of the penalty");
        check::length(argument, local.sizes.len(), weights.len())?;
        check::entries(argument, weights, "at least 0", |w| w >= T::zero())?;
        let full = |j: usize| to_f64(weights[j]) * local.sizes[j];
        let present = || (0..weights.len()).filter(|&j| full(j) > 0.0);
        // The middle of their range, which can be most of that of `T`.
        let (least, most) =
            present().map(full).fold((f64::MAX, 0.0_f64), |(a, b), w| (a.min(w), b.max(w)));
        let unit = if most > 0.0 { least.sqrt() * most.sqrt() } else { 1.0 };
        let mut rows = Rows::new(knots.dim());
        for j in present() {
            // w/real(w) is 1, and keeps any dual part.
            rows.push(
                j,
                local.row(j),
                weights[j] / real(to_f64(weights[j])) * real(full(j) / unit),
            );
        }
        let noise = if knots.periodic { DEPENDENT_ROW.of::<T>() } else { 0.0 };
        Ok(Self { rows, log_factor: unit.ln(), noise, global: false })
    }

    fn sum(
        terms: &[(T, Penalty<T>)],
        knots: &Knots<T>,
        root_of: fn(&Penalty<T>, &Knots<T>) -> Result<Self, Error>,
    ) -> Result<Self, Error> {
        let mut roots = Vec::new();
        for (factor, penalty) in terms {
            check::non_negative("the factor of a penalty", *factor)?;
            let root = root_of(penalty, knots)?;
            if *factor > T::zero() {
                roots.push((*factor, to_f64(*factor).ln() + root.log_factor, root));
            }
        }
        let log_factor = roots.iter().map(|root| root.1).reduce(f64::max).unwrap_or(0.0);
        let mut noise = if roots.len() > 1 { DEPENDENT_ROW.of::<T>() } else { 0.0 };
        if roots.len() > 1 && terms.iter().all(|term| Operator::of(&term.1).is_some()) {
            // The rows of one term are independent, so only those of the lighter terms leave remainders.
            let heaviest = |(_, log, root): &(T, f64, Self)| {
                log + root.rows.iter().fold(0.0, |most: f64, row| most.max(to_f64(row.1))).ln()
            };
            let logs: Vec<f64> = roots.iter().map(heaviest).collect();
            let order = ascending_order(&logs);
            let gap = logs[order[logs.len() - 2]] - logs[order[logs.len() - 1]];
            noise *= gap.exp().max(noise).min(1.0);
        }
        let mut sum = Self { rows: Rows::new(knots.dim()), log_factor, noise, global: false };
        for (factor, log, root) in roots {
            // factor/real(factor) is 1, and keeps any dual part.
            let share = factor / real(to_f64(factor)) * real((log - log_factor).exp());
            sum.rows.append(&root.rows, share);
            sum.noise = sum.noise.max(root.noise);
            sum.global |= root.global && share > T::zero();
        }
        sum.global |= knots.pieces().count() == knots.piece_count() && cover(terms, knots.domain());
        Ok(sum)
    }

    /// The rows of a Cholesky factor, after the diagonal is raised by its rounding error.
    fn of_matrix(knots: &Knots<T>, matrix: &SymmetricBand<T>) -> Result<Self, Error> {
        let n = knots.dim();
        check::length("a row of the penalty matrix", n, matrix.dim())?;
        check::compatible(
            knots.periodic || !matrix.is_cyclic(),
            "a cyclic penalty matrix needs a periodic basis",
        )?;
        if let Some((index, ..)) = matrix.entries().find(|entry| !entry.2.is_finite()) {
            return Err(Error::NotFinite { argument: "the rows of the penalty matrix", index });
        }
        let scale =
            normaliser(matrix.entries().fold(T::zero(), |size, entry| size.max(entry.2.abs())));
        let lift = epsilon::<T>() * count(4 * (matrix.bandwidth() + 1));
        let (mut lifted, floor) = (matrix.clone().scaled(scale), tiny::<T>() / epsilon());
        for i in 0..n {
            lifted.add_to(i, i, lifted.get(i, i).unwrap_or(T::zero()) * lift + floor)?;
        }
        let reason = "the penalty matrix is not positive semi-definite";
        let triangle = Triangle::factor(lifted).map_err(|_| Error::Incompatible { reason })?;
        let mut rows = Rows::new(n);
        for i in (0..n).filter(|&i| triangle.pivot(i) > floor + floor) {
            rows.push_pairs(triangle.row(i), matrix.bandwidth(), triangle.pivot(i));
        }
        Ok(Self { rows, log_factor: -to_f64(scale).ln(), noise: to_f64(lift), global: false })
    }
}

/// Whether the intervals of the terms cover the domain together.
fn cover<T: Real>(terms: &[(T, Penalty<T>)], (start, end): (T, T)) -> bool {
    let intervals =
        terms.iter().filter(|term| term.0 > T::zero()).filter_map(|term| match &term.1 {
            Penalty::DerivativeOver(interval, _) => Some((*interval.start(), *interval.end())),
            _ => None,
        });
    let (starts, ends): (Vec<T>, Vec<T>) = intervals.unzip();
    let reach =
        |reached: T, i: usize| if starts[i] <= reached { reached.max(ends[i]) } else { reached };
    ascending_order(&starts).into_iter().fold(start, reach) >= end
}

/// f⁽ᵠ⁾ is a spline of order k − q with coefficients Dc. With UᵀEU the Gram matrix of that basis,
/// the rows are those of UD, with the weights E.
fn integral_rows<T: Real>(
    knots: &Knots<T>,
    q: usize,
    (from, to): (T, T),
    unit: T,
) -> Result<Rows<T>, Error> {
    let (k, l, n) = (knots.order, knots.order - q, knots.unrolled_dim());
    // Only the B-splines of the interval take part, so that many short terms cost no more than one.
    let (first, end) = (knots.locate(from), knots.locate(to) + l);
    let mut gram = Reduction::<T, T>::new(end - first, l - 1, false, 0)?;
    let (rule, mut window, mut values) =
        (Gauss::new(l), vec![T::zero(); 2 * l], vec![T::zero(); l]);
    for (p, left, right) in knots.overlaps(from, to) {
        window.iter_mut().zip(&knots.window(p)[q..]).for_each(|(shifted, &t)| *shifted = t - left);
        for (offset, weight) in rule.over(right - left) {
            local::basis_into(&window, offset, 0, T::one(), &mut values);
            gram.add_row(p - first, &values, weight / unit, &[]);
        }
    }
    let (mut rows, mut entries) = (Rows::new(knots.dim()), vec![T::zero(); k]);
    for i in (first..end).filter(|&i| gram.triangle.pivot(i - first) > T::zero()) {
        entries.fill(T::zero());
        gram.triangle.row(i - first).for_each(|(j, u)| entries[first + j - i] = u);
        // Each step rewrites weights on the coefficients of a derivative as weights one order up.
        for order in l..k {
            let mut carry = T::zero();
            for r in 0..order.min(n - i - (k - order)) {
                let start = i + r + k - order;
                let span = knots.t[start + order] - knots.t[start];
                let slope = if span > T::zero() {
                    entries[r] * (count::<T>(order) * unit / span)
                } else {
                    T::zero()
                };
                (entries[r], carry) = (carry - slope, slope);
            }
            entries[order.min(n - i - (k - order))] = carry;
        }
        rows.push(i, &entries[..k.min(n - i)], gram.triangle.pivot(i - first));
    }
    Ok(rows)
}

fn difference_rows<T: Real>(knots: &Knots<T>, d: usize) -> Result<Rows<T>, Error> {
    let n = knots.dim();
    let requirement = "at most 32, and less than the number of coefficients";
    check::integer(
        "the order of the differences",
        d,
        requirement,
        d <= MAX_DIFFERENCE && (d < n || knots.periodic),
    )?;
    let mut stencil = vec![T::one(); d + 1];
    (1..=d).for_each(|i| stencil[i] = -stencil[i - 1] * count(d + 1 - i) / count(i));
    let mut rows = Rows::new(n);
    (0..if knots.periodic { n } else { n - d }).for_each(|i| rows.push(i, &stencil, T::one()));
    Ok(rows)
}

impl<T: Real> Penalty<T> {
    /// The matrix P on a basis, for which the penalty of the coefficients c is cᵀPc. Choose it for a
    /// penalised regression of your own.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let p = Penalty::Difference(2).matrix(&SplineBasis::<f64, 4>::uniform(0.0..=1.0, 9)?)?;
    /// assert!((3..8).zip([1.0, -4.0, 6.0, -4.0, 1.0]).all(|(j, entry)| (p.get(5, j).unwrap() - entry).abs() < 1e-14));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If the penalty does not suit the basis, or is [`Penalty::Adaptive`], whose weights come from data.
    pub fn matrix<const K: usize>(
        &self,
        basis: &bspline_core::SplineBasis<T, K>,
    ) -> Result<bspline_linalg::SymmetricBand<T>, Error> {
        let reason = "an adaptive penalty has no matrix until it has been fitted; take the `penalty` of the fit";
        check::compatible(!matches!(self, Self::Adaptive(_)), reason)?;
        let root = Root::unreduced(self, bspline_core::internal::knots_of(basis))?;
        let matrix = root.rows.gram(basis.is_periodic())?.scaled(real(root.log_factor.exp()));
        let entries: Vec<T> = matrix.entries().map(|entry| entry.2).collect();
        check::no_overflow::<T, T>("an entry of the matrix", &entries).map(|()| matrix)
    }
}

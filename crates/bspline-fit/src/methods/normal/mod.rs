//! Normal equations, gathered in one pass.

#[cfg(feature = "serde")]
mod storage;

use super::{engine::Plan, least_squares::LeastSquares};
use crate::{
    data::{prepared::Prepared, samples::Samples, scaling::Scaling},
    reduce::{
        Method,
        moments::accumulate,
        sums::{Assembled, Sums},
    },
    report::fit::Fit,
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{check, knots_of},
};
use bspline_linalg::SymmetricBand;

/// The normal equations XᵀWX·c = XᵀWy, gathered from chunks of data in O(n·K) memory.
///
/// The data are not kept, so there is no QR to fall back on: a badly conditioned problem is an
/// error. The residual is a difference of sums, good to about ε·Σ w·|y − y₀|², where y₀ is zero or
/// a value that all the data are near.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let mut sums = NormalEquations::new(SplineBasis::<f64, 2>::clamped(&[0.0, 4.0])?);
/// let mut elsewhere = sums.clone();
/// sums.add(&Samples::new(&[0.0, 1.0], &[1.0, 3.0])?)?;
/// elsewhere.add(&Samples::new(&[4.0], &[9.0])?)?;
/// sums.merge(&elsewhere)?;
/// assert!((sums.solve()?.spline().eval(2.0) - 5.0).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NormalEquations<T, const K: usize, V = T> {
    basis: SplineBasis<T, K>,
    settled: Sums<T, K, V>,
    /// Small chunks gather here, since they would be lost in the rounding of a large total.
    recent: Sums<T, K, V>,
    recent_count: usize,
    count: u64,
    scaling: Scaling<T, V>,
    absolute: bool,
}

impl<T: Real, const K: usize, V: Value<T>> NormalEquations<T, K, V> {
    /// No data yet.
    pub fn new(basis: SplineBasis<T, K>) -> Self {
        let (settled, recent) = (Sums::zeros(knots_of(&basis)), Sums::zeros(knots_of(&basis)));
        let scaling = Scaling::identity();
        Self { basis, settled, recent, recent_count: 0, count: 0, scaling, absolute: false }
    }

    /// The basis.
    pub fn basis(&self) -> &SplineBasis<T, K> {
        &self.basis
    }

    /// The number of points of positive weight so far.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut sums = NormalEquations::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// sums.add(&Samples::skipping_nan(&[0.0, 1.0, 2.0], &[1.0, f64::NAN, 3.0])?)?;
    /// assert_eq!(sums.point_count(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn point_count(&self) -> u64 {
        self.count
    }

    /// Adds a chunk, in time proportional to its length.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut sums = NormalEquations::new(SplineBasis::<f64, 1>::clamped(&[0.0, 100.0])?);
    /// let x: Vec<f64> = (0..=100).map(f64::from).collect();
    /// for chunk in x.chunks(10) {
    ///     sums.add(&Samples::new(chunk, chunk)?)?;
    /// }
    /// assert!((sums.solve()?.eval(0.0) - 50.0).abs() < 1e-12); // the mean
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutsideDomain`]; [`Error::Incompatible`] if some chunks have sigmas and others do
    /// not. Nothing is added then.
    pub fn add(&mut self, samples: &Samples<T, V>) -> Result<(), Error> {
        let basis = self.basis.clone();
        let knots = knots_of(&basis);
        let mut data = Prepared::new(samples)?.on(knots, samples)?;
        self.admit(data.count as u64, data.scaling, data.absolute)?;
        data.scaling = self.scaling;
        if data.count >= self.recent.task_size() {
            self.settled.add(&Sums::of(knots, &data));
            return Ok(());
        }
        accumulate(knots, &data, &mut self.recent.0);
        self.recent_count += data.count;
        if self.recent_count >= self.recent.task_size() {
            self.settled.add(&std::mem::replace(&mut self.recent, Sums::zeros(knots)));
            self.recent_count = 0;
        }
        Ok(())
    }

    /// Adds everything that another accumulator has gathered. Choose it to gather on several threads or
    /// machines.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut here = NormalEquations::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// let mut there = here.clone();
    /// here.add(&Samples::new(&[0.0, 0.5], &[1.0, 2.0])?)?;
    /// there.add(&Samples::new(&[1.0], &[9.0])?)?;
    /// here.merge(&there)?;
    /// assert!((here.solve()?.eval(0.5) - 4.0).abs() < 1e-14); // the mean of all three
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] if the bases differ, or only one has sigmas. Nothing is added then.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        check::compatible(
            self.basis == other.basis,
            "normal equations can be merged only if they have the same basis",
        )?;
        self.admit(other.count, other.scaling, other.absolute)?;
        if other.count > 0 {
            self.settled.add(&other.sums(self.scaling));
        }
        Ok(())
    }

    /// Counts new points, and widens the scaling to hold them.
    fn admit(&mut self, count: u64, scaling: Scaling<T, V>, absolute: bool) -> Result<(), Error> {
        if count == 0 {
            return Ok(());
        }
        if self.count == 0 {
            (self.scaling, self.absolute) = (scaling, absolute);
        }
        check::compatible(
            self.absolute == absolute,
            "sigmas and relative weights cannot be mixed; give every chunk the same kind",
        )?;
        let wider = if self.count == 0 { scaling } else { self.scaling.joined(scaling) };
        if wider != self.scaling {
            self.settled.rescale(self.scaling, wider);
            self.recent.rescale(self.scaling, wider);
        }
        (self.scaling, self.count) = (wider, self.count.saturating_add(count));
        Ok(())
    }

    fn sums(&self, scaling: Scaling<T, V>) -> Sums<T, K, V> {
        let mut sums = self.settled.clone();
        sums.add(&self.recent);
        sums.rescale(self.scaling, scaling);
        sums
    }

    fn assemble(&self, scaling: Scaling<T, V>) -> Result<Assembled<T, V>, Error> {
        self.sums(scaling).assemble(knots_of(&self.basis))
    }

    /// XᵀWX and XᵀWy. One [`cholesky`](SymmetricBand::cholesky) of the matrix serves any number of
    /// right-hand sides.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut sums = NormalEquations::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// sums.add(&Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?)?;
    /// let (matrix, right) = sums.system()?; // X has the rows (1, 0), (½, ½) and (0, 1)
    /// assert_eq!((matrix.get(0, 0), matrix.get(0, 1), right), (Some(1.25), Some(0.25), vec![2.0, 4.0]));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Overflow`] if they are too large for `T`.
    pub fn system(&self) -> Result<(SymmetricBand<T>, Vec<V>), Error> {
        let Assembled { matrix, rhs, .. } = self.assemble(Scaling::identity())?;
        let diagonal: Vec<T> = (0..matrix.dim()).filter_map(|i| matrix.get(i, i)).collect();
        check::no_overflow::<T, T>("the normal matrix", &diagonal)?;
        check::no_overflow("the right-hand side", &rhs).map(|()| (matrix, rhs))
    }

    /// The plain least-squares fit. For a penalty or constraints, use
    /// [`LeastSquares::fit_normal_equations`].
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut sums = NormalEquations::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// sums.add(&Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?)?;
    /// assert!((sums.solve()?.eval(0.5) - 1.5).abs() < 1e-14); // the line is 1 + x
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As that method.
    pub fn solve(&self) -> Result<Fit<T, K, V>, Error> {
        LeastSquares::new(self.basis.clone()).fit_normal_equations(self)
    }
}

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    /// Fits data that were gathered in chunks, by Cholesky. Choose it over [`NormalEquations::solve`]
    /// for a penalty or constraints.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut sums = NormalEquations::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// sums.add(&Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?)?;
    /// let origin = Constraint::Value { x: 0.0, value: 0.0 };
    /// let fit = LeastSquares::new(sums.basis().clone()).constraint(origin).fit_normal_equations(&sums)?;
    /// assert!((fit.eval(1.0) - 8.0 / 5.0).abs() < 1e-14); // Σxy/Σx²
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit), and [`Error::Incompatible`] if the bases differ or QR was asked for.
    pub fn fit_normal_equations(
        &self,
        sums: &NormalEquations<T, K, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        check::compatible(
            *sums.basis() == self.basis,
            "the normal equations were gathered on another basis",
        )?;
        self.check_squares()?;
        check::compatible(self.method != Method::Qr, "QR needs the data themselves; use `fit`")?;
        let knots = knots_of(&self.basis);
        let plan = Plan::new(&self.model, knots, sums.scaling, sums.absolute, sums.count)?;
        let solution = plan.by_cholesky(sums.assemble(plan.settings.scaling)?, false)?;
        plan.into_fit(&self.basis, solution, None)
    }
}

//! Interpolation on a grid.

pub(crate) mod axes;

use crate::{
    data::{grid::Grid, sites::Sites},
    line::{EndCondition, Interpolation, Scheme, collocation::Collocation},
};
use alloc::{boxed::Box, vec::Vec};
use axes::{LineMap, along_axes};
use bspline_core::{
    DynTensorSpline, Error, GridValues, Real, TensorSpline, Value,
    internal::{check, check_order, local},
};
use core::array::from_fn;

/// The not-a-knot cubic through values on a grid, with the last axis varying fastest. Time and
/// memory grow linearly with the number of values.
///
/// An axis may increase or decrease. Along an axis of one point the table is constant. For two axes
/// the values may be a `DMatrix` with a row for each x. For other orders, see [`GridInterpolation`].
///
/// Beyond the grid the table continues the polynomials of its outer cells. To hold the values at
/// the edges, give [`Extrapolation::Constant`](crate::Extrapolation::Constant) for each axis to
/// [`TensorSpline::with_extrapolation`].
///
/// ```
/// # use bspline_interpolate::*;
/// let (x, y) = ([0.0_f64, 1.0, 2.0], [0.0, 10.0]);
/// let field = interpolate_grid([&x[..], &y[..]], &[0.0, 10.0, 1.0, 11.0, 4.0, 14.0])?;
/// assert!((field.eval([1.5, 5.0]) - 7.25).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// [`Error::Axis`] names an axis that is empty, is not finite, or does not run
/// strictly one way. [`Error::LengthMismatch`] or [`Error::NotFinite`] for the values.
pub fn interpolate_grid<T: Real, const D: usize, V: Value<T>>(
    axes: [&[T]; D],
    values: &(impl GridValues<D, Item = V> + ?Sized),
) -> Result<TensorSpline<T, 4, D, V>, Error> {
    interpolate_grid_with(from_fn(|_| Interpolation::new()), axes, values)
}

/// The same at any order, with a scheme for each axis. Derivatives at the ends are zero. If the axes
/// differ in order, choose [`GridInterpolation`].
///
/// ```
/// # use bspline_interpolate::*;
/// let (x, linear) = ([0.0, 1.0], Interpolation::<f64, 2>::new());
/// let bilinear = interpolate_grid_with([linear.clone(), linear], [&x[..], &x[..]], &[0.0, 0.0, 0.0, 8.0])?;
/// assert!((bilinear.eval([0.5, 0.25]) - 1.0).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate_grid`], and as [`Interpolation::fit`] within [`Error::Axis`].
pub fn interpolate_grid_with<T: Real, const K: usize, const D: usize, V: Value<T>>(
    schemes: [Interpolation<T, K>; D],
    axes: [&[T]; D],
    values: &(impl GridValues<D, Item = V> + ?Sized),
) -> Result<TensorSpline<T, K, D, V>, Error> {
    let factor = |axis: usize, x: &[T]| Ok(schemes[axis].factor(x)?.system);
    through(&Grid::new(axes, values)?, [K; D], &factor)?.try_into()
}

/// A look-up table through values on a grid, with an order and end conditions for each axis. Choose
/// it over [`interpolate_grid`] where an axis should be linear or periodic.
///
/// ```
/// # use bspline_interpolate::*;
/// use nalgebra::DMatrix;
///
/// // Linear in the first variable, and cubic in the second, which runs downwards.
/// let (x, y) = ([0.0_f64, 1.0, 3.0], [4.0, 3.0, 2.0, 1.0, 0.0]);
/// let values = DMatrix::from_fn(3, 5, |i, j| x[i] * y[j] * y[j]);
/// let table = GridInterpolation::new([&x[..], &y[..]]).orders([2, 4]).fit(&values)?;
/// assert!((table.eval([2.0, 1.5]) - 4.5).abs() < 1e-13);
/// assert!((table.gradient([2.0, 1.5])[1] - 6.0).abs() < 1e-13);
/// assert!((table.hessian([2.0, 1.5])[0][1] - 3.0).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "RegularGridInterpolator", alias = "RectBivariateSpline", alias = "interpn")]
pub struct GridInterpolation<'a, T, const D: usize> {
    axes: [&'a [T]; D],
    orders: [usize; D],
    /// The axes that are not not-a-knot, as the caller named them.
    schemes: Vec<(usize, Scheme<T>)>,
}

impl<'a, T: Real, const D: usize> GridInterpolation<'a, T, D> {
    /// A not-a-knot cubic along each axis, which may increase or decrease.
    pub fn new(axes: [&'a [T]; D]) -> Self {
        Self { axes, orders: [4; D], schemes: Vec::new() }
    }

    /// The order of each axis: 1 takes the nearest point, 2 is linear and 4 cubic. An axis with fewer
    /// points than its order gets the polynomial of least degree.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let (x, y) = ([0.0_f64, 1.0], [0.0, 1.0]);
    /// let table = GridInterpolation::new([&x[..], &y[..]]).orders([1, 2]).fit(&[0.0, 4.0, 10.0, 14.0])?;
    /// assert!((table.eval([0.8, 0.25]) - 11.0).abs() < 1e-14); // the nearest row, and linear along it
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn orders(self, orders: [usize; D]) -> Self {
        Self { orders, ..self }
    }

    /// The conditions at the end of an axis with the least coordinate, and at the other. Derivatives
    /// are zero there.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let (x, level) = ([0.0_f64, 1.0], EndCondition::Derivatives(vec![1]));
    /// let scheme = GridInterpolation::new([&x[..], &x[..]]).ends(0, level.clone(), level);
    /// let step = scheme.fit(&[0.0, 0.0, 1.0, 1.0])?;
    /// assert!((step.eval([0.25, 0.5]) - 5.0 / 32.0).abs() < 1e-14); // 3x² − 2x³
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn ends(mut self, axis: usize, left: EndCondition, right: EndCondition) -> Self {
        self.schemes.push((axis, Scheme::Ends([left, right])));
        self
    }

    /// Makes an axis periodic, as [`Interpolation::periodic`] does.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let (degrees, y) = ([0.0_f64, 120.0, 240.0], [0.0, 1.0]);
    /// let scheme = GridInterpolation::new([&degrees[..], &y[..]]).orders([2, 2]).periodic(0, 360.0);
    /// let table = scheme.fit(&[1.0, 1.0, 2.0, 2.0, 5.0, 5.0])?;
    /// assert!((table.eval([-60.0, 0.5]) - 3.0).abs() < 1e-14); // midway from 240° to 360°
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn periodic(mut self, axis: usize, period: T) -> Self {
        self.schemes.push((axis, Scheme::Periodic(period)));
        self
    }

    /// The table through the values: a list with the last axis varying fastest, or a matrix with a
    /// row for each point of the first axis.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let (x, y) = ([0.0_f64, 1.0], [0.0, 1.0, 2.0]);
    /// let table = GridInterpolation::new([&x[..], &y[..]]).fit(&[0.0, 1.0, 4.0, 10.0, 11.0, 14.0])?;
    /// assert!((table.eval([0.5, 1.5]) - 7.25).abs() < 1e-13); // 10x + y²
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`interpolate_grid_with`], and for an order of 0 or an axis that does not exist. For values
    /// with holes, use `smooth_grid` of `nalgebra-bspline`.
    pub fn fit<V: Value<T>>(
        &self,
        values: &(impl GridValues<D, Item = V> + ?Sized),
    ) -> Result<DynTensorSpline<T, D, V>, Error> {
        for &(axis, _) in &self.schemes {
            check::axis(axis, D)?;
        }
        let usual = Scheme::Ends([EndCondition::NotAKnot, EndCondition::NotAKnot]);
        let factor = |axis: usize, x: &[T]| {
            let given = self.schemes.iter().rfind(|scheme| scheme.0 == axis);
            let scheme = given.map_or(&usual, |scheme| &scheme.1);
            Collocation::new(scheme, self.orders[axis], local::basis_into, Sites::new(x)?)
        };
        through(&Grid::new(self.axes, values)?, self.orders, &factor)
    }
}

/// Factors the interpolation along an axis.
type Factor<'a, T> = &'a dyn Fn(usize, &[T]) -> Result<Collocation<T>, Error>;

fn through<T: Real, const D: usize, V: Value<T>>(
    grid: &Grid<T, D, V>,
    orders: [usize; D],
    factor: Factor<T>,
) -> Result<DynTensorSpline<T, D, V>, Error> {
    let factor = |axis: usize| {
        let solver = check_order(orders[axis]).and_then(|()| match *grid.axes[axis] {
            [x] => Collocation::constant(orders[axis], x),
            ref x => factor(axis, x),
        });
        solver.map_err(check::on_axis(axis))
    };
    let (solvers, size): (Vec<_>, T) = ((0..D).map(factor).collect::<Result<_, _>>()?, grid.peak());
    let line_map = |axis: usize| -> Box<LineMap<V>> {
        let solver: &Collocation<T> = &solvers[axis];
        Box::new(move |tile, width, rows| {
            solver.place(tile, width, size, rows).map(|()| solver.solve(rows, width))
        })
    };
    let maps: Vec<_> = (0..D).map(line_map).collect();
    let step = |axis: usize| (grid.axes[axis].len(), solvers[axis].basis.dim(), &*maps[axis]);
    let coefficients = along_axes(&grid.values, &from_fn::<_, D, _>(step))?;
    DynTensorSpline::new(from_fn(|axis| solvers[axis].basis.clone()), coefficients)
}

//! The methods that both kinds of tensor spline have. Each kind supplies `general()`, and `jet` and
//! `jets`, which choose its kernel.

macro_rules! tensor_methods {
    () => {
        /// The value at a point. For many points [`eval_into`](Self::eval_into) is faster.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!((xy.eval([0.5, 0.25]), xy.eval([2.0, 3.0])), (0.125, 6.0));
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval(&self, x: [T; D]) -> V {
            self.jet::<1>(x, [0; D]).value
        }

        /// The value at a point, if it lies in the domain. Choose it where an extrapolated value
        /// would be a silent mistake.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.try_eval([0.5, 0.25]), Ok(0.125));
        /// assert!(matches!(xy.try_eval([0.5, 3.0]), Err(Error::Axis { axis: 1, .. })));
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// [`Error::Axis`] if a coordinate is not finite, or lies outside an axis that is not periodic.
        pub fn try_eval(&self, x: [T; D]) -> Result<V, Error> {
            for axis in 0..D {
                let knots = self.general().knots(axis);
                knots.check_points("x", &x[axis..=axis]).map_err(check::on_axis(axis))?;
            }
            Ok(self.eval(x))
        }

        /// The partial derivative of order `q[a]` along each axis a. For all the first ones,
        /// [`gradient`](Self::gradient) takes one pass.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!([[1, 0], [1, 1]].map(|q| xy.eval_derivative([0.5, 0.25], q)), [0.25, 1.0]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval_derivative(&self, x: [T; D], q: [usize; D]) -> V {
            self.jet::<1>(x, q).value
        }

        /// The first partial derivatives. For the value too, choose
        /// [`eval_with_gradient`](Self::eval_with_gradient).
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.gradient([0.5, 0.25]), [0.25, 0.5]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn gradient(&self, x: [T; D]) -> [V; D] {
            self.eval_with_gradient(x).1
        }

        /// The second partial derivatives. For the value and the gradient too, choose
        /// [`eval_with_hessian`](Self::eval_with_hessian).
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.hessian([0.5, 0.25]), [[0.0, 1.0], [1.0, 0.0]]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn hessian(&self, x: [T; D]) -> [[V; D]; D] {
            self.eval_with_hessian(x).2
        }

        /// The value and the gradient in one pass, for little more than the value costs.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.eval_with_gradient([0.5, 0.25]), (0.125, [0.25, 0.5]));
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval_with_gradient(&self, x: [T; D]) -> (V, [V; D]) {
            let jet = self.jet::<2>(x, [0; D]);
            (jet.value, jet.gradient)
        }

        /// The value, the gradient and the Hessian in one pass: all that a Newton step needs.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.eval_with_hessian([0.5, 0.25]).2, [[0.0, 1.0], [1.0, 0.0]]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval_with_hessian(&self, x: [T; D]) -> (V, [V; D], [[V; D]; D]) {
            let jet = self.jet::<3>(x, [0; D]);
            (jet.value, jet.gradient, jet.hessian)
        }

        /// Writes the value at point i to `out[i]`. The last bits may differ from
        /// [`eval`](Self::eval). Choose it over [`eval_many`](Self::eval_many) to reuse a buffer.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// let mut out = [0.0; 2];
        /// xy.eval_into(&[[0.5, 0.25], [1.0, 0.5]], &mut out)?;
        /// assert_eq!(out, [0.125, 0.5]);
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// [`Error::LengthMismatch`], leaving `out` as it was.
        pub fn eval_into(
            &self,
            points: &(impl AsList<Item = [T; D]> + ?Sized),
            out: &mut (impl AsMutSlice<Item = V> + ?Sized),
        ) -> Result<(), Error> {
            let points = &*points.as_list();
            check::length("out", points.len(), out.items().len())?;
            self.jets::<1, _>(points, out.items_mut(), Jet::into_value);
            Ok(())
        }

        /// Writes the value and the gradient at point i to `out[i]`. Choose it to reuse a buffer.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// let mut out = [(0.0, [0.0; 2]); 2];
        /// xy.eval_with_gradient_into(&[[0.5, 0.25], [1.0, 0.5]], &mut out)?;
        /// assert_eq!(out, [(0.125, [0.25, 0.5]), (0.5, [0.5, 1.0])]);
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// As [`eval_into`](Self::eval_into).
        pub fn eval_with_gradient_into(
            &self,
            points: &(impl AsList<Item = [T; D]> + ?Sized),
            out: &mut (impl AsMutSlice<Item = (V, [V; D])> + ?Sized),
        ) -> Result<(), Error> {
            let points = &*points.as_list();
            check::length("out", points.len(), out.items().len())?;
            self.jets::<2, _>(points, out.items_mut(), Jet::into_pair);
            Ok(())
        }

        /// Writes the value, the gradient and the Hessian at point i to `out[i]`. Choose it to
        /// reuse a buffer.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// let mut out = [(0.0, [0.0; 2], [[0.0; 2]; 2])];
        /// xy.eval_with_hessian_into(&[[0.5, 0.25]], &mut out)?;
        /// assert_eq!(out, [(0.125, [0.25, 0.5], [[0.0, 1.0], [1.0, 0.0]])]);
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// As [`eval_into`](Self::eval_into).
        pub fn eval_with_hessian_into(
            &self,
            points: &(impl AsList<Item = [T; D]> + ?Sized),
            out: &mut (impl AsMutSlice<Item = (V, [V; D], [[V; D]; D])> + ?Sized),
        ) -> Result<(), Error> {
            let points = &*points.as_list();
            check::length("out", points.len(), out.items().len())?;
            self.jets::<3, _>(points, out.items_mut(), Jet::into_triple);
            Ok(())
        }

        /// The value at each point. For points on a grid, [`eval_grid`](Self::eval_grid) is faster.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.eval_many(&[[0.5, 0.25], [1.0, 0.5]]), [0.125, 0.5]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval_many(&self, points: &(impl AsList<Item = [T; D]> + ?Sized)) -> Vec<V> {
            let points = &*points.as_list();
            let mut out = alloc::vec![V::nil(); points.len()];
            self.jets::<1, _>(points, &mut out, Jet::into_value);
            out
        }

        /// The value at each point, where every point must pass the check of
        /// [`try_eval`](Self::try_eval).
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.try_eval_many(&[[0.5, 0.25], [1.0, 1.0]])?, [0.125, 1.0]);
        /// assert!(xy.try_eval_many(&[[0.5, 0.25], [0.5, 3.0]]).is_err());
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// As [`try_eval`](Self::try_eval), for the first point that fails.
        pub fn try_eval_many(
            &self,
            points: &(impl AsList<Item = [T; D]> + ?Sized),
        ) -> Result<Vec<V>, Error> {
            let points = &*points.as_list();
            for axis in 0..D {
                let along: Vec<T> = points.iter().map(|point| point[axis]).collect();
                self.general().knots(axis).check_points("x", &along).map_err(check::on_axis(axis))?;
            }
            Ok(self.eval_many(points))
        }

        /// The interval of each axis on which the pieces are defined.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.domain(), [0.0..=1.0, 0.0..=1.0]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn domain(&self) -> [core::ops::RangeInclusive<T>; D] {
            self.bases().each_ref().map(|basis| basis.domain())
        }

        /// The value and the gradient at each point.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// let both = xy.eval_with_gradient_many(&[[0.5, 0.25], [1.0, 0.5]]);
        /// assert_eq!(both, [(0.125, [0.25, 0.5]), (0.5, [0.5, 1.0])]);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval_with_gradient_many(
            &self,
            points: &(impl AsList<Item = [T; D]> + ?Sized),
        ) -> Vec<(V, [V; D])> {
            let points = &*points.as_list();
            let mut out = alloc::vec![Jet::filled(V::nil()).into_pair(); points.len()];
            self.jets::<2, _>(points, &mut out, Jet::into_pair);
            out
        }

        /// The value, the gradient and the Hessian at each point.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// let all = xy.eval_with_hessian_many(&[[0.5, 0.25], [1.0, 0.5]]);
        /// assert_eq!(all[1], (0.5, [0.5, 1.0], [[0.0, 1.0], [1.0, 0.0]]));
        /// # Ok::<(), Error>(())
        /// ```
        pub fn eval_with_hessian_many(
            &self,
            points: &(impl AsList<Item = [T; D]> + ?Sized),
        ) -> Vec<(V, [V; D], [[V; D]; D])> {
            let points = &*points.as_list();
            let mut out = alloc::vec![Jet::filled(V::nil()).into_triple(); points.len()];
            self.jets::<3, _>(points, &mut out, Jet::into_triple);
            out
        }

        /// The values at every combination of the coordinates, with the last axis varying fastest.
        /// It costs O(K) a value, where scattered points cost O(Kᴰ).
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.eval_grid([&[0.5, 1.0], &[0.0, 0.25, 1.0]])?, [0.0, 0.125, 0.5, 0.0, 0.25, 1.0]);
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// [`Error::TooMany`] beyond 2³⁰ values.
        pub fn eval_grid(&self, axes: [&[T]; D]) -> Result<Vec<V>, Error> {
            self.general().on_grid(axes, [0; D])
        }

        /// The partial derivative of order `q[a]` along each axis a, on a grid.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// let slopes = xy.eval_derivative_grid([&[0.5, 1.0], &[0.25, 0.75]], [1, 0])?;
        /// assert_eq!(slopes, [0.25, 0.75, 0.25, 0.75]); // ∂(xy)/∂x = y
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// As [`eval_grid`](Self::eval_grid).
        pub fn eval_derivative_grid(
            &self,
            axes: [&[T]; D],
            q: [usize; D],
        ) -> Result<Vec<V>, Error> {
            self.general().on_grid(axes, q)
        }

        /// The integral over the box with corners a and b. Each axis on which b < a changes the
        /// sign.
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
        /// assert_eq!(xy.integral([0.0, 0.0], [1.0, 0.5]), 0.0625);
        /// assert_eq!(xy.integral([1.0, 0.0], [0.0, 0.5]), -0.0625);
        /// # Ok::<(), Error>(())
        /// ```
        pub fn integral(&self, a: [T; D], b: [T; D]) -> V {
            self.general().over_box(a, b)
        }

        /// The derivative along one axis as a spline, whose order on that axis is one less. On an
        /// axis of order 1 it is zero. For a few values, choose
        /// [`eval_derivative`](Self::eval_derivative).
        ///
        /// ```
        /// # use bspline_core::*;
        /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
        /// let y = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?.partial_derivative(0)?;
        /// assert_eq!((y.orders(), y.eval([0.5, 0.25])), ([1, 2], 0.25));
        /// # Ok::<(), Error>(())
        /// ```
        ///
        /// # Errors
        /// If there is no such axis; [`Error::Overflow`].
        pub fn partial_derivative(&self, axis: usize) -> Result<DynTensorSpline<T, D, V>, Error> {
            self.general().differentiated(axis)
        }

        /// The rule of each axis.
        pub fn extrapolation(&self) -> [Extrapolation; D] {
            self.general().extrapolation
        }

        /// The coefficients; the last axis varies fastest.
        pub fn coefficients(&self) -> &[V] {
            &self.general().coefficients
        }
    };
}
pub(super) use tensor_methods;

//! Ways round what stable Rust cannot say about const parameters.

use crate::{spline::Spline, vector::VectorSpline};
use bspline_linalg::{Real, Value};

/// Evaluates an expression with a run-time order, from 1 to 12, as a constant.
///
/// The result is `Ok` of the expression, or an [`Error`](crate::Error) for any other order. The
/// expression is compiled once for each order; `K in [4, 6, 20]` names the orders instead.
///
/// ```
/// # use bspline_core::*;
/// let order = 3;
/// let n = with_order!(order, K => SplineBasis::<f64, K>::uniform(0.0..=1.0, 10)?.dim())?;
/// assert_eq!(n, 12);
/// assert!(with_order!(order, K in [2, 4] => K).is_err());
/// # Ok::<(), Error>(())
/// ```
#[macro_export]
macro_rules! with_order {
    ($order:expr, $k:ident => $body:expr) => {
        $crate::with_order!($order, $k in [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] => $body)
    };
    ($order:expr, $k:ident in [$($allowed:literal),+ $(,)?] => $body:expr) => {{
        let order: usize = $order;
        match order {
            $($allowed => {
                const $k: usize = $allowed;
                let value = $body;
                ::core::result::Result::Ok(value)
            })+
            _ => ::core::result::Result::Err($crate::Error::InvalidArgument {
                argument: "the order",
                value: order as f64,
                requirement: concat!("one of ", stringify!($($allowed),+)),
            }),
        }
    }};
}

/// Gives each order its `derivative` and `antiderivative`. Only the cubic's appear in the docs.
macro_rules! neighbours {
    ($(#[$attribute:meta])* $low:literal, $high:literal) => {
        neighbours!(@one $(#[$attribute])* Spline, $low, $high);
        neighbours!(@one $(#[$attribute])* VectorSpline, $low, $high);
    };
    (@one $(#[$attribute:meta])* $spline:ident, $low:literal, $high:literal) => {
        $(#[$attribute])*
        impl<T: Real, V: Value<T>> $spline<T, $high, V> {
            /// The derivative, as by [`derivative_as`](Self::derivative_as). Every order from 2 to
            /// 33 has this method. For a few values, `eval_derivative` builds no spline.
            ///
            /// ```
            /// # use bspline_core::*;
            /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
            /// let cube = Spline::new(basis, vec![0.0, 0.0, 0.0, 1.0])?;
            /// assert_eq!(cube.derivative().coefficients(), [0.0, 0.0, 3.0]); // 3x²
            /// # Ok::<(), Error>(())
            /// ```
            #[must_use]
            pub fn derivative(&self) -> $spline<T, $low, V> {
                self.derivative_as()
            }
        }

        $(#[$attribute])*
        impl<T: Real, V: Value<T>> $spline<T, $low, V> {
            /// The antiderivative, as by [`antiderivative_as`](Self::antiderivative_as). Every
            /// order from 1 to 32 has this method. For one interval, `integral` builds no spline.
            ///
            /// ```
            /// # use bspline_core::*;
            /// let basis = SplineBasis::<f64, 3>::clamped(&[0.0, 1.0])?;
            /// let square = Spline::new(basis, vec![0.0, 0.0, 3.0])?;
            /// assert!((square.antiderivative().eval(0.5) - 0.125).abs() < 1e-15); // x³ from 3x²
            /// # Ok::<(), Error>(())
            /// ```
            #[must_use]
            pub fn antiderivative(&self) -> $spline<T, $high, V> {
                self.antiderivative_as()
            }
        }
    };
    ($low:literal $high:literal $($rest:literal)*) => {
        neighbours!(#[doc(hidden)] $low, $high);
        neighbours!($high $($rest)*);
    };
    ($last:literal) => {};
}
neighbours!(1 2 3);
neighbours!(3, 4);
neighbours!(4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33);

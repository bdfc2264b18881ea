//! Cumulative B-splines on rotations (Kim, Kim and Shin 1995).
//!
//! With the steps dᵢ = log(Rᵢ₋₁⁻¹·Rᵢ) between the control rotations, and the sums λⱼ of B-spline j and all
//! later ones, the rotation on piece p is Rₚ·exp(λₚ₊₁·dₚ₊₁)⋯exp(λₚ₊ₖ₋₁·dₚ₊ₖ₋₁).

pub(crate) mod chain;
pub(crate) mod jacobian;
pub(crate) mod pose;
pub(crate) mod rates;

use bspline_core::{
    AsList, AsMutSlice, Error, Extrapolation, Real, SplineBasis, approximately,
    internal::{check, for_each_chunk, knots_of, nan, wrap},
};
use chain::Chain;
use nalgebra::UnitQuaternion;
use std::ops::RangeInclusive;

const CHUNK: usize = 1 << 12;

/// A rotation as a function of time, as smooth as the B-splines of order K that it is built on. Turning
/// the world's frame or the body's turns the whole curve with it.
///
/// Beyond its domain it goes on at the angular velocity of the nearer end, unless given
/// [another rule](Self::with_extrapolation). On a periodic basis it repeats. A NaN time gives NaN.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// use nalgebra::{UnitQuaternion, Vector3};
///
/// let controls = [0.0, 1.0].map(|angle| UnitQuaternion::from_euler_angles(0.0, 0.0, angle));
/// let turn = RotationSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?, &controls)?;
/// assert!((turn.eval(3.0).angle() - 1.5).abs() < 1e-15);
/// assert!((turn.angular_velocity(1.0) - Vector3::z() / 2.0).norm() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RotationSpline<T: Real, const K: usize> {
    basis: SplineBasis<T, K>,
    /// Periodic repeats included. Every step is less than half a turn.
    pub(crate) chain: Chain<T>,
    extrapolation: Extrapolation,
}

/// Where the pieces are read for some time.
#[derive(Clone, Copy)]
enum Place<T> {
    At(T),
    /// At an end, and then so much longer at its angular velocity.
    Coasting(T, T),
    Held(T),
}

impl<T: Real, const K: usize> RotationSpline<T, K> {
    /// The spline with a control rotation for each B-spline. Their signs do not matter. From order 3 it
    /// need not pass through the controls; to pass through attitudes, choose
    /// [`interpolate_rotations`](crate::interpolate_rotations).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// // About one axis, the angle is the spline of the control angles: here t³.
    /// let controls = [0.0, 0.0, 0.0, 1.0].map(|angle| UnitQuaternion::from_euler_angles(0.0, 0.0, angle));
    /// let turn = RotationSpline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, &controls)?;
    /// assert!((turn.eval(0.5).angle() - 0.125).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], [`Error::NotFinite`]; [`Error::HalfTurn`] names two neighbours between
    /// which there is no short way round.
    pub fn new(
        basis: SplineBasis<T, K>,
        controls: &(impl AsList<Item = UnitQuaternion<T>> + ?Sized),
    ) -> Result<Self, Error> {
        let (controls, knots) = (&*controls.as_list(), knots_of(&basis));
        check::length("controls", basis.dim(), controls.len())?;
        let chain = Chain::new(
            "controls",
            controls,
            (0..knots.unrolled_dim()).map(|i| knots.wrap_index(i)),
        )?;
        let extrapolation =
            if basis.is_periodic() { Extrapolation::Periodic } else { Extrapolation::Linear };
        Ok(Self { basis, chain, extrapolation })
    }

    /// The same spline with another rule outside its domain. One on a periodic basis still repeats.
    ///
    /// | Rule | The rotation |
    /// |---|---|
    /// | `Linear` | Goes on at the angular velocity of the end |
    /// | `Constant` | Stays as at the end |
    /// | `Polynomial` | Follows the formula of the end piece |
    /// | `Periodic` | Repeats |
    /// | `Nan` | Is NaN |
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// assert!((spin.with_extrapolation(Extrapolation::Constant)?.eval(5.0).angle() - 1.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] for any other rule.
    pub fn with_extrapolation(self, extrapolation: Extrapolation) -> Result<Self, Error> {
        use Extrapolation::{Constant, Linear, Nan, Periodic, Polynomial};
        let reason =
            "a rotation continues by `Linear`, `Constant`, `Polynomial`, `Periodic` or `Nan`";
        check::compatible(
            matches!(extrapolation, Linear | Constant | Polynomial | Periodic | Nan),
            reason,
        )?;
        Ok(if self.basis.is_periodic() { self } else { Self { extrapolation, ..self } })
    }

    /// The rule outside the domain.
    pub fn extrapolation(&self) -> Extrapolation {
        self.extrapolation
    }

    /// The basis.
    pub fn basis(&self) -> &SplineBasis<T, K> {
        &self.basis
    }

    /// The control rotations, each with the sign nearer to the one before.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let q = UnitQuaternion::from_euler_angles(0.1, 0.2, 0.3);
    /// let negated = UnitQuaternion::new_unchecked(-q.into_inner());
    /// let rest = RotationSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, &[q, negated])?;
    /// assert!((rest.controls()[1].coords - q.coords).norm() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn controls(&self) -> &[UnitQuaternion<T>] {
        &self.chain.rotations[..self.basis.dim()]
    }

    /// The domain of the basis.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.basis.domain()
    }

    #[inline(always)]
    fn place(&self, t: T) -> Place<T> {
        let (start, end) = knots_of(&self.basis).domain();
        let nearer = if t < start { start } else { end };
        match self.extrapolation {
            _ if t >= start && t <= end => Place::At(t),
            _ if !(t < start || t > end) => Place::At(nan()),
            Extrapolation::Linear => Place::Coasting(nearer, t - nearer),
            Extrapolation::Constant => Place::Held(nearer),
            Extrapolation::Polynomial => Place::At(t),
            Extrapolation::Periodic => Place::At(wrap((start, end), t).0),
            _ => Place::At(nan()),
        }
    }

    /// The rotation at time t. Within the domain its quaternion never jumps in sign. To refuse times
    /// outside the domain, choose [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// assert!((spin.eval(0.5).angle() - 0.25).abs() < 1e-14 && (spin.eval(3.0).angle() - 1.5).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, t: T) -> UnitQuaternion<T> {
        match self.place(t) {
            Place::At(t) if t.is_finite() => {
                let b = self.basis.eval(t);
                self.chain.at(b.first, b.values)
            }
            _ => self.state(t).rotation,
        }
    }

    /// The rotation at time t, if that lies in the domain.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// assert!((spin.try_eval(0.5)?.angle() - 0.25).abs() < 1e-14 && spin.try_eval(3.0).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Spline::try_eval`](bspline_core::Spline::try_eval).
    pub fn try_eval(&self, t: T) -> Result<UnitQuaternion<T>, Error> {
        knots_of(&self.basis).check_points("t", &[t]).map(|()| self.eval(t))
    }

    /// Writes the rotation at each time to `out`. Choose it over [`eval_many`](Self::eval_many) to reuse
    /// a buffer.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// let mut out = [UnitQuaternion::identity(); 2];
    /// spin.eval_into(&[0.5, 1.5], &mut out)?;
    /// assert!((out[1].angle() - 0.75).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn eval_into(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
        out: &mut (impl AsMutSlice<Item = UnitQuaternion<T>> + ?Sized),
    ) -> Result<(), Error> {
        let t = t.as_list();
        check::length("out", t.len(), out.items().len())
            .map(|()| batch(&t, out.items_mut(), |t| self.eval(t)))
    }

    /// The value at each point, where every point must pass the check of
    /// [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// assert!((spin.try_eval_many(&[0.5, 1.5])?[1].angle() - 0.75).abs() < 1e-14);
    /// assert!(spin.try_eval_many(&[0.5, 3.0]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`try_eval`](Self::try_eval). The error names the first point that fails.
    pub fn try_eval_many(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<Vec<UnitQuaternion<T>>, Error> {
        let t = &*t.as_list();
        knots_of(&self.basis).check_points("t", t).map(|()| self.eval_many(t))
    }

    /// The rotation at each time.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// let frames = spin.eval_many(&[0.5, 1.5]);
    /// assert!((frames[0].angle_to(&frames[1]) - 0.5).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, t: &(impl AsList<Item = T> + ?Sized)) -> Vec<UnitQuaternion<T>> {
        many(&t.as_list(), |t| self.eval(t))
    }
}

fn batch<T: Real, X: Send>(t: &[T], out: &mut [X], f: impl Fn(T) -> X + Sync) {
    for_each_chunk(out, CHUNK, |start, out| {
        out.iter_mut().zip(&t[start..]).for_each(|(out, &t)| *out = f(t))
    });
}

fn many<T: Real, X: Send + Clone>(t: &[T], f: impl Fn(T) -> X + Sync) -> Vec<X> {
    let mut out = t.first().map_or(Vec::new(), |&first| vec![f(first); t.len()]);
    batch(t, &mut out, f);
    out
}

impl<T: Real, const K: usize> RotationSpline<T, K> {
    /// The entries of each control's matrix, which unlike its quaternion has no sign to choose.
    fn entries(&self) -> impl Iterator<Item = T> {
        self.controls().iter().flat_map(|&q| crate::so3::matrix(q).data.0).flatten()
    }
}

approximately!([const K: usize] RotationSpline<T, K>, |f| (f.basis(), f.extrapolation()), f.entries());

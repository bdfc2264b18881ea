//! Splines through attitudes and poses.
//!
//! A spline's controls must lie less than half a turn apart. Where the [collocation](super::collocation)
//! needs longer steps, or fails, further attitudes are put between the given ones and it is tried again.
//! They come from that first spline, or from a [guide](super::guide) if there is none or it swings too far.

use super::{collocation::Collocation, guide::SWING, record::Record};
use crate::{
    so3::Rotation,
    spline::{RotationSpline, chain::Chain, pose::PoseSpline},
};
use bspline_core::{
    AsList, Error, Real,
    internal::{check, count, real},
};
use bspline_fit::{EndCondition, Interpolation, interpolate};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

/// Steps up to this are safely short of half a turn.
const LONGEST_STEP: f64 = 3.0;
/// The angles between neighbours at which the further attitudes are tried.
const SPACINGS: [f64; 4] = [1.0, 0.5, 0.2, 0.08];
/// They also keep each interval within this factor of its neighbours, so that nothing overshoots.
const GRADING: f64 = 2.5;
const MAX_ROUNDS: usize = 64;
/// The most attitudes for each given one.
const MAX_KEYS: usize = 200;

/// The cubic through attitudes at times in any order, with a continuous angular acceleration. The signs of
/// the quaternions do not matter, nor how many turns they make, while each is less than half a turn from
/// the last. Like any smooth cubic it overshoots beside a sudden move, but by no more than about a
/// radian, or the length of that move. Order 2 does not overshoot.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// use nalgebra::{UnitQuaternion, Vector3};
///
/// let t = [0.0_f64, 1.0, 2.0, 3.0, 4.0];
/// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 2.0 * t)))?;
/// assert!((spin.eval(0.5).angle() - 1.0).abs() < 1e-13);
/// assert!((spin.angular_velocity(3.5) - Vector3::z() * 2.0).norm() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`RotationInterpolation::fit`].
#[doc(alias = "slerp", alias = "squad")]
pub fn interpolate_rotations<T: Real>(
    t: &(impl AsList<Item = T> + ?Sized),
    rotations: &(impl AsList<Item = UnitQuaternion<T>> + ?Sized),
) -> Result<RotationSpline<T, 4>, Error> {
    RotationInterpolation::new().fit(t, rotations)
}

/// The cubic through poses: [`interpolate_rotations`] for their rotations, and
/// [`interpolate`] for their positions.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// # use nalgebra::{Isometry3, Vector3};
/// let t = [0.0_f64, 1.0, 2.0];
/// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
/// let pose = screw.eval(1.5);
/// assert!((pose.translation.z - 2.25).abs() < 1e-13 && (pose.rotation.angle() - 1.5).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As those two.
pub fn interpolate_poses<T: Real>(
    t: &(impl AsList<Item = T> + ?Sized),
    poses: &(impl AsList<Item = Isometry3<T>> + ?Sized),
) -> Result<PoseSpline<T, 4>, Error> {
    let (t, poses) = (&*t.as_list(), &*poses.as_list());
    check::length("poses", t.len(), poses.len())?;
    let (rotations, positions): (Vec<_>, Vec<_>) =
        poses.iter().map(|pose| (pose.rotation, pose.translation.vector)).unzip();
    check::finite::<T, Vector3<T>>("poses", &positions)?;
    PoseSpline::new(interpolate_rotations(t, &rotations)?, interpolate(t, &positions)?)
}

/// Interpolation of attitudes at any order, with angular velocities at the ends if they are known. Order 2
/// is spherical linear interpolation.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// use nalgebra::{UnitQuaternion, Vector3};
///
/// // A slew from rest to rest.
/// let ends = [UnitQuaternion::identity(), UnitQuaternion::from_euler_angles(1.0, 0.0, 0.0)];
/// let slew = RotationInterpolation::<f64, 4>::new().start_rate(Vector3::zeros()).end_rate(Vector3::zeros());
/// assert!((slew.fit(&[0.0, 1.0], &ends)?.angular_velocity(0.5).x - 1.5).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RotationInterpolation<T: Real, const K: usize> {
    rates: [Option<Vector3<T>>; 2],
}

impl<T: Real, const K: usize> Default for RotationInterpolation<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> RotationInterpolation<T, K> {
    /// Not-a-knot ends, which keep the full order of accuracy.
    pub fn new() -> Self {
        Self { rates: [None; 2] }
    }

    /// The angular velocity at the earliest time, in the body's frame.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// // From rest, the angle is t².
    /// let ends = [0.0, 1.0].map(|angle| UnitQuaternion::from_euler_angles(0.0, 0.0, angle));
    /// let turn = RotationInterpolation::<f64, 4>::new().start_rate(Vector3::zeros()).fit(&[0.0, 1.0], &ends)?;
    /// assert!((turn.eval(0.5).angle() - 0.25).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn start_rate(self, rate: Vector3<T>) -> Self {
        Self { rates: [Some(rate), self.rates[1]] }
    }

    /// The angular velocity at the latest time, in the body's frame.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// // Coming to rest, the angle is 1 − (1 − t)².
    /// let ends = [0.0, 1.0].map(|angle| UnitQuaternion::from_euler_angles(0.0, 0.0, angle));
    /// let turn = RotationInterpolation::<f64, 4>::new().end_rate(Vector3::zeros()).fit(&[0.0, 1.0], &ends)?;
    /// assert!((turn.eval(0.5).angle() - 0.75).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn end_rate(self, rate: Vector3<T>) -> Self {
        Self { rates: [self.rates[0], Some(rate)] }
    }

    /// The spline through the attitudes. Where they are far apart, it has further knots between them.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let ends = [Vector3::x(), Vector3::y()].map(UnitQuaternion::<f64>::from_scaled_axis);
    /// let turn = RotationInterpolation::<f64, 2>::new().fit(&[0.0, 1.0], &ends)?;
    /// assert!(turn.eval(0.3).angle_to(&ends[0].slerp(&ends[1], 0.3)) < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::LengthMismatch`], [`Error::NotFinite`], [`Error::TooFew`], or [`Error::Repeated`] for a time.
    /// - [`Error::HalfTurn`] names two neighbours between which there is no short way round.
    /// - As [`Interpolation::fit`], for times that nearly coincide, or rates that do not suit the order.
    /// - [`Error::NotConverged`] if no spline was found.
    pub fn fit(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
        rotations: &(impl AsList<Item = UnitQuaternion<T>> + ?Sized),
    ) -> Result<RotationSpline<T, K>, Error> {
        let record = Record::new(&t.as_list(), &rotations.as_list(), |_| T::one())?;
        record.check_steps()?;
        if let Some(i) = record.t.windows(2).position(|pair| pair[0] == pair[1]) {
            return Err(Error::Repeated {
                argument: "t",
                first: record.rows[i],
                second: record.rows[i + 1],
            });
        }
        check::finite::<T, _>(
            "the rates at the ends",
            &self.rates.map(|rate| rate.unwrap_or_else(Vector3::zeros)),
        )?;
        let [left, right] = self.rates.map(|rate| {
            rate.map_or(EndCondition::NotAKnot, |_| EndCondition::Derivatives(vec![1]))
        });
        let scheme = Interpolation::<T, K>::from_ends(left, right);
        let direct = Collocation::new(&record, &scheme, self.rates)?;
        let solved = direct.solve()?;
        // A spline stays near its controls, so short steps between them cannot swing.
        let is_calm = |chain: &Chain<T>| chain.longest_step() * count(K) < real(2.0 * SWING);
        if K > 2 && !solved.as_ref().is_some_and(is_calm) {
            let guide = direct.guide()?;
            if guide.is_tamed {
                return self.through_more(&record, &scheme, &|t| guide.at(t));
            }
        }
        match solved {
            Some(chain) if K < 3 || chain.longest_step() < real(LONGEST_STEP) => {
                RotationSpline::new(direct.basis().clone(), &chain.rotations)
            }
            Some(chain) => self.through_more(&record, &scheme, &|t| {
                let b = direct.basis().eval(t);
                chain.at(b.first, b.values)
            }),
            None => {
                let guide = direct.guide()?;
                self.through_more(&record, &scheme, &|t| guide.at(t))
            }
        }
    }

    /// The spline through the record and through more attitudes of a guide, which passes through it too.
    fn through_more(
        &self,
        record: &Record<T>,
        scheme: &Interpolation<T, K>,
        guide: &dyn Fn(T) -> Rotation<T>,
    ) -> Result<RotationSpline<T, K>, Error> {
        let mut keys: Vec<(T, Rotation<T>)> =
            record.t.iter().copied().zip(record.attitudes.rotations.iter().copied()).collect();
        for spacing in SPACINGS {
            for round in 0..MAX_ROUNDS {
                let before = keys.len();
                keys = halved(&keys, real(spacing), round == 0, guide);
                if keys.len() > MAX_KEYS * record.t.len() {
                    let reason = "the spline would swing wildly between the rotations; drop those at nearly the same time, and check the units of any rates";
                    return Err(Error::Incompatible { reason });
                } else if keys.len() == before {
                    break;
                }
            }
            let (t, rotations): (Vec<T>, Vec<Rotation<T>>) = keys.iter().copied().unzip();
            let Ok(denser) = Record::new(&t, &rotations, |_| T::one()) else { break };
            if denser.check_steps().is_err() {
                break;
            }
            let collocation = Collocation::new(&denser, scheme, self.rates)?;
            if let Some(chain) =
                collocation.solve()?.filter(|chain| chain.longest_step() < real(LONGEST_STEP))
            {
                return RotationSpline::new(collocation.basis().clone(), &chain.rotations);
            }
        }
        Err(Error::NotConverged {
            what: "the interpolation of the rotations",
            error: f64::INFINITY,
        })
    }
}

/// With a key in the middle of each interval that turns too far, or is too long beside a neighbour; or of
/// `all` of them.
fn halved<T: Real>(
    keys: &[(T, Rotation<T>)],
    spacing: T,
    all: bool,
    guide: &dyn Fn(T) -> Rotation<T>,
) -> Vec<(T, Rotation<T>)> {
    let length = |i: usize| keys.get(i..i.saturating_add(2)).map(|pair| pair[1].0 - pair[0].0);
    let mut more = vec![keys[0]];
    for (i, pair) in keys.windows(2).enumerate() {
        let ((start, from), (end, to)) = (pair[0], pair[1]);
        let middle = start + (end - start) * real(0.5);
        let is_long = [i.wrapping_sub(1), i + 1]
            .into_iter()
            .filter_map(length)
            .any(|near| end - start > near * real(GRADING));
        // With its sign, so that a whole turn between two keys is not taken for none.
        let is_far = from.coords.dot(&to.coords) < (spacing * real(0.5)).cos();
        if (all || is_long || is_far) && start < middle && middle < end {
            let q = guide(middle);
            let opposed = guide(start).coords.dot(&from.coords) < T::zero();
            more.push((middle, if opposed { Rotation::new_unchecked(-*q) } else { q }));
        }
        more.push(pair[1]);
    }
    more
}

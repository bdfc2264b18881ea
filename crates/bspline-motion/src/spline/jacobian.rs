//! The derivative of the rotation by its control rotations (Sommer and others 2020, section 5).
//!
//! A change of step j turns the result by Pⱼ·λⱼ·Jᵣ(λⱼ·dⱼ), where Pⱼ undoes the later factors. Turning the
//! control at its end changes that step by Jᵣ⁻¹(dⱼ), and the one at its start by −Jᵣ⁻¹(dⱼ)ᵀ.

use super::{
    Place, RotationSpline,
    chain::{Chain, cumulative},
};
use crate::so3::{exp, inverse_right_jacobian, matrix, right_jacobian};
use bspline_core::{Error, Real, internal::knots_of};
use nalgebra::{Matrix3, UnitQuaternion};

/// The result of [`RotationSpline::jacobian`]. If each control Rᵢ becomes Rᵢ·exp(δᵢ), the rotation becomes
/// `rotation`·exp(Σ `blocks[j]`·δ at `first` + j), to first order.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// # use nalgebra::{UnitQuaternion, Vector3};
/// let basis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0, 2.0])?;
/// let mut controls = [UnitQuaternion::identity(); 3];
/// let at = RotationSpline::new(basis.clone(), &controls)?.jacobian(1.25)?;
/// let nudge = 0.01 * Vector3::<f64>::x();
/// controls[at.first + 1] *= UnitQuaternion::from_scaled_axis(nudge);
/// let moved = RotationSpline::new(basis, &controls)?.eval(1.25);
/// assert!((moved.scaled_axis() - at.blocks[1] * nudge).norm() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RotationJacobian<T: Real, const K: usize> {
    /// The rotation itself.
    pub rotation: UnitQuaternion<T>,
    /// The first control that acts. On a periodic basis the next ones continue modulo its dimension.
    pub first: usize,
    /// One for each control that acts.
    pub blocks: [Matrix3<T>; K],
}

impl<T: Real> Chain<T> {
    pub(crate) fn jacobian<const K: usize>(
        &self,
        first: usize,
        b: [T; K],
    ) -> RotationJacobian<T, K> {
        let (shares, mut later, mut blocks): (_, UnitQuaternion<T>, _) =
            (cumulative(b), UnitQuaternion::identity(), [Matrix3::zeros(); K]);
        for j in (1..K).rev() {
            let step = self.steps[first + j];
            let by_step: Matrix3<T> =
                matrix(later.conjugate()) * right_jacobian(step * shares[j]) * shares[j];
            let inverse = inverse_right_jacobian(step);
            blocks[j] += by_step * inverse;
            blocks[j - 1] = -by_step * inverse.transpose();
            later = exp(step * shares[j]) * later;
        }
        blocks[0] += matrix(later.conjugate());
        RotationJacobian { rotation: self.rotations[first] * later, first, blocks }
    }
}

impl<T: Real, const K: usize> RotationSpline<T, K> {
    /// The rotation at time t, with its derivative by the K control rotations that act there. Choose it
    /// to put the spline in an optimiser.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// let rest = RotationSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, &[nalgebra::UnitQuaternion::identity(); 2])?;
    /// assert_eq!(rest.jacobian(0.25)?.blocks[1], nalgebra::Matrix3::identity() / 4.0);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless t is finite and, on a basis that is not periodic, lies in the domain.
    pub fn jacobian(&self, t: T) -> Result<RotationJacobian<T, K>, Error> {
        knots_of(&self.basis).check_points("t", &[t])?;
        let (Place::At(t) | Place::Held(t) | Place::Coasting(t, _)) = self.place(t);
        let b = self.basis.eval(t);
        Ok(self.chain.jacobian(b.first, b.values))
    }
}

//! Serialisation. Each type is a record of plain fields after a header, and is checked when read.

use crate::{
    fit::smooth::RotationFit,
    spline::{RotationSpline, pose::PoseSpline},
};
use bspline_core::{
    Extrapolation, Spline, SplineBasis,
    internal::{Header, check, unflatten},
    stored_as,
};
use nalgebra::{UnitQuaternion, Vector3, Vector4};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct RotationRecord<T, B> {
    header: Header,
    basis: B,
    extrapolation: Extrapolation,
    /// x, y, z and w of each in turn.
    controls: Vec<T>,
}

stored_as!(Header::new::<T, K, Vector4<T>>("rotation spline"), [const K: usize] RotationSpline<T, K>, RotationRecord<T, SplineBasis<T, K>>,
    |spline, header| RotationRecord {
        header,
        basis: spline.basis(),
        extrapolation: spline.extrapolation(),
        controls: spline.controls().iter().flat_map(|q| q.coords.data.0[0]).collect(),
    },
    |record| {
        let coordinates: Vec<Vector4<T>> = unflatten(&record.controls)?;
        let controls: Vec<_> = coordinates.into_iter().map(|q| UnitQuaternion::new_unchecked(q.into())).collect();
        RotationSpline::new(record.basis, &controls)?.with_extrapolation(record.extrapolation)
    }
);

#[derive(Serialize, Deserialize)]
struct PoseRecord<R, P> {
    header: Header,
    rotation: R,
    position: P,
}

stored_as!(Header::new::<T, K, nalgebra::SVector<T, 7>>("pose spline"), [const K: usize] PoseSpline<T, K>, PoseRecord<RotationSpline<T, K>, Spline<T, K, Vector3<T>>>,
    |pose, header| PoseRecord { header, rotation: pose.rotation(), position: pose.position() },
    |record| PoseSpline::new(record.rotation, record.position)
);

#[derive(Serialize, Deserialize)]
struct FitRecord<T, S> {
    header: Header,
    spline: S,
    /// JSON has no infinity, so `None` stands for it.
    residual: Option<T>,
    dof: T,
    points: u64,
}

stored_as!(Header::new::<T, K, Vector4<T>>("fit to rotations"), [const K: usize] RotationFit<T, K>, FitRecord<T, RotationSpline<T, K>>,
    |fit, header| FitRecord { header, spline: &fit.spline, residual: Some(fit.residual).filter(T::is_finite), dof: fit.dof, points: fit.points },
    |record| {
        check::non_negative("the degrees of freedom", record.dof)?;
        check::non_negative("the residual", record.residual.unwrap_or(T::zero()))?;
        let residual = record.residual.unwrap_or(T::one() / T::zero());
        Ok(RotationFit { spline: record.spline, residual, dof: record.dof, points: record.points })
    }
);

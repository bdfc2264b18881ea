//! Serialisation. Each type is a record of plain fields after a header, and is checked when read.

use crate::{
    fit::report::RotationFit,
    spline::{RotationSpline, pose::PoseSpline},
};
use bspline_core::{
    Extrapolation, Spline, SplineBasis, grown_record,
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

// JSON has no infinity, so a residual of `None` stands for it.
grown_record!(FitRecord<T, S> { spline: S, residual: Option<T>, dof: T, points: u64 } + errors: ErrorsRecord<T>);

#[derive(Serialize, Deserialize)]
struct ErrorsRecord<T> {
    /// The 3K entries of each row from its diagonal on, or nothing if the noise is unknown.
    covariance: Vec<T>,
    weights: Option<Vec<T>>,
}

stored_as!(Header::new::<T, K, Vector4<T>>("fit to rotations"), [const K: usize] RotationFit<T, K>, FitRecord<T, RotationSpline<T, K>>,
    |fit, header| {
        let errors = (!fit.covariance.is_empty() || fit.weights.is_some())
            .then(|| ErrorsRecord { covariance: fit.covariance.clone(), weights: fit.weights.clone() });
        FitRecord::new(header, &fit.spline, Some(fit.residual).filter(T::is_finite), fit.dof, fit.points, errors)
    },
    |record| {
        let FitRecord { spline, residual, dof, points, errors, .. } = record;
        check::non_negative("the degrees of freedom", dof)?;
        check::non_negative("the residual", residual.unwrap_or(T::zero()))?;
        let (covariance, weights) = errors.map_or((Vec::new(), None), |errors| (errors.covariance, errors.weights));
        if !covariance.is_empty() {
            check::length("the stored covariance", 9 * K * spline.controls().len(), covariance.len())?;
            check::finite::<T, T>("the stored covariance", &covariance)?;
        }
        let residual = residual.unwrap_or(T::one() / T::zero());
        Ok(RotationFit { spline, residual, dof, points, covariance, weights })
    }
);

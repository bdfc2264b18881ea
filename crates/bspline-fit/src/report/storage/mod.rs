//! Serialisation of results. Each is a record of plain fields after a header, and is checked when read.

mod composite;
mod counts;
mod parts;

use super::{
    fit::{Fit, Termination},
    grid::GridFit,
    scattered::ScatteredFit,
};
use crate::{reduce::Method, solve::covariance::Covariance};
use bspline_core::{
    Error, Spline, TensorSpline, Value, grown_record,
    internal::{Header, check, knots_of},
    stored_as,
};
use parts::{CovarianceRecord, DAMAGED, PenaltyRecord, StatisticsRecord};
use serde::{Deserialize, Serialize};

/// Binary formats store the position of a variant, so these keep their own order.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Method")]
enum MethodRecord {
    Auto,
    Cholesky,
    Qr,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Termination")]
enum TerminationRecord {
    Converged,
    Polynomial,
    Interpolating,
    KnotLimit,
    RoundingLimit,
}

#[derive(Serialize, Deserialize)]
struct Ending(#[serde(with = "TerminationRecord")] Termination);

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Way(#[serde(with = "MethodRecord")] Method);

grown_record!(FitRecord<T, S, N> {
    spline: S,
    statistics: StatisticsRecord<T>,
    covariance: CovarianceRecord<T>,
    penalty: Vec<PenaltyRecord<T>>,
    lambda: Option<T>,
    criterion: Option<T>,
    method: Way,
    termination: Option<Ending>,
    correlation: Option<T>,
    weights: Option<Vec<T>>,
    noise_profile: Option<N>
} + doubts: Doubts<T>);

/// What version 3 adds to the covariance.
#[derive(Serialize, Deserialize)]
struct Doubts<T> {
    loose: Vec<(T, Vec<T>)>,
    shift: Vec<T>,
}

impl<T: Clone> Doubts<T> {
    fn of(Covariance { loose, shift, .. }: &Covariance<T>) -> Option<Self> {
        (loose.len() + shift.len() > 0).then(|| Self { loose: loose.clone(), shift: shift.clone() })
    }
}

stored_as!(Header::new::<T, K, V>("fit"), [const K: usize, V: Value<T>] Fit<T, K, V>, FitRecord<T, Spline<T, K, V>, Spline<T, K>>,
    |fit, header| FitRecord {
        header: header.with_version(if Doubts::of(&fit.covariance).is_none() { 1 } else { 3 }),
        spline: &fit.spline,
        statistics: StatisticsRecord::new(&fit.statistics),
        covariance: CovarianceRecord::new(&fit.covariance),
        penalty: fit.penalty.iter().flat_map(PenaltyRecord::list).collect(),
        lambda: fit.lambda,
        criterion: fit.criterion.filter(T::is_finite),
        method: Way(fit.method),
        termination: fit.termination.map(Ending),
        correlation: fit.correlation,
        weights: fit.weights.clone(),
        noise_profile: fit.noise_profile.as_ref(),
        doubts: Doubts::of(&fit.covariance),
    },
    |record| {
        let FitRecord { spline, lambda, criterion, correlation, weights, noise_profile, .. } = record;
        let (knots, mut terms) = (knots_of(spline.basis()), record.penalty.into_iter());
        let (loose, shift) = record.doubts.map(|doubts| (doubts.loose, doubts.shift)).unwrap_or_default();
        check::compatible([0, knots.dim()].contains(&shift.len()) && shift.iter().all(T::is_finite), DAMAGED)?;
        let is_sound = |(kappa, v): &(T, Vec<T>)| *kappa >= T::zero() && v.len() == knots.dim() && v.iter().chain([kappa]).all(T::is_finite);
        check::compatible(loose.iter().all(is_sound), DAMAGED)?;
        Ok(Fit {
            statistics: record.statistics.read()?,
            covariance: Covariance { loose, shift, ..record.covariance.read(knots)? },
            penalty: (terms.len() > 0).then(|| PenaltyRecord::read(&mut terms, knots.dim(), 0)).transpose()?,
            termination: record.termination.map(|ending| ending.0),
            method: record.method.0,
            spline, lambda, criterion, correlation, weights, noise_profile,
        })
    }
);

fn for_each_axis<T, const D: usize>(lambdas: Vec<Option<T>>) -> Result<[Option<T>; D], Error> {
    lambdas.try_into().map_err(|_| Error::Incompatible { reason: DAMAGED })
}

#[derive(Serialize, Deserialize)]
struct GridRecord<T, S> {
    header: Header,
    spline: S,
    statistics: StatisticsRecord<T>,
    lambdas: Vec<Option<T>>,
    covariances: Vec<CovarianceRecord<T>>,
}

stored_as!(Header::new::<T, K, V>("fit to a grid"), [const K: usize, const D: usize, V: Value<T>] GridFit<T, K, D, V>, GridRecord<T, TensorSpline<T, K, D, V>>,
    |fit, header| GridRecord {
        header,
        spline: &fit.spline,
        statistics: StatisticsRecord::new(&fit.statistics),
        lambdas: fit.lambdas.to_vec(),
        covariances: fit.covariances.iter().map(CovarianceRecord::new).collect(),
    },
    |record| {
        check::length("covariances", D, record.covariances.len())?;
        let axes = record.covariances.into_iter().zip(record.spline.bases());
        Ok(GridFit {
            covariances: axes.map(|(axis, basis)| axis.read(knots_of(basis))).collect::<Result<_, _>>()?,
            statistics: record.statistics.read()?,
            lambdas: for_each_axis(record.lambdas)?,
            spline: record.spline,
        })
    }
);

#[derive(Serialize, Deserialize)]
struct ScatteredRecord<T, S> {
    header: Header,
    spline: S,
    statistics: StatisticsRecord<T>,
    derivative: Option<u32>,
    lambdas: Vec<Option<T>>,
    weights: Option<Vec<T>>,
    unresolved: T,
    covariance: Vec<f64>,
}

stored_as!(Header::new::<T, K, V>("fit to scattered points"), [const K: usize, const D: usize, V: Value<T>] ScatteredFit<T, K, D, V>, ScatteredRecord<T, TensorSpline<T, K, D, V>>,
    |fit, header| ScatteredRecord {
        header,
        spline: &fit.spline,
        statistics: StatisticsRecord::new(&fit.statistics),
        derivative: fit.derivative.map(|q| q as u32),
        lambdas: fit.lambdas.to_vec(),
        weights: fit.weights.clone(),
        unresolved: fit.unresolved,
        covariance: fit.covariance.clone(),
    },
    |record| {
        let ScatteredRecord { spline, weights, unresolved, covariance, .. } = record;
        let lengths = spline.bases().iter().map(|basis| K * knots_of(basis).unrolled_dim());
        check::length("covariance", lengths.fold(1, usize::saturating_mul), covariance.len())?;
        check::finite::<f64, f64>("covariance", &covariance)?;
        check::non_negative("the unresolved detail", unresolved)?;
        Ok(ScatteredFit {
            statistics: record.statistics.read()?,
            derivative: record.derivative.map(|q| q as usize),
            lambdas: for_each_axis(record.lambdas)?,
            spline, weights, unresolved, covariance,
        })
    }
);

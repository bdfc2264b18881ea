//! Serialisation. Each type is a record of plain fields after a header, and is checked when read.

use crate::{
    Completion, FourierSeries,
    circle::map::{CircleData, CircleMap, Normalisation, Symmetry},
    series::check_index,
};
use bspline_core::{
    internal::{Header, check, flatten, unflatten},
    stored_as,
};
use num_complex::Complex;
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

#[derive(Serialize, Deserialize)]
struct SeriesRecord<T> {
    header: Header,
    first: i64,
    period: f64,
    coefficients: Vec<T>,
}

stored_as!(Header::of_order::<T, Complex<T>>("Fourier series", 0), [] FourierSeries<T>, SeriesRecord<T>,
    |series, header| SeriesRecord { header, first: series.first, period: series.period, coefficients: flatten(&series.coefficients) },
    |record| {
        check_index(record.first)?;
        check::positive("the period", record.period)?;
        check::finite::<T, T>("coefficients", &record.coefficients)?;
        Ok(FourierSeries { first: record.first, period: record.period, coefficients: unflatten(&record.coefficients)? })
    }
);

#[derive(Serialize, Deserialize)]
struct CompletionRecord<T, P> {
    header: Header,
    polynomial: P,
    lambda: T,
    error: T,
    norm_outside: T,
    data_norm: T,
    slack: bool,
}

stored_as!(Header::of_order::<T, Complex<T>>("completion", 0), [] Completion<T>, CompletionRecord<T, FourierSeries<T>>,
    |completion, header| {
        let Completion { lambda, error, norm_outside, data_norm, slack, .. } = *completion;
        CompletionRecord { header, polynomial: &completion.polynomial, lambda, error, norm_outside, data_norm, slack }
    },
    |record| {
        let CompletionRecord { polynomial, lambda, error, norm_outside, data_norm, slack, .. } = record;
        check::entries("the stored norms", &[lambda, error, norm_outside, data_norm], "at least 0", |x| x >= T::zero())?;
        Ok(Completion { polynomial, lambda, error, norm_outside, data_norm, slack })
    }
);

/// Binary formats store the position of a variant, so these keep their own order.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Normalisation")]
enum NormalisationRecord {
    Linear,
    BandPass,
    OnCircle,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Symmetry")]
enum SymmetryRecord {
    Keep,
    Truncate,
    Shift,
}

#[derive(Serialize, Deserialize)]
struct DataRecord<T> {
    header: Header,
    #[serde(with = "NormalisationRecord")]
    normalisation: Normalisation,
    centre: f64,
    bandwidth: f64,
    order: i32,
    delay: f64,
    phase: f64,
    delay_scale: Option<(f64, f64)>,
    #[serde(with = "SymmetryRecord")]
    symmetry: Symmetry,
    shift: f64,
    angles: Vec<T>,
    values: Vec<T>,
}

stored_as!(Header::of_order::<T, Complex<T>>("response on the circle", 0), [] CircleData<T>, DataRecord<T>,
    |data, header| {
        let CircleMap { normalisation, centre, bandwidth, order, delay, phase, delay_scale, symmetry, .. } = data.map;
        let (shift, angles, values) = (data.shift, data.angles.clone(), flatten(&data.values));
        DataRecord { header, normalisation, centre, bandwidth, order, delay, phase, delay_scale, symmetry, shift, angles, values }
    },
    |record| {
        let DataRecord { normalisation, centre, bandwidth, order, delay, phase, delay_scale, symmetry, shift, angles, .. } = record;
        let map = CircleMap::<f64> { normalisation, centre, bandwidth, order, delay, phase, delay_scale, symmetry, scalar: PhantomData };
        map.check(&[centre; 2])?;
        check::argument("the shift", shift, "finite", true)?;
        check::at_least("angles", 2, angles.len())?;
        check::increasing("angles", &angles)?;
        check::length("values", 2 * angles.len(), record.values.len())?;
        check::finite::<T, T>("values", &record.values)?;
        let map = CircleMap { normalisation, centre, bandwidth, order, delay, phase, delay_scale, symmetry, scalar: PhantomData };
        Ok(CircleData { map, shift, angles, values: unflatten(&record.values)? })
    }
);

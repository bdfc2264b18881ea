//! Serialisation of the accumulator.

use super::NormalEquations;
use crate::{
    data::scaling::{Scaling, normaliser},
    reduce::{moments::Moments, sums::Sums},
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{Header, check, epsilon, flatten, knots_of, real, tiny, unflatten},
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

const KIND: &str = "set of normal equations";

#[derive(Serialize, Deserialize)]
struct Record<T, B> {
    header: Header,
    basis: B,
    count: u64,
    recent_count: u64,
    absolute: bool,
    /// In version 2, the factor of each component follows the offset.
    offset: Vec<T>,
    value_scale: T,
    weight_scale: T,
    /// 2K numbers for each piece of the settled sums, then of the recent ones.
    powers: Vec<T>,
    /// K values for each piece, likewise.
    values: Vec<T>,
}

impl<T: Real + Serialize, const K: usize, V: Value<T>> Serialize for NormalEquations<T, K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let pieces = || self.settled.0.iter().chain(&self.recent.0);
        let Scaling { offset, factors, value, .. } = self.scaling;
        // Version 1 holds all but components of very unlike sizes, and every release reads it.
        let version = if factors == V::from_components(|_| value) { 1 } else { 2 };
        let record = Record {
            header: Header::new::<T, K, V>(KIND).with_version(version),
            basis: &self.basis,
            count: self.count,
            recent_count: self.recent_count as u64,
            absolute: self.absolute,
            offset: flatten(&[offset, factors][..version as usize]),
            value_scale: self.scaling.value,
            weight_scale: self.scaling.weight,
            powers: pieces().flat_map(|piece| piece.powers.as_flattened()).copied().collect(),
            values: pieces().flat_map(|piece| flatten(&piece.values)).collect(),
        };
        record.serialize(serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>, const K: usize, V: Value<T>> Deserialize<'de>
    for NormalEquations<T, K, V>
{
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let record = Record::<T, SplineBasis<T, K>>::deserialize(deserializer)?;
        let version = record.header.version().min(2);
        record.header.check_against(Header::new::<T, K, V>(KIND).with_version(version))?;
        restore(record).map_err(de::Error::custom)
    }
}

fn restore<T: Real, const K: usize, V: Value<T>>(
    record: Record<T, SplineBasis<T, K>>,
) -> Result<NormalEquations<T, K, V>, Error> {
    let knots = knots_of(&record.basis);
    let n = knots.piece_count();
    let (offset, values): (Vec<V>, Vec<V>) =
        (unflatten(&record.offset)?, unflatten(&record.values)?);
    check::length("offset", record.header.version() as usize, offset.len())?;
    check::length("powers", 4 * K * n, record.powers.len())?;
    check::length("values", 2 * K * n, values.len())?;
    check::finite("offset", &offset)?;
    check::finite("values", &values)?;
    check::finite::<T, T>("powers", &record.powers)?;
    // A reader that parses floats loosely may be one unit in the last place off.
    let power_of_two = |scale: T| {
        check::positive("a scale", scale)?;
        let exact = normaliser(real::<T>(0.75) / scale);
        check::argument(
            "a scale",
            scale,
            "a power of two",
            (scale / exact - T::one()).abs() < real(1e-6),
        )
        .map(|()| exact)
    };
    let (value, weight) = (power_of_two(record.value_scale)?, power_of_two(record.weight_scale)?);
    let factor = |i: usize| offset.get(1).map_or(Ok(value), |own| power_of_two(own.component(i)));
    let factors = (0..V::COMPONENTS).map(factor).collect::<Result<Vec<T>, _>>()?;
    let scaling =
        Scaling { offset: offset[0], factors: V::from_components(|i| factors[i]), value, weight };

    let pairs =
        record.powers.as_chunks::<K>().0.as_chunks::<2>().0.iter().zip(values.as_chunks::<K>().0);
    let mut settled: Vec<_> = pairs.map(|(&powers, &values)| Moments { powers, values }).collect();
    for (i, piece) in settled.iter().enumerate() {
        // Only a piece that is not empty can hold points.
        let ((left, right), mass) = (knots.piece(i % n), piece.powers[0][0]);
        let possible =
            is_possible(piece) && (mass == T::zero() || (left < right && record.count > 0));
        check::compatible(
            possible,
            "the stored sums cannot come from any data; the record is damaged",
        )?;
    }
    let recent = Sums(settled.split_off(n));
    let recent_count = record.recent_count.min(recent.task_size() as u64) as usize;
    let Record { basis, count, absolute, .. } = record;
    Ok(NormalEquations {
        basis,
        settled: Sums(settled),
        recent,
        recent_count,
        count,
        scaling,
        absolute,
    })
}

/// Whether these can be the sums of any points, to their rounding.
fn is_possible<T: Real, const K: usize, V: Value<T>>(piece: &Moments<T, K, V>) -> bool {
    let (powers, slack) = (piece.powers.as_flattened(), real::<T>(1.01));
    let rounding = powers[0] * epsilon::<T>().sqrt() + tiny();
    let (mass, squares) = (powers[0] * slack, powers[2 * K - 1] * slack + rounding);
    // No power of u exceeds 1, and no even one is negative.
    let bounded = |j: usize| powers[j].abs() <= mass && (j % 2 == 1 || powers[j] >= T::zero());
    // Cauchy and Schwarz bound Σ w·y·uʲ by the mass and the squares.
    let most = (mass + tiny()).sqrt() * squares.sqrt();
    (0..2 * K - 1).all(bounded) && piece.values.iter().all(|value| value.peak() <= most)
}

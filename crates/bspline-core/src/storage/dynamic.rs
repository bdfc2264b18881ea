//! The types whose orders are run-time values. They are written as their siblings of fixed order
//! are, so each reads the other's records.

use super::{
    Axis, Record,
    header::{Header, flatten},
};
use crate::{
    basis::dynamic::DynSplineBasis, error::Error, extrapolation::Extrapolation, input::check,
    tensor::dynamic::DynTensorSpline,
};
use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use bspline_linalg::{Real, Value};
use core::array::from_fn;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

const TENSOR: &str = "tensor spline";
/// A header has one order, so unequal ones follow this in its kind.
const ORDERS: &str = " with orders ";

impl<T: Real> Axis<T> {
    fn of_any(basis: &DynSplineBasis<T>, extrapolation: Extrapolation) -> Self {
        Self { periodic: basis.is_periodic(), knots: basis.knots().to_vec(), extrapolation }
    }

    fn of_order(self, order: usize) -> Result<DynSplineBasis<T>, Error> {
        if self.periodic {
            DynSplineBasis::from_periodic_knots(order, self.knots)
        } else {
            DynSplineBasis::from_knots(order, self.knots)
        }
    }
}

fn header<T: Real, V: Value<T>>(kind: &str, orders: &[usize]) -> Header {
    let highest = orders.iter().copied().fold(0, usize::max);
    if orders.iter().all(|&order| order == highest) {
        return Header::of_order::<T, V>(kind, highest);
    }
    let list: Vec<String> = orders.iter().map(usize::to_string).collect();
    Header::of_order::<T, V>(&format!("{kind}{ORDERS}{}", list.join(" ")), highest)
}

/// Writes a spline as a record of this kind.
pub fn write_spline<T: Real + Serialize, const D: usize, V: Value<T>, S: Serializer>(
    kind: &str,
    spline: &DynTensorSpline<T, D, V>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    // A derivative can overflow, and could then not be read back.
    check::finite("coefficients", &spline.coefficients).map_err(serde::ser::Error::custom)?;
    let axes = spline.bases.iter().zip(spline.extrapolation);
    Record {
        header: header::<T, V>(kind, &spline.orders()),
        axes: axes.map(|(basis, mode)| Axis::of_any(basis, mode)).collect(),
        coefficients: flatten(&spline.coefficients),
    }
    .serialize(serializer)
}

/// Reads a record of this kind, whatever its orders.
pub fn read_spline<
    'de,
    T: Real + Deserialize<'de>,
    const D: usize,
    V: Value<T>,
    R: Deserializer<'de>,
>(
    kind: &str,
    deserializer: R,
) -> Result<DynTensorSpline<T, D, V>, R::Error> {
    let record = Record::<T>::deserialize(deserializer)?;
    let (written, highest) = record.header.contents();
    let mut listed = written.split_once(ORDERS).map_or("", |parts| parts.1).split(' ');
    let orders: [usize; D] =
        from_fn(|_| listed.next().and_then(|order| order.parse().ok()).unwrap_or(highest));
    record.header.check_against(header::<T, V>(kind, &orders))?;
    let join = || -> Result<_, Error> {
        let (axes, coefficients) = record.into_parts::<D, V>()?;
        let modes = axes.each_ref().map(|axis| axis.extrapolation);
        let read = axes.into_iter().zip(orders).enumerate();
        let read = read.map(|(i, (axis, order))| axis.of_order(order).map_err(check::on_axis(i)));
        let bases = read.collect::<Result<Vec<_>, _>>()?;
        Ok(DynTensorSpline::new(from_fn(|i| bases[i].clone()), coefficients)?
            .with_extrapolation(modes))
    };
    join().map_err(de::Error::custom)
}

impl<T: Real + Serialize, const D: usize, V: Value<T>> Serialize for DynTensorSpline<T, D, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        write_spline(TENSOR, self, serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>, const D: usize, V: Value<T>> Deserialize<'de>
    for DynTensorSpline<T, D, V>
{
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        read_spline(TENSOR, deserializer)
    }
}

impl<T: Real + Serialize> Serialize for DynSplineBasis<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let axes = [Axis::of_any(self, Extrapolation::default())].into();
        Record { header: header::<T, T>("basis", &[self.order()]), axes, coefficients: Vec::new() }
            .serialize(serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>> Deserialize<'de> for DynSplineBasis<T> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let record = Record::<T>::deserialize(deserializer)?;
        let order = record.header.contents().1;
        record.header.check_against(header::<T, T>("basis", &[order]))?;
        let basis = record.into_parts::<1, T>().and_then(|([axis], _)| axis.of_order(order));
        basis.map_err(de::Error::custom)
    }
}

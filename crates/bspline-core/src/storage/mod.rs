//! Serialisation. Each type is written as a record of plain fields that begins with a header, and
//! is read back through its constructor, so stored data is checked like any other input.

pub(crate) mod dynamic;
pub(crate) mod header;

use crate::{
    basis::SplineBasis, error::Error, extrapolation::Extrapolation, input::check,
    piecewise::PiecewisePolynomial, spline::Spline, tensor::TensorSpline, vector::VectorSpline,
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};
use header::{Header, flatten, unflatten};
use nalgebra::DMatrix;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
struct Axis<T> {
    periodic: bool,
    knots: Vec<T>,
    extrapolation: Extrapolation,
}

/// The one layout of bases and of every kind of spline.
#[derive(Serialize, Deserialize)]
struct Record<T> {
    header: Header,
    // A record of another kind lacks these, and its header then says what it is.
    #[serde(default = "Vec::new")]
    axes: Vec<Axis<T>>,
    #[serde(default = "Vec::new")]
    coefficients: Vec<T>,
}

impl<T: Real> Axis<T> {
    fn new<const K: usize>(basis: &SplineBasis<T, K>, extrapolation: Extrapolation) -> Self {
        Self { periodic: basis.is_periodic(), knots: basis.knots().to_vec(), extrapolation }
    }

    fn basis<const K: usize>(self) -> Result<(SplineBasis<T, K>, Extrapolation), Error> {
        let read =
            if self.periodic { SplineBasis::from_periodic_knots } else { SplineBasis::from_knots };
        Ok((read(self.knots)?, self.extrapolation))
    }
}

impl<T: Real> Record<T> {
    fn into_parts<const D: usize, V: Value<T>>(self) -> Result<([Axis<T>; D], Vec<V>), Error> {
        let mismatch = |axes: Vec<Axis<T>>| Error::LengthMismatch {
            argument: "axes",
            expected: D,
            found: axes.len(),
        };
        Ok((self.axes.try_into().map_err(mismatch)?, unflatten(&self.coefficients)?))
    }
}

/// Implements both traits from a way to take a value apart and a way to put it together.
macro_rules! stored {
    ($kind:literal, [$($parameters:tt)*] $type:ty, $value:ty, |$this:ident| $split:expr, |$axes:pat_param, $coefficients:pat_param| $join:expr) => {
        impl<T: Real + Serialize, const K: usize, $($parameters)*> Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                let (axes, coefficients): (Vec<Axis<T>>, &[$value]) = $split;
                // A derivative can overflow, and could then not be read back.
                check::finite("coefficients", coefficients).map_err(serde::ser::Error::custom)?;
                let header = Header::new::<T, K, $value>($kind);
                Record { header, axes, coefficients: flatten(coefficients) }.serialize(serializer)
            }
        }

        impl<'de, T: Real + Deserialize<'de>, const K: usize, $($parameters)*> Deserialize<'de> for $type {
            fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
                let record = Record::<T>::deserialize(deserializer)?;
                record.header.check::<T, K, $value, R::Error>($kind)?;
                let join = || -> Result<Self, Error> {
                    let ($axes, $coefficients) = record.into_parts::<_, $value>()?;
                    $join
                };
                join().map_err(de::Error::custom)
            }
        }
    };
}

stored!("basis", [] SplineBasis<T, K>, T,
    |basis| ([Axis::new(basis, Extrapolation::default())].into(), &[]),
    |[axis], _| Ok(axis.basis()?.0)
);

stored!("spline", [V: Value<T>] Spline<T, K, V>, V,
    |spline| ([Axis::new(spline.basis(), spline.extrapolation())].into(), spline.coefficients()),
    |[axis], coefficients| {
        let (basis, extrapolation) = axis.basis()?;
        Ok(Spline::new(basis, coefficients)?.with_extrapolation(extrapolation))
    }
);

stored!("vector spline", [V: Value<T>] VectorSpline<T, K, V>, V,
    |spline| ([Axis::new(spline.basis(), spline.extrapolation())].into(), spline.coefficients().as_slice()),
    |[axis], coefficients| {
        let (basis, extrapolation) = axis.basis::<K>()?;
        let (rows, columns) = (coefficients.len() / basis.dim(), basis.dim());
        check::length("coefficients", rows * columns, coefficients.len())?;
        let matrix = DMatrix::from_vec(rows, columns, coefficients);
        Ok(VectorSpline::new(basis, matrix)?.with_extrapolation(extrapolation))
    }
);

stored!("piecewise polynomial", [V: Value<T>] PiecewisePolynomial<T, K, V>, V,
    |f| ([Axis::new(&f.intervals, f.extrapolation())].into(), f.coefficients().as_flattened()),
    |[axis], coefficients| {
        let expected = axis.knots.len().saturating_sub(1) * K;
        check::length("coefficients", expected, coefficients.len())?;
        let f = PiecewisePolynomial::new(&axis.knots, coefficients.as_chunks().0.to_vec())?;
        Ok(f.with_extrapolation(axis.extrapolation))
    }
);

stored!("tensor spline", [const D: usize, V: Value<T>] TensorSpline<T, K, D, V>, V,
    |spline| {
        let axes = spline.bases().iter().zip(spline.extrapolation());
        (axes.map(|(basis, mode)| Axis::new(basis, mode)).collect(), spline.coefficients())
    },
    |axes, coefficients| {
        let axes: [Axis<T>; D] = axes;
        let read = axes.into_iter().enumerate().map(|(i, axis)| axis.basis::<K>().map_err(check::on_axis(i)));
        let axes = read.collect::<Result<Vec<_>, _>>()?;
        let spline = TensorSpline::new(core::array::from_fn(|i| axes[i].0.clone()), coefficients)?;
        Ok(spline.with_extrapolation(core::array::from_fn(|i| axes[i].1)))
    }
);

//! Fits to scattered points in several variables.

pub(crate) mod least_squares;
pub(crate) mod smoother;

use crate::{
    data::{cloud::Cloud, scaling::Scaling},
    model::{lattice::Lattice, roughness::Roughness},
    report::{scattered::ScatteredFit, statistics::Statistics},
    solve::field::{Field, Solved, System},
};
use bspline_core::{
    Error, Real, SplineBasis, TensorSpline, Value,
    internal::{check, largest, real, tiny, to_f64},
};
use std::array::from_fn;

/// A solution in the solvers' units.
struct Outcome {
    lattice: Lattice,
    /// The columns of each coefficient in turn, with the last axis fastest.
    coefficients: Vec<f64>,
    covariance: Vec<f64>,
    residual: f64,
    dof: f64,
    points: u64,
    /// The derivative in the penalty, and the ρ of each axis.
    penalty: Option<(usize, Vec<f64>)>,
}

/// ρ less the logarithm of the caller's λ, if the weights are as given.
fn log_unit(lattice: &Lattice, axis: usize, derivative: usize) -> f64 {
    let length = |a: usize| (lattice.axes[a].end - lattice.axes[a].start).ln();
    (0..lattice.axes.len()).map(length).sum::<f64>() - (2 * derivative) as f64 * length(axis)
}

impl Outcome {
    /// `finish` has the last word on the solution, given its residual sum of squares.
    fn new(
        system: System,
        roughness: Option<&Roughness>,
        rho: &[f64],
        (cloud, weights): (&Cloud, &[f64]),
        finish: &dyn Fn(&Field, f64, &mut Solved) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let field = Field::new(&system, roughness)?;
        let mut solved = field.solve(rho, cloud, weights)?;
        let squares = |solved: &Solved| -> f64 {
            let rows = solved.residuals.chunks(cloud.columns.max(1));
            rows.zip(weights).map(|(row, w)| w * row.iter().map(|r| r * r).sum::<f64>()).sum()
        };
        finish(&field, squares(&solved), &mut solved)?;
        let residual = squares(&solved);
        let columns = |i: usize| solved.coefficients.iter().map(move |column| column[i]);
        Ok(Self {
            coefficients: system.lattice.indices(false).into_iter().flat_map(columns).collect(),
            residual,
            covariance: solved.covariance,
            dof: solved.dof,
            points: weights.iter().filter(|&&w| w > 0.0).count() as u64,
            penalty: roughness.map(|roughness| (roughness.derivative, rho.to_vec())),
            lattice: system.lattice,
        })
    }

    fn into_fit<T: Real, const K: usize, const D: usize, V: Value<T>>(
        self,
        bases: [SplineBasis<T, K>; D],
        scaling: Scaling<T, V>,
        absolute: bool,
    ) -> Result<ScatteredFit<T, K, D, V>, Error> {
        let value = |i: usize| {
            scaling.outward(V::from_components(|k| real(self.coefficients[i * V::COMPONENTS + k])))
        };
        let coefficients: Vec<V> = (0..self.lattice.dim).map(value).collect();
        check::no_overflow("a coefficient", &coefficients)?;
        let lambda = |a: usize| {
            let (q, rho) = self.penalty.as_ref()?;
            let log = rho[a] - log_unit(&self.lattice, a, *q) - to_f64(scaling.weight).ln();
            Some(real::<T>(log.exp()).clamp(tiny(), largest()))
        };
        Ok(ScatteredFit {
            spline: TensorSpline::new(bases, coefficients)?,
            statistics: Statistics::new(
                real(self.residual),
                real(self.dof),
                self.points,
                scaling,
                absolute,
            ),
            derivative: self.penalty.as_ref().map(|penalty| penalty.0),
            lambdas: from_fn(lambda),
            weights: None,
            unresolved: T::zero(),
            covariance: self.covariance,
        })
    }
}

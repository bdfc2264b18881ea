//! A penalised fit in several variables, as a function of the λ of its axes.
//!
//! H = XᵀWX + P is factored by Cholesky in a [wide band](super::tiles). First the functions that P leaves
//! free are fitted alone and subtracted from the data, so rounding in a large P cannot distort them. The
//! covariance is the band of H⁻¹, summed back into the compact layout. There its inner product with a point's
//! footprint is the variance at the point, and with XᵀWX the degrees of freedom. Throughout, ρ is ln λ.

use super::tiles::{Factor, Tiles};
use crate::{
    data::cloud::Cloud,
    model::{
        lattice::{Lattice, Link},
        roughness::Roughness,
    },
    reduce::products::{Products, residuals},
    thresholds::{CHOLESKY_PREFERRED, FIELD_MAGNIFICATION, FREE_FUNCTION, LOOSEST_COEFFICIENT},
};
use bspline_core::{Error, internal::check};
use nalgebra::DMatrix;

/// A basis with its data.
pub(crate) struct System {
    pub(crate) lattice: Lattice,
    links: Vec<Link>,
    pub(crate) data: Products,
}

pub(crate) struct Field<'a> {
    pub(crate) system: &'a System,
    pub(crate) roughness: Option<&'a Roughness>,
    /// The fit by the free functions, and what it leaves of XᵀWy and of yᵀWy.
    trend: Vec<Vec<f64>>,
    rhs: Vec<Vec<f64>>,
    squares: f64,
    /// For each free function v, made orthogonal to those before it: its weight vᵀXᵀWXv in the data, and the
    /// sum of squares that it explains.
    pub(crate) explained: Vec<(f64, f64)>,
}

/// The solution at one ρ.
pub(crate) struct Trial {
    pub(crate) factor: Factor,
    diagonal: Vec<f64>,
    /// The coefficients beyond the trend.
    detail: Vec<Vec<f64>>,
    /// The residual plus the penalty.
    pub(crate) objective: f64,
}

/// A solution that has been checked.
pub(crate) struct Solved {
    /// Each column, in the order of the band.
    pub(crate) coefficients: Vec<Vec<f64>>,
    pub(crate) covariance: Vec<f64>,
    pub(crate) residuals: Vec<f64>,
    pub(crate) dof: f64,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl System {
    pub(crate) fn new(lattice: Lattice, cloud: &Cloud, weights: &[f64]) -> Self {
        Self {
            data: Products::new(&lattice, cloud, weights, &cloud.y),
            links: lattice.links(),
            lattice,
        }
    }

    pub(super) fn place(&self, row: usize, column: usize) -> usize {
        Tiles::place(self.lattice.bandwidth, row, column)
    }

    pub(super) fn band(&self, compact: &[f64]) -> Tiles {
        let mut band = Tiles::zeros(self.lattice.dim, self.lattice.bandwidth);
        let entries = band.entries_mut();
        for link in &self.links {
            entries[self.place(link.row as usize, link.column as usize)] +=
                compact[link.compact as usize];
        }
        band
    }

    fn diagonal(&self, band: &Tiles) -> Vec<f64> {
        (0..self.lattice.dim).map(|i| band.entries()[self.place(i, i)]).collect()
    }

    /// A compact matrix times a vector.
    pub(super) fn times(&self, compact: &[f64], v: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; v.len()];
        for link in &self.links {
            let (i, j, entry) =
                (link.row as usize, link.column as usize, compact[link.compact as usize]);
            product[i] += entry * v[j];
            product[j] += if i == j { 0.0 } else { entry * v[i] };
        }
        product
    }

    /// Adds factor·v·vᵀ to a compact covariance.
    pub(crate) fn add_square(&self, v: &[f64], factor: f64, covariance: &mut [f64]) {
        for link in &self.links {
            let entry = factor * v[link.row as usize] * v[link.column as usize];
            covariance[link.compact as usize] +=
                if link.row == link.column { entry } else { 2.0 * entry };
        }
    }

    /// The transpose of [`band`](Self::band).
    fn compact(&self, band: &Tiles) -> Vec<f64> {
        let mut compact = vec![0.0; self.lattice.compact_len()];
        for link in &self.links {
            let entry = band.entries()[self.place(link.row as usize, link.column as usize)];
            compact[link.compact as usize] +=
                if link.row == link.column { entry } else { 2.0 * entry };
        }
        compact
    }
}

impl<'a> Field<'a> {
    pub(crate) fn new(system: &'a System, roughness: Option<&'a Roughness>) -> Result<Self, Error> {
        let (data, free) = (&system.data, roughness.map_or(&[][..], |roughness| &roughness.free));
        let trend = vec![vec![0.0; system.lattice.dim]; data.rhs.len()];
        let mut field = Self {
            system,
            roughness,
            trend,
            rhs: data.rhs.clone(),
            squares: data.squares,
            explained: Vec::new(),
        };
        // Gram–Schmidt in the inner product XᵀWX. `done` holds each function v, with XᵀWX·v and vᵀ·XᵀWX·v.
        let mut done: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        let add = |to: &mut [f64], v: &[f64], share: f64| {
            to.iter_mut().zip(v).for_each(|(to, v)| *to += share * v)
        };
        for function in free {
            let mut v = function.coefficients.clone();
            for (earlier, image, weight) in &done {
                let share = dot(image, &v) / weight;
                add(&mut v, earlier, -share);
            }
            let image = system.times(&data.normal, &v);
            let (weight, mut squares) = (dot(&image, &v), 0.0);
            let reason = "the points do not determine the polynomial that the penalty leaves free: they are too few, or lie on a line, a conic or the like; add points, or penalise a lower derivative on every axis";
            check::compatible(weight > FREE_FUNCTION * data.weight, reason)?;
            for (rhs, trend) in field.rhs.iter_mut().zip(&mut field.trend) {
                let share = dot(&v, rhs) / weight;
                add(trend, &v, share);
                add(rhs, &image, -share);
                squares += share * share * weight;
            }
            field.squares -= squares;
            field.explained.push((weight, squares));
            done.push((v, image, weight));
        }
        Ok(field)
    }

    /// H, in the compact layout.
    pub(super) fn matrix(&self, rho: &[f64]) -> Vec<f64> {
        let mut compact = self.system.data.normal.clone();
        self.roughness.iter().for_each(|roughness| roughness.add_to(rho, &mut compact));
        compact
    }

    pub(crate) fn trial(&self, rho: &[f64]) -> Result<Trial, Error> {
        let band = self.system.band(&self.matrix(rho));
        let diagonal = self.system.diagonal(&band);
        let factor = band.factor().map_err(|row| self.system.lattice.undetermined(row))?;
        let mut detail = self.rhs.clone();
        detail.iter_mut().for_each(|column| factor.solve(column));
        let objective =
            detail.iter().zip(&self.rhs).fold(self.squares, |rest, (c, b)| rest - dot(c, b));
        Ok(Trial { factor, diagonal, detail, objective })
    }

    pub(crate) fn coefficients(&self, trial: &Trial) -> Vec<Vec<f64>> {
        let sum = |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(|(a, b)| a + b).collect();
        trial.detail.iter().zip(&self.trend).map(sum).collect()
    }

    pub(crate) fn residual(&self, trial: &Trial) -> f64 {
        let normal = |c: &[f64]| dot(c, &self.system.times(&self.system.data.normal, c));
        let columns = trial.detail.iter().zip(&self.rhs);
        columns.fold(self.squares, |sum, (c, b)| sum - 2.0 * dot(c, b) + normal(c)).max(0.0)
    }

    pub(crate) fn covariance(&self, trial: &Trial) -> Vec<f64> {
        self.system.compact(&trial.factor.inverse())
    }

    pub(crate) fn dof(&self, trial: &Trial) -> f64 {
        dot(&self.covariance(trial), &self.system.data.normal)
    }

    /// ln of the product of the penalty's nonzero eigenvalues, less ln det NᵀN for the coefficients N of the
    /// free functions. Pinning one coefficient for each free function, by the columns of E, makes P definite.
    /// The result is then ln det(P + EEᵀ) − 2·ln |det NᵀE|.
    pub(crate) fn log_prior_determinant(&self, roughness: &Roughness, rho: &[f64]) -> Option<f64> {
        let (mut compact, free) = (vec![0.0; self.system.lattice.compact_len()], &roughness.free);
        roughness.add_to(rho, &mut compact);
        let (mut band, mut scales) = (self.system.band(&compact), 0.0);
        for function in free {
            // Each pin is as stiff as the penalty is there.
            let entry = &mut band.entries_mut()[self.system.place(function.pin, function.pin)];
            let stiffness = if *entry > 0.0 { *entry } else { 1.0 };
            (*entry, scales) = (*entry + stiffness, scales + stiffness.ln());
        }
        let pinned =
            DMatrix::from_fn(free.len(), free.len(), |i, j| free[i].coefficients[free[j].pin]);
        let pinned: f64 = pinned.lu().u().diagonal().iter().map(|pivot| pivot.abs().ln()).sum();
        Some(band.factor().ok()?.log_determinant() - scales - 2.0 * pinned)
    }

    /// The whole solution for the weights that the system was gathered with. If the normal equations
    /// have cost many digits, it is refined from the residuals of the points.
    pub(crate) fn solve(
        &self,
        rho: &[f64],
        cloud: &Cloud,
        weights: &[f64],
    ) -> Result<Solved, Error> {
        let (system, lattice, mut trial) = (self.system, &self.system.lattice, self.trial(rho)?);
        let inverse = trial.factor.inverse();
        let (variances, covariance) = (system.diagonal(&inverse), system.compact(&inverse));
        let worst = |size: &dyn Fn(usize) -> f64| {
            let sizes = (0..lattice.dim).map(|i| (size(i), i));
            sizes.fold((0.0, 0), |worst, next| if next.0 <= worst.0 { worst } else { next })
        };
        let magnification = worst(&|i| trial.diagonal[i] * variances[i]).0;
        let (loosest, index) = worst(&|i| variances[i] * cloud.usual_weight);
        if !(magnification < FIELD_MAGNIFICATION)
            || (self.roughness.is_none() && !(loosest < LOOSEST_COEFFICIENT))
        {
            return Err(lattice.undetermined(index));
        }
        let mut left = residuals(lattice, cloud, &self.coefficients(&trial));
        for _ in (0..2).filter(|_| magnification > CHOLESKY_PREFERRED.of::<f64>()) {
            let mut penalty = vec![0.0; covariance.len()];
            self.roughness.iter().for_each(|roughness| roughness.add_to(rho, &mut penalty));
            for (mut step, detail) in
                Products::new(lattice, cloud, weights, &left).rhs.into_iter().zip(&mut trial.detail)
            {
                step.iter_mut()
                    .zip(system.times(&penalty, detail))
                    .for_each(|(step, pull)| *step -= pull);
                trial.factor.solve(&mut step);
                detail.iter_mut().zip(step).for_each(|(c, step)| *c += step);
            }
            left = residuals(lattice, cloud, &self.coefficients(&trial));
        }
        let most = lattice.dim.min(cloud.len()) as f64;
        let dof = if self.roughness.is_some() {
            dot(&covariance, &system.data.normal).clamp(0.0, most)
        } else {
            most
        };
        Ok(Solved { coefficients: self.coefficients(&trial), covariance, residuals: left, dof })
    }
}

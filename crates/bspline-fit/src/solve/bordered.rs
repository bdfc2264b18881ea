//! A penalised spline with dense columns beside it, as a function of several λ.
//!
//! The penalties' rows are merged into the triangle of the data, as for one curve. The band comes first, so
//! the last block of the triangle factors the marginal precision of the border. The first block factors the
//! precision of the spline if the border were known. The spline's covariance is the inverse of that
//! precision, plus a term of low rank.

use super::{
    covariance::Covariance,
    interior::{Objective, Programme},
};
use crate::model::{
    rows::{Extra, Rows},
    shape::Inequalities,
};
use bspline_core::{
    Error, Real,
    internal::{Reduction, Triangle, real},
};
use nalgebra::DMatrix;

/// A sum of squares over n coefficients of a band, and then those of its border.
pub(crate) struct Bordered {
    pub(crate) n: usize,
    pub(crate) reduction: Reduction<f64, f64>,
}

impl Bordered {
    fn dim(&self) -> usize {
        self.reduction.triangle.dim()
    }

    /// This sum of squares with the right-hand sides `rhs`, and with more rows: sorted ones on the band, and
    /// any on the border.
    fn merged(
        &self,
        rhs: &[f64],
        band: Extra<f64, f64>,
        border: &[(&Rows<f64>, f64)],
    ) -> Result<Self, Error> {
        let (n, triangle) = (self.n, &self.reduction.triangle);
        let mut merged = Reduction::bordered(
            n,
            triangle.bandwidth().max(band.rows.bandwidth),
            self.dim() - n,
            1,
        )?;
        merged.residual = self.reduction.residual;
        let mut more = band.rows.iter().zip(band.rows.starts()).enumerate().peekable();
        for i in 0..self.dim() {
            merged.insert(i.min(n), triangle.row(i), triangle.pivot(i), &rhs[i..=i]);
            while let Some((r, ((entries, weight), _))) = more.next_if(|row| row.1.1 == i) {
                merged.insert(
                    i,
                    entries.iter().copied(),
                    weight * (band.factor)(r),
                    band.targets.get(r..).unwrap_or(&[]),
                );
            }
        }
        for (rows, lambda) in border {
            rows.iter().for_each(|(entries, weight)| {
                merged.insert(n, entries.iter().map(|&(j, a)| (n + j, a)), weight * lambda, &[])
            });
        }
        merged.triangle.check_pivots()?;
        Ok(Self { n, reduction: merged })
    }

    /// Adds a penalty on the band, and others on the border, each with its λ.
    pub(crate) fn penalised(
        &self,
        (rows, lambda): (&Rows<f64>, f64),
        border: &[(&Rows<f64>, f64)],
    ) -> Result<Self, Error> {
        self.merged(&self.reduction.rhs, Extra { rows, factor: &|_| lambda, targets: &[] }, border)
    }

    /// Moves the solution to the best one whose spline meets some inequalities. `size` is the root mean
    /// square of the weighted data, and `mass` their weight on each coefficient.
    pub(crate) fn impose(
        &self,
        inequalities: &Inequalities,
        (size, mass): (f64, f64),
        c: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let rows = &inequalities.rows;
        let margins: Vec<f64> = rows
            .times(c)
            .zip(&inequalities.bounds)
            .map(|(g, h)| g - h + 8.0 * f64::EPSILON)
            .collect();
        if margins.iter().any(|&margin| margin < 0.0) {
            let programme =
                Programme { objective: self, rows, weights: &rows.matching_weights(&|_| mass) };
            let failure =
                Error::NotConverged { what: "the fit under a shape", error: f64::INFINITY };
            *c = programme.solve(c, &margins, size).map_err(|_| failure)?.coefficients;
        }
        let repaired = inequalities.repaired(&c[..self.n]);
        c[..self.n].copy_from_slice(&repaired);
        Ok(())
    }

    /// The matrix B whose columns give the change in every coefficient for one standard error in each
    /// independent direction of the border. The covariance is BBᵀ, plus that of the band if the border were
    /// known.
    pub(crate) fn coupling(&self) -> DMatrix<f64> {
        let (triangle, dim) = (&self.reduction.triangle, self.dim());
        let mut coupling = DMatrix::zeros(dim, dim - self.n);
        for (i, column) in (self.n..).zip(coupling.as_mut_slice().chunks_exact_mut(dim)) {
            column[i] = triangle.pivot(i).sqrt().recip();
            triangle.backward(column, 1);
        }
        coupling
    }

    /// The degrees of freedom tr(C·XᵀWX). `self` holds the data alone, `objective` is the penalised problem,
    /// and `coupling` is the objective's.
    pub(crate) fn dof(&self, objective: &Self, coupling: &DMatrix<f64>) -> Result<f64, Error> {
        let (triangle, band) = (&self.reduction.triangle, objective.lead::<f64>()?.inverse_band()?);
        let variance = |i: usize| {
            let row: Vec<(usize, f64)> = triangle.row(i).collect();
            let on_band = || row.iter().filter(|entry| entry.0 < self.n);
            let own: f64 = on_band()
                .flat_map(|a| on_band().map(|b| a.1 * b.1 * band.get(a.0, b.0).unwrap_or(0.0)))
                .sum();
            let shared = coupling
                .column_iter()
                .map(|column| row.iter().map(|&(j, u)| u * column[j]).sum::<f64>().powi(2));
            triangle.pivot(i) * (own + shared.sum::<f64>())
        };
        Ok((0..self.dim()).map(variance).sum())
    }

    /// The triangle of the band alone, in any scalar.
    pub(crate) fn lead<T: Real>(&self) -> Result<Triangle<T>, Error> {
        let (n, (bandwidth, band, _)) = (self.n, self.reduction.triangle.parts());
        let width = bandwidth.min(n) + 1;
        let rows = band
            .chunks_exact(bandwidth + 1)
            .take(n)
            .flat_map(|row| row[..width].iter().map(|&a| real(a)));
        let triangle = Triangle::from_parts(n, width - 1, rows.collect(), Vec::new())
            .ok_or(Error::Overflow { what: "the covariance" })?;
        triangle.check_pivots().map(|()| triangle).map_err(Error::from)
    }

    /// The covariance of the band. A singular value decomposition makes the directions of the coupling
    /// orthonormal in the triangle's variables.
    pub(crate) fn band_covariance<T: Real>(
        &self,
        coupling: &DMatrix<f64>,
    ) -> Result<Covariance<T>, Error> {
        let (n, lead) = (self.n, self.lead::<f64>()?);
        let whitened = DMatrix::from_fn(n, coupling.ncols(), |i, k| {
            lead.pivot(i).sqrt() * lead.row(i).map(|(j, u)| u * coupling[(j, k)]).sum::<f64>()
        });
        let mut loose: Vec<(T, Vec<T>)> = Vec::new();
        let mut band = self.lead::<T>()?.inverse_band()?;
        if coupling.ncols() > 0 {
            let svd = whitened
                .try_svd(true, false, f64::EPSILON, 10_000)
                .ok_or(Error::Overflow { what: "the covariance" })?;
            for (direction, value) in
                svd.u.iter().flat_map(|u| u.column_iter()).zip(&svd.singular_values)
            {
                let mut v: Vec<f64> =
                    direction.iter().enumerate().map(|(i, u)| u / lead.pivot(i).sqrt()).collect();
                lead.backward(&mut v, 1);
                loose.extend(
                    (value * value > f64::EPSILON)
                        .then(|| (real(value * value), v.into_iter().map(real).collect())),
                );
            }
        }
        for (i, j, value) in band.entries().filter(|(i, j, _)| i <= j).collect::<Vec<_>>() {
            band.set(i, j, loose.iter().fold(value, |sum, (kappa, v)| sum + *kappa * v[i] * v[j]))?;
        }
        Ok(Covariance {
            triangle: self.lead()?,
            pinned: Vec::new(),
            loose,
            shift: Vec::new(),
            band,
        })
    }

    /// The covariance of a run of the border's coefficients. They are reordered to come last, so that the
    /// final block of the triangle factors their marginal precision.
    pub(crate) fn border_covariance<T: Real>(
        &self,
        run: std::ops::Range<usize>,
    ) -> Result<Covariance<T>, Error> {
        let (n, p, length) = (self.n, self.dim() - self.n, run.len());
        let place = |j: usize| {
            if j < run.start {
                j
            } else if j < run.end {
                p - length + j - run.start
            } else {
                j - length
            }
        };
        let (triangle, mut moved) =
            (&self.reduction.triangle, Reduction::<f64, f64>::new(p, p - 1, false, 0)?);
        (n..n + p).for_each(|i| {
            moved.insert(0, triangle.row(i).map(|(j, u)| (place(j - n), u)), triangle.pivot(i), &[])
        });
        let mut own = Reduction::<T, T>::new(length, length - 1, false, 0)?;
        for (r, i) in (p - length..p).enumerate() {
            own.insert(
                r,
                moved.triangle.row(i).map(|(j, u)| (j + length - p, real(u))),
                real(moved.triangle.pivot(i)),
                &[],
            );
        }
        own.triangle.check_pivots()?;
        Ok(Covariance {
            shift: Vec::new(),
            band: own.triangle.inverse_band()?,
            triangle: own.triangle,
            pinned: Vec::new(),
            loose: Vec::new(),
        })
    }
}

impl Objective for Bordered {
    fn step(&self, pull: &[f64], barrier: Extra<f64, f64>) -> Option<[Vec<f64>; 2]> {
        let dc = self.merged(pull, barrier, &[]).ok()?.reduction.solve().ok()?;
        let pull = |i: usize| -self.reduction.triangle.row(i).map(|(j, u)| u * dc[j]).sum::<f64>();
        let change = (0..dc.len()).map(pull).collect();
        Some([dc, change])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reduce::serial::{
        bordered::Design,
        correlation::{Drift, Lags},
    };
    use bspline_core::{SplineBasis, internal::knots_of};
    use nalgebra::DVector;

    #[test]
    fn agrees_with_dense_generalised_least_squares() -> Result<(), Error> {
        let (basis, m, n, p) = (SplineBasis::<f64, 4>::uniform(0.0..=1.0, 6)?, 40, 9, 3);
        let x: Vec<f64> = (0..m).map(|i| i as f64 / 39.0).collect();
        let number = |i: usize| ((i * i) as f64).sin();
        let design = Design {
            x: x.clone(),
            y: (0..m).map(number).collect(),
            border: p,
            dense: (m..m + m * p).map(number).collect(),
        };
        let (mut rough, mut ridge) = (Rows::new(n), Rows::new(p));
        (0..n - 2).for_each(|j| rough.push(j, &[1.0, -2.0, 1.0], 1.0));
        ridge.push(0, &[1.0, 1.0], 1.0);
        let mut penalty = DMatrix::zeros(n + p, n + p);
        for (rows, first, lambda) in [(&rough, 0, 0.3), (&ridge, n, 2.0)] {
            for (entries, _) in rows.iter() {
                entries.iter().for_each(|a| {
                    entries
                        .iter()
                        .for_each(|b| penalty[(first + a.0, first + b.0)] += lambda * a.1 * b.1)
                });
            }
        }
        for drift in [Drift::NONE, Drift { rho: 0.6, white: 0.0 }, Drift { rho: 0.8, white: 0.3 }] {
            let reduction = design.reduce(
                knots_of(&basis),
                &vec![1.0; m],
                &Lags::new(&x, 0.0).correlation(drift),
            )?;
            let data = Bordered { n, reduction };
            let objective = data.penalised((&rough, 0.3), &[(&ridge, 2.0)])?;
            let coupling = objective.coupling();

            let noise = DMatrix::from_fn(m, m, |i, j| {
                if i == j {
                    1.0
                } else {
                    (1.0 - drift.white) * drift.rho.powi(i.abs_diff(j) as i32)
                }
            });
            let columns = DMatrix::from_fn(m, n + p, |i, j| {
                if j < n { basis.dense_row(x[i], 0)[j] } else { design.row(i)[j - n] }
            });
            let weighted = columns.transpose() * noise.try_inverse().unwrap();
            let covariance = (&weighted * &columns + &penalty).try_inverse().unwrap();
            // The normal matrix has a condition below 10³.
            let near =
                |a: f64, b: f64| assert!((a - b).abs() < 1e4 * f64::EPSILON * n as f64, "{a} {b}");
            let expected = &covariance * &weighted * DVector::from_column_slice(&design.y);
            objective.reduction.solve()?.iter().zip(&expected).for_each(|(&a, &b)| near(a, b));
            near(data.dof(&objective, &coupling)?, (&covariance * weighted * columns).trace());
            let (band, border) = (
                objective.band_covariance::<f64>(&coupling)?,
                objective.border_covariance::<f64>(0..2)?,
            );
            near(band.band.get(2, 4).unwrap(), covariance[(2, 4)]);
            near(
                band.root_times(vec![1.0; n]).iter().map(|r| r * r).sum(),
                covariance.view((0, 0), (n, n)).sum(),
            );
            near(border.band.get(0, 1).unwrap(), covariance[(n, n + 1)]);
        }
        Ok(())
    }
}

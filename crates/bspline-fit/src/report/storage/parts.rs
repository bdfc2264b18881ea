//! The records of what several results share. Binary formats store the position of a variant or a field,
//! so none may move.

use crate::{
    model::penalty::Penalty, report::statistics::Statistics, solve::covariance::Covariance,
};
use bspline_core::{
    Error, Real,
    internal::{Knots, Triangle, check},
};
use bspline_linalg::SymmetricBand;
use serde::{Deserialize, Serialize};

pub(super) const DAMAGED: &str =
    "the stored numbers cannot come from any fit; the record is damaged";

/// JSON has no infinity, so `None` stands for it.
#[derive(Serialize, Deserialize)]
pub(super) struct StatisticsRecord<T> {
    residual: Option<T>,
    dof: T,
    points: u64,
    noise_level: Option<T>,
    absolute: bool,
    widening: T,
    weight_scale: T,
}

impl<T: Real> StatisticsRecord<T> {
    pub(super) fn new(of: &Statistics<T>) -> Self {
        let Statistics { dof, points, absolute, widening, weight_scale, .. } = *of;
        let [residual, noise_level] =
            [of.residual, of.noise_level].map(|x| Some(x).filter(T::is_finite));
        Self { residual, dof, points, noise_level, absolute, widening, weight_scale }
    }

    pub(super) fn read(self) -> Result<Statistics<T>, Error> {
        let Self { dof, points, absolute, widening, weight_scale, .. } = self;
        let [residual, noise_level] =
            [self.residual, self.noise_level].map(|x| x.unwrap_or(T::one() / T::zero()));
        let is_sound =
            [dof, widening, weight_scale].iter().all(|x| x.is_finite() && *x >= T::zero());
        check::compatible(is_sound && residual >= T::zero() && noise_level >= T::zero(), DAMAGED)?;
        Ok(Statistics { residual, dof, points, noise_level, absolute, widening, weight_scale })
    }
}

/// For each row i, the entries (i, i + d) for d up to the bandwidth, with the columns taken cyclically.
#[derive(Serialize, Deserialize)]
pub(super) struct BandRecord<T> {
    bandwidth: u32,
    cyclic: bool,
    entries: Vec<T>,
}

impl<T: Real> BandRecord<T> {
    fn new(band: &SymmetricBand<T>) -> Self {
        let (n, bandwidth, cyclic) = (band.dim(), band.bandwidth(), band.is_cyclic());
        let entry =
            |i: usize, j: usize| band.get(i, if cyclic { j % n } else { j }).unwrap_or(T::zero());
        let entries = (0..n).flat_map(|i| (i..=i + bandwidth).map(move |j| entry(i, j))).collect();
        Self { bandwidth: bandwidth as u32, cyclic, entries }
    }

    fn read(self, n: usize) -> Result<SymmetricBand<T>, Error> {
        let width = (self.bandwidth as usize).saturating_add(1);
        check::length("a stored band", n.saturating_mul(width), self.entries.len())?;
        check::finite::<T, T>("a stored band", &self.entries)?;
        let zeros = if self.cyclic { SymmetricBand::cyclic_zeros } else { SymmetricBand::zeros };
        let mut band = zeros(n, width - 1)?;
        for (place, entry) in
            self.entries.into_iter().enumerate().filter(|entry| entry.1 != T::zero())
        {
            let (i, j) = (place / width, place / width + place % width);
            band.set(i, if self.cyclic { j % n } else { j }, entry)?;
        }
        Ok(band)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct CovarianceRecord<T> {
    band: BandRecord<T>,
    factor_bandwidth: u32,
    factor: Vec<T>,
    border: Vec<T>,
    pinned: Vec<Vec<T>>,
}

impl<T: Real> CovarianceRecord<T> {
    pub(super) fn new(of: &Covariance<T>) -> Self {
        let (bandwidth, factor, border) = of.triangle.parts();
        Self {
            band: BandRecord::new(&of.band),
            factor_bandwidth: bandwidth as u32,
            factor: factor.to_vec(),
            border: border.to_vec(),
            pinned: of.pinned.clone(),
        }
    }

    pub(super) fn read(self, knots: &Knots<T>) -> Result<Covariance<T>, Error> {
        let n = knots.dim();
        for list in self.pinned.iter().chain([&self.factor, &self.border]) {
            check::finite::<T, T>("a stored covariance", list)?;
        }
        check::compatible(self.pinned.iter().all(|v| v.len() == n), DAMAGED)?;
        let triangle =
            Triangle::from_parts(n, self.factor_bandwidth as usize, self.factor, self.border);
        let triangle = triangle.ok_or(Error::Incompatible { reason: DAMAGED })?;
        triangle.check_pivots()?;
        Ok(Covariance {
            triangle,
            pinned: self.pinned,
            loose: Vec::new(),
            shift: Vec::new(),
            band: self.band.read(n)?,
        })
    }
}

/// A penalty in prefix order: a `Sum` lists its factors, and its terms follow it.
#[derive(Serialize, Deserialize)]
pub(super) enum PenaltyRecord<T> {
    Derivative(u32),
    DerivativeOver(T, T, u32),
    DerivativeAt(T, u32),
    Difference(u32),
    Jumps,
    Matrix(BandRecord<T>),
    Sum(Vec<T>),
    Local(u32, Vec<T>),
    Adaptive(u32),
    Seasonal(T, u32, u32, Vec<T>),
}

/// Deeper sums than this would be a damaged record, and could exhaust the stack.
const MAX_DEPTH: usize = 256;

impl<T: Real> PenaltyRecord<T> {
    pub(super) fn list(penalty: &Penalty<T>) -> Vec<Self> {
        vec![match penalty {
            Penalty::Derivative(q) => Self::Derivative(*q as u32),
            Penalty::DerivativeOver(part, q) => {
                Self::DerivativeOver(*part.start(), *part.end(), *q as u32)
            }
            Penalty::DerivativeAt(x, q) => Self::DerivativeAt(*x, *q as u32),
            Penalty::Difference(d) => Self::Difference(*d as u32),
            Penalty::Jumps => Self::Jumps,
            Penalty::Matrix(matrix) => Self::Matrix(BandRecord::new(matrix)),
            Penalty::Local(q, weights) => Self::Local(*q as u32, weights.clone()),
            Penalty::Adaptive(q) => Self::Adaptive(*q as u32),
            Penalty::Seasonal { period, harmonics, trend, weights } => {
                Self::Seasonal(*period, *harmonics as u32, *trend as u32, weights.clone())
            }
            Penalty::Sum(terms) => {
                let head = Self::Sum(terms.iter().map(|term| term.0).collect());
                return [head]
                    .into_iter()
                    .chain(terms.iter().flat_map(|term| Self::list(&term.1)))
                    .collect();
            }
        }]
    }

    /// Takes one penalty on n coefficients from the list.
    pub(super) fn read(
        list: &mut std::vec::IntoIter<Self>,
        n: usize,
        depth: usize,
    ) -> Result<Penalty<T>, Error> {
        Ok(
            match list
                .next()
                .filter(|_| depth < MAX_DEPTH)
                .ok_or(Error::Incompatible { reason: DAMAGED })?
            {
                Self::Derivative(q) => Penalty::Derivative(q as usize),
                Self::DerivativeOver(from, to, q) => Penalty::DerivativeOver(from..=to, q as usize),
                Self::DerivativeAt(x, q) => Penalty::DerivativeAt(x, q as usize),
                Self::Difference(d) => Penalty::Difference(d as usize),
                Self::Jumps => Penalty::Jumps,
                Self::Matrix(matrix) => Penalty::Matrix(matrix.read(n)?),
                Self::Local(q, weights) => Penalty::Local(q as usize, weights),
                Self::Adaptive(q) => Penalty::Adaptive(q as usize),
                Self::Seasonal(period, harmonics, trend, weights) => {
                    let (harmonics, trend) = (harmonics as usize, trend as usize);
                    Penalty::Seasonal { period, harmonics, trend, weights }
                }
                Self::Sum(factors) => {
                    let term = |factor: T| Ok((factor, Self::read(list, n, depth + 1)?));
                    Penalty::Sum(factors.into_iter().map(term).collect::<Result<_, Error>>()?)
                }
            },
        )
    }
}

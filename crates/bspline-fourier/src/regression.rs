//! The completion of noisy samples, with nothing to choose.
//!
//! The misfit is a weighted sum over the samples. That needs no function between them, so gaps and
//! close pairs do no harm, and its matrix is Toeplitz, as Grimm's V is.
//!
//! 1. The coefficients of a stable rational function fall geometrically. So pⱼ gets a prior whose
//!    spread sⱼ falls likewise, and the marginal likelihood chooses its size, its rate and the degree.
//!    One reduction to tridiagonal form for each rate and degree makes a trial size cost O(degree).
//! 2. Many polynomials are then nearly as probable, and they differ wildly off the measured arcs. As
//!    in Grimm's problem, λ‖p‖² there picks the smallest of them.

use crate::{
    Arcs, Completion, FourierSeries,
    scalar::{C64, Float, ZERO, narrow_all, size},
};
use bspline_core::{Error, internal::real};
use nalgebra::{DMatrix, DVector, SymmetricTridiagonal};
use std::{f64::consts::TAU, ops::RangeInclusive};

const DEGREES: [usize; 16] = [1, 2, 3, 5, 7, 10, 15, 22, 32, 47, 70, 105, 150, 225, 340, 511];
/// By how much ln |pⱼ| falls from the first coefficient to the last. After the largest fall, the last
/// is lost in the rounding.
const FALLS: [f64; 3] = [0.0, 6.0, 14.0];
/// The ridge is tried at every quarter of a decade from 10 to 1e-13, where rounding takes over.
const QUARTER_DECADES: RangeInclusive<i32> = -52..=4;
/// The least ridge matches values to this share of the largest, so no sigma counts as less.
const ACCURACY: f64 = 1e-6;
/// Until a fit has taken up this share of the squares, a worse score does not end the search.
const EXPLAINED: f64 = 0.9;
/// Grimm's λ is sought over so many decades above the ridge, to within 1/2⁶ of them.
const DECADES: f64 = 10.0;
const BISECTIONS: usize = 6;

/// Values g at angles θ.
#[derive(Debug)]
pub struct CircleSamples {
    /// θ, in any order.
    pub angles: Vec<f64>,
    /// g.
    pub values: Vec<C64>,
    /// One over the standard deviation of each part of a value.
    pub precisions: Vec<f64>,
    /// Whether those are known, and not only their ratios.
    pub absolute: bool,
    /// The arcs that were measured, in increasing order.
    pub arcs: Vec<RangeInclusive<f64>>,
}

/// The normal equations, for weights that sum to 1 and values of a mean square of 1.
struct Sums {
    /// z, w·conj(z)ʲ for the next j, and g, of each sample.
    terms: Vec<[C64; 3]>,
    /// Σ w·conj(z)ʲ.
    column: Vec<C64>,
    /// Σ w·conj(z)ʲ·g.
    moments: Vec<C64>,
    /// The root mean square of the caller's values.
    unit: f64,
    /// The least share of the squares that is noise, by the sigmas.
    least_noise: f64,
}

#[derive(Clone, Copy)]
struct Prior {
    degree: usize,
    fall: f64,
}

#[derive(Clone, Copy)]
struct Trial {
    prior: Prior,
    /// The variance of the noise over that of p₀.
    ridge: f64,
    /// The penalised misfit.
    misfit: f64,
    /// −ln of the marginal likelihood.
    score: f64,
}

impl Prior {
    /// sⱼ.
    fn spreads(&self) -> Vec<f64> {
        (0..=self.degree).map(|j| (-self.fall * j as f64 / self.degree as f64).exp()).collect()
    }

    /// The Hermitian Toeplitz matrix with this first column, in units of sⱼ.
    fn scaled(&self, column: &[C64]) -> DMatrix<C64> {
        let s = self.spreads();
        let entry = |i: usize, j: usize| if i >= j { column[i - j] } else { column[j - i].conj() };
        DMatrix::from_fn(s.len(), s.len(), |i, j| entry(i, j) * (s[i] * s[j]))
    }
}

fn best_of(trials: impl IntoIterator<Item = Trial>) -> Option<Trial> {
    trials
        .into_iter()
        .filter(|trial| trial.score.is_finite())
        .min_by(|a, b| a.score.total_cmp(&b.score))
}

impl Sums {
    fn new(samples: &CircleSamples) -> Self {
        let CircleSamples { angles, values, precisions, absolute, .. } = samples;
        let largest = size(values);
        let blur = if *absolute { ACCURACY * largest } else { 0.0 };
        let precisions: Vec<f64> = precisions.iter().map(|p| 1.0 / blur.hypot(1.0 / p)).collect();
        let finest = precisions.iter().copied().fold(0.0, f64::max);
        let weight = |i: usize| (precisions[i] / finest).powi(2);
        let all = 0..angles.len();
        let total: f64 = all.clone().map(weight).sum();
        let squares: f64 = all.clone().map(|i| weight(i) * (values[i] / largest).norm_sqr()).sum();
        let unit = largest * if squares > 0.0 { (squares / total).sqrt() } else { 1.0 };
        let term = |i: usize| [C64::cis(angles[i]), (weight(i) / total).into(), values[i] / unit];
        let noise = 2.0 * angles.len() as f64 / (total * (finest * unit).powi(2));
        let least_noise = if *absolute { noise.min(1e100) } else { 0.0 };
        let terms = all.map(term).collect();
        Self { terms, column: vec![], moments: vec![], unit, least_noise }
    }

    fn extend_to(&mut self, degree: usize) {
        while self.column.len() <= degree {
            let (mut entry, mut moment) = (ZERO, ZERO);
            for [z, power, g] in &mut self.terms {
                entry += *power;
                moment += *power * *g;
                *power *= z.conj();
            }
            self.column.push(entry);
            self.moments.push(moment);
        }
    }

    /// The matrix and the right-hand side of the misfit, in units of sⱼ.
    fn system(&self, prior: Prior) -> (DMatrix<C64>, DVector<C64>) {
        let s = prior.spreads();
        (prior.scaled(&self.column), DVector::from_fn(s.len(), |j, _| self.moments[j] * s[j]))
    }

    /// The best ridge. The right-hand side borders the matrix as its first column, which the reduction
    /// keeps apart. So the pivots of an elimination from the last row up give the determinant, and the
    /// final one is the misfit.
    fn best(&self, prior: Prior) -> Option<Trial> {
        let (matrix, right) = self.system(prior);
        let mut bordered = matrix.insert_row(0, ZERO).insert_column(0, ZERO);
        bordered.view_mut((1, 0), (right.len(), 1)).copy_from(&right);
        let (diagonal, beside) = SymmetricTridiagonal::new(bordered).unpack_tridiagonal();
        let trial = |quarters: i32| {
            let ridge = 10.0_f64.powf(0.25 * f64::from(quarters));
            let (mut taken, mut log_determinant) = (0.0, 0.0);
            for i in (1..diagonal.len()).rev() {
                let pivot = diagonal[i] + ridge - taken;
                log_determinant += (pivot / ridge).ln();
                taken = beside[i - 1].powi(2) / pivot;
            }
            let misfit = (1.0 - taken).max(16.0 * f64::EPSILON);
            let noise = misfit.max(self.least_noise);
            let score = self.terms.len() as f64 * (noise.ln() + misfit / noise) + log_determinant;
            Trial { prior, ridge, misfit, score }
        };
        best_of(QUARTER_DECADES.rev().map(trial))
    }

    /// The degree grows until it has passed its best.
    fn best_degree(&mut self, fall: f64) -> Option<Trial> {
        let mut best: Option<Trial> = None;
        // A few samples cannot show a fall so slow that it needs a high degree.
        let most = 10 + 6 * self.terms.len();
        for degree in DEGREES.into_iter().filter(|&degree| degree <= most) {
            // A large degree costs much, and the score is smooth there.
            let is_past = |best: usize| degree > (4 * best).max(32).min(3 * best / 2 + 60);
            if best.is_some_and(|best| best.misfit < 1.0 - EXPLAINED && is_past(best.prior.degree))
            {
                break;
            }
            self.extend_to(degree);
            best = best_of(best.into_iter().chain(self.best(Prior { degree, fall })));
        }
        best
    }

    /// The largest λ, and its polynomial, whose log posterior falls short of the best by no more than
    /// chance would move the misfit. With few coefficients, that is less.
    fn smallest_outside(&self, trial: Trial, outside: &Arcs<f64>) -> Option<(f64, Vec<C64>)> {
        let (Trial { prior, ridge, misfit, .. }, m) = (trial, self.terms.len() as f64);
        let (matrix, right) = self.system(prior);
        let matrix =
            matrix + DMatrix::from_diagonal_element(right.len(), right.len(), ridge.into());
        let u = prior.scaled(&outside.column(right.len()));
        let solve = |lambda: f64| (&matrix + &u * C64::from(lambda)).lu().solve(&right);
        let allowed =
            (1.5 * m.sqrt()).min(0.2 * prior.degree as f64) * misfit.max(self.least_noise) / m;
        let best = solve(0.0)?;
        let (mut chosen, mut decades) = ((0.0, best.clone()), (0.0, DECADES));
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (decades.0 + decades.1);
            let lambda = ridge * 10.0_f64.powf(middle);
            let p = solve(lambda)?;
            let shift = &p - &best;
            if shift.dotc(&(&matrix * &shift)).re <= allowed {
                (chosen, decades.0) = ((lambda, p), middle);
            } else {
                decades.1 = middle;
            }
        }
        Some((chosen.0, chosen.1.iter().zip(prior.spreads()).map(|(c, s)| c * s).collect()))
    }
}

/// The stable polynomial that explains the samples best.
///
/// # Errors
/// If it overflows.
pub fn complete_samples<T: Float>(samples: &CircleSamples) -> Result<Completion<T>, Error> {
    let (mut sums, what) = (Sums::new(samples), "the completed response");
    let measured = Arcs::new(samples.arcs.iter().cloned())?;
    let (share, outside) = (measured.length() / TAU, measured.complement());
    let (lambda, p) = best_of(FALLS.into_iter().filter_map(|fall| sums.best_degree(fall)))
        .and_then(|trial| sums.smallest_outside(trial, &outside))
        .ok_or(Error::Overflow { what })?;
    let norm = |f: &dyn Fn(C64, C64) -> C64| {
        let squares: f64 = sums.terms.iter().map(|&[z, _, g]| f(z, g).norm_sqr()).sum();
        C64::from(sums.unit * (share * squares / sums.terms.len() as f64).sqrt())
    };
    let error = norm(&|z, g| g - p.iter().rev().fold(ZERO, |sum, c| sum * z + c));
    let norm_outside = sums.unit * outside.norm(&FourierSeries::new(0, p.clone())?)?;
    let norms = narrow_all::<T>("a norm", &[error, norm(&|_, g| g), norm_outside.into()])?;
    let scaled: Vec<C64> = p.iter().map(|c| c * sums.unit).collect();
    let polynomial = FourierSeries::new(0, narrow_all("the polynomial", &scaled)?)?;
    Ok(Completion {
        norm_outside: norms[2].re,
        polynomial,
        lambda: real(lambda * share),
        error: norms[0].re,
        data_norm: norms[1].re,
        slack: false,
    })
}

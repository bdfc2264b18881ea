//! Eigenpairs of a Hermitian band pencil, by slicing its spectrum (Parlett 1998, chapters 3, 4 and 15).
//!
//! [Counts](pencil) of the eigenvalues below a shift give each its own bracket, so none is missed.
//! Inverse iteration then finds the vector, and its Rayleigh quotient is the next shift while that stays in
//! the bracket. Each vector is kept orthogonal to those of nearby eigenvalues, which also separates a
//! multiple one. If rounding in the unpivoted factors leaves a residual, band LU takes over.

mod pencil;

use crate::{
    BandLu, Element, LinalgError, SymmetricBand,
    band::general::check_shape,
    internal::{dense_zeros, epsilon, lu_solve_rows, real, to_f64},
};
use alloc::{vec, vec::Vec};
use core::ops::{Range, RangeInclusive};
use nalgebra::{ComplexField, DMatrix, DVector, RealField, one, zero};
use pencil::{Pencil, multiply, padding};

/// Enough to halve any bracket down to the rounding of its ends.
const MOST_SPLITS: usize = 140;
const MOST_STEPS: usize = 100;
const PIVOTED_SHIFTS: u32 = 4;
/// Each vector is made orthogonal to so many before it, and to all whose eigenvalues are near.
const NEIGHBOURS: usize = 16;
/// A bracket is not cut at its very middle, where a matrix of small whole numbers has zero pivots.
const CUT: f64 = 0.4937;

impl<S: Element> SymmetricBand<S> {
    /// The `count` lowest λ with A·x = λ·B·x, in increasing order, and their vectors as columns. B is the
    /// `overlap`, which must be positive definite, and the vectors are orthonormal in it.
    ///
    /// Each pair takes O(n·b²) time for bandwidth b. Either band may be cyclic, and an eigenvalue comes as
    /// often as it is multiple.
    ///
    /// The rounding of the entries moves an eigenvalue by about ε times the size of A where its vector
    /// lives. That size grows as h⁻² for pieces of length h, and as h⁻⁴ for a beam. So a very fine grid loses
    /// digits, and a zero eigenvalue can come out negative. Raise the order instead.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// // The second difference has the eigenvalues 2 − 2·cos(kπ/(n + 1)).
    /// let a = SymmetricBand::<f64>::from_fn(99, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let (values, vectors) = a.lowest_eigenpairs(&SymmetricBand::from_fn(99, 0, |_, _| 1.0)?, 3)?;
    /// assert!((values[2] - (2.0 - 2.0 * (0.03 * std::f64::consts::PI).cos())).abs() < 1e-14);
    /// assert!((&a * vectors.column(2) - vectors.column(2) * values[2]).norm() < 1e-13);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// Unless the two have one size, of at least `count`, and finite entries, and the overlap is positive
    /// definite.
    #[doc(alias = "eigsh", alias = "eig_banded", alias = "eigenvalues")]
    pub fn lowest_eigenpairs(
        &self,
        overlap: &Self,
        count: usize,
    ) -> Result<(DVector<S::RealField>, DMatrix<S>), LinalgError> {
        let mut spectrum = Spectrum::new(self, overlap)?;
        if count > self.dim() {
            return Err(LinalgError::TooManyEigenpairs { wanted: count, dim: self.dim() });
        }
        spectrum.find(0..count)?;
        spectrum.into_matrices()
    }

    /// The same for all the eigenvalues in a range, whose ends may be infinite. One that equals an end to
    /// within rounding may fall on either side.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::from_fn(9, 0, |i, _| (i / 2) as f64)?;
    /// let (values, _) = a.eigenpairs_in(&SymmetricBand::from_fn(9, 0, |_, _| 1.0)?, 0.5..=2.5)?;
    /// assert!((values - nalgebra::DVector::from_vec(vec![1.0, 1.0, 2.0, 2.0])).norm() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// As [`lowest_eigenpairs`](Self::lowest_eigenpairs), and unless the range runs upwards.
    pub fn eigenpairs_in(
        &self,
        overlap: &Self,
        range: RangeInclusive<S::RealField>,
    ) -> Result<(DVector<S::RealField>, DMatrix<S>), LinalgError> {
        let (mut spectrum, (low, high)) = (Spectrum::new(self, overlap)?, range.into_inner());
        if !(low <= high) {
            return Err(LinalgError::InvalidRange);
        }
        let (far, unit) = (spectrum.pencil.far, spectrum.pencil.unit);
        let [low, high] = [low, high].map(|end| (end / unit).clamp(-far, far));
        // The counts may come from outside the range, so the values decide.
        let indices = spectrum.count(low, -1.0)..spectrum.count(high, 1.0);
        spectrum.find(indices)?;
        spectrum.found.retain(|pair| pair.is_within((low, high), 4.0));
        spectrum.into_matrices()
    }
}

/// An eigenvalue, with its vector x and B·x.
struct Pair<S: Element> {
    value: S::RealField,
    x: Vec<S>,
    image: Vec<S>,
    /// By how much rounding can move the value.
    rounding: S::RealField,
}

impl<S: Element> Pair<S> {
    /// Whether the value lies in a bracket, give or take so many roundings.
    fn is_within(&self, (low, high): (S::RealField, S::RealField), roundings: f64) -> bool {
        let slack = self.rounding * real(roundings);
        low - slack <= self.value && self.value <= high + slack
    }

    /// Makes x the right-hand side of the next step. The factor keeps the solution from underflow.
    fn restart(&mut self, sigma: S::RealField) -> S::RealField {
        let factor = sigma.abs() + one();
        self.x.iter_mut().zip(&self.image).for_each(|(x, image)| *x = image.scale(factor));
        factor
    }
}

struct Spectrum<S: Element> {
    pencil: Pencil<S>,
    /// Each shift so far with the number of eigenvalues below it, both in increasing order.
    counts: Vec<(S::RealField, usize)>,
    found: Vec<Pair<S>>,
}

/// aᴴb.
fn dot<S: Element>(a: &[S], b: &[S]) -> S {
    let (mut sums, (a, rest), (b, more)) = ([S::zero(); 8], a.as_chunks::<8>(), b.as_chunks::<8>());
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|k| sums[k] += a[k].conjugate() * b[k]));
    let tail = rest.iter().zip(more).map(|(a, b)| a.conjugate() * *b);
    sums.into_iter().chain(tail).fold(S::zero(), |sum, term| sum + term)
}

/// A point within a bracket. One that spans many decades is cut in the logarithm.
fn cut<T: crate::Real>((low, high): (T, T)) -> T {
    let (near, far) = (low.abs().min(high.abs()), low.abs().max(high.abs()));
    let floor = far * epsilon::<T>().powf(real(0.75));
    if low < -floor && high > floor {
        -floor * real(CUT)
    } else if far > near * real(8.0) {
        (far.sqrt() * near.max(floor).sqrt() * real(2.0 * CUT)).copysign(low + high)
    } else {
        low + (high - low) * real(CUT)
    }
}

impl<S: Element> Spectrum<S> {
    fn new(a: &SymmetricBand<S>, b: &SymmetricBand<S>) -> Result<Self, LinalgError> {
        check_shape((a.dim(), a.dim()), (b.dim(), b.dim()))?;
        Ok(Self { pencil: Pencil::new(a, b)?, counts: Vec::new(), found: Vec::new() })
    }

    /// Factors at a shift, and returns the number of eigenvalues below it. Rounding must not make that
    /// fall as the shift rises, and a count from factors that have lost their digits is not kept.
    fn try_count(&mut self, sigma: S::RealField) -> Option<usize> {
        let (count, growth) = self.pencil.factor(sigma);
        let place = self.counts.partition_point(|known| known.0 < sigma);
        let least = self.counts[..place].last().map_or(0, |known| known.1);
        let count =
            count.max(least).min(self.counts.get(place).map_or(usize::MAX, |known| known.1));
        (growth * epsilon::<S::RealField>().powf(real(0.6)) < one()).then(|| {
            self.counts.insert(place, (sigma, count));
            count
        })
    }

    /// The count beside this shift in the direction ±1, far enough off that the rounding of the factors
    /// cannot carry an eigenvalue across.
    fn count(&mut self, sigma: S::RealField, direction: f64) -> usize {
        let rounding = (sigma.abs() + one()) * epsilon() * real(16.0);
        let mut step = rounding;
        loop {
            let (count, growth) = self.pencil.factor(sigma + step * real(direction));
            if growth * rounding <= step || step > self.pencil.far {
                return count;
            }
            step *= real(8.0);
        }
    }

    /// The shifts that are known to lie nearest below and above eigenvalue i, with their counts.
    fn bracket(&self, i: usize) -> Option<[(S::RealField, usize); 2]> {
        let place = self.counts.partition_point(|known| known.1 <= i);
        Some([*self.counts[..place].last()?, *self.counts.get(place)?])
    }

    /// Narrows the bracket of eigenvalue i until it holds no other, or rounding cannot part them.
    fn isolate(&mut self, i: usize) -> Option<(S::RealField, S::RealField)> {
        let mut reach: S::RealField = real(1.0 / CUT);
        while self.bracket(i).is_none() && reach < self.pencil.far {
            let has_lower = self.counts.first().is_some_and(|known| known.1 <= i);
            self.try_count(if has_lower { reach } else { -reach });
            reach *= real(4.0);
        }
        let mut refused = 0;
        for _ in 0..MOST_SPLITS {
            let [(low, below), (high, above)] = self.bracket(i)?;
            let size = low.abs().max(high.abs()).max(epsilon());
            if (above == below + 1 && high - low <= size)
                || high - low <= size * epsilon() * real(8.0)
                || refused == 4
            {
                break;
            }
            let middle = if refused == 0 {
                cut((low, high))
            } else {
                low + (high - low) * real(0.23 * f64::from(refused))
            };
            refused = if self.try_count(middle).is_some() { 0 } else { refused + 1 };
        }
        self.bracket(i).map(|[low, high]| (low.0, high.0))
    }

    /// Takes from x its parts along the vectors of the eigenvalues near this one.
    fn deflate(&self, value: S::RealField, neighbours: usize, x: &mut [S]) {
        let is_near = |&(rank, pair): &(usize, &Pair<S>)| {
            rank < neighbours
                || (value - pair.value).abs()
                    < pair.rounding * epsilon::<S::RealField>().powf(real(-0.8))
        };
        for (_, pair) in self.found.iter().rev().enumerate().take_while(is_near) {
            let share = dot(&pair.image, x);
            x.iter_mut().zip(&pair.x).for_each(|(x, &own)| *x -= share * own);
        }
    }

    /// Makes x of length 1 in B, and returns the length that it had.
    fn normalise(&self, pair: &mut Pair<S>) -> S::RealField {
        multiply(&self.pencil.b, &pair.x, &mut pair.image);
        let length = dot(&pair.x, &pair.image).real().sqrt();
        let factor = length.recip();
        pair.x.iter_mut().chain(&mut pair.image).for_each(|entry| *entry = entry.scale(factor));
        length
    }

    /// Gives a pair this value, with the rounding that its vector makes for.
    fn assign(&self, pair: &mut Pair<S>, value: S::RealField) {
        let terms = pair.x[padding(&self.pencil.a)..].iter().zip(self.pencil.row_sizes(value));
        let sum =
            terms.fold(zero(), |sum: S::RealField, (x, size)| sum + x.modulus_squared() * size);
        (pair.value, pair.rounding) = (value, sum * epsilon());
    }

    /// Sets the value to the Rayleigh quotient, and says whether the residual is down to so many roundings.
    /// Each row counts by its own size, or the large rows of a graded grid would excuse any vector.
    fn settles(&self, pair: &mut Pair<S>, roundings: f64) -> bool {
        let mut product = vec![S::zero(); pair.x.len()];
        multiply(&self.pencil.a, &pair.x, &mut product);
        self.assign(pair, dot(&pair.x, &product).real());
        let rows = product.iter().zip(&pair.image).skip(padding(&self.pencil.a));
        let squares = rows.zip(self.pencil.row_sizes(pair.value)).fold(
            zero(),
            |sum: S::RealField, ((&a, b), size)| {
                sum + (a - b.scale(pair.value)).unscale(size).modulus_squared() * size
            },
        );
        squares <= pair.rounding * epsilon() * real(roundings * roundings)
    }

    /// Irregular numbers, which no eigenvector is orthogonal to.
    fn start(&self, i: usize) -> Pair<S> {
        let (n, pad) = (self.pencil.a.dim(), padding(&self.pencil.a));
        let (mut x, mut state) =
            (vec![S::zero(); n + 2 * pad], (i as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        for entry in &mut x[pad..pad + n] {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            *entry = S::from_real(real(f64::from((state >> 32) as i32) / 2e9));
        }
        Pair { value: zero(), image: x.clone(), x, rounding: zero() }
    }

    fn pair(&mut self, i: usize) -> Option<Pair<S>> {
        let (isolated, mut pair) = (self.isolate(i)?, self.start(i));
        let (mut sigma, mut last) = (cut(isolated), pair.image.clone());
        for step in 0..MOST_STEPS {
            // The start is no unit vector, so it gets a solve more.
            self.try_count(sigma);
            let (mut length, mut cosine) = (one(), zero::<S::RealField>());
            for _ in 0..if step == 0 { 2 } else { 1 } {
                let factor = pair.restart(sigma);
                core::mem::swap(&mut last, &mut pair.image);
                self.pencil.solve(&mut pair.x);
                let is_multiple =
                    self.found.last().is_some_and(|before| before.is_within(isolated, 64.0));
                if step == 0 || is_multiple {
                    self.deflate(sigma, 2, &mut pair.x);
                }
                length = self.normalise(&mut pair) / factor;
                cosine = dot(&last, &pair.x).real();
            }
            if !cosine.is_finite() {
                (pair, sigma) = (
                    self.start(i + step + 1),
                    sigma + (sigma.abs() + one()) * epsilon() * real(16.0),
                );
                continue;
            }
            // The residual is the sine of the angle by which x has turned, over the length.
            self.assign(&mut pair, sigma + cosine / length);
            let residual = (one::<S::RealField>() - cosine * cosine).max(epsilon()).sqrt() / length;
            if residual <= pair.rounding * real(4.0) && pair.is_within(isolated, 64.0) {
                break;
            }
            let [(low, _), (high, _)] = self.bracket(i)?;
            let is_good = pair.is_within((low, high), 1.0) && (step < 6 || step % 2 == 0);
            sigma = if is_good { pair.value } else { cut((low, high)) };
            if high - low <= pair.rounding && step >= 6 {
                pair.value = sigma;
                break;
            }
        }
        self.polished(pair, i)
    }

    /// Pair i, with its vector orthogonal to the others, and its residual down to rounding.
    fn polished(&self, mut pair: Pair<S>, i: usize) -> Option<Pair<S>> {
        let [(low, _), (high, _)] = self.bracket(i)?;
        let mut shift = pair.value.clamp(low, high);
        self.deflate(shift, NEIGHBOURS, &mut pair.x);
        if self.normalise(&mut pair) > real(0.7)
            && self.settles(&mut pair, 16.0)
            && pair.is_within((shift, shift), 64.0)
        {
            return Some(pair);
        }
        // That vector may be another eigenvalue's, so the pivoted factors get a fresh one.
        let (n, pad) = (self.pencil.a.dim(), padding(&self.pencil.a));
        pair = self.start(i + MOST_STEPS);
        self.normalise(&mut pair);
        let mut offset = (shift.abs() + one()) * epsilon();
        for attempt in 0..PIVOTED_SHIFTS {
            let lu = self.pivoted(shift, offset)?;
            for round in 0..8 {
                pair.restart(shift);
                lu_solve_rows(&lu, &mut pair.x[pad..pad + n], 1);
                (0..2).for_each(|_| self.deflate(shift, NEIGHBOURS, &mut pair.x));
                self.normalise(&mut pair);
                // Among many equal eigenvalues, each vector inherits the errors of those before it.
                if self.settles(&mut pair, f64::from(16_u32 << (round + attempt))) && round > 0 {
                    return Some(pair);
                }
            }
            // A count can be out by the growth that its factors were allowed.
            let slack = pair.rounding * epsilon::<S::RealField>().powf(real(-0.6));
            // A shift within the rounding of a multiple eigenvalue favours the vectors already found.
            offset = offset.max(pair.rounding) * real(16.0);
            shift = pair.value.clamp(low - slack, high + slack);
        }
        None
    }

    /// The LU factors at a shift, or so many steps above it that they are not singular.
    fn pivoted(&self, shift: S::RealField, step: S::RealField) -> Option<BandLu<S>> {
        (1..12).find_map(|k| {
            let sigma = shift + step * real::<S::RealField>(4.0).powi(k);
            self.pencil.a.add_scaled(-sigma, &self.pencil.b).ok()?.to_band().ok()?.lu().ok()
        })
    }

    fn find(&mut self, indices: Range<usize>) -> Result<(), LinalgError> {
        // What will not fit is refused before the work.
        dense_zeros::<S>(self.pencil.a.dim(), indices.len())?;
        for index in indices {
            let pair = self.pair(index).ok_or(LinalgError::NotConverged { index })?;
            self.found.push(pair);
        }
        Ok(())
    }

    fn into_matrices(mut self) -> Result<(DVector<S::RealField>, DMatrix<S>), LinalgError> {
        let mut vectors = dense_zeros(self.pencil.a.dim(), self.found.len())?;
        self.found.sort_by(|a, b| to_f64(a.value).total_cmp(&to_f64(b.value)));
        for (mut column, pair) in vectors.column_iter_mut().zip(&self.found) {
            let x = &pair.x[padding(&self.pencil.a)..];
            column
                .iter_mut()
                .zip(&self.pencil.unknowns)
                .for_each(|(entry, &(place, factor))| *entry = x[place].scale(factor));
            // The first entry that is not small is made positive, so that a plot does not flip by chance.
            let peak =
                column.iter().fold(zero(), |peak: S::RealField, entry| peak.max(entry.modulus()));
            let first = column.iter().copied().find(|entry| entry.modulus() > peak * real(0.01));
            column *= first.map_or(S::one(), |first| first.conjugate().unscale(first.modulus()));
        }
        let values = DVector::from_iterator(
            self.found.len(),
            self.found.iter().map(|pair| pair.value * self.pencil.unit),
        );
        Ok((values, vectors))
    }
}

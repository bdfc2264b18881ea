//! Unions of arcs, and the inner product over them.

use super::{Toeplitz, check_dim, operator::Operator};
use crate::{
    FourierSeries,
    scalar::{C64, Float, ZERO, narrow_all, size, widen},
};
use bspline_core::{
    Error,
    internal::{check, epsilon, real, to_f64},
};
use num_complex::Complex;
use std::{
    f64::consts::{PI, TAU},
    marker::PhantomData,
    ops::RangeInclusive,
};

/// A union I of arcs of the unit circle, with ⟨f, g⟩ = (1/2π)·∫ conj(f)·g dθ over it.
///
/// Its [`toeplitz`](Self::toeplitz) matrix is Grimm's V, and that of its
/// [`complement`](Self::complement) J is his U. They sum to the identity.
///
/// ```
/// # use bspline_fourier::*;
/// use std::f64::consts::PI;
///
/// let band = Arcs::symmetric(PI / 4.0, PI / 2.0)?;
/// let (v, u) = (band.toeplitz(8)?, band.complement().toeplitz(8)?);
/// assert!((v.get(0, 0).unwrap().re - 0.25).abs() < 1e-16);
/// assert!((u.get(5, 2).unwrap() + v.get(5, 2).unwrap()).norm() < 1e-15);
/// # Ok::<(), bspline_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Arcs<T> {
    /// Disjoint, ascending and within [−π, π].
    pub(crate) parts: Vec<(f64, f64)>,
    scalar: PhantomData<T>,
}

impl<T: Float> Arcs<T> {
    /// The union of ranges of θ, which may overlap and are taken modulo 2π.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use std::f64::consts::TAU;
    ///
    /// let arcs = Arcs::<f64>::new([0.0..=2.0, TAU + 1.0..=TAU + 3.0])?; // from 0 to 3
    /// assert!((arcs.length() - 3.0).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless each is finite, runs upwards and is at most 2π long.
    pub fn new(arcs: impl IntoIterator<Item = RangeInclusive<T>>) -> Result<Self, Error> {
        let mut parts = Vec::new();
        for (index, arc) in arcs.into_iter().enumerate() {
            let (start, end) = (to_f64(*arc.start()), to_f64(*arc.end()));
            check::finite::<f64, f64>("arcs", &[start, end])
                .map_err(|_| Error::NotFinite { argument: "arcs", index })?;
            let slack = 2.0 * to_f64(epsilon::<T>()) * (start.abs() + end.abs());
            if !(start <= end && end - start <= TAU + slack) {
                let (argument, requirement) = ("the lengths of the arcs", "from 0 to 2π");
                return Err(Error::InvalidEntry {
                    argument,
                    index,
                    value: end - start,
                    requirement,
                });
            }
            let turns = ((start + PI) / TAU).floor() * TAU;
            let (start, end) = ((start - turns).clamp(-PI, PI), end - turns);
            parts.extend([(start, end.min(PI)), (-PI, (end - TAU).min(PI))]);
        }
        parts.retain(|part| part.0 < part.1);
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        parts.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        Ok(Self { parts, scalar: PhantomData })
    }

    /// The pair θ₁ ≤ |θ| ≤ θ₂, whose Toeplitz matrices are real. Choose it for the band of a real
    /// signal; for any other, choose [`new`](Self::new).
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use std::f64::consts::PI;
    ///
    /// let v = Arcs::<f64>::symmetric(0.0, PI / 2.0)?.toeplitz(2)?;
    /// assert!((v.get(1, 0).unwrap() - 1.0 / PI).norm() < 1e-15);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless 0 ≤ θ₁ ≤ θ₂ ≤ π.
    pub fn symmetric(theta_1: T, theta_2: T) -> Result<Self, Error> {
        check::non_negative("θ₁", theta_1)?;
        check::argument("θ₂", theta_2, "from θ₁ to π", theta_1 <= theta_2 && theta_2 <= T::pi())?;
        let [low, high] = [theta_1, theta_2].map(|theta| to_f64(theta).min(PI));
        Ok(Self { parts: Arcs::<f64>::new([-high..=-low, low..=high])?.parts, scalar: PhantomData })
    }

    /// The rest of the circle.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use std::f64::consts::TAU;
    ///
    /// let rest = Arcs::<f64>::new([1.0..=3.0])?.complement();
    /// assert!((rest.length() - (TAU - 2.0)).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn complement(&self) -> Self {
        let starts = [-PI].into_iter().chain(self.parts.iter().map(|part| part.1));
        let gaps = starts.zip(self.parts.iter().map(|part| part.0).chain([PI]));
        Self { parts: gaps.filter(|gap| gap.0 < gap.1).collect(), scalar: PhantomData }
    }

    /// The total length, in radians.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// let pair = Arcs::<f64>::symmetric(1.0, 2.5)?;
    /// assert!((pair.length() - 3.0).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn length(&self) -> T {
        real(self.parts.iter().map(|part| part.1 - part.0).sum())
    }

    /// The n × n matrix of ⟨zʲ, zᵏ⟩. Its eigenvalues lie between 0 and 1, most of them very near.
    /// For one product of two series, choose [`inner_product`](Self::inner_product).
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let v = Arcs::<f64>::new([0.0..=PI])?.toeplitz(2)?;
    /// assert!((v.get(0, 1).unwrap() - Complex::new(0.0, 1.0 / PI)).norm() < 1e-15); // ⟨1, z⟩
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless n is from 1 to 2²⁴.
    pub fn toeplitz(&self, n: usize) -> Result<Toeplitz<T>, Error> {
        check_dim(n).map(|()| Toeplitz::from_column(self.column(n)))
    }

    pub(crate) fn column(&self, n: usize) -> Vec<C64> {
        let entry = |j: f64, (start, end): (f64, f64)| {
            let half = 0.5 * (end - start);
            C64::cis(-j * 0.5 * (start + end))
                * (if j == 0.0 { half } else { (j * half).sin() / j } / PI)
        };
        (0..n)
            .map(|j| self.parts.iter().fold(ZERO, |sum, &part| sum + entry(j as f64, part)))
            .collect()
    }

    /// ⟨f, g⟩, by FFT. The series are taken as functions of θ = 2π·x/P.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let one = FourierSeries::new(0, vec![Complex::ONE])?;
    /// let z = FourierSeries::new(1, vec![Complex::ONE])?;
    /// let product = Arcs::<f64>::new([0.0..=PI])?.inner_product(&one, &z)?;
    /// assert!((product - Complex::new(0.0, 1.0 / PI)).norm() < 1e-15);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If their indices together span more than 2²⁴, or the result overflows.
    pub fn inner_product(
        &self,
        f: &FourierSeries<T>,
        g: &FourierSeries<T>,
    ) -> Result<Complex<T>, Error> {
        let (product, sizes) = self.scaled_product(f, g)?;
        Ok(narrow_all("the inner product", &[product * sizes[0] * sizes[1]])?[0])
    }

    /// √⟨f, f⟩. It is never negative; one below about 1e-8 of the whole norm is rounding. Over the
    /// whole circle, choose [`FourierSeries::norm`].
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let z = FourierSeries::<f64>::new(1, vec![Complex::ONE])?;
    /// assert!((Arcs::new([0.0..=PI / 2.0])?.norm(&z)? - 0.5).abs() < 1e-15);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`inner_product`](Self::inner_product).
    pub fn norm(&self, f: &FourierSeries<T>) -> Result<T, Error> {
        let (product, sizes) = self.scaled_product(f, f)?;
        Ok(narrow_all::<T>("the norm", &[(product.re.max(0.0).sqrt() * sizes[0]).into()])?[0].re)
    }

    fn scaled_product(
        &self,
        f: &FourierSeries<T>,
        g: &FourierSeries<T>,
    ) -> Result<(C64, [f64; 2]), Error> {
        let first = f.first.min(g.first);
        let last = (*f.indices().end()).max(*g.indices().end()).max(first);
        let span = (last - first + 1).try_into().unwrap_or(usize::MAX);
        check_dim(span)?;
        // Beside the matrix, the two vectors and the work of a product.
        check::memory("rows for the free memory", 20 * size_of::<C64>(), span)?;
        let mut vectors = [f, g].map(|series| {
            (first..=last).map(|j| widen::<T, _>(series.coefficient(j))).collect::<Vec<_>>()
        });
        let sizes = [size(&vectors[0]), size(&vectors[1])];
        vectors
            .iter_mut()
            .zip(sizes)
            .for_each(|(vector, size)| vector.iter_mut().for_each(|c| *c /= size));
        Ok((Operator::new(self.column(vectors[0].len())).form(&vectors[0], &vectors[1]), sizes))
    }
}

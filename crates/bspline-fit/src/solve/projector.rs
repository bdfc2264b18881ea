//! Exact constraints by projection.
//!
//! In the variables z = Uc the objective is Σ Dᵢ·|zᵢ − ẑᵢ|², and a constraint a·c = t reads
//! ⟨f, z⟩ = t, with f = (UᵀD)⁻¹a and the inner product ⟨f, z⟩ = Σ Dᵢ·fᵢ·zᵢ. Once the f are
//! orthonormal, the constrained minimum is the projection of ẑ. For c constraints that takes
//! O(c²·n) time.

use bspline_core::{Error, Real, Value, internal::Triangle};
use bspline_linalg::SymmetricBand;

pub(super) struct Projector<'a, T> {
    triangle: &'a Triangle<T>,
    units: Vec<Vec<T>>,
    /// Row r holds the inner products of f number r with the earlier `units`, then the length of its
    /// remainder.
    overlaps: Vec<Vec<T>>,
}

impl<'a, T: Real> Projector<'a, T> {
    pub(super) fn new(triangle: &'a Triangle<T>, rows: &[Vec<T>]) -> Self {
        let mut projector = Self { triangle, units: Vec::new(), overlaps: Vec::new() };
        for row in rows {
            let (mut f, mut overlaps) = (row.clone(), vec![T::zero(); projector.units.len()]);
            triangle.forward(&mut f);
            // Gram–Schmidt twice, since a large λ makes the rows nearly parallel.
            for r in (0..overlaps.len()).chain(0..overlaps.len()) {
                let overlap: T = projector.inner(&projector.units[r], &f);
                f.iter_mut().zip(&projector.units[r]).for_each(|(f, &u)| *f -= overlap * u);
                overlaps[r] += overlap;
            }
            let length = projector.inner::<T>(&f, &f).sqrt();
            overlaps.push(length);
            projector.units.push(f.iter().map(|&f| f / length).collect());
            projector.overlaps.push(overlaps);
        }
        projector
    }

    fn inner<V: Value<T>>(&self, a: &[T], b: &[V]) -> V {
        let terms = a.iter().zip(b).enumerate();
        terms.fold(V::nil(), |sum, (i, (&a, b))| sum + b.times(a * self.triangle.pivot(i)))
    }

    /// ln det(C·H⁻¹·Cᵀ), for the constraints C and the triangle's matrix H.
    pub(super) fn log_determinant(&self) -> T {
        let lengths = self.overlaps.iter().filter_map(|overlaps| overlaps.last());
        lengths.fold(T::zero(), |sum, &length| sum + length.ln() + length.ln())
    }

    /// Moves z to where the constraints take these values, and returns what that adds to the
    /// objective.
    pub(super) fn project<V: Value<T>>(&self, targets: &[V], z: &mut [V]) -> T {
        let (mut cost, mut wanted) = (T::zero(), Vec::<V>::new());
        for (r, (unit, overlaps)) in self.units.iter().zip(&self.overlaps).enumerate() {
            let rest = (0..r).fold(targets[r], |rest, s| rest - wanted[s].times(overlaps[s]));
            wanted.push(rest.over(overlaps[r]));
            let step = wanted[r] - self.inner(unit, z);
            z.iter_mut().zip(unit).for_each(|(z, &u)| *z += step.times(u));
            cost += step.squared_length();
        }
        cost
    }

    /// Adds to c the cheapest change that makes up these shortfalls of the constraints.
    pub(super) fn correct<V: Value<T>>(&self, shortfalls: &[V], c: &mut [V]) {
        let mut change = vec![V::nil(); c.len()];
        self.project(shortfalls, &mut change);
        self.triangle.backward(&mut change, 1);
        c.iter_mut().zip(change).for_each(|(c, change)| *c += change);
    }

    /// The directions v in which the coefficients can no longer vary: the covariance is
    /// H⁻¹ − Σ v·vᵀ.
    pub(super) fn into_directions(mut self) -> Vec<Vec<T>> {
        self.units.iter_mut().for_each(|direction| self.triangle.backward(direction, 1));
        self.units
    }
}

/// The band of the triangle's inverse, less Σ v·vᵀ over the pinned directions.
pub(super) fn covariance<T: Real>(
    triangle: &Triangle<T>,
    pinned: &[Vec<T>],
) -> Result<SymmetricBand<T>, Error> {
    let mut covariance = triangle.inverse_band()?;
    if !pinned.is_empty() {
        let places: Vec<_> = covariance.entries().filter(|(i, j, _)| i <= j).collect();
        for (i, j, value) in places {
            covariance.set(i, j, pinned.iter().fold(value, |rest, v| rest - v[i] * v[j]))?;
        }
    }
    Ok(covariance)
}

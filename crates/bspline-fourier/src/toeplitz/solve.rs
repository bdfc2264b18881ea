//! Solving with a positive definite Toeplitz matrix.

use super::operator::{Circulant, Operator, Packed, Product};
use crate::scalar::{C64, ZERO, dot, size};
use bspline_core::Error;
use bspline_linalg::LinalgError;

pub(crate) const MAX_LEVINSON: usize = 1 << 14;
/// Up to this size Levinson's recursion is the faster.
const SMALL: usize = 128;
const MAX_STEPS: usize = 2000;
const REFINEMENTS: usize = 3;

fn norm(x: &[C64]) -> f64 {
    dot(x, x).re.sqrt()
}

/// Conjugate gradients. They use only the real part of each inner product, so packed vectors do too.
fn iterate(
    matrix: &dyn Product,
    preconditioner: &dyn Product,
    b: &[C64],
    target: f64,
    steps: usize,
    work: &mut Vec<C64>,
) -> Vec<C64> {
    let (mut x, mut residual, mut direction, mut previous) =
        (vec![ZERO; b.len()], b.to_vec(), vec![ZERO; b.len()], 1.0);
    for _ in 0..steps {
        if norm(&residual) <= target {
            break;
        }
        let z = preconditioner.apply(&residual, work);
        let product = dot(&residual, z).re;
        direction.iter_mut().zip(z).for_each(|(d, z)| *d = z + *d * (product / previous));
        let image = matrix.apply(&direction, work);
        let length = product / dot(&direction, image).re;
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        x.iter_mut().zip(&direction).for_each(|(x, d)| *x += d * length);
        residual.iter_mut().zip(image).for_each(|(r, image)| *r -= image * length);
        previous = product;
    }
    x
}

impl Operator {
    /// An x with ‖A·x − b‖ ≤ tolerance·‖b‖ + backward·A₀₀·‖x‖.
    pub(crate) fn solve(
        &self,
        b: &[C64],
        tolerance: f64,
        backward: f64,
    ) -> Result<Vec<C64>, Error> {
        let (n, diagonal, scale) = (b.len(), self.column[0].re, size(b));
        if let Some(pivot) =
            (0..n).find(|&j| !(self.column[j].norm_sqr() <= diagonal * diagonal && diagonal > 0.0))
        {
            return Err(LinalgError::NotPositiveDefinite { pivot }.into());
        }
        let b: Vec<C64> = b.iter().map(|b| b / scale).collect();
        let (target, mut least, mut work) = (tolerance * norm(&b), 1.0_f64, Vec::new());
        for direct in [false, true]
            .into_iter()
            .filter(|&direct| if direct { n <= MAX_LEVINSON } else { n > SMALL })
        {
            let (mut x, mut residual, mut error) = (vec![ZERO; n], b.clone(), norm(&b));
            for _ in 0..REFINEMENTS {
                let step = if direct {
                    self.levinson(&residual)?
                } else {
                    self.conjugate_gradients(&residual, 0.5 * target, &mut work)
                };
                x.iter_mut().zip(step).for_each(|(x, step)| *x += step);
                residual
                    .iter_mut()
                    .zip(b.iter().zip(self.apply(&x, &mut work)))
                    .for_each(|(r, (b, ax))| *r = b - ax);
                let before = std::mem::replace(&mut error, norm(&residual));
                if error <= target + backward * diagonal * norm(&x) {
                    return Ok(x.iter().map(|x| x * scale).collect());
                }
                least = least.min(error / norm(&b));
                if !(error < 0.1 * before) {
                    break;
                }
            }
        }
        Err(Error::NotConverged { what: "the Toeplitz solve", error: least })
    }

    /// Preconditioned by T. Chan's circulant, the nearest to A in the Frobenius norm.
    fn conjugate_gradients(&self, b: &[C64], target: f64, work: &mut Vec<C64>) -> Vec<C64> {
        let (n, t) = (b.len(), &self.column);
        let blend =
            |j: usize| (t[j] * (n - j) as f64 + t[(n - j) % n].conj() * j as f64) / n as f64;
        let mut inverse = Circulant::new((0..n).map(blend).collect());
        inverse.eigenvalues.iter_mut().for_each(|e| *e = 1.0 / e.max(f64::EPSILON * t[0].re));

        // Beyond n/10 steps, Levinson's recursion would have been faster.
        let steps = if n <= MAX_LEVINSON { 30 + n / 10 } else { MAX_STEPS };
        if n % 2 == 1 || t.iter().chain(b).any(|z| z.im != 0.0) {
            return iterate(&self.embedding, &inverse, b, target, steps, work);
        }
        let packed: Vec<C64> =
            b.chunks_exact(2).map(|pair| C64::new(pair[0].re, pair[1].re)).collect();
        let x = iterate(
            &Packed::new(&self.embedding),
            &Packed::new(&inverse),
            &packed,
            target,
            steps,
            work,
        );
        x.into_iter().flat_map(|z| [z.re.into(), z.im.into()]).collect()
    }

    /// Grows the solution of the leading k × k system, together with the `predictor` a, for which
    /// that system gives (error, 0, …, 0).
    fn levinson(&self, b: &[C64]) -> Result<Vec<C64>, Error> {
        let (n, t) = (b.len(), &self.column);
        // The tail of this list, conjugated, is row k of A up to its diagonal.
        let reversed: Vec<C64> = t[1..].iter().rev().map(C64::conj).collect();
        let (mut predictor, mut error, mut x) = (vec![C64::ONE], t[0].re, vec![b[0] / t[0].re]);
        for k in 1..n {
            let row = &reversed[n - 1 - k..];
            let reflection = -dot(row, &predictor) / error;
            error *= 1.0 - reflection.norm_sqr();
            if !(error > 0.0) {
                return Err(LinalgError::NotPositiveDefinite { pivot: k }.into());
            }
            predictor.push(ZERO);
            for i in 0..=k / 2 {
                let (low, high) = (predictor[i], predictor[k - i]);
                (predictor[i], predictor[k - i]) =
                    (low + reflection * high.conj(), high + reflection * low.conj());
            }
            let weight = (b[k] - dot(row, &x)) / error;
            x.push(ZERO);
            x.iter_mut().zip(predictor.iter().rev()).for_each(|(x, a)| *x += weight * a.conj());
        }
        Ok(x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solvers_agree() {
        for (n, turn, imaginary) in
            [(300, 0.7, 1.0), (300, 0.0, 0.0), (298, 0.0, 0.0), (301, 0.0, 0.0)]
        {
            let a = Operator::new(
                (0..n).map(|j| C64::cis(turn * f64::from(j)) * 0.6_f64.powi(j)).collect(),
            );
            let b: Vec<C64> = (0..n).map(|j| C64::new(f64::from(j * j).sin(), imaginary)).collect();
            let (iterated, direct) =
                (a.conjugate_gradients(&b, 1e-14, &mut Vec::new()), a.levinson(&b).unwrap());
            // The condition number is ((1 + 0.6)/(1 − 0.6))² = 16.
            assert!(
                iterated
                    .iter()
                    .zip(direct)
                    .all(|(a, b)| (a - b).norm() < 16.0 * 300.0 * f64::EPSILON)
            );
        }
    }
}

//! The roughness of a function of several variables.
//!
//! It is the integral over the domain of Σ (q!/α!)·Π λₐ^(αₐ/q)·(∂^α f)², over all derivatives α of total
//! order q. For q = 2 in two variables that is λ₁·f_xx² + 2·√(λ₁λ₂)·f_xy² + λ₂·f_yy²: the bending energy
//! of a thin plate (Duchon 1977) whose axes have been stretched. Each term is the Kronecker product of
//! a Gram matrix for each axis. Here the domain is the unit box, and ρ is ln λ.

use super::lattice::Lattice;
use bspline_core::{
    Error,
    internal::{Gauss, Knots, check, local},
};

pub(crate) struct Roughness {
    pub(crate) derivative: usize,
    order: usize,
    /// Whether each axis has a penalty.
    pub(crate) active: Vec<bool>,
    /// For each axis and each derivative up to q, the Gram matrix in the compact layout.
    grams: Vec<Vec<Vec<f64>>>,
    /// The functions that it leaves free, in order of their degree.
    pub(crate) free: Vec<Free>,
}

pub(crate) struct Free {
    pub(crate) degree: usize,
    /// In the order of the band.
    pub(crate) coefficients: Vec<f64>,
    /// Fixing these coefficients, one for each function, leaves none free.
    pub(crate) pin: usize,
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|i| i as f64).product()
}

fn gram(knots: &Knots<f64>, t: &[f64], q: usize) -> Vec<f64> {
    let (k, rule) = (knots.order, Gauss::<f64>::new(knots.order - q));
    let (mut gram, mut b) = (vec![0.0; knots.unrolled_dim() * k], vec![0.0; k]);
    for p in knots.pieces() {
        let window: Vec<f64> = t[p..p + 2 * k].iter().map(|knot| knot - t[p + k - 1]).collect();
        for (x, weight) in rule.over(window[k]) {
            local::basis_into(&window, x, q, 1.0, &mut b);
            for (r, s) in (0..k).flat_map(|r| (r..k).map(move |s| (r, s))) {
                gram[(p + r) * k + s - r] += weight * b[r] * b[s];
            }
        }
    }
    gram
}

/// The coefficients of (2x − 1)ʲ: by Marsden's identity, the mean of the products of j of each
/// B-spline's inner knots.
fn power(t: &[f64], k: usize, j: usize) -> Vec<f64> {
    let mean = |inner: &[f64]| {
        let mut sums = vec![0.0; j + 1];
        sums[0] = 1.0;
        for (knot, i) in inner.iter().flat_map(|&knot| (1..=j).rev().map(move |i| (knot, i))) {
            sums[i] += (2.0 * knot - 1.0) * sums[i - 1];
        }
        sums[j] * factorial(j) * factorial(k - 1 - j) / factorial(k - 1)
    };
    (0..t.len() - k).map(|i| mean(&t[i + 1..i + k])).collect()
}

/// The free functions of one axis, with `Free::pin` and the coefficients in that axis's own order.
fn free_on_axis(knots: &Knots<f64>, t: &[f64], q: usize, active: bool) -> Vec<Free> {
    let n = knots.dim();
    if !active {
        let unit = |i: usize| (0..n).map(|j| f64::from(i == j)).collect();
        return (0..n).map(|pin| Free { degree: 0, coefficients: unit(pin), pin }).collect();
    }
    let degrees = if knots.periodic { 1 } else { q };
    let pin = |j: usize| if q > 1 { j * (n - 1) / (q - 1) } else { n / 2 };
    (0..degrees)
        .map(|j| Free {
            degree: j,
            coefficients: power(t, knots.order, j)[..n].to_vec(),
            pin: pin(j),
        })
        .collect()
}

impl Roughness {
    /// On an axis that is `even`, it is measured as if the knots were evenly spaced.
    pub(crate) fn new(
        lattice: &Lattice,
        q: usize,
        active: Vec<bool>,
        even: &[bool],
    ) -> Result<Self, Error> {
        let k = lattice.order;
        check::integer("the derivative of the penalty", q, "less than the order", q < k)?;
        let mut grams = Vec::new();
        let mut products = vec![(0_usize, 0_usize, vec![(0_usize, 1.0_f64)])];
        for (a, knots) in lattice.axes.iter().enumerate() {
            let (top, edges) = (if active[a] { q } else { 0 }, knots.edges());
            let inner = if knots.periodic { &knots.t[..] } else { &edges[1..edges.len() - 1] };
            let runs = inner
                .chunk_by(|a, b| a == b)
                .filter(|run| knots.periodic || (run[0] > knots.start && run[0] < knots.end));
            let reason = "a knot repeats so often that the derivative in the penalty does not exist there; penalise a lower one";
            check::compatible(runs.map(<[f64]>::len).all(|copies| copies + top <= k), reason)
                .map_err(check::on_axis(a))?;
            let pieces = knots.piece_count();
            let unit = |(i, t): (usize, &f64)| match even.get(a) {
                Some(true) => (i.saturating_sub(k - 1).min(pieces)) as f64 / pieces as f64,
                _ => (t - knots.start) / (knots.end - knots.start),
            };
            let t: Vec<f64> = knots.t.iter().enumerate().map(unit).collect();
            grams.push((0..=top).map(|j| gram(knots, &t, j)).collect());
            let (own, places, mut joined) =
                (free_on_axis(knots, &t, q, active[a]), &lattice.places[a], Vec::new());
            for ((degree, pin, entries), next) in
                products.iter().flat_map(|p| own.iter().map(move |next| (p, next)))
            {
                let factors =
                    || places.iter().zip(&next.coefficients).filter(|factor| *factor.1 != 0.0);
                let entries =
                    entries.iter().flat_map(|&(i, c)| factors().map(move |(j, d)| (i + j, c * d)));
                if degree + next.degree < q {
                    joined.push((degree + next.degree, pin + places[next.pin], entries.collect()));
                }
            }
            products = joined;
        }
        products.sort_by_key(|product| product.0);
        check::at_most("functions that the penalty leaves free", 1000, products.len())?;
        let dense = |(degree, pin, entries): (usize, usize, Vec<(usize, f64)>)| {
            let mut coefficients = vec![0.0; lattice.dim];
            entries.into_iter().for_each(|(i, c)| coefficients[i] = c);
            Free { degree, coefficients, pin }
        };
        Ok(Self {
            derivative: q,
            order: k,
            active,
            grams,
            free: products.into_iter().map(dense).collect(),
        })
    }

    /// Adds the penalty at ρ to a matrix in the compact layout. The terms share their factors: for
    /// each j, `sums[j]` holds the part from the axes so far whose derivatives add up to j.
    pub(crate) fn add_to(&self, rho: &[f64], compact: &mut [f64]) {
        let (q, last) = (self.derivative, self.grams.len() - 1);
        let mut sums: Vec<Vec<f64>> =
            (0..=q).map(|j| vec![if j == 0 { factorial(q) } else { 0.0 }]).collect();
        let add = |axis: usize, total: usize, sums: &[Vec<f64>], to: &mut [f64]| {
            for (j, gram) in self.grams[axis].iter().enumerate().take(total + 1) {
                let share = if j > 0 {
                    (rho[axis] * j as f64 / q as f64).exp() / factorial(j)
                } else {
                    1.0
                };
                for (line, sum) in to.chunks_exact_mut(gram.len()).zip(&sums[total - j]) {
                    if *sum != 0.0 {
                        line.iter_mut().zip(gram).for_each(|(entry, g)| *entry += share * sum * g);
                    }
                }
            }
        };
        for axis in 0..last {
            let mut longer = vec![vec![0.0; sums[0].len() * self.grams[axis][0].len()]; q + 1];
            longer.iter_mut().enumerate().for_each(|(total, to)| add(axis, total, &sums, to));
            sums = longer;
        }
        add(last, q, &sums, compact);
    }

    /// Three sizes of the penalty of an active axis, over the integral of the square: about the least
    /// that is not zero, that of a usual B-spline, and what rounding makes of a constant, over ε.
    pub(crate) fn sizes(&self, axis: usize) -> [f64; 3] {
        let q = self.derivative;
        let diagonal = |j: usize| self.grams[axis][j].iter().step_by(self.order);
        let mut ratios: Vec<f64> =
            diagonal(q).zip(diagonal(0)).filter(|pair| *pair.1 > 0.0).map(|(a, b)| a / b).collect();
        let least = (std::f64::consts::FRAC_PI_2 * (q + 1) as f64).powi(2 * q as i32);
        let least = if q == 0 { 1.0 } else { least };
        [
            least,
            crate::data::order::median(&mut ratios).max(least),
            diagonal(q).sum::<f64>().max(least),
        ]
    }
}

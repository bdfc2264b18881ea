//! Simulated data sets, and the errors of fits to them.

use crate::functions::Function;
use bspline_bench::{
    Result,
    inputs::{Inputs, even, map, sorted},
    measure::rms_error,
    peers::r_values,
};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Design {
    Even,
    Random,
    /// Eight clusters of width 0.012.
    Clusters,
    /// From 0.001 to 1 in equal ratios.
    Decades,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Noise {
    Normal(f64),
    /// AR(1) with σ = 0.25 and this correlation.
    Correlated(f64),
    /// σ = 0.25, with this share of the points moved by 2 to 6 at random, perhaps only upwards.
    Outliers(f64, bool),
    /// σ = 0.06·12ˣ.
    Growing,
    /// σ = 0.12 + 0.35x, and the truth is the 0.9 quantile.
    Quantile,
    /// Poisson counts with the mean exp(this + f).
    Counts(f64),
}

/// Data sets of m points each, one after another.
pub(crate) struct Trial {
    pub(crate) m: usize,
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) truth: Vec<f64>,
    slopes: Vec<f64>,
}

/// What a fit gives at the sites.
#[derive(Default)]
pub(crate) struct Fitted {
    pub(crate) values: Vec<f64>,
    pub(crate) slopes: Vec<f64>,
    /// The 95% band.
    pub(crate) band: Vec<(f64, f64)>,
    pub(crate) noise_level: f64,
}

pub(crate) type Method<'a> = &'a dyn Fn(&[f64], &[f64]) -> Result<Fitted>;

/// Our errors over a peer's, and the share of the truth in our band: overall, and in the first and
/// last fifth of x.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    pub(crate) value: f64,
    pub(crate) slope: f64,
    pub(crate) coverage: [f64; 3],
}

impl Trial {
    /// The function is scaled to a mean of 0 and a standard deviation of 1.
    pub(crate) fn new(f: Function, design: Design, noise: Noise, m: usize, repeats: usize) -> Self {
        let on_grid = map(&even(2001), f.1);
        let mean = on_grid.iter().sum::<f64>() / 2001.0;
        let size = rms_error(&on_grid, &[mean; 2001]);
        let label = format!("{}{design:?}{noise:?}{m}", f.0);
        let seed = label.bytes().fold(0_u64, |seed, byte| seed.wrapping_mul(131) + u64::from(byte));
        let (f, inputs) = (|x: f64| (f.1(x) - mean) / size, &mut Inputs::seeded(seed));
        let truth = |x: f64| match noise {
            Noise::Quantile => f(x) + 1.2815515655446004 * (0.12 + 0.35 * x),
            Noise::Counts(level) => (level + f(x)).exp(),
            _ => f(x),
        };
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for _ in 0..repeats {
            let sites = design.sites(m, inputs);
            y.extend(noise.add(&sites, &map(&sites, f), inputs));
            x.extend(sites);
        }
        let slopes = map(&x, |x| (truth(x + 1e-6) - truth(x - 1e-6)) / 2e-6);
        Self { m, truth: map(&x, truth), slopes, x, y }
    }

    pub(crate) fn fits(&self, method: Method) -> Result<Vec<Fitted>> {
        self.x.chunks(self.m).zip(self.y.chunks(self.m)).map(|(x, y)| method(x, y)).collect()
    }

    /// The share of the truth in the bands, at the sites that are `wanted`.
    pub(crate) fn coverage(&self, fits: &[Fitted], wanted: fn(f64) -> bool) -> f64 {
        let bands = fits.iter().flat_map(|fit| &fit.band).zip(&self.truth).zip(&self.x);
        let hits: Vec<bool> =
            bands.filter(|site| wanted(*site.1)).map(|((b, &f), _)| b.0 <= f && f <= b.1).collect();
        hits.iter().filter(|&&hit| hit).count() as f64 / hits.len().max(1) as f64
    }

    pub(crate) fn against(&self, peer: &str, method: Method) -> Result<Score> {
        let (theirs, ours) = (r_values(peer, self.m, &self.x, &self.y)?, self.fits(method)?);
        let ratio = |part: usize, ours: Vec<f64>, truth: &[f64]| {
            let theirs: Vec<f64> =
                theirs.chunks(self.m).skip(part).step_by(2).flatten().copied().collect();
            let answered = || (0..truth.len()).filter(|&i| theirs[i].is_finite());
            let squares =
                |fitted: &[f64]| answered().map(|i| (fitted[i] - truth[i]).powi(2)).sum::<f64>();
            (squares(&ours) / squares(&theirs)).sqrt()
        };
        let parts: [fn(f64) -> bool; 3] = [|_| true, |x| x < 0.2, |x| x > 0.8];
        Ok(Score {
            value: ratio(0, ours.iter().flat_map(|fit| fit.values.clone()).collect(), &self.truth),
            slope: ratio(1, ours.iter().flat_map(|fit| fit.slopes.clone()).collect(), &self.slopes),
            coverage: parts.map(|wanted| self.coverage(&ours, wanted)),
        })
    }
}

impl Design {
    fn sites(self, m: usize, inputs: &mut Inputs) -> Vec<f64> {
        match self {
            Self::Even => even(m),
            Self::Random => sorted(inputs.uniform(m, 0.0, 1.0)),
            Self::Clusters => {
                let offsets = inputs.uniform(m, 0.0, 0.012).into_iter().enumerate();
                sorted(offsets.map(|(i, offset)| 0.988 * (i % 8) as f64 / 7.0 + offset).collect())
            }
            Self::Decades => map(&even(m), |u| 1000.0_f64.powf(u - 1.0)),
        }
    }
}

impl Noise {
    fn add(self, x: &[f64], f: &[f64], inputs: &mut Inputs) -> Vec<f64> {
        let (normal, mut state) = (inputs.noisy(&vec![0.0; x.len()], 1.0), None);
        let value = |i: usize| match self {
            Self::Normal(sigma) => f[i] + sigma * normal[i],
            Self::Correlated(rho) => {
                let next = |last: f64| rho * last + (1.0 - rho * rho).sqrt() * normal[i];
                f[i] + 0.25 * *state.insert(state.map_or(normal[i], next))
            }
            Self::Outliers(share, upwards) => {
                let u = inputs.uniform(3, 0.0, 1.0);
                let jump = (2.0 + 4.0 * u[1]) * if upwards || u[2] < 0.5 { 1.0 } else { -1.0 };
                f[i] + 0.25 * normal[i] + if u[0] < share { jump } else { 0.0 }
            }
            Self::Growing => f[i] + 0.06 * 12.0_f64.powf(x[i]) * normal[i],
            Self::Quantile => f[i] + (0.12 + 0.35 * x[i]) * normal[i],
            Self::Counts(level) => inputs.poisson((level + f[i]).exp()),
        };
        (0..x.len()).map(value).collect()
    }
}

//! The statistical quality of the automatic fits, against R. `cargo xtask bench statistics` runs it.
//!
//! Arguments pick the comparisons whose names and sizes contain them, such as `Rough` or `, 30.`.
//! `tuning` takes the functions on which the constants were chosen, and `detail` prints every cell.

mod functions;
mod methods;
mod trial;

use bspline_bench::{Result, measure::rms_error, table::header};
use functions::{Function, HELD_OUT, Set, TUNING};
use trial::{Design, Method, Noise, Score, Trial};

const ALL_DESIGNS: &[Design] = &[Design::Even, Design::Random, Design::Clusters, Design::Decades];
const SPREAD: &[Design] = &[Design::Even, Design::Random];
const RANDOM: &[Design] = &[Design::Random];
const NORMAL: &[Noise] = &[Noise::Normal(0.05), Noise::Normal(0.3)];

/// One line of the table: each function, design and noise is a cell of so many data sets.
#[derive(Clone, Copy)]
struct Comparison<'a> {
    name: &'a str,
    functions: &'a [Function],
    designs: &'a [Design],
    noises: &'a [Noise],
    points: usize,
    repeats: usize,
    ours: Method<'a>,
    peer: &'a str,
    target: Option<f64>,
}

fn comparisons(set: &Set) -> Vec<Comparison<'static>> {
    let base = Comparison {
        name: "Smooth functions",
        functions: set.smooth,
        designs: ALL_DESIGNS,
        noises: NORMAL,
        points: 200,
        repeats: 20,
        ours: &methods::automatic,
        peer: "smooth.spline",
        target: Some(0.8),
    };
    let rough =
        Comparison { name: "Rough functions", functions: set.rough, target: Some(0.55), ..base };
    let mgcv = Comparison { designs: SPREAD, repeats: 10, target: Some(0.95), ..base };
    let other =
        Comparison { functions: set.mixed, designs: RANDOM, points: 500, repeats: 12, ..mgcv };
    let serial = Comparison { designs: &[Design::Even], peer: "bam", ..other };
    let robust = Comparison { ours: &methods::robust, peer: "scat", ..other };
    vec![
        Comparison { points: 30, repeats: 40, ..base },
        base,
        Comparison { points: 2000, repeats: 6, ..base },
        Comparison { points: 30, target: None, ..rough },
        rough,
        Comparison { points: 2000, repeats: 4, ..rough },
        Comparison { name: "One sharp feature", functions: set.sharp, peer: "ad", ..mgcv },
        Comparison {
            name: "Evenly smooth",
            functions: set.even,
            peer: "reml",
            repeats: 20,
            ..mgcv
        },
        Comparison {
            name: "AR(1) of 0.3, by default",
            noises: &[Noise::Correlated(0.3)],
            target: Some(1.3),
            ..serial
        },
        Comparison {
            name: "`robust`, 10% outliers",
            noises: &[Noise::Outliers(0.1, false), Noise::Outliers(0.1, true)],
            ..robust
        },
        Comparison {
            name: "`robust`, 20% upwards",
            noises: &[Noise::Outliers(0.2, true)],
            ..robust
        },
        Comparison {
            name: "`correlated_noise`, 0.3 to 0.9",
            noises: &[Noise::Correlated(0.3), Noise::Correlated(0.6), Noise::Correlated(0.9)],
            ours: &methods::correlated,
            target: Some(1.05),
            ..serial
        },
        Comparison {
            name: "`varying_noise`",
            noises: &[Noise::Growing],
            ours: &methods::varying,
            peer: "gaulss",
            target: Some(0.9),
            ..other
        },
        Comparison {
            name: "`quantile(0.9)`",
            noises: &[Noise::Quantile],
            ours: &methods::quantile,
            peer: "rqss",
            repeats: 8,
            ..other
        },
        Comparison {
            name: "`smooth_counts`",
            noises: &[Noise::Counts(-1.0), Noise::Counts(2.0)],
            ours: &methods::counts,
            peer: "poisson",
            target: Some(1.0),
            ..other
        },
    ]
}

impl Comparison<'_> {
    fn print(&self, detail: bool) -> Result {
        let mut scores: Vec<Score> = Vec::new();
        for &f in self.functions {
            let from = scores.len();
            for (&design, &noise) in
                self.designs.iter().flat_map(|d| self.noises.iter().map(move |n| (d, n)))
            {
                let trial = Trial::new(f, design, noise, self.points, self.repeats);
                scores.push(trial.against(self.peer, self.ours)?);
            }
            if detail {
                let cells: Vec<String> =
                    scores[from..].iter().map(|s| format!("{:.2}", s.value)).collect();
                println!("{:>20}: {}", f.0, cells.join(" "));
            }
        }
        let mean =
            |of: &dyn Fn(&Score) -> f64| scores.iter().map(of).sum::<f64>() / scores.len() as f64;
        let (value, slope) = (mean(&|s| s.value.ln()).exp(), mean(&|s| s.slope.ln()).exp());
        let worst = scores.iter().map(|s| s.value).fold(0.0, f64::max);
        let [all, left, right] = [0, 1, 2].map(|part| 100.0 * mean(&|s| s.coverage[part]));
        let verdict =
            |target: f64| format!("{target}{}", if value > target { ", **missed**" } else { "" });
        let Self { name, points, peer, .. } = self;
        // A jump has no slope.
        let slope = if slope.is_finite() && !name.starts_with("Rough") {
            format!("{slope:.2}")
        } else {
            String::new()
        };
        let target = self.target.map_or(String::new(), verdict);
        println!(
            "| {name} | {points} | {peer} | {value:.3} | {target} | {worst:.2} | {slope} | {all:.0}% ({left:.0}, {right:.0}) |"
        );
        Ok(())
    }
}

/// With 12 to 35 points: the coverage, and how often the noise level is under a quarter of the truth.
fn few_points(set: &Set) -> Result {
    header("Few points", &["Points", "Coverage", "Noise under a quarter of the truth"]);
    for m in [12, 15, 20, 35] {
        let (mut coverage, mut low) = (Vec::new(), Vec::new());
        for (&f, &design) in set.smooth.iter().flat_map(|f| SPREAD.iter().map(move |d| (f, d))) {
            for sigma in [0.05, 0.3] {
                let trial = Trial::new(f, design, Noise::Normal(sigma), m, 100);
                let fits = trial.fits(&methods::automatic)?;
                coverage.push(trial.coverage(&fits, |_| true));
                low.extend(fits.iter().map(|fit| f64::from(fit.noise_level < 0.25 * sigma)));
            }
        }
        let percent = |list: &[f64]| 100.0 * list.iter().sum::<f64>() / list.len() as f64;
        println!("| {m} | {:.1}% | {:.2}% |", percent(&coverage), percent(&low));
    }
    Ok(())
}

/// What `robust` costs on data without outliers.
fn clean_data(set: &Set) -> Result {
    header(
        "`robust` on clean data",
        &["Functions", "Its RMS error over the default's", "Worst cell"],
    );
    for (name, functions) in
        [("Smooth", set.smooth), ("One sharp feature", set.sharp), ("Rough", set.rough)]
    {
        let mut ratios = Vec::new();
        for (&f, &noise) in functions.iter().flat_map(|f| NORMAL.iter().map(move |n| (f, n))) {
            let trial = Trial::new(f, Design::Random, noise, 500, 12);
            let error = |method: Method| -> Result<f64> {
                let values: Vec<f64> =
                    trial.fits(method)?.into_iter().flat_map(|fit| fit.values).collect();
                Ok(rms_error(&values, &trial.truth))
            };
            ratios.push(error(&methods::robust)? / error(&methods::automatic)?);
        }
        let mean = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
        println!("| {name} | {:.3} | {:.2} |", mean.exp(), ratios.into_iter().fold(0.0, f64::max));
    }
    Ok(())
}

fn main() -> Result {
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word == "tuning" || word == "detail");
    let set = if flags.contains(&"tuning".into()) { &TUNING } else { &HELD_OUT };
    let wanted = |name: &str| names.is_empty() || names.iter().any(|part| name.contains(part));
    header(
        "Our RMS error over the peer's",
        &[
            "Case",
            "Points",
            "Peer",
            "Ratio",
            "Target",
            "Worst cell",
            "Slope",
            "Coverage (left, right)",
        ],
    );
    for comparison in comparisons(set)
        .iter()
        .filter(|comparison| wanted(&format!("{}, {}.", comparison.name, comparison.points)))
    {
        comparison.print(flags.contains(&"detail".into()))?;
    }
    if wanted("Clean data") {
        clean_data(set)?;
    }
    if wanted("Few points") { few_points(set) } else { Ok(()) }
}

//! What each table measures.

use crate::{
    methods::{self, Method},
    scores::{self, median_error, pinball, poisson_deviance, rms_error},
    sets::Family,
    trial::{Row, Trial},
};

/// A number for one set, or `None` if it has no such rows or R has no such figure.
pub(crate) type Figure = fn(&Trial) -> Option<f64>;

/// How the figures of the sets become one.
#[derive(Clone, Copy)]
pub(crate) enum Summary {
    Mean,
    GeometricMean,
    CountOver(f64),
    CountUnder(f64),
}
use Summary::*;

pub(crate) struct Table {
    /// The argument that selects it.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) family: Family,
    pub(crate) method: Method,
    /// Our loss over the peer's, within the data and beyond them.
    pub(crate) ratio: Figure,
    pub(crate) ratio_outside: Figure,
    pub(crate) lines: &'static [(&'static str, Summary, Figure)],
}

pub(crate) static TABLES: [Table; 5] = [SMOOTH, ROBUST, QUANTILES, COUNTS, SCATTERED];

const SMOOTH: Table = Table {
    name: "smooth",
    title: "`smooth`, beside mgcv's `gam`",
    family: Family::Curves,
    method: methods::automatic,
    ratio: over_gam,
    ratio_outside: over_gam_outside,
    lines: &[
        ("RMS error over `gam`'s, geometric mean", GeometricMean, over_gam),
        ("Sets on which that ratio exceeds 1.25", CountOver(1.25), over_gam),
        ("Coverage", Mean, coverage),
        ("Coverage of `gam`", Mean, gam_coverage),
        ("Sets with coverage under 0.7", CountUnder(0.7), coverage),
        ("Sets with `gam`'s coverage under 0.7", CountUnder(0.7), gam_coverage),
        ("Error beyond the data over `gam`'s", GeometricMean, over_gam_outside),
        ("Log score less `gam`'s, mean; lower is better", Mean, log_score_less_gam),
    ],
};

const ROBUST: Table = Table {
    name: "robust",
    title: "`Smoother::robust`, beside mgcv's `scat`",
    family: Family::Curves,
    method: methods::robust,
    ratio: over_scat,
    ratio_outside: |trial| {
        Some(rms_error(&trial.outside)? / trial.set.peer("scat", "rmse_outside")?)
    },
    lines: &[
        ("Median absolute error over `scat`'s, geometric mean", GeometricMean, over_scat),
        ("Sets on which that ratio exceeds 1.25", CountOver(1.25), over_scat),
        ("Coverage", Mean, coverage),
    ],
};

const QUANTILES: Table = Table {
    name: "quantiles",
    title: "`fit_quantiles`, beside quantreg's `rqss`",
    family: Family::Curves,
    method: methods::quantiles,
    ratio: median_over_rqss,
    ratio_outside: |_| None,
    lines: &[
        ("Share of new points between the 0.1 and 0.9 curves", Mean, coverage),
        ("Sets on which that share is under half", CountUnder(0.5), coverage),
        ("Pinball loss over `rqss`'s at 0.1, geometric mean", GeometricMean, low_over_rqss),
        ("The same at 0.5", GeometricMean, median_over_rqss),
        ("The same at 0.9", GeometricMean, high_over_rqss),
    ],
};

const COUNTS: Table = Table {
    name: "counts",
    title: "`smooth_counts`, beside mgcv's `nb`",
    family: Family::Counts,
    method: methods::counts,
    ratio: over_nb,
    ratio_outside: over_nb_outside,
    lines: &[
        ("Poisson deviance over `nb`'s, geometric mean", GeometricMean, over_nb),
        ("Coverage", Mean, coverage),
        ("Sets with coverage under 0.7", CountUnder(0.7), coverage),
        ("Deviance beyond the data over `nb`'s", GeometricMean, over_nb_outside),
    ],
};

const SCATTERED: Table = Table {
    name: "scattered",
    title: "`smooth_scattered`, beside mgcv's `tp`",
    family: Family::Scattered,
    method: methods::scattered,
    ratio: over_tp,
    ratio_outside: over_tp_outside,
    lines: &[
        ("RMS error over `tp`'s, geometric mean", GeometricMean, over_tp),
        ("Coverage", Mean, coverage),
        ("Coverage of `tp`", Mean, |trial| trial.set.peer("tp", "coverage")),
        ("Error beyond the data over `tp`'s", GeometricMean, over_tp_outside),
    ],
};

pub(crate) fn coverage(trial: &Trial) -> Option<f64> {
    scores::coverage(&trial.interior)
}

fn gam_coverage(trial: &Trial) -> Option<f64> {
    trial.set.peer("gam", "coverage")
}

fn over_gam(trial: &Trial) -> Option<f64> {
    Some(rms_error(&trial.interior)? / trial.set.peer("gam", "rmse")?)
}

fn over_gam_outside(trial: &Trial) -> Option<f64> {
    Some(rms_error(&trial.outside)? / trial.set.peer("gam", "rmse_outside")?)
}

fn log_score_less_gam(trial: &Trial) -> Option<f64> {
    Some(scores::log_score(&trial.interior)? - trial.set.peer("gam", "log_score")?)
}

fn over_scat(trial: &Trial) -> Option<f64> {
    Some(median_error(&trial.interior)? / trial.set.peer("scat", "median_abs")?)
}

fn over_rqss(trial: &Trial, tau: f64, estimate: fn(&Row) -> f64) -> Option<f64> {
    let theirs = trial.set.peer(&format!("rqss{tau}"), "pinball")?;
    Some(pinball(&trial.interior, tau, estimate)? / theirs)
}

fn low_over_rqss(trial: &Trial) -> Option<f64> {
    over_rqss(trial, 0.1, |row| row.predicted.low)
}

fn median_over_rqss(trial: &Trial) -> Option<f64> {
    over_rqss(trial, 0.5, |row| row.predicted.value)
}

fn high_over_rqss(trial: &Trial) -> Option<f64> {
    over_rqss(trial, 0.9, |row| row.predicted.high)
}

fn over_nb(trial: &Trial) -> Option<f64> {
    Some(poisson_deviance(&trial.interior)? / trial.set.peer("nb", "deviance")?)
}

fn over_nb_outside(trial: &Trial) -> Option<f64> {
    Some(poisson_deviance(&trial.outside)? / trial.set.peer("nb", "deviance_outside")?)
}

fn over_tp(trial: &Trial) -> Option<f64> {
    Some(rms_error(&trial.interior)? / trial.set.peer("tp", "rmse")?)
}

fn over_tp_outside(trial: &Trial) -> Option<f64> {
    Some(rms_error(&trial.outside)? / trial.set.peer("tp", "rmse_outside")?)
}

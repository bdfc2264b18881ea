//! The automatic smoother as the fitter of a loss.

use super::{Chosen, Fitter, outliers::Suspects};
use crate::{
    data::{
        record::{Positions, Response},
        series::{Rounding, Series},
    },
    model::shape::Shape,
    select::{
        choose::{Level, Options, Serial, choose},
        model::Known,
        selected::{Selected, Solved},
    },
};
use bspline_core::Error;

pub(crate) struct Automatic<'a> {
    positions: &'a Positions,
    options: Options<'a>,
    selected: Option<Selected>,
    shapes: Vec<Shape<f64>>,
}

const UNCHOSEN: Error =
    Error::NotConverged { what: "the choice of smoothness", error: f64::INFINITY };

impl<'a> Automatic<'a> {
    pub(crate) fn new(positions: &'a Positions, options: Options<'a>) -> Self {
        Self { positions, options, selected: None, shapes: Vec::new() }
    }

    /// Constrains every fit to have these shapes.
    pub(crate) fn keeping(self, shapes: Vec<Shape<f64>>) -> Self {
        Self { shapes, ..self }
    }

    /// The last choice.
    pub(crate) fn into_selected(self) -> Result<Selected, Error> {
        self.selected.ok_or(UNCHOSEN)
    }

    fn solve(&self, working: &Response, spreads: bool) -> Result<Solved, Error> {
        self.selected.as_ref().ok_or(UNCHOSEN)?.solve(
            self.options.kernels,
            &self.positions.x,
            working,
            &self.shapes,
            spreads,
        )
    }
}

impl Fitter for Automatic<'_> {
    fn choose(&mut self, working: &Response) -> Result<Chosen, Error> {
        let selected = self.selected.insert(choose(self.positions, working, self.options)?);
        let Selected { sigma, thinning, score, .. } = *selected;
        let precisions = selected.precisions.clone();
        let Solved { values, spreads } = self.solve(working, true)?;
        Ok(Chosen { values, spreads, precisions, sigma, thinning, score: Some(score) })
    }

    fn refit(&mut self, working: &Response) -> Result<Vec<f64>, Error> {
        self.solve(working, false).map(|solved| solved.values)
    }
}

/// The step to which each row seems to be rounded, or nothing if no value repeats.
pub(crate) fn rounding_steps(positions: &Positions, data: &Response) -> Vec<f64> {
    // With a single site there is no series, and so no step.
    let series =
        Series::new(positions, data, Rounding::Ignored, false).ok().filter(|_| !data.absolute);
    let steps = series.and_then(|series| {
        let (steps, unit) = (
            series.resolution()?.steps,
            if data.columns > 1 { series.scalings[0].value } else { 1.0 },
        );
        Some(series.sites_of(&positions.x).map(|i| steps[i] / unit).collect())
    });
    steps.unwrap_or_default()
}

/// Sets up the search for outliers along a curve.
pub(crate) fn suspects<'a>(
    positions: &'a Positions,
    data: &'a Response,
) -> Result<Suspects<'a>, Error> {
    Ok(Suspects::new(data, rounding_steps(positions, data), &positions.x))
}

/// The data without their outliers, as the automatic smoother judges them.
pub(crate) fn without_outliers(
    positions: &Positions,
    data: &Response,
    options: Options,
) -> Result<Response, Error> {
    let mut suspects = suspects(positions, data)?;
    suspects.least_sigma =
        suspects.least_sigma.max(options.known.least_sigma).max(suspects.noise_of_exact_data());
    suspects.abrupt = options.known.shortest == 0.0;
    // The scores of different sets are comparable only if all use the same rounding steps and least noise
    // level.
    let known = Known { least_sigma: suspects.least_sigma, ..options.known };
    let options = Options { rounding: Rounding::Given(&suspects.steps), known, ..options };
    let mut starts = suspects.by_running_medians();
    let mut by_all: Vec<bool> =
        (0..data.len()).map(|i| starts.iter().all(|kept| kept[i])).collect();
    if by_all.contains(&false) {
        // A running median is one-sided at an end, and unreliable there. So the end rows start as outliers.
        let end = data.len() / 40;
        (0..end).for_each(|i| (by_all[i], by_all[data.len() - 1 - i]) = (false, false));
        // A curve whose smoothness varies can bend to a cluster of outliers and keep them. A stiff curve
        // rejects them, so its result is one more start.
        let mut fitter = Automatic::new(
            positions,
            Options {
                stiff: true,
                bare: true,
                level: Level::Even,
                serial: Serial::Independent,
                ..options
            },
        );
        starts.splice(0..0, suspects.settled(by_all, &mut fitter));
    }
    Ok(suspects.working(&suspects.judge(starts, &mut Automatic::new(positions, options))?))
}

/// The data without the outliers that a narrow running median finds.
pub(crate) fn without_spikes(positions: &Positions, data: &Response) -> Result<Response, Error> {
    let suspects = suspects(positions, data)?;
    Ok(suspects.working(&suspects.by_narrow_median()))
}

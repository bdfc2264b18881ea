//! Outliers among scattered points, by the same [search](crate::select::loss::outliers) as along a curve.
//!
//! The starts compare each point with the median of its nearest neighbours, and with that of all points.

use super::{
    growth::{Choice, Weighted, choose},
    layout::Layout,
};
use crate::{
    data::{cloud::Cloud, neighbours::nearest, order::median, record::Response},
    reduce::products::variances,
    select::loss::{Chosen, Fitter, outliers::Suspects},
    solve::field::Field,
};
use bspline_core::Error;

const NEIGHBOURS: usize = 15;

/// The automatic smoother in several variables.
struct Surface<'a> {
    cloud: &'a Cloud,
    order: usize,
    layouts: &'a [Layout],
    /// Each choice so far, with the points that it kept.
    choices: Vec<(Vec<bool>, Choice)>,
}

impl Fitter for Surface<'_> {
    fn choose(&mut self, working: &Response) -> Result<Chosen, Error> {
        let cloud = self.cloud;
        let weights = working.weights.as_deref().unwrap_or(&cloud.weights);
        let kept: Vec<bool> = weights.iter().map(|&w| w > 0.0).collect();
        let data = Weighted {
            cloud,
            weights,
            points: kept.iter().filter(|&&kept| kept).count() as f64,
            order: self.order,
        };
        let choice = choose(data, self.layouts)?;
        let (system, roughness) = choice.problem(data)?;
        let solved = Field::new(&system, Some(&roughness))?.solve(&choice.rho, cloud, weights)?;
        let spreads = variances(&system.lattice, cloud, &solved.covariance)
            .into_iter()
            .map(|v| v.max(0.0).sqrt())
            .collect();
        let values =
            cloud.y.iter().zip(solved.residuals).map(|(y, residual)| y - residual).collect();
        self.choices.push((kept, choice));
        // Even exact data are fitted only to the accuracy of the normal equations.
        Ok(Chosen::unscored(working, values, spreads, cloud.precision.max(1e-8)))
    }

    fn refit(&mut self, working: &Response) -> Result<Vec<f64>, Error> {
        self.choose(working).map(|fit| fit.values)
    }
}

/// The choice for the points that are not outliers, and the weight of each point, which is 0 for an outlier.
pub(crate) fn without_outliers(
    cloud: &Cloud,
    order: usize,
    layouts: &[Layout],
) -> Result<(Choice, Vec<f64>), Error> {
    let (m, columns) = (cloud.len(), cloud.columns);
    let data = Response {
        y: cloud.y.clone(),
        columns,
        weights: Some(cloud.weights.clone()),
        absolute: false,
    };
    let mut suspects = Suspects::new(&data, Vec::new(), &[]);
    suspects.least_sigma =
        cloud.variance.unwrap_or(2.0 * cloud.least_variance * cloud.usual_weight).sqrt();

    let scales: Vec<Layout> =
        layouts.iter().map(|layout| layout.warped().unwrap_or_else(|| layout.clone())).collect();
    let shares: Vec<f64> =
        cloud.x.iter().zip(scales.iter().cycle()).map(|(&x, layout)| layout.share(x)).collect();
    let count = NEIGHBOURS.min(m - 1);
    let neighbours = nearest(&shares, cloud.axes, count);
    suspects.neighbours = &neighbours;
    let median_of = |rows: &mut dyn Iterator<Item = usize>, k: usize| {
        median(&mut rows.map(|i| cloud.y[i * columns + k]).collect::<Vec<f64>>())
    };
    let local = |j: usize| {
        median_of(
            &mut neighbours[j / columns * count..][..count].iter().map(|&i| i as usize),
            j % columns,
        )
    };
    let locally = suspects.near(&(0..m * columns).map(local).collect::<Vec<f64>>(), 0.0, &|_| true);
    // A patch of values such as −9999 agrees with its own neighbours, so compare with the overall median too.
    let overall = suspects.near(
        &(0..columns).map(|k| median_of(&mut (0..m), k)).collect::<Vec<f64>>().repeat(m),
        0.0,
        &|_| true,
    );
    let both = locally.iter().zip(overall).map(|(&a, b)| a && b).collect();

    let mut surface = Surface { cloud, order, layouts, choices: Vec::new() };
    let kept = suspects.judge(vec![locally, both], &mut surface)?;
    let working = suspects.working(&kept);
    if !surface.choices.iter().any(|choice| choice.0 == kept) {
        surface.choose(&working)?;
    }
    let place = surface.choices.iter().position(|choice| choice.0 == kept).unwrap_or(0);
    Ok((surface.choices.swap_remove(place).1, working.weights.unwrap_or_default()))
}

//! Fits in two variables. A grid has the nearest square number of values, and at least 16.

use super::{ALIKE, NOISE, SAME, Sweep};
use crate::{
    Result,
    inputs::{Inputs, even},
    peers,
    rows::by_interpn,
};
use nalgebra_bspline::*;

/// Noisy values of one surface, on a grid and at as many points that are moved off it.
pub(super) struct Plane {
    pub(super) axis: Vec<f64>,
    nodes: Vec<[f64; 2]>,
    pub(super) cells: Vec<f64>,
    pub(super) points: Vec<[f64; 2]>,
    pub(super) values: Vec<f64>,
    /// On each axis of a fit with fixed knots.
    pub(super) intervals: usize,
}

impl Plane {
    pub(super) fn new(m: usize) -> Self {
        let (mut inputs, side) = (Inputs::new(), ((m as f64).sqrt().round() as usize).max(4));
        let axis = even(side);
        let nodes: Vec<[f64; 2]> =
            axis.iter().flat_map(|&x| axis.iter().map(move |&y| [x, y])).collect();
        let shifts = inputs.uniform(2 * nodes.len(), 0.0, 1.0);
        let place = |x: f64, shift: f64| (x * (side - 1) as f64 + shift) / side as f64;
        let points: Vec<[f64; 2]> = (nodes.iter().zip(shifts.chunks(2)))
            .map(|(node, shift)| [0, 1].map(|a| place(node[a], shift[a])))
            .collect();
        let [cells, values] = [&nodes, &points].map(|points| {
            let truth: Vec<f64> =
                points.iter().map(|[x, y]| (3.0 * x + 2.0 * y * y).sin()).collect();
            inputs.noisy(&truth, NOISE)
        });
        Self { axis, nodes, cells, points, values, intervals: side / 4 }
    }
}

pub(super) fn calls(sweep: &mut Sweep) -> Result {
    let Plane { axis, nodes, cells, points, values, intervals } = &Plane::new(sweep.x.len());
    let (axes, basis) = ([&axis[..]; 2], || SplineBasis::<f64, 4>::uniform(0.0..=1.0, *intervals));

    // At the nodes every interpolant agrees, whatever its ends.
    let grids = |sweep: &Sweep| -> Result<_> {
        let mut peers = sweep.scipy("grid");
        peers.extend(by_interpn(axes, cells, nodes)?.into_iter().next());
        Ok((peers, SAME))
    };
    let table = || interpolate_grid(axes, cells);
    sweep.compare("`interpolate_grid`", table, |f| f.eval_many(nodes), grids(sweep)?)?;
    let table = || GridInterpolation::new(axes).fit(cells);
    sweep.compare("`GridInterpolation`", table, |f| f.eval_many(nodes), grids(sweep)?)?;

    sweep.compare(
        "`fit_grid`",
        || fit_grid([LeastSquares::new(basis()?), LeastSquares::new(basis()?)], axes, cells),
        |fit| fit.spline().eval_many(nodes),
        (sweep.scipy("grid fit"), SAME),
    )?;
    sweep.compare(
        "`ScatteredLeastSquares`",
        || {
            ScatteredLeastSquares::new([basis()?, basis()?])
                .fit(&ScatteredSamples::new(points, values)?)
        },
        |fit| fit.spline().eval_many(points),
        (sweep.scipy("scattered fit"), 1e-6),
    )?;

    // FITPACK must be told the noise level, so mgcv is the peer that does the same job.
    let mgcv = |points: &[[f64; 2]], values: &[f64]| -> Result<_> {
        Ok((peers::timed_thin_plate(points.as_flattened(), values)?, ALIKE))
    };
    let (grid, scattered) = (|| smooth_grid(axes, cells), || smooth_scattered(points, values));
    let on_grid = |fit: &ScatteredFit<f64, 4, 2>| fit.spline().eval_many(nodes);
    sweep.compare("`smooth_grid`", grid, on_grid, mgcv(nodes, cells)?)?;
    let at_points = |fit: &ScatteredFit<f64, 4, 2>| fit.spline().eval_many(points);
    sweep.compare("`smooth_scattered`", scattered, at_points, mgcv(points, values)?)?;
    let told = (sweep.scipy("scattered smoothing"), ALIKE);
    sweep.compare("The same, against a peer that is told the noise", scattered, at_points, told)
}

//! Rows 1 to 3.

use super::{Bench, Case};
use crate::{
    Result,
    inputs::{Inputs, reals, typed},
    measure::timed,
    peers::{Answer, checked, gsl, scipy},
};
use interpn::multibspline::rectilinear::{MultiBsplineRectilinear, coefficients};
use nalgebra_bspline::*;
use std::hint::black_box;

struct Workload<T, const K: usize, V> {
    spline: Spline<T, K, V>,
    x: Vec<T>,
}

/// A cubic has no third derivative in its end pieces, so that interpn can hold the same spline.
fn workload<T: Real, const K: usize, V: Value<T>>(
    case: Case,
    scale: usize,
) -> Result<Workload<T, K, V>> {
    let mut inputs = Inputs::new();
    let breakpoints = inputs.breakpoints(case.coefficients + 1 - K, case.spacing);
    let (sites, x) = (
        typed::<T, T>(&breakpoints),
        case.arrange(inputs.points(case.points * scale, &breakpoints)),
    );
    let mut values = |n: usize| typed::<T, V>(&inputs.uniform(n * V::COMPONENTS, -1.0, 1.0));
    let spline = if K == 4 {
        let end = EndCondition::Derivatives(vec![3]);
        Interpolation::from_ends(end.clone(), end).fit(&sites, &values(sites.len()))?
    } else {
        Spline::new(SplineBasis::clamped(&sites)?, values(case.coefficients))?
    };
    Ok(Workload { spline, x: typed(&x) })
}

/// interpn on each component of a cubic, in calls of `batch` points.
fn by_interpn<T: Real, const K: usize, V: Value<T>>(
    spline: &Spline<T, K, V>,
    x: &[f64],
    batch: usize,
) -> Result<Answer> {
    let sites = spline.basis().breakpoints();
    let (grid, values) = (reals::<T, T>(&sites), reals(&spline.eval_many(&sites)));
    let (grids, mut answer) =
        ([&grid[..]], Answer::new("interpn", 0.0, vec![0.0; x.len() * V::COMPONENTS]));
    for component in 0..V::COMPONENTS {
        let line: Vec<f64> =
            values.iter().skip(component).step_by(V::COMPONENTS).copied().collect();
        let (mut c, mut scratch, mut out) =
            (line.clone(), vec![0.0; 2 * grid.len()], vec![0.0; x.len()]);
        coefficients(&grids, &line, &mut c, &mut scratch)?;
        let peer = MultiBsplineRectilinear::new(&grids, &c, false)?;
        let (seconds, outcome) = timed(|| {
            x.chunks(batch)
                .zip(out.chunks_mut(batch))
                .try_for_each(|(x, out)| peer.interp(&[x], out))
        });
        answer.seconds += outcome.map(|()| seconds)?;
        answer
            .values
            .iter_mut()
            .skip(component)
            .step_by(V::COMPONENTS)
            .zip(out)
            .for_each(|(slot, value)| *slot = value);
    }
    Ok(answer)
}

pub(super) fn batch<T: Real, const K: usize, V: Value<T>>(
    bench: &mut Bench,
    name: &str,
    case: Case,
) -> Result {
    let Workload { spline, x } = workload::<T, K, V>(case, bench.scale)?;
    let (mut out, batch) = (vec![spline.coefficients()[0]; x.len()], case.batch.unwrap_or(x.len()));
    let (seconds, outcome) = timed(|| {
        x.chunks(batch).zip(out.chunks_mut(batch)).try_for_each(|(x, out)| spline.eval_into(x, out))
    });
    outcome?;
    bench.record(name, x.len(), seconds, case.target, || {
        let (t, c, x) = (
            reals::<T, T>(spline.basis().knots()),
            reals(spline.coefficients()),
            reals::<T, T>(&x),
        );
        let mut answers = scipy(
            "evaluate",
            &[K, V::COMPONENTS, batch].map(|n| n as f64),
            &[("knots", &t), ("coefficients", &c), ("x", &x)],
        )?;
        if K == 4 {
            answers.push(by_interpn(&spline, &x, batch)?);
        }
        if V::COMPONENTS == 1 && case.batch.is_none() {
            answers.extend(gsl("evaluate", K, &[("knots", &t), ("coefficients", &c), ("x", &x)])?);
            let peer = bspline::BSpline::new(K - 1, c.clone(), t.clone());
            let (seconds, values) = timed(|| x.iter().map(|&x| peer.point(x)).collect());
            answers.push(Answer::new("bspline", seconds, values));
            if K == 4 && x.is_sorted() {
                let peer = spliny::SplineCurve::<3, 1>::new(t, c);
                let (seconds, values) = timed(|| splinefit::evaluate::evaluate(&peer, &x));
                answers.push(Answer::new("splinefit", seconds, values?));
            }
        }
        checked(answers, &reals(&out), if size_of::<T>() == 4 { 1e-4 } else { 1e-9 })
    })?;
    if case.sorted && case.target > 1.0 && bench.with_peers {
        let (x, mut out) = (reals::<T, T>(&x), vec![0.0; x.len()]);
        let (bound, ()) =
            timed(|| black_box(&mut out).iter_mut().zip(&x).for_each(|(out, x)| *out = 2.0 * x));
        bench.record("1. The same, against memory", x.len(), seconds, 0.5, || {
            Ok(vec![Answer::new("`out = 2·x`", bound, out)])
        })?;
    }
    Ok(())
}

pub(super) fn single(bench: &mut Bench) -> Result {
    let Workload { spline, x } = workload::<f64, 4, f64>(Case::RANDOM, bench.scale)?;
    let mut out = vec![0.0; x.len()];
    let (seconds, ()) =
        timed(|| out.iter_mut().zip(&x).for_each(|(out, &x)| *out = black_box(&spline).eval(x)));
    bench.record("3. One point a call", x.len(), seconds, 2.5, || {
        checked(vec![by_interpn(&spline, &x, x.len())?], &out, 1e-9)
    })
}

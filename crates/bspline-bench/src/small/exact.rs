//! Interpolation in one variable.

use super::{SAME, Sweep};
use crate::{Result, inputs::map, measure::timed, peers::Answer, rows::by_interpn};
use nalgebra_bspline::{
    nalgebra::{DMatrix, Isometry3, UnitQuaternion, Vector3},
    *,
};
use splinefit::{SplineCurveFit, evaluate::evaluate};

type Call<'a> = &'a dyn Fn() -> std::result::Result<Spline<f64, 4>, Error>;

fn by_splinefit<const DEGREE: usize>(x: &[f64], y: &[f64], at: &[f64]) -> Result<Answer> {
    let (seconds, curve) =
        timed(|| SplineCurveFit::<DEGREE>::new(x.to_vec(), y.to_vec()).interpolating_spline());
    Ok(Answer::new("splinefit", seconds, evaluate(&curve?, at)?))
}

pub(super) fn calls(sweep: &mut Sweep) -> Result {
    let (x, y, at) = (&sweep.x.clone(), &sweep.y.clone(), &sweep.at.clone());
    let (m, cubic) = (x.len(), |f: &Spline<f64, 4>| f.eval_many(at));

    // interpn has other ends, which ten points do not hide.
    let cubics = |sweep: &Sweep| -> Result<_> {
        let mut peers = sweep.scipy("cubic");
        peers.push(by_splinefit::<3>(x, y, at)?);
        peers.extend(by_interpn([x], y, at.as_chunks().0)?.into_iter().next());
        Ok((peers, if m < 100 { 0.1 } else { SAME }))
    };
    sweep.compare("`interpolate`", || interpolate(x, y), cubic, cubics(sweep)?)?;
    let dynamic = || DynSpline::interpolate(4, x, y);
    sweep.compare("`DynSpline::interpolate`", dynamic, |f| f.eval_many(at), cubics(sweep)?)?;

    let mut peers = sweep.scipy("quintic");
    peers.push(by_splinefit::<5>(x, y, at)?);
    let quintic = || Interpolation::<f64, 6>::new().fit(x, y);
    sweep.compare("`Interpolation`, order 6", quintic, |f| f.eval_many(at), (peers, SAME))?;

    let slopes = map(x, f64::cos);
    let calls: [(&str, &str, Call); 6] = [
        ("`Interpolation::natural`", "natural", &|| Interpolation::natural().fit(x, y)),
        ("`Interpolation::periodic`", "periodic", &|| {
            Interpolation::periodic(1.0).fit(&x[..m - 1], &y[..m - 1])
        }),
        ("`interpolate_pchip`", "pchip", &|| interpolate_pchip(x, y)),
        ("`interpolate_akima`", "akima", &|| interpolate_akima(x, y)),
        ("`interpolate_makima`", "makima", &|| interpolate_makima(x, y)),
        ("`interpolate_cubic_hermite`", "hermite", &|| interpolate_cubic_hermite(x, y, &slopes)),
    ];
    for (name, job, call) in calls {
        sweep.compare(name, call, cubic, (sweep.scipy(job), SAME))?;
    }

    let columns = DMatrix::from_fn(m, 8, |i, j| y[i] + j as f64 * x[i]);
    sweep.compare(
        "`Interpolation::fit_columns`, 8 of them",
        || Interpolation::<f64, 4>::new().fit_columns(x, &columns),
        |f| at.iter().map(|&x| f.eval(x)[7]).collect(),
        (sweep.scipy("columns"), SAME),
    )?;

    // SciPy's ends are others, so the angle about the vertical is compared loosely.
    let pose = |&t: &f64| Isometry3::new(Vector3::repeat(t), Vector3::new(0.3 * t * t, 0.2, t));
    let poses: Vec<_> = x.iter().map(pose).collect();
    let rotations: Vec<_> = poses.iter().map(|pose| pose.rotation).collect();
    let angles = |q: Vec<UnitQuaternion<f64>>| q.iter().map(|q| q.scaled_axis().z).collect();
    sweep.compare(
        "`interpolate_rotations`",
        || interpolate_rotations(x, &rotations),
        |f| angles(f.eval_many(at)),
        (sweep.scipy("rotations"), 1e-3),
    )?;
    sweep.compare(
        "`interpolate_poses`",
        || interpolate_poses(x, &poses),
        |f| angles(f.rotation().eval_many(at)),
        (sweep.scipy("poses"), 1e-3),
    )
}

//! Fits to noisy values in one variable. Curves are compared at the sites.

use super::{ALIKE, NOISE, SAME, Sweep};
use crate::{
    Result,
    inputs::{Inputs, map},
    measure::timed,
    peers::Answer,
};
use nalgebra_bspline::{
    nalgebra::{UnitQuaternion, Vector2},
    *,
};
use splinefit::{CubicSplineFit, CubicSplineFit2D, evaluate::evaluate};

type Call<'a> = &'a dyn Fn(&Samples<f64>) -> std::result::Result<Fit<f64, 4>, Error>;

pub(super) fn calls(sweep: &mut Sweep) -> Result {
    let (x, y, n) = (&sweep.x.clone(), &sweep.y.clone(), sweep.intervals());
    let (m, values) = (x.len(), |fit: &Fit<f64, 4>| fit.spline().eval_many(x));
    let basis = || SplineBasis::<f64, 4>::uniform(0.0..=1.0, n);
    let solver = || basis().map(LeastSquares::new);
    let fitter = || CubicSplineFit::new(x.clone(), y.clone());

    let fixed: [(&str, Call); 3] = [
        ("`LeastSquares`", &|data| solver()?.fit(data)),
        ("`LeastSquares` by QR", &|data| solver()?.method(Method::Qr).fit(data)),
        ("`NormalEquations`", &|data| {
            let mut sums = NormalEquations::new(basis()?);
            sums.add(data).and_then(|()| sums.solve())
        }),
    ];
    for (name, call) in fixed {
        let (seconds, curve) = timed(|| fitter().cardinal_spline(1.0 / n as f64));
        let mut peers = sweep.scipy("least squares");
        peers.push(Answer::new("splinefit", seconds, evaluate(&curve?, x)?));
        sweep.compare(name, || call(&Samples::new(x, y)?), values, (peers, SAME))?;
    }

    let (seconds, curve) = timed(|| fitter().smoothing_spline(NOISE));
    let mut peers = sweep.scipy("adaptive");
    // splinefit gives up on some data.
    peers.extend(
        curve.and_then(|curve| evaluate(&curve, x)).map(|at| Answer::new("splinefit", seconds, at)),
    );
    let adaptive = || AdaptiveKnots::new(NOISE * NOISE * m as f64).fit(&Samples::new(x, y)?);
    sweep.compare("`AdaptiveKnots`", adaptive, values, (peers, ALIKE))?;

    let rising = || solver()?.shape(Shape::Increasing).fit(&Samples::new(x, y)?);
    sweep.compare("`LeastSquares`, increasing", rising, values, (sweep.scipy("rising"), 1e-4))?;

    let penalised = || solver().map(|solver| solver.penalty(Penalty::Derivative(2), Lambda::Reml));
    let automatic: [(&str, &str, Call); 9] = [
        ("`LeastSquares`, REML", "smooth.spline", &|data| penalised()?.fit(data)),
        ("`LeastSquares`, robust", "scat", &|data| penalised()?.robust().fit(data)),
        ("`LeastSquares`, quantile", "rqss", &|data| penalised()?.quantile(0.9).fit(data)),
        ("`SmoothingSpline`", "smooth.spline.all.knots", &|data| {
            SmoothingSpline::new(Lambda::Gcv).fit(data)
        }),
        ("`smooth`", "smooth.spline", &|data| smooth(data.x(), data.y())),
        ("`robust`", "scat", &|data| Smoother::new().robust().fit(data)),
        ("`correlated_noise`", "bam", &|data| Smoother::new().correlated_noise().fit(data)),
        ("`varying_noise`", "gaulss", &|data| Smoother::new().varying_noise().fit(data)),
        ("`quantile`", "rqss", &|data| Smoother::new().quantile(0.9).fit(data)),
    ];
    for (name, peer, call) in automatic {
        sweep.compare(name, || call(&Samples::new(x, y)?), values, (sweep.r(peer, y)?, ALIKE))?;
    }

    let mut inputs = Inputs::new();
    let counts: Vec<f64> =
        x.iter().map(|x| inputs.poisson(20.0 + 10.0 * (4.0 * x).sin())).collect();
    let peers = (sweep.r("poisson", &counts)?, ALIKE);
    sweep.compare(
        "`smooth_counts`",
        || smooth_counts(x, &counts),
        |fit| fit.rate_many(x),
        peers,
    )?;

    // No peer smooths attitudes or paths by itself; R stands in, with a fit for each coordinate.
    let times = |count: f64, answers: Vec<Answer>| {
        let each = |peer: Answer| Answer::new(&peer.name, count * peer.seconds, peer.values);
        (answers.into_iter().map(each).collect(), ALIKE)
    };
    let (rolls, pitches) = (inputs.noisy(x, NOISE), inputs.noisy(&map(x, |_| 0.0), NOISE));
    let attitude = |i: usize| UnitQuaternion::from_euler_angles(rolls[i], pitches[i], y[i]);
    let attitudes: Vec<_> = (0..m).map(attitude).collect();
    sweep.compare(
        "`smooth_rotations`",
        || smooth_rotations(x, &attitudes),
        |fit| map(x, |t| fit.eval(t).euler_angles().2),
        times(3.0, sweep.r("smooth.spline", y)?),
    )?;

    let (heights, sigma) = (&sweep.heights.clone(), NOISE / m as f64);
    let path: Vec<_> = x.iter().zip(heights).map(|(&x, &y)| Vector2::new(x, y)).collect();
    let (flat, open): (Vec<f64>, _) =
        (path.iter().flat_map(|p| [p.x, p.y]).collect(), CurveFitter::<f64, 4>::open());
    let u = &open.parameters(&path)?;
    let places = |f: &Spline<f64, 4, Vector2<f64>>| crate::inputs::reals(&f.eval_many(u));
    let peers = |sweep: &Sweep, job: &str, rms: f64| {
        let (seconds, curve) =
            timed(|| CubicSplineFit2D::new(u.clone(), flat.clone())?.smoothing_spline(rms));
        let peer = curve
            .and_then(|curve| evaluate(&curve, u))
            .map(|at| Answer::new("splinefit", seconds, at));
        let peer = peer.ok().filter(|peer| peer.values.iter().all(|value| value.is_finite()));
        (sweep.scipy(job).into_iter().chain(peer).collect(), SAME + 10.0 * rms)
    };
    sweep.compare(
        "`CurveFitter::interpolate`",
        || open.interpolate(&path),
        places,
        peers(sweep, "path", 0.0),
    )?;
    let adaptive = || open.adaptive(&path, AdaptiveKnots::new(sigma * sigma * m as f64));
    sweep.compare(
        "`CurveFitter::adaptive`",
        adaptive,
        |fit| places(fit.spline()),
        peers(sweep, "noisy path", sigma),
    )?;
    sweep.compare(
        "`CurveFitter::smooth`",
        || open.smooth(&path),
        |fit| map(u, |u| fit.eval(u).y),
        times(2.0, sweep.r("smooth.spline", heights)?),
    )
}

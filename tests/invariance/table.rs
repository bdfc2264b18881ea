//! The entry points. A new one needs only a row here.

use crate::harness::{
    case::Weighting,
    entry::{Call, Choice, Counts, Entry, Fitted},
    input::Input,
};
use nalgebra_bspline::{
    Constraint::{Derivative, Integral, Value as Through},
    Lambda::{Fixed, Gcv, Reml, Residual},
    nalgebra::convert,
    *,
};
use std::sync::LazyLock;

/// Writes a closure of an `Input` once for each precision.
macro_rules! call {
    ($closure:expr) => {
        Call($closure, $closure)
    };
}

pub(crate) static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let groups = [
        plain,
        penalised,
        restricted,
        series,
        smoothers,
        noise,
        interpolants,
        paths,
        grids,
        scattered,
        models,
    ];
    groups.into_iter().flat_map(|group| group()).collect()
});

fn plain() -> Vec<Entry> {
    let by_auto = || call!(|d| d.fit(d.solver().fit(&d.samples()?)?));
    let by_cholesky = || call!(|d| d.fit(d.solver().method(Method::Cholesky).fit(&d.samples()?)?));
    let by_qr = || call!(|d| d.fit(d.solver().method(Method::Qr).fit(&d.samples()?)?));
    let merged = || call!(|d| d.fit(d.sums(&d.y, 3)?.solve()?));
    vec![
        Entry::samples("LeastSquares", by_auto()).follows(),
        Entry::samples("LeastSquares Cholesky", by_cholesky()).follows(),
        Entry::samples("LeastSquares QR", by_qr()).follows(),
        Entry::samples("LeastSquares periodic", by_auto()).periodic().follows(),
        Entry::samples("LeastSquares periodic Cholesky", by_cholesky()).periodic().follows(),
        Entry::samples("LeastSquares periodic QR", by_qr()).periodic().follows(),
        Entry::samples("NormalEquations", call!(|d| d.fit(d.sums(&d.y, 1)?.solve()?))).follows(),
        Entry::samples("NormalEquations merged", merged()).follows(),
        Entry::samples("NormalEquations periodic", merged()).periodic().follows(),
    ]
}

fn penalised() -> Vec<Entry> {
    let fixed = || call!(|d| d.fit(d.penalised(d.fixed()).fit(&d.samples()?)?));
    let reml = || call!(|d| d.fit(d.penalised(Reml).fit(&d.samples()?)?));
    let search = |name, counts, call| Entry::samples(name, call).chooses(Choice::Lambda, counts);
    vec![
        Entry::samples("Fixed", fixed()),
        Entry::samples("Fixed periodic", fixed()).periodic(),
        Entry::samples(
            "Fixed differences QR",
            call!(|d| {
                let solver = d.solver().penalty(Penalty::Difference(2), d.fixed_for_differences());
                d.fit(solver.method(Method::Qr).fit(&d.samples()?)?)
            }),
        ),
        Entry::samples(
            "NormalEquations Fixed",
            call!(|d| d.fit(d.penalised(d.fixed()).fit_normal_equations(&d.sums(&d.y, 2)?)?)),
        ),
        search("Gcv", Counts::Always, call!(|d| d.fit(d.penalised(Gcv).fit(&d.samples()?)?)))
            .follows(),
        search("Reml", Counts::WithoutSigmas, reml()).follows(),
        search("Reml periodic", Counts::WithoutSigmas, reml()).periodic().follows(),
        search(
            "EffectiveDof",
            Counts::Never,
            call!(|d| d.fit(d.penalised(d.dof()).fit(&d.samples()?)?)),
        ),
        search(
            "Residual",
            Counts::Never,
            call!(|d| d.fit(d.penalised(Residual(d.loose_target())).fit(&d.samples()?)?)),
        ),
    ]
}

fn restricted() -> Vec<Entry> {
    let direct = |name| Entry::samples(name, call!(|d| d.fit(d.solver().fit(&d.samples()?)?)));
    let fixed =
        |name| Entry::samples(name, call!(|d| d.fit(d.penalised(d.fixed()).fit(&d.samples()?)?)));
    let summed = |name| {
        Entry::samples(name, call!(|d| d.fit(d.solver().fit_normal_equations(&d.sums(&d.y, 2)?)?)))
    };
    let (through, area) =
        (Through { x: 0.5, value: 0.25 }, Integral { from: 0.0, to: 0.5, value: 0.25 });
    vec![
        direct("Shape Increasing").shape(Shape::Increasing),
        fixed("Shape Decreasing Fixed").shape(Shape::Decreasing),
        direct("Shape Convex").shape(Shape::Convex),
        fixed("Shape Concave Fixed").shape(Shape::Concave),
        direct("Shape Between periodic").periodic().shape(Shape::Between(0.0, 0.5)),
        summed("Shape NormalEquations").shape(Shape::Convex).shape(Shape::AtLeast(0.0)),
        direct("Constraint value and slope").constraint(through).constraint(Derivative {
            x: 0.0,
            q: 1,
            value: 2.0,
        }),
        fixed("Constraint integral periodic").periodic().constraint(area),
        summed("Constraint NormalEquations").constraint(area),
        direct("Shape DerivativeBetween").shape(Shape::DerivativeBetween(1, -1.0, 2.0)),
        fixed("Shape DerivativeBetween periodic")
            .periodic()
            .shape(Shape::DerivativeBetween(2, -8.0, 8.0)),
        direct("Constraint and bound").constraint(area).shape(Shape::AtMost(0.625)),
        direct("Constraint and Convex").constraint(through).shape(Shape::Convex),
    ]
}

fn series() -> Vec<Entry> {
    vec![
        Entry::samples(
            "fit_columns",
            call!(|d| d.vector_spline(d.solver().fit_columns(&d.x, &d.columns(), d.weights())?)),
        )
        .each_as("LeastSquares QR")
        .follows(),
        Entry::samples(
            "fit_columns Fixed",
            call!(|d| {
                let solver = d.penalised(d.fixed());
                d.vector_spline(solver.fit_columns(&d.x, &d.columns(), d.weights())?)
            }),
        )
        .each_as("Fixed"),
        Entry::samples(
            "fit_each_column",
            call!(|d| {
                let (columns, sigmas) = d.columns_with_gaps();
                d.each(d.solver().fit_each_column(
                    &d.x,
                    &columns,
                    d.weights().and(Some(&sigmas)),
                )?)
            }),
        )
        .each_as("LeastSquares")
        .follows(),
        Entry::samples(
            "fit_each_component",
            call!(|d| d.each(Smoother::new().fit_each_component(&d.vectors()?)?)),
        )
        .chooses(Choice::Everything, Counts::Always)
        .calm(),
        Entry::samples("vectors", call!(|d| d.fit(d.solver().fit(&d.vectors()?)?)))
            .each_as("LeastSquares")
            .follows(),
        Entry::samples("vectors NormalEquations", call!(|d| d.fit(d.sums(&d.pairs, 2)?.solve()?)))
            .each_as("LeastSquares")
            .follows(),
        Entry::samples(
            "vectors SmoothingSpline",
            call!(|d| d.fit(SmoothingSpline::new(d.fixed()).fit(&d.vectors()?)?)),
        )
        .each_as("SmoothingSpline Fixed"),
    ]
}

fn smoothers() -> Vec<Entry> {
    let own = |name, choice, counts, call| {
        Entry::samples(name, call).chooses(choice, counts).follows().calm()
    };
    let automatic = |name, call| own(name, Choice::Everything, Counts::Always, call);
    let adaptive = |name, call| own(name, Choice::Knots, Counts::Never, call);
    vec![
        Entry::sites(
            "smooth_angles",
            call!(|d| {
                let turn = convert(64.0 * d.case.y_units[0].gain);
                d.fit(smooth_angles(&d.x, &d.y, turn)?.unwrapped().clone())
            }),
        )
        .chooses(Choice::Everything, Counts::Always)
        .follows(),
        automatic("Smoother", call!(|d| d.fit(Smoother::new().fit(&d.samples()?)?))),
        automatic(
            "Smoother periodic",
            call!(|d| d.fit(Smoother::new().periodic(d.domain()).fit(&d.samples()?)?)),
        )
        .periodic(),
        Entry::samples(
            "SmoothingSpline Fixed",
            call!(|d| d.fit(SmoothingSpline::new(d.fixed()).fit(&d.samples()?)?)),
        ),
        Entry::samples(
            "SmoothingSpline 0",
            call!(|d| d.fit(SmoothingSpline::new(Fixed(0.0)).fit(&d.samples()?)?)),
        )
        .follows(),
        own(
            "SmoothingSpline Gcv",
            Choice::Lambda,
            Counts::Always,
            call!(|d| d.fit(SmoothingSpline::new(Gcv).fit(&d.samples()?)?)),
        ),
        own(
            "SmoothingSpline Reml periodic",
            Choice::Lambda,
            Counts::WithoutSigmas,
            call!(|d| d.fit(SmoothingSpline::new(Reml).periodic(d.domain()).fit(&d.samples()?)?)),
        )
        .periodic(),
        adaptive(
            "AdaptiveKnots",
            call!(|d| d.fit(AdaptiveKnots::new(d.target()).fit(&d.samples()?)?)),
        ),
        adaptive(
            "AdaptiveKnots optimised",
            call!(|d| d.fit(AdaptiveKnots::new(d.target()).optimize_knots().fit(&d.samples()?)?)),
        ),
        adaptive(
            "AdaptiveKnots periodic",
            call!(|d| {
                d.fit(AdaptiveKnots::new(d.target()).periodic(d.domain()).fit(&d.samples()?)?)
            }),
        )
        .periodic(),
    ]
}

fn noise() -> Vec<Entry> {
    let automatic =
        |name, call| Entry::samples(name, call).chooses(Choice::Everything, Counts::Always);
    let robust = || call!(|d| d.fit(d.penalised(d.fixed()).robust().fit(&d.samples()?)?));
    vec![
        automatic(
            "Smoother robust",
            call!(|d| d.fit(Smoother::new().robust().fit(&d.samples()?)?)),
        )
        .follows()
        .calm(),
        automatic(
            "Smoother with a shortest scale",
            call!(|d| {
                let (start, end) = d.domain().into_inner();
                let smoother = Smoother::new().shortest_scale((end - start) / 16.0);
                d.fit(smoother.fit(&d.samples()?)?)
            }),
        )
        .calm(),
        automatic(
            "Smoother correlated",
            call!(|d| d.fit(Smoother::new().correlated_noise().fit(&d.samples()?)?)),
        )
        .calm(),
        automatic(
            "Smoother varying",
            call!(|d| d.fit(Smoother::new().varying_noise().fit(&d.samples()?)?)),
        )
        .follows()
        .calm(),
        automatic(
            "Smoother quantile",
            call!(|d| d.fit(Smoother::new().quantile(convert(0.7)).fit(&d.samples()?)?)),
        )
        .calm(),
        automatic(
            "fit_quantiles",
            call!(|d| d.fit(
                Smoother::new().fit_quantiles(&d.samples()?, &[0.4, 0.7].map(convert))?.remove(1)
            )),
        )
        .calm(),
        automatic(
            "Smoother with every option, periodic",
            call!(|d| {
                let smoother = Smoother::new().robust().varying_noise().correlated_noise();
                d.fit(smoother.periodic(d.domain()).fit(&d.samples()?)?)
            }),
        )
        .periodic()
        .calm(),
        automatic(
            "LeastSquares Adaptive",
            call!(|d| d.fit(d.solver().penalty(Penalty::Adaptive(2), Reml).fit(&d.samples()?)?)),
        )
        .follows(),
        automatic("LeastSquares robust", robust()),
        automatic("LeastSquares robust Increasing", robust()).shape(Shape::Increasing),
        automatic(
            "LeastSquares quantile",
            call!(|d| d.fit(d.penalised(d.dof()).quantile(convert(0.3)).fit(&d.samples()?)?)),
        ),
    ]
}

fn by_scheme<T: Real>(d: &Input<T>, scheme: Interpolation<T, 4>) -> Fitted {
    d.spline(&scheme.fit(&d.x, &d.y)?)?.conditioned(&scheme, &d.x)
}

fn interpolants() -> Vec<Entry> {
    let through = |name, call| Entry::sites(name, call).follows();
    vec![
        through("interpolate", call!(|d| by_scheme(d, Interpolation::new()))),
        through("interpolate natural", call!(|d| by_scheme(d, Interpolation::natural()))),
        through("interpolate clamped", call!(|d| by_scheme(d, Interpolation::clamped()))),
        through(
            "interpolate periodic",
            call!(|d| by_scheme(d, Interpolation::periodic(d.period()))),
        )
        .periodic(),
        through(
            "interpolate vectors factored",
            call!(|d| {
                let scheme = Interpolation::new();
                d.spline(&scheme.factor(&d.x)?.fit(&d.pairs)?)?.conditioned(&scheme, &d.x)
            }),
        )
        .each_as("interpolate"),
        through(
            "DynSpline",
            call!(|d| {
                let spline = Spline::try_from(DynSpline::interpolate(4, &d.x, &d.y)?)?;
                d.spline(&spline)?.conditioned(&Interpolation::new(), &d.x)
            }),
        ),
        through("interpolate_pchip", call!(|d| d.spline(&interpolate_pchip(&d.x, &d.y)?))).calm(),
        through(
            "interpolate_angles",
            call!(|d| {
                let turn = convert(64.0 * d.case.y_units[0].gain);
                d.spline(interpolate_angles(&d.x, &d.y, turn)?.unwrapped())?
                    .conditioned(&Interpolation::new(), &d.x)
            }),
        ),
        through("interpolate_akima", call!(|d| d.spline(&interpolate_akima(&d.x, &d.y)?))),
        through("interpolate_makima", call!(|d| d.spline(&interpolate_makima(&d.x, &d.y)?))),
        through(
            "interpolate_makima vectors",
            call!(|d| d.spline(&interpolate_makima(&d.x, &d.pairs)?)),
        )
        .each_as("interpolate_makima"),
        through(
            "interpolate_pchip_components",
            call!(|d| d.spline(&interpolate_pchip_components(&d.x, &d.pairs)?)),
        )
        .each_as("interpolate_pchip"),
        through(
            "interpolate columns",
            call!(|d| {
                let scheme = Interpolation::new();
                d.vector_spline(scheme.fit_columns(&d.x, &d.columns())?)?.conditioned(&scheme, &d.x)
            }),
        )
        .each_as("interpolate"),
        through(
            "interpolate_cubic_hermite",
            call!(|d| d.spline(&interpolate_cubic_hermite(&d.x, &d.y, &d.slopes())?)),
        ),
    ]
}

fn paths() -> Vec<Entry> {
    vec![
        Entry::path(
            "CurveFitter interpolate",
            call!(|d| {
                let fitter = CurveFitter::open();
                let curve = d.spline(&fitter.interpolate(&d.pairs)?)?;
                curve.conditioned(&Interpolation::new(), &fitter.parameters(&d.pairs)?)
            }),
        ),
        Entry::path(
            "CurveFitter smooth closed",
            call!(|d| {
                let fitter = CurveFitter::closed().parameterization(Parameterization::Centripetal);
                d.fit(fitter.smooth(&d.pairs)?)
            }),
        )
        .periodic()
        .chooses(Choice::Everything, Counts::Always)
        .calm(),
        Entry::path(
            "CurveFitter adaptive",
            call!(|d| {
                d.fit(CurveFitter::open().adaptive(&d.pairs, AdaptiveKnots::new(2.0 * d.target()))?)
            }),
        )
        .chooses(Choice::Knots, Counts::Never)
        .calm(),
    ]
}

/// The second axis of a grid, and the values repeated along it.
fn across<T: Real, V: Value<T>>(y: &[V]) -> ([T; 4], Vec<V>) {
    ([0.0, 1.0, 2.0, 3.0].map(convert), y.iter().flat_map(|&y| [y; 4]).collect())
}

fn interpolated_grid<T: Real, V: Value<T>>(d: &Input<T>, y: &[V]) -> Fitted {
    let (axis, values) = across::<T, V>(y);
    d.edge(&interpolate_grid([&d.x, &axis], &values)?)?.conditioned(&Interpolation::new(), &d.x)
}

fn fitted_grid<T: Real, V: Value<T>>(d: &Input<T>, y: &[V], along: LeastSquares<T, 4>) -> Fitted {
    let (axis, values) = across::<T, V>(y);
    let cubic = LeastSquares::new(SplineBasis::clamped(&[axis[0], axis[3]])?);
    d.edge(fit_grid([along, cubic], [&d.x, &axis], &values)?.spline())
}

fn grids() -> Vec<Entry> {
    vec![
        Entry::grid("interpolate_grid", call!(|d| interpolated_grid(d, &d.y))).follows(),
        Entry::grid("interpolate_grid vectors", call!(|d| interpolated_grid(d, &d.pairs)))
            .each_as("interpolate"),
        Entry::grid("fit_grid", call!(|d| fitted_grid(d, &d.y, d.solver()))).follows(),
        Entry::grid(
            "fit_grid vectors Fixed",
            call!(|d| fitted_grid(d, &d.pairs, d.penalised(d.fixed()))),
        )
        .each_as("Fixed"),
        Entry::grid("fit_grid Gcv", call!(|d| fitted_grid(d, &d.y, d.penalised(Gcv))))
            .chooses(Choice::Lambda, Counts::Always)
            .follows(),
        Entry::grid("fit_grid Reml", call!(|d| fitted_grid(d, &d.y, d.penalised(Reml))))
            .chooses(Choice::Lambda, Counts::Always)
            .follows(),
        Entry::grid(
            "GridInterpolation",
            call!(|d| {
                let (axis, values) = across(&d.y);
                let table = GridInterpolation::new([&axis, &d.x])
                    .orders([2, 4])
                    .fit(&nalgebra::DMatrix::from_vec(4, d.x.len(), values))?;
                d.spline(&Spline::<_, 4, _>::try_from(table.slice(0, axis[1])?)?)?
                    .conditioned(&Interpolation::new(), &d.x)
            }),
        )
        .follows(),
    ]
}

/// The rows as scattered points, repeated across a strip.
fn strip<T: Real, V: Value<T>>(
    d: &Input<T>,
    y: &[V],
    fit: impl Fn(&ScatteredSamples<T, 2, V>) -> Result<ScatteredFit<T, 4, 2, V>, Error>,
) -> Fitted {
    let points: Vec<[T; 2]> =
        d.x.iter().flat_map(|&x| across::<T, T>(&[]).0.map(|z| [x, z])).collect();
    let (values, weights) = (across::<T, V>(y).1, across::<T, T>(d.weights().unwrap_or(&[])).1);
    let sigmas: Vec<T> = weights.iter().map(|&w| T::one() / w.sqrt()).collect();
    let samples = ScatteredSamples::new(&points, &values)?;
    let samples = match d.case.weighting {
        Weighting::Equal => samples,
        Weighting::Relative => samples.with_weights(&weights)?,
        Weighting::Sigmas => samples.with_sigmas(&sigmas)?,
    };
    d.edge(fit(&samples)?.spline())
}

fn on_strip<T: Real>(d: &Input<T>) -> ScatteredLeastSquares<T, 4, 2> {
    ScatteredLeastSquares::new([
        d.basis(),
        SplineBasis::clamped(&[T::zero(), convert(3.0)]).unwrap(),
    ])
}

/// The rows as scattered points in one variable.
fn in_a_row<T: Real>(
    d: &Input<T>,
    fit: impl Fn(&ScatteredSamples<T, 1>) -> Result<ScatteredFit<T, 4, 1>, Error>,
) -> Fitted {
    let plain = d.samples()?;
    let sigmas: Vec<T> =
        plain.weights().unwrap_or(&[]).iter().map(|&w| T::one() / w.sqrt()).collect();
    let samples = ScatteredSamples::new(d.x.as_chunks::<1>().0, &d.y)?;
    let samples = match d.case.weighting {
        Weighting::Equal => samples,
        Weighting::Relative => samples.with_weights(plain.weights().unwrap())?,
        Weighting::Sigmas => samples.with_sigmas(&sigmas)?,
    };
    along(d, fit(&samples)?)
}

fn along<T: Real>(d: &Input<T>, fit: ScatteredFit<T, 4, 1>) -> Fitted {
    let spline: Spline<T, 4> = DynTensorSpline::from(fit.spline().clone()).try_into()?;
    d.with_errors(&spline, |x| fit.standard_error([x]))
}

fn scattered() -> Vec<Entry> {
    let plain = || call!(|d| strip(d, &d.y, |data| on_strip(d).fit(data)));
    let automatic =
        |name, call| Entry::samples(name, call).chooses(Choice::Everything, Counts::Always);
    vec![
        Entry::samples("Scattered least squares", plain()).follows(),
        Entry::samples("Scattered least squares periodic", plain()).periodic().follows(),
        Entry::samples(
            "Scattered vectors",
            call!(|d| strip(d, &d.pairs, |data| on_strip(d).fit(data))),
        )
        .each_as("LeastSquares"),
        Entry::samples(
            "Scattered Reml",
            call!(|d| in_a_row(d, |data| ScatteredLeastSquares::new([d.basis()])
                .penalty(2, [Reml])
                .fit(data))),
        )
        .chooses(Choice::Lambda, Counts::WithoutSigmas)
        .follows(),
        automatic(
            "ScatteredSmoother",
            call!(|d| in_a_row(d, |data| ScatteredSmoother::new().fit(data))),
        )
        .follows()
        .calm(),
        automatic(
            "ScatteredSmoother bounded",
            call!(|d| {
                let floor = convert(d.case.y_units[0].show(-0.5));
                in_a_row(d, |data| ScatteredSmoother::new().shape(Shape::AtLeast(floor)).fit(data))
            }),
        ),
        Entry::grid("smooth_grid", call!(|d| along(d, smooth_grid([&d.x], &d.y)?)))
            .chooses(Choice::Everything, Counts::Always)
            .calm(),
        automatic(
            "ScatteredSmoother robust",
            call!(|d| in_a_row(d, |data| ScatteredSmoother::new().robust().fit(data))),
        )
        .calm(),
    ]
}

/// The rows as measurements of functionals.
fn observed<T: Real>(
    d: &Input<T>,
    fit: impl Fn(&Observations<T>) -> Result<Fit<T, 4>, Error>,
) -> Fitted {
    let samples = d.samples()?;
    let functionals: Vec<Functional<T>> = d.x.iter().map(|&x| Functional::value(x)).collect();
    let (data, weights) =
        (Observations::new(&functionals, &d.y)?, samples.weights().unwrap_or(&[]));
    d.fit(fit(&match d.case.weighting {
        Weighting::Equal => data,
        Weighting::Relative => data.with_weights(weights)?,
        Weighting::Sigmas => {
            data.with_sigmas(&weights.iter().map(|&w| T::one() / w.sqrt()).collect::<Vec<T>>())?
        }
    })?)
}

/// The trend beside a covariate that has no effect, and that each row has by its site.
fn beside_a_covariate<T: Real>(d: &Input<T>) -> Fitted {
    let rows = &d.case.rows;
    let z = nalgebra::DMatrix::from_fn(rows.len(), 1, |i, _| {
        convert((1e4 * rows[i].x * rows[i].x).sin())
    });
    d.fit(Additive::new().covariates(&z).fit(&d.samples()?)?.trend().clone())
}

fn models() -> Vec<Entry> {
    let automatic =
        |name, call| Entry::samples(name, call).chooses(Choice::Everything, Counts::Always);
    vec![
        automatic(
            "Smoother Decreasing",
            call!(|d| d.fit(Smoother::new().shape(Shape::Decreasing).fit(&d.samples()?)?)),
        )
        .calm(),
        Entry::samples(
            "Observations of values",
            call!(|d| observed(d, |data| d.solver().fit_observations(data))),
        )
        .follows(),
        automatic(
            "Observations automatic",
            call!(|d| observed(d, |data| Smoother::new().fit_observations(data))),
        )
        .follows(),
        automatic("Additive", call!(beside_a_covariate)).follows(),
        Entry::grid("smooth_bins", call!(|d| d.fit(smooth_bins(&d.x, &d.y[1..])?)))
            .chooses(Choice::Everything, Counts::Always),
    ]
}

//! The result of any fit, brought back to `f64` and plain units.

use super::{
    case::Unit,
    entry::{Choice, Fitted},
    input::Input,
};
use nalgebra_bspline::{nalgebra::convert_unchecked, *};

#[derive(Debug)]
pub(crate) struct Curve {
    pub(crate) series: Vec<Spline<f64, 4>>,
    /// The standard error at each probe, from the fits that choose everything.
    pub(crate) errors: Vec<f64>,
    /// By how much an interpolation magnifies rounding.
    pub(crate) condition: Option<f64>,
}

fn wide<T: Real>(value: T) -> f64 {
    convert_unchecked(value)
}

impl<T: Real> Input<'_, T> {
    /// The parameter of a path runs from 0 to 1 in any units.
    fn abscissa(&self) -> Unit {
        if self.entry.takes_x { self.case.x_unit } else { Unit::PLAIN }
    }

    /// Series j has the coefficients `coefficient(i, j)`.
    fn curve(
        &self,
        basis: &SplineBasis<T, 4>,
        series: usize,
        coefficient: &dyn Fn(usize, usize) -> T,
    ) -> Fitted {
        let plain = |x: &[T]| x.iter().map(|&x| self.abscissa().plain(wide(x))).collect::<Vec<_>>();
        let basis = if basis.is_periodic() {
            SplineBasis::periodic(&plain(&basis.breakpoints()))?
        } else {
            SplineBasis::from_knots(plain(basis.knots()))?
        };
        let spline = |j: usize| {
            let plain = |i| self.case.y_units[j].plain(wide(coefficient(i, j)));
            Spline::new(basis.clone(), (0..basis.dim()).map(plain).collect())
        };
        let series = (0..series).map(spline).collect::<Result<_, _>>()?;
        Ok(Curve { series, errors: Vec::new(), condition: None })
    }

    pub(crate) fn spline<V: Value<T>>(&self, spline: &Spline<T, 4, V>) -> Fitted {
        self.curve(spline.basis(), V::COMPONENTS, &|i, j| spline.coefficients()[i].component(j))
    }

    pub(crate) fn fit<V: Value<T>>(&self, fit: Fit<T, 4, V>) -> Fitted {
        self.with_errors(fit.spline(), |x| fit.standard_error(x))
    }

    pub(crate) fn with_errors<V: Value<T>>(
        &self,
        spline: &Spline<T, 4, V>,
        error: impl Fn(T) -> T,
    ) -> Fitted {
        let mut curve = self.spline(spline)?;
        if self.entry.choice == Choice::Everything {
            let error = |x| wide(error(nalgebra::convert(self.abscissa().show(x))));
            let gain = self.case.y_units[0].gain;
            curve.errors = self.case.probes().into_iter().map(|x| error(x) / gain).collect();
        }
        Ok(curve)
    }

    /// A fit for each series, with the larger of their standard errors.
    pub(crate) fn each(&self, fits: Vec<Fit<T, 4>>) -> Fitted {
        let [first, second] = [0, 1].map(|j| {
            let (spline, gains) = (fits[j].spline(), self.case.y_units.map(|unit| unit.gain));
            let mut curve = self.with_errors(spline, |x| fits[j].standard_error(x))?;
            curve.errors.iter_mut().for_each(|error| *error *= gains[0] / gains[j]);
            curve.series = self.curve(spline.basis(), 2, &|i, _| spline.coefficients()[i])?.series;
            Ok::<_, Error>((curve.series.remove(j), curve.errors))
        });
        let (first, second) = (first?, second?);
        let errors = first.1.iter().zip(&second.1).map(|(a, b)| a.max(*b)).collect();
        Ok(Curve { series: vec![first.0, second.0], errors, condition: None })
    }

    pub(crate) fn vector_spline(&self, spline: VectorSpline<T, 4>) -> Fitted {
        self.curve(spline.basis(), 2, &|i, j| spline.coefficients()[(j, i)])
    }

    /// A surface along the edge where its second axis starts.
    pub(crate) fn edge<V: Value<T>>(&self, surface: &TensorSpline<T, 4, 2, V>) -> Fitted {
        let [along, across] = surface.bases();
        let coefficient = |i: usize, j| surface.coefficients()[i * across.dim()].component(j);
        self.curve(along, V::COMPONENTS, &coefficient)
    }
}

impl Curve {
    /// Marks the curve as an interpolant of the sites x by this scheme.
    pub(crate) fn conditioned<T: Real>(self, scheme: &Interpolation<T, 4>, x: &[T]) -> Fitted {
        Ok(Self { condition: Some(wide(scheme.factor(x)?.condition_estimate())), ..self })
    }
}

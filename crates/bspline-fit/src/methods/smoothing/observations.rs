//! The automatic smoother for measurements of functionals.

use super::{
    Smoother,
    automatic::{Outcome, noise_profile},
};
use crate::{
    data::{prepared::Prepared, record::Positions},
    model::observations::Observations,
    reduce::functionals::reduce,
    report::fit::Fit,
    select::{
        choose::{Level, Options, Serial, choose},
        model::measured::Measured,
    },
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, check, real, to_f64},
};

impl<T: Real, const K: usize> Smoother<T, K> {
    /// Fits measurements of functionals, such as slopes, sums or blurred values. The domain is the
    /// smallest interval that holds them all. The time is linear in the number of measurements, and
    /// quadratic in the number w of B-splines that one of them spans.
    ///
    /// The basis stops growing when n·w² passes 2²⁵, for n B-splines. If a measurement spans the
    /// whole domain, that is at about 320 B-splines. It is an error if the residuals then still
    /// show an oscillation.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The running total of a rate, read at each hour.
    /// let totals: Vec<_> = (1..=40).map(|hour| Functional::integral(0.0..=f64::from(hour))).collect();
    /// let y: Vec<f64> = (1..=40).map(|hour| f64::from(hour * hour) / 2.0 + 0.1 * f64::from(hour * hour).sin()).collect();
    /// let rate = Smoother::<f64, 4>::new().fit_observations(&Observations::new(&totals, &y)?)?;
    /// assert!((rate.eval(20.0) - 20.0).abs() < 0.02);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] says what is missing if the measurements do not determine the curve,
    /// as with slopes alone. It is also returned for a robust fit, a quantile or correlated noise,
    /// which need values at points. Otherwise as [`fit`](Self::fit).
    pub fn fit_observations<V: Value<T>>(
        &self,
        observations: &Observations<T, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        self.check_options()?;
        self.check_shapes::<V>()?;
        let reason = "outliers, quantiles and correlated noise need values at points; give the rows that should not count a weight of 0";
        check::compatible(
            !self.noise.robust && self.noise.quantile.is_none() && !self.serial.is_asked(),
            reason,
        )?;
        let given = self.period.or(self.domain);
        if let Some((start, end)) = given {
            check::interval(start, end)?;
            observations.check_within(&Knots::from_edges(
                1,
                [start, end].into_iter(),
                self.period.is_some(),
            )?)?;
        }
        let wide = |(start, end): (T, T)| (to_f64(start), to_f64(end));
        let rows = observations.arranged(true, self.period.map(wide))?;
        let measured = Measured::new(&rows, self.period.map(wide), K)?;
        check::at_least("distinct points", 2, 1 + usize::from(rows.span.0 < rows.span.1))?;

        let centres = rows.centres.iter().map(|&x| to_f64(x)).collect();
        let positions =
            Positions::of_centres(centres, given.map_or(rows.span, wide), self.period.is_some());
        let (samples, usual) = (rows.samples()?, self.options());
        let working = self.response(&positions, &samples);
        let level = if measured.are_means { usual.level } else { Level::Even };
        let options = Options {
            serial: Serial::Independent,
            level,
            bare: true,
            measured: Some(&measured),
            ..usual
        };
        let selected = choose(&positions, &working, options)?;

        let weight = |i: usize| real(working.weight(i) * selected.factor(i));
        let weights: Vec<T> = (0..rows.y.len()).map(weight).collect();
        let data = Prepared {
            absolute: working.absolute,
            ..Prepared::of_lists(&rows.centres, &rows.y, Some(&weights))?
        };
        let outcome = Outcome {
            positions: &positions,
            working: &working,
            pseudo: false,
            selected: &selected,
        };
        let mut fit = self.solve(
            data,
            &|_, data| reduce(&selected.knots, &rows.functionals, data, None),
            outcome,
            self.imposer(),
        )?;
        fit.noise_profile = noise_profile(&selected, &positions.x)?;
        Ok(fit)
    }
}

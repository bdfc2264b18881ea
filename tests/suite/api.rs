//! The shape of the API, which programs rely on.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DVector, RealField},
    *,
};

#[test]
fn borrowed_inputs_are_taken_as_they_are() -> Outcome {
    let array = [0.0, 1.0, 2.0, 3.0];
    let (vec, vector, slice) = (array.to_vec(), DVector::from_row_slice(&array), &array[..]);
    let line = interpolate(&array, &vec)?;
    assert_eq!(interpolate(&vector, slice)?, line);
    assert_eq!(interpolate(&slice, &vector.rows(0, 4))?, line);
    let mut out = DVector::zeros(4);
    line.eval_into(&nalgebra::Vector4::from(array), &mut out)?;
    approx::assert_relative_eq!(out, vector, epsilon = 8.0 * EPS);
    approx::assert_abs_diff_eq!(line.scaled(1.0 + 1e-9)?, line, epsilon = 1e-8);
    approx::assert_relative_ne!(line.scaled(1.0 + 1e-9)?, line);
    Ok(())
}

#[test]
fn generic_code_needs_only_nalgebras_bound() -> Outcome {
    fn slope<T: RealField + Copy, const K: usize>(x: &[T]) -> Result<T, Error> {
        let fit =
            LeastSquares::new(SplineBasis::<T, K>::quantiles(x, 2)?).fit(&Samples::new(x, x)?)?;
        Ok(fit.spline().eval_derivative(x[1], 1))
    }
    close(slope::<f32, 3>(&[0.0, 1.0, 2.0, 3.0, 4.0])?.into(), 1.0, 1e-5);
    Ok(())
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let random = &mut Random::new(1);
    let (x, axis) = (random.list(150_000, 0.0, 1.0), linspace(0.0, 1.0, 150));
    let y = random.noisy(&x, 1e-4, f64::exp);
    let run = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let fit = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 50)?)
                .fit(&Samples::new(&x, &y)?)?;
            let surface = interpolate_grid([&axis[..]; 2], &y[..22_500])?;
            let values = [
                fit.spline().eval_many(&x),
                surface.eval_grid([&axis; 2])?,
                surface.eval_many(x[..20_000].as_chunks::<2>().0),
            ];
            Ok::<_, Error>((fit.residual_sum_of_squares(), values))
        })
    };
    let alone = run(1).unwrap();
    close(alone.0, 150_000.0 * 1e-8, 3e-5);
    all_close(&alone.1[1], &y[..22_500], 100.0 * EPS);
    assert!(run(3) == Ok(alone));
}

#[test]
fn automatic_fits_do_not_depend_on_the_threads() {
    let (random, x) = (&mut Random::new(1), linspace(0.0, 1.0, 100_000));
    // The pulses need so many pieces that the record is taken in stretches.
    let pulses = random.noisy(&x, 0.02, |x| (-0.5 * (1e5 * x % 37.0 - 18.0).powi(2)).exp());
    let (few, smoother) = (linspace(0.0, 1.0, 400), Smoother::<f64, 4>::new());
    let y = nalgebra::DMatrix::from_fn(400, 5, |i, _| {
        (20.0 * few[i] * few[i]).sin() + 0.3 * few[i] * random.normal()
    });
    let run = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut fits = smoother
                .fit_quantiles(&Samples::new(&few, &y.column(0))?, &[0.1, 0.3, 0.5, 0.7, 0.9])?;
            fits.extend(smoother.fit_each_column(&few, &y, None)?);
            fits.push(smooth(&x, &pulses)?);
            Ok::<_, Error>(fits.into_iter().map(Fit::into_spline).collect::<Vec<_>>())
        })
    };
    let alone = run(1).unwrap();
    assert!(alone[10].basis().dim() > 1 << 14 && run(3) == Ok(alone));
}

macro_rules! ordinary {
    ($($type:ty),*) => {
        const fn ordinary<X: std::fmt::Debug + Clone + Send + Sync>() {}
        const _: () = { $(ordinary::<$type>();)* };
    };
}
ordinary!(
    AdaptiveKnots<f64, 4>, ArcLength<f64, 4, 2>, Arcs<f64>, BasisElement<f64>, BandCholesky<f64>, BandLu<f64>,
    BandQr<f64>, CircleData<f64>, Completion<f64>, CurveFitter<f64, 4>, Error, Fit<f64, 4>,
    FourierTransform<f64>, GridFit<f64, 4, 2>, Interpolation<f64, 4>, Interpolator<f64, 4>,
    LeastSquares<f64, 4>, NewtonPolynomial<f64>, NormalEquations<f64, 4>, PiecewisePolynomial<f64, 4>,
    Samples<'static, f64>, Smoother<f64, 4>, SmoothingSpline<f64, 4>, Toeplitz<f64>, VectorSpline<f64, 4>
);

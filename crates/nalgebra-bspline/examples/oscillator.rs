//! The first states of the quantum harmonic oscillator, −ψ″/2 + x²ψ/2 = Eψ, by Galerkin's method.

mod plot;

use nalgebra_bspline::*;
use plot::{BLUE, GREY, Panel, RED, grid};

fn main() -> plot::Result {
    let splines = SplineBasis::<f64, 8>::uniform(-8.0..=8.0, 70)?;
    let basis = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Dirichlet)?;
    let hamiltonian = 0.5 * basis.gram(1)? + basis.symmetric_galerkin(0, |x| 0.5 * x * x)?;
    let (levels, states) = hamiltonian.lowest_eigenpairs(&basis.gram(0)?, 5)?;

    let x = grid(-4.0, 4.0, 400);
    let mut panel =
        Panel::new("The harmonic oscillator", "x", "Energy, with each state drawn at its own")
            .curve("Potential", GREY, &grid(-3.3, 3.3, 200), |x| 0.5 * x * x);
    for (n, energy) in levels.iter().enumerate() {
        let (state, error) = (basis.spline(&states.column(n))?, energy - (n as f64 + 0.5));
        println!("level {n}: {energy:.12}, off by {error:.1e}");
        assert!(error.abs() < 1e-9);
        let (name, colour) = (["Even", "Odd", ""][n.min(2)], [BLUE, RED][n % 2]);
        panel = panel.curve(name, colour, &x, |x| energy + 0.6 * state.eval(x));
    }
    plot::save("oscillator", (760, 520), &[panel])
}

//! Choice of an instruction set at run time, and of an unrolled kernel by bandwidth.

/// Compiles a function for AVX-512, for AVX2 and for the build's own target, and calls the best
/// that the CPU has. What the body calls must be `#[inline(always)]` to share in this.
#[cfg(all(feature = "std", not(any(bspline_portable, bspline_avx2))))]
#[doc(hidden)]
#[macro_export]
macro_rules! vectorised {
    ($($function:tt)*) => {
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512vl+avx512dq+avx512bw+avx2+fma+bmi1+bmi2",
            "x86_64+avx2+fma+bmi1+bmi2",
        ))]
        $($function)*
    };
}

/// For benchmarks: a CPU with AVX-512 takes the kernels that most others get.
#[cfg(all(feature = "std", bspline_avx2, not(bspline_portable)))]
#[doc(hidden)]
#[macro_export]
macro_rules! vectorised {
    ($($function:tt)*) => {
        #[multiversion::multiversion(targets("x86_64+avx2+fma+bmi1+bmi2"))]
        $($function)*
    };
}

/// For tests: the only other version is one that never runs, so every CPU takes the portable path.
#[cfg(all(feature = "std", bspline_portable))]
#[doc(hidden)]
#[macro_export]
macro_rules! vectorised {
    ($($function:tt)*) => {
        #[multiversion::multiversion(targets("x86_64+avx2"), dispatcher = "static")]
        $($function)*
    };
}

/// Without `std` the CPU cannot be asked, so there is only the build's own target. This must not go
/// through multiversion, whose code names `std` as soon as any other crate turns on that feature of it.
#[cfg(not(feature = "std"))]
#[doc(hidden)]
#[macro_export]
macro_rules! vectorised {
    ($($function:tt)*) => { $($function)* };
}

/// Links `std` into a `no_std` crate if its [`vectorised!`] functions will name it. That depends on the
/// features of this crate, which another may have turned on.
#[cfg(feature = "std")]
#[doc(hidden)]
#[macro_export]
macro_rules! link_std {
    () => {
        extern crate std;
    };
}

#[cfg(not(feature = "std"))]
#[doc(hidden)]
#[macro_export]
macro_rules! link_std {
    () => {};
}

#[cfg(not(feature = "std"))]
#[doc(hidden)]
#[macro_export]
macro_rules! fused {
    () => {
        cfg!(any(target_feature = "fma", target_arch = "aarch64"))
    };
}

/// Inside [`vectorised!`]: whether this version has a fused multiply-add in hardware.
#[cfg(feature = "std")]
#[doc(hidden)]
#[macro_export]
macro_rules! fused {
    () => {
        multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"))
    };
}

/// Evaluates `$body` with `$b` as a literal for the common bandwidths, so that its loops unroll.
macro_rules! unrolled {

    ($b:ident in [$($common:literal),*] => $body:expr) => {
        match $b {
            $($common => {
                let $b: usize = $common;
                $body
            })*
            _ => $body,
        }
    };
}
pub(crate) use unrolled;

/// As [`unrolled!`], with a scratch slice. For those bandwidths it has at most 16 places, on the
/// stack.
macro_rules! with_window {
    ($b:ident in [$($common:literal),*], $window:ident = [$fill:expr; $len:expr] => $body:expr) => {
        match $b {
            $($common => {
                let $b: usize = $common;
                let $window = &mut [$fill; 16][..$len];
                $body
            })*
            _ => {
                let $window = &mut alloc::vec![$fill; $len][..];
                $body
            }
        }
    };
}
pub(crate) use with_window;

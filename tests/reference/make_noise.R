# Fits at a fixed smoothness by R, on our basis and penalty. Writes noise.json.
suppressMessages({library(mgcv); library(quantreg); library(splines)})
set.seed(1972)
m <- 120
x <- seq(0, 1, length = m)
f <- sin(2 * pi * x)
X <- splineDesign(c(0, 0, 0, seq(0, 1, length = 13), 1, 1, 1), x, 4)
n <- ncol(X)
D <- diff(diag(n), differences = 2)
P <- crossprod(D)
lambda <- 1.5

exposures <- round(runif(m, 0.5, 3), 2)
counts <- rpois(m, exposures * exp(1 + f))
poisson <- gam(counts ~ X - 1 + offset(log(exposures)), family = poisson(),
               paraPen = list(X = list(P, sp = lambda)), control = list(epsilon = 1e-13))

y <- round(f + (0.1 + 0.3 * x) * rt(m, 4), 6)
weights <- round(runif(m, 0.5, 2), 2)
plain <- rq(y ~ X - 1, tau = 0.8, weights = weights)
rising <- round(x + 0.3 * rnorm(m), 6)
monotone <- rq(rising ~ X - 1, tau = 0.3, method = "fnc", R = diff(diag(n)), r = rep(0, n - 1), eps = 1e-12)

drifting <- round(f + 0.2 * as.vector(arima.sim(list(ar = 0.6), m)), 6)
serial <- bam(drifting ~ X - 1, rho = 0.6, paraPen = list(X = list(P, sp = lambda)))

numbers <- function(v) paste0("[", paste(sprintf("%.17g", v), collapse = ","), "]")
fields <- list(
  x = x, lambda = lambda, exposures = exposures, counts = counts, poisson = coef(poisson),
  poisson_errors = sqrt(rowSums((X %*% poisson$Vp) * X)), poisson_dof = sum(poisson$edf),
  y = y, weights = weights, quantile = coef(plain), rising = rising, monotone_loss = sum(monotone$residuals * (0.3 - (monotone$residuals < 0))),
  drifting = drifting, serial = coef(serial), serial_dof = sum(serial$edf)
)
writeLines(paste0("{", paste0('"', names(fields), '":', sapply(fields, numbers), collapse = ","), "}"), "noise.json")

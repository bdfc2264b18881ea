# Writes models.json: mgcv's binomial fit at a fixed lambda, and the errors of mgcv and of density() on
# simulated data. tests/suite/models.rs makes the same data from the same generator.
suppressMessages({library(mgcv); library(splines)})

state <- 1
uniform <- function(n) sapply(seq_len(n), function(i) (state <<- (48271 * state) %% 2147483647) / 2147483647)
normal <- function(n) { u <- matrix(uniform(2 * n), 2); sqrt(-2 * log(u[1, ])) * cos(2 * pi * u[2, ]) }
begin <- function(seed) { state <<- seed; invisible(uniform(5)) }
list_of <- function(x) paste0("[", paste(format(x, digits = 15), collapse = ","), "]")
rms <- function(e) sqrt(mean(e^2))
REPEATS <- 8

x <- seq(0, 1, length = 30)
successes <- round(20 * plogis(2 * sin(5 * x)) + 2 * sin(40 * x))
X <- splineDesign(c(0, 0, 0, seq(0, 1, length = 7), 1, 1, 1), x, 4)
S <- crossprod(diff(diag(9), differences = 2))
fixed <- gam(cbind(successes, 20 - successes) ~ X - 1, family = binomial, paraPen = list(X = list(S, sp = 0.7)),
             control = gam.control(epsilon = 1e-13))

odds <- list(function(x) 6 * x - 3, function(x) 2 * sin(7 * x), function(x) 4 * exp(-60 * (x - 0.4)^2) - 2,
             function(x) 3 * tanh(12 * (x - 0.6)), function(x) -2.5 - 8 * (x - 0.5)^2 + x,
             function(x) 1.5 * log(x + 0.02) + 2, function(x) 4 * x^3 - 2.5, function(x) 2 - 7 * abs(x - 0.45),
             function(x) 2 * x * cos(11 * x), function(x) 5 * exp(-8 * x) + 3 * x - 3)
proportions <- c()
for (f in seq_along(odds)) for (r in seq_len(REPEATS)) {
  begin(100 * f + r)
  trials <- if (r %% 2 == 0) 1 else 15
  x <- seq(0, 1, length = if (trials == 1) 100 * r + 100 else 10 * r + 10)
  p <- plogis(odds[[f]](x))
  s <- sapply(p, function(p) sum(uniform(trials) < p))
  fit <- gam(cbind(s, trials - s) ~ s(x, k = 20), family = binomial, method = "REML")
  proportions <- c(proportions, rms(fitted(fit) - p))
}

trends <- list(function(x) 0.3 * x, function(x) sin(x / 1.5), function(x) 2 * tanh(x - 6), function(x) exp(x / 5))
seasons <- list(function(x) sin(2 * pi * x), function(x) exp(2 * cos(2 * pi * x)) / 3, function(x) 0.3 * sin(2 * pi * x) + 0.2 * cos(6 * pi * x))
additive <- c()
for (f in seq_along(trends)) for (r in seq_len(REPEATS)) {
  begin(1000 + 100 * f + r)
  m <- 60 * r + 60
  x <- 10 * uniform(m); z <- normal(m) + x / 5
  truth <- trends[[f]](x) + seasons[[r %% 3 + 1]](x) + 0.5 * z
  y <- truth + 0.1 * (1 + r %% 4) * normal(m)
  phase <- x %% 1
  fit <- gam(y ~ s(x, k = 30) + s(phase, bs = "cc", k = 20) + z, knots = list(phase = c(0, 1)), method = "REML")
  additive <- c(additive, rms(fitted(fit) - truth))
}

# Mixtures of normals (weight, mean, deviation), and the exponential of one.
mixtures <- list(rbind(c(1, 0, 1)), rbind(c(0.5, -1.5, 0.5), c(0.5, 1.5, 0.5)), rbind(c(2/3, 0, 1), c(1/3, 0, 0.1)),
                 rbind(c(0.75, 0, 1), c(0.25, 1.5, 1/3)), rbind(c(1, 0, 0.7)),
                 rbind(c(0.5, -1, 2/3), c(0.5, 1, 2/3)), rbind(c(0.1, 0, 1), c(0.9, 0, 0.3)), rbind(c(0.6, -1, 0.4), c(0.4, 1, 1.2)),
                 rbind(c(0.9, 0, 0.8), c(0.1, 4, 0.3)), rbind(c(0.5, 0, 0.3), c(0.5, 0.8, 0.4)))
densities <- c()
for (f in seq_along(mixtures)) for (r in seq_len(REPEATS)) {
  begin(2000 + 100 * f + r)
  parts <- mixtures[[f]]; n <- 25 * r^2 + 25
  part <- 1 + (uniform(n) > parts[1, 1])
  sample <- parts[part, 2] + parts[part, 3] * normal(n)
  pdf <- function(x) rowSums(apply(parts, 1, function(p) p[1] * dnorm(x, p[2], p[3])))
  at <- seq(-3.99, 5.99, length = 500)
  truth <- if (f %% 5 == 0) ifelse(at > 0, pdf(log(abs(at))) / at, 0) else pdf(at)
  if (f %% 5 == 0) sample <- exp(sample)
  densities <- c(densities, rms(density(sample, bw = "SJ", from = -3.99, to = 5.99, n = 500)$y - truth))
}

writeLines(paste0('{"successes":', list_of(successes), ',\n"coefficients":', list_of(coef(fixed)),
                  ',\n"errors":', list_of(sqrt(diag(fixed$Vp))), ',\n"proportions":', list_of(proportions),
                  ',\n"additive":', list_of(additive), ',\n"densities":', list_of(densities), "}"), "models.json")

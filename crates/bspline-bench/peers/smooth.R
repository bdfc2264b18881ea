# One of R's smoothers on each run of m points. Reports the fitted values and slopes, and a time.
arguments <- commandArgs(TRUE)
method <- arguments[1]
m <- as.integer(arguments[2])
read <- function(name) matrix(readBin(name, "double", file.size(name) / 8), m)
x <- read("x.f64")
y <- read("y.f64")
if (!startsWith(method, "smooth.spline")) suppressMessages(library(mgcv))
if (method == "rqss") suppressMessages(library(quantreg))

# Each method fits, and returns the curve as a function.
from_spline <- function(fit) {
  force(fit)
  function(at) predict(fit, at)$y
}
from_gam <- function(fit) {
  force(fit)
  function(at) as.matrix(predict(fit, data.frame(x = at), type = "response"))[, 1]
}
k <- min(40, m %/% 2)
p_splines <- y ~ s(x, bs = "ps", k = k)
methods <- list(
  smooth.spline = function(d) from_spline(smooth.spline(d$x, d$y)),
  smooth.spline.all.knots = function(d) from_spline(smooth.spline(d$x, d$y, all.knots = TRUE)),
  reml = function(d) from_gam(gam(p_splines, data = d, method = "REML")),
  ad = function(d) from_gam(gam(y ~ s(x, bs = "ad", k = k), data = d, method = "REML")),
  scat = function(d) from_gam(gam(p_splines, data = d, family = scat(), method = "REML")),
  poisson = function(d) from_gam(gam(p_splines, data = d, family = poisson(), method = "REML")),
  gaulss = function(d) from_gam(gam(list(p_splines, ~ s(x)), data = d, family = gaulss())),
  bam = function(d) {
    with_rho <- function(rho) bam(p_splines, data = d, rho = rho)
    from_gam(with_rho(optimize(function(rho) with_rho(rho)$gcv.ubre, c(0, 0.98), tol = 0.01)$minimum))
  },
  rqss = function(d) {
    with_lambda <- function(d, lambda) rqss(y ~ qss(x, lambda = lambda), tau = 0.9, data = d)
    # Five folds. The end points stay in every fit, since rqss does not extrapolate.
    fold <- c(-1, seq_len(m - 2) %% 5, -1)
    loss <- function(lambda) sum(sapply(0:4, function(f) {
      r <- d$y[fold == f] - predict(with_lambda(d[fold != f, ], lambda), d[fold == f, ])
      sum(r * (0.9 - (r < 0)))
    }))
    lambdas <- 10^seq(-2.5, 0.5, by = 0.25)
    fit <- with_lambda(d, lambdas[which.min(sapply(lambdas, loss))])
    function(at) predict(fit, data.frame(x = pmin(pmax(at, min(d$x)), max(d$x))))
  }
)

best <- Inf
answer <- sapply(seq_len(ncol(y)), function(j) {
  d <- list2DF(list(x = x[, j], y = y[, j]))
  deadline <- Sys.time() + if (arguments[3] == "true") 0.3 else 0
  repeat {
    start <- Sys.time()
    # A data set that R refuses is left out of the comparison.
    curve <- tryCatch(suppressWarnings(methods[[method]](d)), error = function(e) function(at) at * NaN)
    best <<- min(best, as.numeric(Sys.time() - start, units = "secs"))
    if (Sys.time() > deadline) break
  }
  c(curve(d$x), (curve(d$x + 1e-6) - curve(d$x - 1e-6)) / 2e-6)
})
writeBin(as.vector(answer), paste0("R ", method, ".answer"))
cat(best, " R ", method, "\n", sep = "")

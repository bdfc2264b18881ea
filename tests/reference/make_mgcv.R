# Writes mgcv.json: mgcv's choice of lambda for a given basis and penalty. Run it in this folder.
suppressMessages(library(mgcv))
set.seed(7)
m <- 150
x <- sort(runif(m))
w <- runif(m, 0.5, 2)
y <- sin(8 * x) * exp(x) + rnorm(m, 0, 0.3 / sqrt(w))
breaks <- seq(0, 1, length.out = 21)
knots <- c(0, 0, 0, breaks, 1, 1, 1)
X <- splines::splineDesign(knots, x, 4)

# Two Gauss nodes an interval integrate the squared second derivative exactly.
nodes <- as.vector(outer(0.025 * (1 + c(-1, 1) / sqrt(3)), breaks[-21], "+"))
second <- splines::splineDesign(knots, nodes, 4, derivs = rep(2, length(nodes)))
penalties <- list(derivative = 0.025 * crossprod(second), difference = crossprod(diff(diag(23), differences = 3)))

numbers <- function(v) paste0("[", paste(sprintf("%.17g", v), collapse = ", "), "]")
cases <- c()
for (penalty in names(penalties)) for (rule in c("gcv", "reml", "reml-known-noise")) {
  known <- rule == "reml-known-noise"
  fit <- gam(y ~ X - 1, weights = w, paraPen = list(X = list(penalties[[penalty]])),
             method = if (rule == "gcv") "GCV.Cp" else "REML", scale = if (known) 0.09 else 0,
             control = gam.control(mgcv.tol = 1e-13, newton = list(conv.tol = 1e-9)))
  cases <- c(cases, sprintf(
    '{"penalty": "%s", "rule": "%s", "lambda": %.17g, "dof": %.17g, "score": %.17g, "variance": %.17g, "fitted": %s, "errors": %s, "leverages": %s}',
    penalty, rule, fit$sp, sum(fit$edf), fit$gcv.ubre, fit$sig2, numbers(fitted(fit)[1:10]),
    numbers(sqrt(rowSums((X %*% fit$Vp) * X))[1:10]), numbers(fit$hat[1:10])))
}
writeLines(sprintf('{"mgcv": "%s", "x": %s, "y": %s, "w": %s, "cases": [%s]}', packageVersion("mgcv"),
                   numbers(x), numbers(y), numbers(w), paste(cases, collapse = ", ")), "mgcv.json")

# Writes bases.json: the regression bases of R's splines package, by columns, within and beyond their knots.
library(splines)
x <- c(-1, 0, 0.3, 1, 2.2, 3.9, 5, 6.5)
inner <- c(1, 1.5, 3); ends <- c(0, 5)
knots <- function(order) c(rep(ends[1], order), inner, rep(ends[2], order))
# An M-spline is a B-spline over its area, and an I-spline a sum of the B-splines of the next order.
t <- knots(4)
m <- sweep(splineDesign(t, x, 4, outer.ok = TRUE), 2, diff(t, lag = 4) / 4, "/")
higher <- splineDesign(knots(5), pmin(pmax(x, ends[1]), ends[2]), 5)
i <- sapply(2:ncol(higher), function(j) rowSums(higher[, j:ncol(higher), drop = FALSE]))
all <- list(x = x, bs = suppressWarnings(bs(x, knots = inner, Boundary.knots = ends, intercept = TRUE)),
            ns = ns(x, knots = inner, Boundary.knots = ends),
            ns_intercept = ns(x, knots = inner, Boundary.knots = ends, intercept = TRUE), m = m, i = i)
entry <- function(name) paste0('"', name, '":[', paste(sprintf("%.17g", as.vector(all[[name]])), collapse = ","), "]")
writeLines(paste0("{", paste(sapply(names(all), entry), collapse = ",\n"), "}"), "bases.json")

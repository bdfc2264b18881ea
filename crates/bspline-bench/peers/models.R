# Times mgcv on a trend with a yearly season, or density(), and reports the curve at x.
task <- commandArgs(TRUE)[1]
read <- function(name) readBin(name, "double", file.size(name) / 8)
x <- read("x.f64")
y <- read("y.f64")
if (task == "gam") suppressMessages(library(mgcv))
phase <- x %% 1
tasks <- list(
  gam = function() fitted(gam(y ~ s(x, k = 100) + s(phase, bs = "cc", k = 20), knots = list(phase = c(0, 1)), method = "REML")),
  density = function() approx(density(y, bw = "SJ"), xout = x)$y
)
best <- Inf
for (run in 1:2) {
  start <- Sys.time()
  answer <- tasks[[task]]()
  best <- min(best, as.numeric(Sys.time() - start, units = "secs"))
}
writeBin(as.vector(answer), paste0("R ", task, ".answer"))
cat(best, " R ", task, "\n", sep = "")

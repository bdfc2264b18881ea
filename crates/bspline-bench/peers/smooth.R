# smooth.spline with its defaults on each line of y. Reports the fitted values and the best time.
read <- function(name) readBin(name, "double", file.size(name) / 8)
x <- read("x.f64")
y <- matrix(read("y.f64"), length(x))
best <- Inf
for (run in 1:(if (ncol(y) == 1) 7 else 1)) {
  start <- Sys.time()
  fits <- lapply(seq_len(ncol(y)), function(j) smooth.spline(x, y[, j]))
  best <- min(best, as.numeric(Sys.time() - start, units = "secs"))
}
writeBin(unlist(lapply(fits, function(fit) predict(fit, x)$y)), "R smooth.spline.answer")
cat(best, "R smooth.spline\n")

# mgcv's thin-plate spline on each run of m points, at the m further points that follow it.
m <- as.integer(commandArgs(TRUE)[1])
read <- function(name) readBin(name, "double", file.size(name) / 8)
points <- matrix(read("points.f64"), ncol = 2, byrow = TRUE)
values <- matrix(read("values.f64"), m)
suppressMessages(library(mgcv))
start <- Sys.time()
answer <- sapply(seq_len(ncol(values)), function(j) {
  part <- function(i) data.frame(x = points[i * m + 1:m, 1], y = points[i * m + 1:m, 2])
  fit <- gam(values[, j] ~ s(x, y, k = min(150, m %/% 2)), data = part(2 * j - 2), method = "REML")
  predict(fit, part(2 * j - 1))
})
writeBin(as.vector(answer), "mgcv.answer")
cat(as.numeric(Sys.time() - start, units = "secs"), " mgcv\n", sep = "")

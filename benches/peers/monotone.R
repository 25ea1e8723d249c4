# A default increasing curve by mgcv, by scam, and by our own R package where it is installed.

source("job.R")
rows <- data.frame(x = numbers("points"), y = numbers("values"))
answer("scasm", function() mgcv::scasm(y ~ s(x, bs = "sc", xt = "m+"), data = rows))
if (requireNamespace("scam", quietly = TRUE)) {
  answer("scam", function() scam::scam(y ~ s(x, bs = "mpi"), data = rows))
}
if (requireNamespace("shapefit", quietly = TRUE)) {
  answer("shapefit", function() shapefit::shapefit(y ~ s(x, increasing = TRUE), rows))
}

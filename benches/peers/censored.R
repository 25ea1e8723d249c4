# An increasing curve of censored values by mgcv, timed as in job.py.

arguments <- commandArgs(trailingOnly = TRUE)
in_folder <- function(name) file.path(arguments[1], name)
budget <- as.numeric(arguments[3])
least_runs <- as.integer(arguments[4])

numbers <- function(name) {
  path <- in_folder(name)
  readBin(path, "double", file.size(path) / 8, endian = "little")
}

ends <- matrix(numbers("ends"), ncol = 2, byrow = TRUE)
rows <- data.frame(x = numbers("points"))
# cnorm takes the limit first, and then the open end.
rows$y <- cbind(numbers("values"), ifelse(ends[, 1] == -Inf, -Inf, ends[, 2]))
rising <- y ~ s(x, bs = "sc", xt = "m+", k = 15)

times <- numeric()
budgets <- function(runs) if (runs < least_runs) least_runs else 1
while (sum(times) < budget * budgets(length(times))) {
  start <- Sys.time()
  model <- mgcv::scasm(rising, family = mgcv::cnorm(), data = rows)
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}

fitted <- predict(model, data.frame(x = numbers("probes")))
writeBin(as.numeric(fitted), in_folder("mgcv"), endian = "little")
answer <- sprintf('{"name": "mgcv", "seconds": %g}', median(times))
writeLines(answer, in_folder("answers"))

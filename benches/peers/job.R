# What the R peers share: their arrays, and timing as in job.py.

arguments <- commandArgs(trailingOnly = TRUE)
in_folder <- function(name) file.path(arguments[1], name)

numbers <- function(name) {
  path <- in_folder(name)
  readBin(path, "double", file.size(path) / 8, endian = "little")
}

# Times `fit`, after one run that loads its code, and writes what its model gives at the probes.
answer <- function(name, fit) {
  budget <- as.numeric(arguments[3])
  least_runs <- as.integer(arguments[4])
  timed <- function() {
    start <- Sys.time()
    list(model = fit(), seconds = as.numeric(Sys.time() - start, units = "secs"))
  }
  run <- timed()
  times <- if (run$seconds > budget) run$seconds
  while (sum(times) < budget * if (length(times) < least_runs) least_runs else 1) {
    times <- c(times, timed()$seconds)
  }
  fitted <- predict(run$model, data.frame(x = numbers("probes")))
  writeBin(as.numeric(fitted), in_folder(name), endian = "little")
  line <- sprintf('{"name": "%s", "seconds": %g}\n', name, median(times))
  cat(line, file = in_folder("answers"), append = TRUE)
}

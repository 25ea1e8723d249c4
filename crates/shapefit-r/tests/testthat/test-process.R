test_that("a fit survives saveRDS() into a new process", {
  files <- c(tempfile(), tempfile())
  saveRDS(curve, files[1])
  code <- "library(shapefit); f <- commandArgs(TRUE); saveRDS(fitted(readRDS(f[1])), f[2])"
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, files)), env = "R_TESTS=")
  expect_identical(readRDS(files[2]), fitted(curve))
})

test_that("forked children fit and predict after their parent has", {
  skip_on_os("windows")
  work <- function(k) list(update(curve), predict(curve, middle, interval = "confidence"))
  found <- parallel::mclapply(1:2, work, mc.cores = 2)
  expect_identical(fitted(found[[2]][[1]]), fitted(curve))
  expect_identical(found[[1]][[2]], work()[[2]])
})

test_that("an interrupt or an error ends the work, and the next fit is sound", {
  skip_on_os("windows")
  long <- function(progress) {
    predict(curve, middle, interval = "confidence", draws = 1e5, progress = progress)
  }
  signal <- function(...) {
    tools::pskill(Sys.getpid(), tools::SIGINT)
  }
  expect_identical(tryCatch(long(signal), interrupt = function(own) "stopped"), "stopped")
  expect_error(long(function(...) stop("enough")), "enough")
  expect_identical(fitted(update(curve)), fitted(curve))
})

test_that("a damaged fit is an error", {
  damaged <- curve
  damaged$file <- damaged$file[1:200]
  expect_refusal(predict(damaged), "damaged")
  expect_refusal(invert(lm(y ~ a, rows), 1), "no fit from shapefit")
})

test_that("the README's example runs", {
  skip_if(Sys.getenv("SHAPEFIT_README") == "", "the README is not at hand")
  lines <- readLines(Sys.getenv("SHAPEFIT_README"))
  lines <- lines[-seq_len(match("```r", lines))]
  band <- eval(parse(text = lines[seq_len(match("```", lines) - 1)]))
  expect_true(all(band[, "lwr"] < band[, "fit"] & band[, "fit"] < band[, "upr"]))
})

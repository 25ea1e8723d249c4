set.seed(1)
count <- 120
rows <- data.frame(a = runif(count), b = runif(count), c = runif(count), w = runif(count, 1, 2))
rows$g <- factor(sample(c("z", "m", "é"), count, TRUE), c("z", "unused", "m", "é"))
rows$lot <- sample(c("p", "q"), count, TRUE)
rows$rank <- ordered(sample(c("low", "mid", "high"), count, TRUE), c("low", "mid", "high"))
rows$day <- as.Date("2024-01-01") + round(400 * rows$a)
rows$y <- tanh(3 * rows$a) - 0.3 * rows$b + 0.2 * (rows$g == "m") + rnorm(count, 0, 0.05)
rows$size <- exp(3 * rows$y)
rows$n <- rpois(count, 5 * rows$w * exp(rows$y))
rows$tries <- sample(5:20, count, TRUE)
rows$hits <- rbinom(count, rows$tries, plogis(4 * rows$a - 2))
rows$gappy <- ifelse(rows$c < 0.2, NA, ifelse(rows$c > 0.9, -7, rows$a))
rows$low <- ifelse(rows$y < 0.3, NA, rows$y)
rows$high <- pmax(rows$y, 0.3)

curve <- shapefit(y ~ s(a, increasing = TRUE), rows)
middle <- data.frame(a = c(0.2, 0.5), b = 0.5)

expect_refusal <- function(object, pattern) {
  testthat::expect_error(object, pattern, class = "shapefit_bad_input")
}

# `cargo xtask test` names the command that it built.
command <- function(...) {
  testthat::skip_if(Sys.getenv("SHAPEFIT_COMMAND") == "", "the command is not at hand")
  system2(Sys.getenv("SHAPEFIT_COMMAND"), c(...), stdout = TRUE, stderr = FALSE)
}

in_full <- function(table) {
  is_float <- vapply(table, function(own) is.double(own) && !is.object(own), TRUE)
  table[is_float] <- lapply(table[is_float], function(own) {
    ifelse(is.na(own), NA, sprintf("%.17g", own))
  })
  file <- tempfile(fileext = ".csv")
  utils::write.csv(table, file, row.names = FALSE, na = "", quote = FALSE, fileEncoding = "UTF-8")
  file
}

# The file holds every number of a fit in full, so equal files are equal to the bit.
numbers_in <- function(file) sub(".*\"model\":", "", readLines(file, warn = FALSE))

cases <- alist(
  "--x a --y y --increasing=a --min 0 --max 0.9" =
    shapefit(y ~ s(a, increasing = TRUE), rows, min = 0, max = 0.9),
  "--x a --y y --concave=a@0.2: --max-slope a=2" =
    shapefit(y ~ s(a, concave = "@0.2:", max_slope = 2), rows),
  "--x a --y y --weights w --kernel matern:1.5" =
    shapefit(y ~ a, rows, weights = w, kernel = "matern:1.5"),
  "--x a --y y --sigma w --x-scale log --degree 2" =
    shapefit(y ~ s(a, x_scale = "log"), rows, sigma = w, degree = 2),
  "--x a,b,g --y y --factors g --increasing=a --decreasing=b" =
    shapefit(y ~ s(a, increasing = TRUE) + s(b, decreasing = TRUE) + g, rows),
  "--x a,b,c --y y --blocks a,b,c,a+b" = shapefit(y ~ a * b + c, rows),
  "--x a,rank --y y --ordered rank=low,mid,high --increasing=rank" =
    shapefit(y ~ a + s(rank, increasing = TRUE), rows),
  "--x day --y y --increasing --family robust" =
    shapefit(y ~ day, rows, "robust", increasing = TRUE),
  "--x a --y hits --family binomial --trials tries" =
    shapefit(cbind(hits, tries - hits) ~ a, rows, binomial),
  "--x a --y n --family poisson --exposure w" = shapefit(n ~ a, rows, poisson(), exposure = w),
  "--x a --y size --family gamma" = shapefit(size ~ a, rows, Gamma("log")),
  "--x a --y size --y-scale log --quantiles 0.1,0.9" =
    shapefit(size ~ a, rows, y_scale = "log", quantiles = c(0.1, 0.9)),
  "--x a --y y --by g" = shapefit(y ~ a, rows, by = g),
  "--x a --y y,size --by g,lot" = shapefit(cbind(y, size) ~ a, rows, by = ~ g + lot),
  "--x gappy --y y --missing own --special gappy=-7" =
    shapefit(y ~ s(gappy, special = -7), rows, missing = "own"),
  "--x a --y low --y-upper high" =
    shapefit(survival::Surv(low, high, type = "interval2") ~ a, rows),
  "--x a,b --y y --method normal" = shapefit(y ~ a + b, rows, method = "normal")
)

for (flags in names(cases)) {
  test_that(paste("R and the command agree to the bit on", flags), {
    files <- c(tempfile(), tempfile())
    command("fit", in_full(rows), flags, "-o", files[1])
    fit <- suppressWarnings(eval(cases[[flags]]))
    write_shapefit(fit, files[2])
    expect_identical(numbers_in(files[2]), numbers_in(files[1]))

    read <- read_shapefit(files[1])
    expect_identical(predict(read, rows), predict(fit, rows))
    printed <- command("predict", files[2], "--at", in_full(rows), "--interval 0.9")
    printed <- utils::read.csv(text = printed)
    own <- suppressWarnings(predict(fit, rows, interval = "confidence", level = 0.9))
    wanted <- printed[grep("^(fit|q0|lower|upper)", names(printed))]
    # R's own reading of decimals may be off by the last bit.
    expect_equal(sort(own), sort(unlist(wanted, use.names = FALSE)), tolerance = 1e-15)
  })
}

test_that("exports are the command's", {
  file <- tempfile()
  write_shapefit(curve, file)
  for (format in c("c", "sql", "csv")) {
    lines <- strsplit(export_shapefit(curve, format = format), "\n")[[1]]
    expect_identical(lines, command("export", file, "--format", format))
  }
})

test_that("a file that has been through PowerShell opens", {
  file <- tempfile()
  text <- iconv(list(curve$file), "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]]
  writeBin(c(as.raw(c(255, 254)), text), file)
  expect_identical(predict(read_shapefit(file), rows), fitted(curve))
})

test_that("a bad file is an error", {
  file <- tempfile()
  expect_refusal(read_shapefit(file), basename(file))
  writeLines("{}", file)
  expect_refusal(read_shapefit(file), "not a shapefit model")
  expect_refusal(write_shapefit(curve, file.path(file, "inner")), "inner")
})

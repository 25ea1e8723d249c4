test_that("the usual generics agree with each other", {
  expect_output(print(curve), "y on a: increasing")
  expect_output(print(summary(curve)), "length scale")
  expect_equal(unname(fitted(curve) + residuals(curve)), rows$y)
  expect_equal(AIC(curve), 2 * (summary(curve)$edf + 1) - 2 * summary(curve)$log_likelihood)
  expect_lt(AIC(update(curve, . ~ . + b)), AIC(curve))
  expect_identical(nobs(update(curve, subset = 1:50)), 50L)
  expect_identical(names(model.frame(curve)), c("y", "a"))
})

test_that("terms and their constant add up to the link", {
  fit <- shapefit(n ~ s(a, increasing = TRUE) + b + g, rows, poisson, additive = TRUE)
  terms <- predict(fit, type = "terms")
  expect_equal(rowSums(terms) + attr(terms, "constant"), predict(fit, type = "link"))
  expect_equal(exp(predict(fit, type = "link")), fitted(fit))
  band <- predict(fit, type = "terms", interval = "confidence", se.fit = TRUE)
  expect_true(all(band$lwr <= band$fit & band$fit <= band$upr & band$se.fit >= 0))
})

test_that("intervals nest, and rows with a gap keep their place", {
  at <- data.frame(a = c(0.2, NA, 0.5))
  inner <- predict(curve, at, interval = "confidence", se.fit = TRUE)
  outer <- predict(curve, at, interval = "prediction")
  expect_identical(colnames(outer), c("fit", "lwr", "upr"))
  expect_identical(unname(outer[, "lwr"] < inner$fit[, "lwr"]), c(TRUE, NA, TRUE))
  expect_equal(inner$fit[, "upr"] - inner$fit[, "lwr"], 3.92 * inner$se.fit, tolerance = 0.15)
  expect_length(predict(curve, at[0, , drop = FALSE]), 0)
  shares <- shapefit(cbind(hits, tries - hits) ~ a, rows, binomial)
  ends <- predict(shares, middle, interval = "prediction", trials = 10)[, -1]
  expect_equal(10 * ends, round(10 * ends))
  own <- predict(shares, interval = "prediction")
  expect_identical(predict(shares, rows, interval = "prediction"), own)
})

test_that("simulated values have the fit's mean and scatter", {
  runs <- as.matrix(simulate(curve, 200, seed = 1))
  expect_equal(rowMeans(runs), fitted(curve), tolerance = 0.03)
  expect_equal(sd(runs - fitted(curve)), sd(residuals(curve)), tolerance = 0.05)
  expect_identical(simulate(curve, 2, seed = 3), simulate(curve, 2, seed = 3))
  fit <- shapefit(n ~ a + offset(log(w)), rows, poisson, noise = 1)
  counts <- as.matrix(simulate(fit, 200))
  expect_identical(counts, round(counts))
  expect_equal(mean((counts - fitted(fit))^2 / fitted(fit)), 1, tolerance = 0.05)
  pairs <- simulate(shapefit(cbind(hits, tries - hits) ~ a, rows, binomial))$sim_1
  expect_equal(rowSums(pairs), rows$tries)
  sizes <- shapefit(size ~ a, rows, y_scale = "log", by = lot)
  expect_equal(mean(as.matrix(simulate(sizes, 100)) < fitted(sizes)), 0.5, tolerance = 0.05)
})

test_that("inverses and contrasts undo and subtract predictions", {
  fit <- shapefit(y ~ s(a, increasing = TRUE) + g, rows)
  found <- invert(fit, c(0.4, 0.6), interval = "confidence")
  expect_identical(names(found), c("g", "value", "a", "lwr", "upr"))
  expect_equal(unname(predict(fit, found)), found$value)
  at <- function(level) predict(fit, transform(middle, g = level))
  expect_equal(predict(fit, middle, contrast = list(g = c("m", "z"))), at("m") - at("z"))
  ratio <- invert(fit, 0.4, contrast = list(g = c("m", "z")))$ratio
  expect_equal(ratio, with(found[found$value == 0.4, ], a[g == "m"] / a[g == "z"]))
  surface <- shapefit(y ~ s(a, increasing = TRUE) + b, rows)
  held <- invert(surface, 0.5, data.frame(b = c(0.2, 0.8)), for_ = "a")
  expect_equal(unname(predict(surface, held)), c(0.5, 0.5))
  expect_gt(sensitivity(surface)$total[1], 0.8)
  expect_named(suggest(surface, 2), c("a", "b"))
})

test_that("a check finds a wrong shape, and draws have the right one", {
  expect_gt(check_fit(curve)$shape_p, 0.05)
  wrong <- suppressWarnings(check_fit(shapefit(y ~ s(a, convex = TRUE), rows), rows))
  expect_lt(wrong$shape_p, 0.01)
  expect_true(all(diff(draw_functions(curve, data.frame(a = 1:9 / 10), 5)) >= 0))
  expect_equal(sd(residuals(curve, "quantile")), 1, tolerance = 0.1)
})

test_that("every kind of fit draws, and leaves the layout as it was", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  fits <- suppressWarnings(list(
    curve, shapefit(y ~ day, rows, quantiles = 1:3 / 4), shapefit(y ~ a + g, rows),
    shapefit(y ~ a * b + g * rank, rows), shapefit(y ~ a, rows, by = g), shapefit(y ~ g, rows),
    shapefit(y ~ s(gappy, special = -7), rows, missing = "own"), shapefit(y ~ a + b, rows)
  ))
  for (fit in fits) expect_silent(plot(fit, xlab = "input"))
  expect_silent(plot(curve, level = 0.9))
  expect_true(graphics::par("usr")[3] < min(rows$y))
  expect_silent(plot(check_fit(curve)))
  expect_identical(graphics::par("mfrow"), c(1L, 1L))
})

test_that("broom's verbs and geom_smooth() work", {
  skip_if_not_installed("generics")
  skip_if_not_installed("ggplot2")
  fit <- shapefit(y ~ s(a, increasing = TRUE) + b, tibble::as_tibble(rows), additive = TRUE)
  expect_identical(generics::tidy(fit)$term, c("a", "b"))
  expect_identical(generics::glance(fit)$AIC, AIC(fit))
  augmented <- generics::augment(fit, interval = "confidence")
  expect_named(augmented, c("y", "a", "b", ".fitted", ".lower", ".upper", ".resid"))
  expect_equal(augmented$.fitted + augmented$.resid, rows$y)
  expect_named(generics::augment(fit, newdata = middle), c("a", "b", ".fitted"))
  backwards <- generics::augment(update(curve, subset = 120:1), data = rows)
  expect_equal(backwards$.fitted + backwards$.resid, backwards$y)
  expect_identical(generics::tidy(update(curve, by = lot))$group, c("p", "q"))
  layer <- ggplot2::geom_smooth(method = shapefit, formula = y ~ s(x, increasing = TRUE))
  drawn <- ggplot2::layer_data(ggplot2::ggplot(rows, ggplot2::aes(a, y)) + layer)
  expect_equal(drawn$y, unname(predict(curve, data.frame(a = drawn$x))), tolerance = 1e-6)
  expect_true(all(drawn$ymin < drawn$ymax))
})

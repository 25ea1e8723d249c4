# broom's three verbs, which R registers once the package generics is loaded.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.shapefit <- function(x, newdata = NULL, ...) {
  found <- predict(x, newdata, type = "terms")
  ends <- apply(found, 2, range, na.rm = TRUE)
  as_tidy(data.frame(
    term = colnames(found), minimum = ends[1, ], maximum = ends[2, ],
    std.dev = apply(found, 2, stats::sd, na.rm = TRUE), row.names = NULL
  ))
}

glance.shapefit <- function(x, ...) {
  report <- report_of(x)$report
  likelihood <- logLik(x)
  as_tidy(data.frame(
    df = report$edf %||% NA_real_, logLik = as.double(likelihood), AIC = stats::AIC(likelihood),
    BIC = stats::BIC(likelihood), left.out.error = report$left_out_error %||% NA_real_,
    nobs = nobs(x)
  ))
}

# The rows to augment: those of the fit, from the model frame or from the user's whole table.
augmented_rows <- function(x, data) {
  frame <- own_rows(x)
  if (is.null(data)) {
    frame <- model.frame(x)
    attr(frame, "terms") <- NULL
    return(frame)
  }
  if (nrow(data) == nrow(frame)) data else data[frame[["(row)"]], , drop = FALSE]
}

augment.shapefit <- function(x, data = NULL, newdata = NULL, se_fit = FALSE,
                             interval = c("none", "confidence", "prediction"), conf.level = 0.95,
                             ...) {
  newdata <- as_table(newdata)
  table <- newdata %||% augmented_rows(x, data)
  x$na.action <- NULL
  once_only({
    found <- predict(
      x, newdata,
      interval = match.arg(interval), level = conf.level, se.fit = se_fit, ...
    )
    fit <- if (se_fit) found$fit else found
    if (is.matrix(fit)) {
      known <- c(fit = "fitted", lwr = "lower", upr = "upper")[colnames(fit)]
      table[paste0(".", ifelse(is.na(known), colnames(fit), known))] <- as.data.frame(fit)
    } else {
      table$.fitted <- unname(fit)
    }
    if (se_fit) table$.se.fit <- unname(found$se.fit)
    response <- all.vars(x$formula[[2]]) %||% x$about$columns$y$name
    if (is.null(newdata) || (length(response) && all(response %in% names(newdata)))) {
      table$.resid <- unname(drop(residuals_at(x, newdata)))
    }
  })
  as_tidy(table)
}

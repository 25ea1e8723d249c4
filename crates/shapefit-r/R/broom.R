# broom's three verbs, which R registers once the package generics is loaded.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.shapefit <- function(x, newdata = NULL, ...) {
  groups <- report_of(x)$report$groups
  if (length(groups)) {
    each <- function(name) unlist(lapply(groups, function(own) own[[name]] %||% NA))
    return(as_tidy(data.frame(
      group = each("group"), df = each("edf"), left.out.error = each("left_out_error"),
      nobs = each("rows")
    )))
  }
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
  if (nrow(data) != attr(frame, "table_rows")) refuse("`data` must be the table that was fitted")
  data[frame[["(row)"]], , drop = FALSE]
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
    response <- if (is.null(x$formula)) x$about$columns$y$name else all.vars(x$formula[[2]])
    if (is.null(newdata) || all(response %in% names(newdata))) {
      misses <- residuals_at(x, newdata)
      suffixes <- if (ncol(misses) > 1) paste0(".", colnames(misses))
      table[paste0(".resid", suffixes)] <- as.data.frame(misses)
    }
  })
  as_tidy(table)
}

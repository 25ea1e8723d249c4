# A formula as its variables and terms. s() is only read, and never called, so mgcv's may be loaded.

name_of <- function(expression) {
  if (is.name(expression)) as.character(expression) else deparse1(expression)
}

is_call_of <- function(expression, names) {
  is.call(expression) && deparse1(expression[[1]]) %in% names
}

# The variables and the options in one of a formula's symbols.
read_symbol <- function(expression, environment) {
  if (is_call_of(expression, c("te", "ti", "t2"))) {
    refuse("write s(a, b) in place of ", deparse1(expression))
  }
  if (!is_call_of(expression, c("s", "mgcv::s"))) {
    return(list(variables = list(expression)))
  }
  arguments <- as.list(expression)[-1]
  is_named <- nzchar(names(arguments) %||% character(length(arguments)))
  if (all(is_named)) refuse(deparse1(expression), " names no input")
  # The library refuses an option that it does not know, and `by` would name a column.
  value_of <- function(own, name) if (name == "by") TRUE else eval(own, environment)
  options <- Map(value_of, arguments[is_named], names(arguments)[is_named])
  list(variables = unname(arguments[!is_named]), options = plain_options(options))
}

# A formula would read the signs in s(a / b) as its own.
protected <- function(expression) {
  signs <- c("+", "-", "*", "/", ":", "^", "(", "%in%")
  if (is_call_of(expression, signs)) {
    expression <- call("I", expression)
  }
  expression
}

read_groups <- function(by) {
  if (is.character(by)) {
    lapply(by, as.name)
  } else if (inherits(by, "formula") && length(by) == 2) {
    as.list(attr(stats::terms(by), "variables"))[-1]
  } else if (!is.null(by)) {
    refuse("`by` takes the names of columns, or a formula such as ~ site + year")
  }
}

# `plain` has the response, then the inputs, the groups and the offsets.
read_formula <- function(formula, data, groups) {
  if (length(formula) != 3) refuse("the formula needs a response, as in y ~ s(x)")
  dotted <- if ("." %in% all.names(formula)) {
    as.list(data)[!names(data) %in% unlist(lapply(groups, all.vars))]
  }
  terms <- stats::terms(formula, data = dotted, keep.order = TRUE)
  if (attr(terms, "intercept") == 0) refuse("a fit always has a level, so leave out 0 and -1")
  if (length(attr(terms, "factors")) == 0) refuse("the formula needs an input")
  expressions <- as.list(attr(terms, "variables"))[-1]
  has <- attr(terms, "factors") > 0
  used <- which(rowSums(has) > 0)
  symbols <- lapply(expressions[used], read_symbol, environment(formula))
  of_symbol <- lapply(symbols, function(own) lapply(own$variables, protected))
  inputs <- unique(unlist(of_symbol, recursive = FALSE))
  if (anyDuplicated(c(formula[[2]], inputs, groups))) {
    refuse("a variable can be only one of the response, an input and a group")
  }
  places <- function(own) as.list(match(unique(unlist(own, recursive = FALSE)), inputs) - 1)
  stated <- Map(function(own, symbol) {
    list(inputs = places(list(own)), options = symbol$options)
  }, of_symbol, symbols)
  together <- lapply(which(colSums(has) > 1), function(term) {
    list(inputs = places(of_symbol[has[used, term]]))
  })
  all <- c(inputs, groups, expressions[attr(terms, "offset")])
  plain <- call("~", formula[[2]], Reduce(function(left, right) call("+", left, right), all))
  list(
    formula = stats::formula(terms),
    plain = stats::as.formula(plain, environment(formula)),
    inputs = vapply(inputs, name_of, ""),
    groups = vapply(groups, name_of, ""),
    terms = unname(c(stated, together))
  )
}

# Dates are their numbers, a matrix is its rows, and names are kept only where they name inputs.
plain_options <- function(options) {
  if (length(options) && !all(nzchar(names(options) %||% ""))) refuse("each option needs a name")
  if (anyDuplicated(names(options))) refuse("an option is given twice")
  plain <- function(value) {
    if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
    if (is.data.frame(value)) value <- as.matrix(value)
    if (is.matrix(value)) value <- lapply(seq_len(nrow(value)), function(row) unname(value[row, ]))
    if (is.list(value)) {
      lapply(value, plain)
    } else if (is.factor(value)) {
      as.character(value)
    } else if (inherits(value, "difftime")) {
      as.double(value, units = "secs")
    } else {
      unclass(value)
    }
  }
  if (!is.null(options[["triangles"]])) options$triangles <- as.matrix(options$triangles) - 1
  for (name in names(options)[names(options) %in% c("min", "max", "noise", "integral")]) {
    options[name] <- list(unname(options[[name]]))
  }
  lapply(options, plain)
}

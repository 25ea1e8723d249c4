# The one way to the library, and its failures and warnings as conditions.

refuse <- function(...) {
  stop(errorCondition(paste0(...), class = c("shapefit_bad_input", "shapefit_error")))
}

warn <- function(messages) {
  for (message in messages) warning(warningCondition(message, class = "shapefit_warning"))
}

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

# To the library, a vector of one item is that item.
as_array <- function(values) if (length(values) == 1) list(values) else values

# The library reads UTF-8 alone.
in_utf8 <- function(value) {
  if (is.list(value)) {
    value[] <- lapply(value, in_utf8)
  } else if (is.character(value)) {
    is_native <- Encoding(value) == "unknown" & validUTF8(value) & !l10n_info()[["Latin-1"]]
    value[!is_native] <- enc2utf8(value[!is_native])
    if (!all(validUTF8(value))) refuse("some text is not valid in its encoding; see ?iconv")
  }
  if (!is.null(names(value))) names(value) <- in_utf8(names(value))
  value
}

# The library calls this while it works. Sleeping for no time lets R see an interrupt.
waker <- function(progress) {
  if (isTRUE(progress)) {
    progress <- function(task, done, total) {
      message("\r", task, " ", done, if (!is.na(total)) paste0("/", total), "  ", appendLF = FALSE)
    }
  }
  function(task = NULL, done, total) {
    Sys.sleep(0)
    if (is.function(progress) && !is.null(task)) progress(task, done, total)
  }
}

# `details` are those of `Details` in src/rust/tasks.rs.
ask <- function(task, object = NULL, ..., fields = list(), arrays = list(), progress = FALSE) {
  if (!is.null(object) && !inherits(object, "shapefit")) refuse("this is no fit from shapefit()")
  if (isTRUE(progress)) on.exit(message())
  described <- lapply(fields, function(own) own[names(own) != "cells"])
  question <- list(task, in_utf8(list(fields = unname(described), ...)))
  cells <- lapply(c(lapply(fields, `[[`, "cells"), arrays), as.double)
  reply <- .Call(native_ask, question, cells, object$file %||% raw(), waker(progress))
  failure <- if (is.list(reply$found)) reply$found[["failure"]]
  if (!is.null(failure)) {
    classes <- c(failure$class, "shapefit_error")
    stop(errorCondition(failure$message, rows = as.integer(failure$rows), class = classes))
  }
  warn(reply$warnings)
  reply
}

# Several questions about the same points would repeat their warnings.
once_only <- function(work) {
  seen <- character()
  withCallingHandlers(work, shapefit_warning = function(warning) {
    if (conditionMessage(warning) %in% seen) invokeRestart("muffleWarning")
    seen <<- c(seen, conditionMessage(warning))
  })
}

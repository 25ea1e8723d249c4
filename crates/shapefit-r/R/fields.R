# R's columns as the library's fields, which hold numbers and say what those stand for.

kind_of <- function(column) {
  if (inherits(column, "Date")) {
    list(type = "date", unit = "days", utc = FALSE)
  } else if (inherits(column, "POSIXt")) {
    list(type = "date", unit = "seconds", utc = TRUE)
  } else if (inherits(column, "difftime")) {
    list(type = "time")
  } else if (is.factor(column) || is.character(column) || is.logical(column)) {
    list(type = "label")
  } else {
    list(type = "number")
  }
}

as_labels <- function(column) {
  if (is.factor(column)) {
    return(factor(column, levels(column)))
  }
  distinct <- unique(column[!is.na(column)])
  # as.character() would write 100000 as 1e+05, and merge long codes.
  is_whole <- is.numeric(column) && !is.object(column) && all(distinct == round(distinct))
  labels <- if (is_whole) sprintf("%.0f", distinct) else as.character(distinct)
  factor(match(column, distinct), seq_along(distinct), labels)
}

as_dates <- function(column, kind) {
  if (inherits(column, "Date")) {
    return(as.double(column) * if (kind$unit == "days") 1 else 86400)
  }
  seconds <- as.double(as.POSIXct(column))
  if (!kind$utc) {
    # The model's times are those of a clock, with no zone.
    clock <- as.POSIXlt(column)
    seconds <- 86400 * as.double(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec
  }
  seconds / if (kind$unit == "days") 86400 else 1
}

as_cells <- function(column, name, kind) {
  own <- kind_of(column)$type
  if (is.logical(column) && (kind$type == "number" || all(is.na(column)))) {
    return(as.double(column))
  }
  if (own != kind$type || (own == "number" && !is.numeric(column))) {
    wanted <- c(number = "numbers", date = "dates", time = "durations")[[kind$type]]
    refuse("`", name, "` needs ", wanted, ", but is of class ", class(column)[1])
  }
  switch(own,
    date = as_dates(column, kind),
    time = as.double(column, units = "secs"),
    as.double(column)
  )
}

field <- function(column, role, name, kind = kind_of(column)) {
  if (NCOL(column) != 1 || (is.list(column) && !inherits(column, "POSIXlt"))) {
    refuse("`", name, "` must be one plain column; shapefit builds its own basis for each input")
  }
  own <- list(role = role, name = name, kind = kind)
  if (kind$type != "label") {
    return(c(own, list(cells = as_cells(column, name, kind))))
  }
  labels <- as_labels(column)
  c(own, list(
    labels = as_array(levels(labels)),
    is_ordered = is.ordered(column) && role == "x",
    cells = as.integer(labels) - 1
  ))
}

number_field <- function(column, role, name) field(column, role, name, list(type = "number"))

# The library's numbers, as what they stand for.
restored <- function(cells, kind, labels = NULL) {
  switch(kind$type,
    date = if (kind$unit == "days") .Date(cells) else .POSIXct(cells, "UTC"),
    time = .difftime(cells, "secs"),
    label = if (length(labels)) factor(labels[cells + 1], labels) else cells,
    cells
  )
}

# Rows of a point, a direction if the table is one of derivatives, `lower`, `upper` and `value`.
limit_cells <- function(table, name, fields, response) {
  if (is.null(table)) {
    return(double())
  }
  table <- as.data.frame(table, optional = TRUE)
  inputs <- vapply(fields, `[[`, "", "name")
  is_slope <- name == "derivatives"
  directions <- if (is_slope) paste0("dir_", inputs)
  sides <- c("lower", "upper", if (is_slope) "value")
  if (length(directions) == 1) table[[directions]] <- table[[directions]] %||% 1
  known <- c(inputs, directions, sides)
  is_whole <- all(c(inputs, directions) %in% names(table)) && any(sides %in% names(table))
  if (!is_whole || !all(names(table) %in% known)) {
    refuse("`", name, "` takes the columns ", toString(known), "; one limit is enough")
  }
  read <- function(own, kind) as_cells(table[[own]] %||% rep(NA, nrow(table)), own, kind)
  if (any(vapply(fields, function(own) own$kind$type == "label", TRUE))) {
    refuse("`", name, "` does not go with factors")
  }
  number <- list(type = "number")
  kind <- if (is_slope || response$kind$type == "label") number else response$kind
  cells <- c(
    lapply(fields, function(own) read(own$name, own$kind)),
    lapply(directions, read, number),
    lapply(c("lower", "upper", "value"), read, kind)
  )
  do.call(rbind, cells)
}

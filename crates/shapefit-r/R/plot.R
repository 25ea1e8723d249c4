# The library's panels, in base graphics.

colours_for <- function(count) {
  if (count <= 6) {
    c("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")[seq_len(count)]
  } else {
    grDevices::hcl.colors(count, "Dark 3")
  }
}

faint <- function(colour, share) grDevices::adjustcolor(colour, share)

# The user's arguments take the place of the usual ones.
open_panel <- function(x, y, usual, given) {
  ends <- list(x = range(x, na.rm = TRUE), y = range(y, finite = TRUE), type = "n")
  do.call(graphics::plot, utils::modifyList(c(ends, usual), given), quote = TRUE)
}

label_of <- function(columns, input, cells) {
  column <- columns$x[[input + 1]]
  labels <- columns$levels[[column$name]]
  if (is.null(labels)) format(restored(cells, column$kind), digits = 3) else labels[cells + 1]
}

title_of <- function(panel, columns) {
  held <- c(panel$held, if (!is.null(panel$group)) list(c(length(columns$x) - 1, panel$group)))
  toString(vapply(held, function(own) {
    paste(columns$x[[own[1] + 1]]$name, "=", label_of(columns, own[1], own[2]))
  }, ""))
}

# The fit's rows in the library's numbers, if a panel shows the whole of their model.
rows_in <- function(panel, object) {
  is_whole <- is.null(panel$term) && length(panel$held) == 0
  if (!is_whole || !all(names(object$about$inputs) %in% object$variables)) {
    return(NULL)
  }
  arrays <- list(object$model[["(row)"]])
  fields <- c(input_fields(object, NULL), value_fields_at(object, NULL))
  cells <- suppressWarnings(ask("rows", object, fields = fields, arrays = arrays))$numbers
  count <- length(object$about$columns$x)
  cells <- matrix(cells, ncol = count + 2, byrow = TRUE)
  if (!is.null(panel$group)) cells <- cells[cells[, count] == panel$group, , drop = FALSE]
  points <- cells[, panel$along + 1, drop = FALSE]
  list(x = points, y = cells[, count + 1], side = cells[, count + 2])
}

draw_rows <- function(x, rows, colour) {
  # A triangle points the way in which a censored value lies.
  marks <- c(6, 16, 2)[rows$side + 2]
  share <- max(0.1, min(0.7, 20 / sqrt(length(x))))
  graphics::points(x, rows$y, pch = marks, cex = 0.6, col = faint(colour, share))
}

draw_curve <- function(x, cells, colour, is_joined) {
  if (is_joined) {
    if (ncol(cells) > 1) {
      edge <- c(cells[, 2], rev(cells[, 3]))
      graphics::polygon(c(x, rev(x)), edge, border = NA, col = faint(colour, 0.2))
    }
    graphics::lines(x, cells[, 1], col = colour, lwd = 2)
  } else {
    if (ncol(cells) > 1) graphics::segments(x, cells[, 2], x, cells[, 3], col = colour, lwd = 2)
    graphics::points(x, cells[, 1], col = colour, pch = 19)
  }
}

# A term is on the scale of the link.
height_name <- function(panel, columns) {
  if (is.null(panel$term)) {
    columns$y$name
  } else {
    paste("effect on", paste(c(panel$link, columns$y$name), collapse = " "))
  }
}

# Opens a panel along one input, and returns the places of its codes, which lie past its end.
open_curves <- function(panel, columns, heights, given) {
  input <- columns$x[[panel$along[1] + 1]]
  axis <- panel$axes[[1]]
  is_number <- is.na(panel$levels[1])
  is_log <- !is.na(panel$log_from[1]) && axis[1] > 0
  codes <- as.double(panel$codes)
  steps <- 1 + 0.08 * seq_along(codes)
  ends <- range(axis)
  places <- if (is_log) ends[1] * (ends[2] / ends[1])^steps else ends[1] + diff(ends) * steps
  usual <- list(
    xlab = input$name, ylab = height_name(panel, columns), main = title_of(panel, columns),
    log = paste(c("x", "y")[c(is_log, panel$is_log)], collapse = ""),
    xaxt = if (is_number) "s" else "n"
  )
  across <- if (is_number) restored(c(axis, places), input$kind) else c(ends + c(-0.5, 0.5), places)
  open_panel(across, heights, usual, given)
  if (!is_number) graphics::axis(1, axis, label_of(columns, panel$along[1], axis))
  if (length(codes)) graphics::axis(3, places, ifelse(is.na(codes), "NA", codes), padj = 1)
  places
}

# One input, and a curve for each quantile and for each level of a second input.
plot_curves <- function(panel, object, given) {
  columns <- object$about$columns
  axis <- panel$axes[[1]]
  names <- c(outer(
    if (length(panel$quantiles)) paste0("q", panel$quantiles, " ") else "",
    if (length(panel$along) > 1) label_of(columns, panel$along[2], panel$axes[[2]]) else "", paste0
  ))
  rows <- rows_in(panel, object)
  cells <- do.call(cbind, c(list(panel$values), panel$band))
  places <- open_curves(panel, columns, c(cells, rows$y), given)
  colours <- colours_for(length(names))
  if (!is.null(rows)) {
    is_by_level <- length(panel$along) > 1 && length(panel$quantiles) == 0
    draw_rows(rows$x[, 1], rows, if (is_by_level) colours[rows$x[, 2] + 1] else "grey30")
  }
  for (k in seq_along(names)) {
    own <- cells[seq(k, nrow(cells), length(names)), , drop = FALSE]
    draw_curve(axis, own[seq_along(axis), , drop = FALSE], colours[k], is.na(panel$levels[1]))
    draw_curve(places, own[-seq_along(axis), , drop = FALSE], colours[k], FALSE)
  }
  if (length(names) > 1) {
    corner <- if (cells[1, 1] < cells[nrow(cells), 1]) "topleft" else "topright"
    wide <- ceiling(length(names) / 8)
    graphics::legend(corner, names, col = colours, lwd = 2, bty = "n", ncol = wide)
  }
}

# Of quantiles, it shows the one in the middle.
plot_map <- function(panel, object, given) {
  columns <- object$about$columns
  inputs <- columns$x[panel$along + 1]
  each <- max(1, length(panel$quantiles))
  middle <- ceiling(each / 2)
  heights <- matrix(matrix(panel$values, each)[middle, ], length(panel$axes[[1]]), byrow = TRUE)
  is_plain <- vapply(inputs, function(own) own$kind$type == "number", TRUE)
  quantile <- if (each > 1) paste0("q", panel$quantiles[middle])
  title <- c(height_name(panel, columns), quantile, title_of(panel, columns))
  is_term <- !is.null(panel$term)
  usual <- list(
    panel$axes[[1]], panel$axes[[2]], heights,
    xlab = inputs[[1]]$name, ylab = inputs[[2]]$name, main = toString(title[nzchar(title)]),
    col = grDevices::hcl.colors(64, if (is_term) "Blue-Red" else "YlGnBu", rev = !is_term),
    zlim = range(heights, if (is_term) -heights, na.rm = TRUE),
    xaxt = if (is_plain[1]) "s" else "n", yaxt = if (is_plain[2]) "s" else "n"
  )
  do.call(graphics::image, utils::modifyList(usual, given), quote = TRUE)
  for (side in which(!is_plain)) {
    at <- if (inputs[[side]]$kind$type == "label") panel$axes[[side]] else graphics::axTicks(side)
    graphics::axis(side, at, label_of(columns, panel$along[side], at))
  }
  if (diff(range(heights, na.rm = TRUE)) > 0) {
    graphics::contour(panel$axes[[1]], panel$axes[[2]], heights, add = TRUE)
  }
  rows <- rows_in(panel, object)
  if (!is.null(rows)) graphics::points(rows$x, pch = 16, cex = 0.4, col = faint("black", 0.4))
}

# Panels share a page, unless the user has laid it out.
each_panel <- function(panels, draw) {
  if (length(panels) > 1 && all(graphics::par("mfrow") == 1)) {
    layout <- grDevices::n2mfrow(min(length(panels), 9))
    old <- graphics::par(mfrow = layout, mar = c(4, 4, 2.5, 1), font.main = 1, cex.main = 1)
    on.exit(graphics::par(old))
  }
  if (length(panels) > prod(graphics::par("mfrow")) && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  for (panel in panels) draw(panel)
}

plot.shapefit <- function(x, level = NULL, select = NULL, ...) {
  panels <- ask("panels", x, query = list(level = level))$found
  if (!all(select %in% seq_along(panels))) refuse("`select` is from 1 to ", length(panels))
  given <- list(...)
  each_panel(panels[select %||% TRUE], function(panel) {
    is_map <- length(panel$along) > 1 && is.na(panel$levels[2])
    (if (is_map) plot_map else plot_curves)(panel, x, given)
  })
  invisible(x)
}

plot.shapefit_check <- function(x, ...) {
  given <- list(...)
  each_panel(x$panels, function(panel) {
    kind <- if (is.null(panel$input)) list(type = "number") else x$inputs[[panel$input + 1]]$kind
    both <- function(side) as.double(c(panel$dots[[side]], panel$line[[side]]))
    usual <- list(xlab = panel$axes[1], ylab = panel$axes[2], main = panel$title)
    open_panel(restored(both(1), kind), c(both(2), as.double(panel$levels)), usual, given)
    graphics::abline(h = as.double(panel$levels), lty = 2)
    draw_rows(panel$dots[[1]], list(y = panel$dots[[2]], side = 0), "grey30")
    line <- lapply(panel$line, as.double)
    graphics::lines(line[[1]], line[[2]], col = colours_for(1), lwd = 2)
  })
  invisible(x)
}

# The command's own files.

path_of <- function(file) {
  if (!is.character(file) || length(file) != 1 || is.na(file)) refuse("`file` needs one path")
  # To the library, a bare hyphen is the standard output.
  if (file == "-") "./-" else path.expand(file)
}

write_shapefit <- function(object, file) {
  ask("save", object, path = path_of(file))
  invisible(object)
}

read_shapefit <- function(file) new_fit(ask("load", path = path_of(file)))

export_shapefit <- function(object, file = NULL, format = NULL, segments = NULL) {
  path <- if (!is.null(file)) path_of(file)
  text <- rawToChar(ask("export", object, path = path, format = format, count = segments)$file)
  Encoding(text) <- "UTF-8"
  if (is.null(file)) text else invisible(text)
}

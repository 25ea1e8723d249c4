\name{write_shapefit}
\alias{write_shapefit}
\alias{read_shapefit}
\alias{export_shapefit}
\title{Models as Files, C and SQL}
\description{
\code{write_shapefit} and \code{read_shapefit} use the files of the
\command{shapefit} command and the Python package. \code{export_shapefit} writes
a model for a program that has none of those.
}
\usage{
write_shapefit(object, file)
read_shapefit(file)
export_shapefit(object, file = NULL, format = NULL, segments = NULL)
}
\arguments{
  \item{object}{A fit from \code{\link{shapefit}}.}
  \item{file}{A path. An old file is replaced only once the new one is whole.}
  \item{format}{\code{"c"}, \code{"sql"}, \code{"csv"}, \code{"json"} or
    \code{"obj"}. The default follows the file's ending.}
  \item{segments}{The pieces into which each edge of a network is cut.}
}
\details{
A file or an export holds no formula. It takes each input from the column that
has its name, such as \code{log(dose)}, and gives the function without any
offset. A fit that was read has no rows of its own, so its methods need
\code{newdata}. Use \code{\link{saveRDS}} to keep all of those.
}
\value{
The fit, or for \code{export_shapefit} the text, which is invisible if it went to
a file.
}
\examples{
fit <- shapefit(dist ~ s(speed, increasing = TRUE), cars)
file <- tempfile(fileext = ".json")
write_shapefit(fit, file)
predict(read_shapefit(file), data.frame(speed = 15))
export_shapefit(fit, tempfile(fileext = ".sql"))
}

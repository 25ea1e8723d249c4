\name{suggest}
\alias{suggest}
\alias{sensitivity}
\title{Where to Run Next, and Which Inputs Matter}
\description{Two questions for the emulator of a simulator.}
\usage{
suggest(object, count = 1, progress = FALSE)
sensitivity(object)
}
\arguments{
  \item{object}{A fit from \code{\link{shapefit}}.}
  \item{count}{The number of points, which are chosen to be run together.}
  \item{progress}{As for \code{\link{shapefit}}.}
}
\value{
\code{suggest} gives a data frame of the points at which new runs would teach
most. \code{sensitivity} gives each input's share of the fit's variance over the
domain: alone (\code{first_order}), with its interactions (\code{total}), and
the standard \code{error} of those as integrals.
}
\examples{
runs <- data.frame(a = (1:15 * 0.618) \%\% 1, b = (1:15 * 0.414) \%\% 1)
fit <- shapefit(I(exp(a) + a * b) ~ a + b, runs, increasing = TRUE,
  interpolate = TRUE)
suggest(fit, 2)
sensitivity(fit)
}

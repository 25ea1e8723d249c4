\name{check_fit}
\alias{check_fit}
\alias{centile}
\alias{plot.shapefit_check}
\title{Set a Fit Beside Some Rows}
\description{
\code{check_fit} gives the error on left-out rows, the residuals and their
autocorrelation, and a test of the shape. \code{centile} says where each row's
value ranks among those that the fit expects there.
}
\usage{
check_fit(object, newdata = NULL, seed = NULL, progress = FALSE)
\method{plot}{shapefit_check}(x, ...)

centile(object, newdata = NULL, outside = NULL)
}
\arguments{
  \item{object}{A fit from \code{\link{shapefit}}.}
  \item{newdata}{Rows with their response. The default is the fit's own.}
  \item{seed, outside, progress}{As for \code{\link{predict.shapefit}}.}
  \item{x}{A check.}
  \item{\dots}{Graphical arguments.}
}
\value{
\code{check_fit} gives a list with \code{left_out_error}, \code{residuals},
\code{autocorrelation} and \code{shape_p}. The last is the p-value of the
hypothesis that the truth has the shape, so a small one speaks against it.

\code{centile} gives a data frame of \code{centile}, from 0 to 1, and \code{z}.
}
\examples{
fit <- shapefit(dist ~ s(speed, increasing = TRUE), cars)
(check <- check_fit(fit))
plot(check)
centile(fit, data.frame(speed = 15, dist = 70))
}

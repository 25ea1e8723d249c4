\name{invert}
\alias{invert}
\title{The Input at Which a Fit Takes a Value}
\description{
Reads a fit backwards, as for a calibration, an ED50 or a relative potency.
}
\usage{
invert(object, values, newdata = NULL,
  interval = c("none", "confidence", "prediction"), level = 0.95, for_ = NULL,
  side = NULL, relative = FALSE, contrast = NULL, readings = 1, sigma = NULL,
  band = NULL, draws = NULL, seed = NULL, progress = FALSE)
}
\arguments{
  \item{object}{A fit from \code{\link{shapefit}}.}
  \item{values}{On the scale of the response, without any offset.}
  \item{newdata}{The other inputs. Each value is solved for at each row, and at
    each level of a factor that is not given.}
  \item{interval}{\code{"prediction"} takes each value as measured, with noise.}
  \item{for_}{The input to solve for, if several are no factors.}
  \item{side}{\code{"rising"} or \code{"falling"}, for a value that the curve
    takes twice.}
  \item{relative}{Whether each value is a share of the way from the curve's start
    to its end, so that 0.5 gives the ED50.}
  \item{contrast}{\code{list(drug = c("B", "A"))} gives B's input over A's.}
  \item{readings}{The number of measurements whose mean each value is.}
  \item{level, sigma, band, draws, seed, progress}{As for
    \code{\link{predict.shapefit}}.}
}
\value{
A data frame of the other inputs, \code{value}, the input or \code{ratio}, and
any \code{lwr} and \code{upr}. The input is as the formula writes it, so
\code{log(dose)} gives logarithms. A value that is never taken gives \code{NA}.
}
\examples{
fit <- shapefit(density ~ s(conc, increasing = TRUE), DNase, subset = Run == 1)
invert(fit, c(0.5, 1), interval = "prediction")
invert(fit, 0.5, relative = TRUE)
}

\name{predict.shapefit}
\alias{predict.shapefit}
\alias{draw_functions}
\title{Values, Bands, Derivatives and Contrasts}
\description{
\code{predict} reads a fit at some points. \code{draw_functions} gives whole
functions that the data allow, each of which has the shape.
}
\usage{
\method{predict}{shapefit}(object, newdata = NULL,
  type = c("response", "link", "terms", "gradient", "curvature",
    "antiderivative"),
  interval = c("none", "confidence", "prediction"), level = 0.95,
  se.fit = FALSE, ..., contrast = NULL, simultaneous = FALSE, outside = NULL,
  band = NULL, draws = NULL, seed = NULL, sigma = NULL, trials = NULL,
  exposure = NULL, progress = FALSE)

draw_functions(object, newdata = NULL, draws = 10, seed = NULL, band = NULL,
  prior = FALSE, outside = NULL, progress = FALSE)
}
\arguments{
  \item{object}{A fit from \code{\link{shapefit}}.}
  \item{newdata}{A data frame. The default is the fit's own rows.}
  \item{type}{Terms are on the scale of the link, less their averages. Only
    \code{"response"} and \code{"link"} include an offset.}
  \item{interval}{That of the function, or of a new observation.}
  \item{level}{Its probability.}
  \item{se.fit}{Whether to add a standard error, which is half the width of the
    68\% band. Near a bound a band is not symmetric, so prefer \code{interval}.}
  \item{\dots}{Not used.}
  \item{contrast}{\code{list(diet = c("B", "A"))} gives level or group B less A,
    without any offset.}
  \item{simultaneous}{Whether the band holds at all the points at once.}
  \item{outside}{Past the domain: \code{"clamp"}, \code{"linear"}, \code{"shape"}
    or \code{"error"}. The default clamps, and warns.}
  \item{band}{\code{"calibrated"} allows for what was estimated, and is the
    default if anything was. \code{"posterior"} takes that as known.}
  \item{draws, seed}{The number of draws, and their seed, which is the fit's own
    unless given. \code{set.seed} plays no part.}
  \item{sigma, trials, exposure}{That of each new observation, if the fit had
    any and \code{newdata} does not give it.}
  \item{prior}{Whether to draw from the shape and the prior, without the data.}
  \item{progress}{As for \code{\link{shapefit}}.}
}
\value{
A vector, or with an interval a matrix of \code{fit}, \code{lwr} and \code{upr}.
Several quantiles, responses or derivatives each have a column, and their bands
have columns that end in \code{_lwr} and \code{_upr}. Terms are a matrix with
the attribute \code{constant}, or with an interval a list of three. With
\code{se.fit}, the result is a list. A point with a missing input gives \code{NA}.

\code{draw_functions} gives a matrix with a column for each draw.
}
\examples{
fit <- shapefit(uptake ~ s(conc, increasing = TRUE) + Type, CO2)
at <- data.frame(conc = c(200, 500), Type = "Quebec")
predict(fit, at, interval = "confidence", level = 0.9)
predict(fit, at, contrast = list(Type = c("Quebec", "Mississippi")))
draw_functions(fit, at, draws = 3)
}

\name{summary.shapefit}
\alias{summary.shapefit}
\alias{fitted.shapefit}
\alias{residuals.shapefit}
\alias{logLik.shapefit}
\alias{nobs.shapefit}
\alias{simulate.shapefit}
\title{The Usual Methods for a Fit}
\description{
These work as for \code{\link{glm}}, as do \code{print}, \code{update},
\code{formula}, \code{model.frame}, \code{AIC} and \code{BIC}.
}
\usage{
\method{summary}{shapefit}(object, ...)
\method{fitted}{shapefit}(object, ...)
\method{residuals}{shapefit}(object, type = c("response", "quantile"), ...)
\method{logLik}{shapefit}(object, ...)
\method{nobs}{shapefit}(object, ...)
\method{simulate}{shapefit}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{object}{A fit from \code{\link{shapefit}}.}
  \item{type}{The value less the fit, or the z-score that \code{\link{centile}}
    gives. A censored value has \code{NA}.}
  \item{nsim, seed}{As for \code{\link{simulate}}.}
  \item{\dots}{Not used.}
}
\value{
\code{summary} gives a list of what was fitted, chosen and estimated, with the
fields of the command's JSON report.

\code{logLik} is \code{NA} where there is none, as for quantiles and exact data.
Its \code{df} are the fit's degrees of freedom, and one for each estimated noise,
correlation or parameter of the family.

\code{simulate} gives new responses about the fit, with none censored. It
refuses quantiles, bins, exact fits and correlated errors.
}
\examples{
fit <- shapefit(Volume ~ s(Girth, increasing = TRUE), trees)
AIC(fit, update(fit, . ~ . + s(Height, increasing = TRUE)))
summary(fit)$left_out_error
head(simulate(fit, 2, seed = 1))
}

\name{tidy.shapefit}
\alias{tidy.shapefit}
\alias{glance.shapefit}
\alias{augment.shapefit}
\title{Tables for broom}
\description{These are found once broom or generics is loaded.}
\usage{
\method{tidy}{shapefit}(x, newdata = NULL, ...)
\method{glance}{shapefit}(x, ...)
\method{augment}{shapefit}(x, data = NULL, newdata = NULL, se_fit = FALSE,
  interval = c("none", "confidence", "prediction"), conf.level = 0.95, ...)
}
\arguments{
  \item{x}{A fit from \code{\link{shapefit}}.}
  \item{data}{The table that was fitted, to keep its other columns.}
  \item{newdata}{Other rows, in place of the fit's own.}
  \item{se_fit, interval, conf.level}{As \code{se.fit}, \code{interval} and
    \code{level} for \code{\link{predict.shapefit}}.}
  \item{\dots}{\code{augment} passes them to \code{predict}.}
}
\value{
\code{tidy} has a row for each term, with the \code{minimum}, \code{maximum} and
\code{std.dev} of its effect over the rows, on the scale of the link. With
\code{by} or several responses, it has a row for each group.
\code{glance} has one row for the fit. \code{augment} adds \code{.fitted}, and
where they apply \code{.resid}, \code{.se.fit}, \code{.lower} and \code{.upper}.
}
\examples{
if (requireNamespace("generics", quietly = TRUE)) {
  fit <- shapefit(mpg ~ s(wt, decreasing = TRUE) + s(hp, decreasing = TRUE), mtcars)
  print(generics::tidy(fit))
  print(generics::glance(fit))
  print(head(generics::augment(fit)))
}
}

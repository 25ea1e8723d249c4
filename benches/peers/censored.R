# An increasing curve of censored values by mgcv.

source("job.R")
ends <- matrix(numbers("ends"), ncol = 2, byrow = TRUE)
rows <- data.frame(x = numbers("points"))
# cnorm takes the limit first, and then the open end.
rows$y <- cbind(numbers("values"), ifelse(ends[, 1] == -Inf, -Inf, ends[, 2]))
rising <- y ~ s(x, bs = "sc", xt = "m+", k = 15)
answer("mgcv", function() mgcv::scasm(rising, family = mgcv::cnorm(), data = rows))

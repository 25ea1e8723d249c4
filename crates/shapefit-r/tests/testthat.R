library(testthat)
test_check("shapefit")

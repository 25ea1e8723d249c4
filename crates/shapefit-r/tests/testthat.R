testthat::test_check("shapefit")

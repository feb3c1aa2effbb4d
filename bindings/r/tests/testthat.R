library(testthat)
library(msmsim)

test_check("msmsim")

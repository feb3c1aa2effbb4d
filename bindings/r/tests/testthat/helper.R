# The command is compared with the package where it is on PATH.
skip_without_command <- function() {
  if (Sys.getenv("MSMSIM_REQUIRE_COMMAND") == "") skip_if_not(nzchar(Sys.which("msmsim")))
}

saved <- function(name, text = msm_example(name)$text) {
  path <- file.path(tempdir(), paste0(name, ".toml"))
  writeBin(charToRaw(text), path)
  path
}

command <- function(..., stderr = FALSE) {
  suppressWarnings(system2("msmsim", shQuote(c(...)), stdout = TRUE, stderr = stderr))
}

# read.csv may be a last bit out.
expect_same <- function(found, wanted) {
  expect_identical(names(found), names(wanted))
  expect_equal(lapply(found, c), lapply(wanted, c), tolerance = 1e-15)
}

expect_refusal <- function(call, words) {
  expect_error(call, words, fixed = TRUE, class = "msmsim_input_error")
}

expect_plots <- function(x, ...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(x, ...), x)
}

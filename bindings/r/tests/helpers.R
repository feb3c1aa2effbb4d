# The other tests read this file. The command is compared with the package where it is on PATH.
library(msmsim)

has_command <- nzchar(Sys.which("msmsim"))
stopifnot(has_command || Sys.getenv("MSMSIM_REQUIRE_COMMAND") == "")

saved <- function(name, text = msm_example(name)$text) {
  path <- file.path(tempdir(), paste0(name, ".toml"))
  cat(text, file = path)
  path
}

command <- function(..., stderr = FALSE) {
  suppressWarnings(system2("msmsim", shQuote(c(...)), stdout = TRUE, stderr = stderr))
}

# read.csv may be a last bit out.
expect_same <- function(found, wanted) {
  stopifnot(identical(names(found), names(wanted)),
            all.equal(lapply(found, c), lapply(wanted, c), tolerance = 1e-15))
}

refusal <- function(call) {
  tryCatch({
    call
    "no error"
  }, msmsim_input_error = conditionMessage)
}

grDevices::pdf(NULL)

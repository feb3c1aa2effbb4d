new_model <- function(name, text) structure(list(name = name, text = text), class = "msm_model")

data_table <- function(data, unobserved) {
  if (is.null(data)) return(NULL)
  if (is.data.frame(data) || !is.list(data)) {
    input_error("data must be a list with file, baseline and background\n",
                "Save a data frame with write.csv(), and give its path as file.")
  }
  data$file <- native_path(data[["file"]], "data file")
  hidden <- union(data[["unobserved"]], intersect(unobserved, c(data$baseline, data$background)))
  data$unobserved <- if (length(hidden) > 0) hidden
  data
}

#' Write a Model
#'
#' `msm_model` makes the text of a model file from formulas, and `msm_example` gives one that comes
#' with msmsim. A model is checked when it is used.
#'
#' @param visits,times,end One of: the number of visits, at times 0, 1 and so on; the visit times
#'   and then the end of follow-up; or the end of follow-up in continuous time.
#' @param parameters Named numbers, which formulas may use and `set` may override.
#' @param baseline Variables that are drawn once and are allowed in the MSM, as a formula
#'   `name ~ value` or a list of them.
#' @param background The same, for those that are not allowed in the MSM.
#' @param confounders,treatments The same, for those that are drawn at each visit, in this order.
#' @param after_treatment The same, for those that follow each visit's treatments, such as a score.
#'   The MSM may not use them.
#' @param first The formulas at the first visit, of those for which they differ.
#' @param unobserved The names of variables to leave out of the data.
#' @param missing Formulas that say where a variable's value is not recorded, as in
#'   `L ~ bernoulli(0.2)`.
#' @param carry The names of those whose last recorded value is written there.
#' @param outcome A list with the MSM as `probability` or `hazard`; `risk_score` or `risk_quantile`;
#'   and `rho` or Kendall's `tau`, from -1 to 0, or `odds_ratios`. It may give a `copula`:
#'   `"gaussian"`, `"clayton"`, `"gumbel"` or `"frank"`. With a competing event, `estimand` is
#'   `"cause-specific"`, `"subdistribution"` or `"direct"`. For a design with no MSM, give only
#'   `conditional_probability` or `conditional_hazard`.
#' @param competing A list with the `probability` that a survivor has a competing event at the next
#'   visit time, or with its `hazard`.
#' @param data A list with the path of a CSV `file`, and the names of its `baseline` and
#'   `background` columns. Those variables are drawn from its rows. A column of text needs its
#'   `levels`, as in `levels = list(sex = c("female", "male"))`, which are coded from 0.
#' @param censoring A list with `probability` or `hazard`.
#' @param changes In continuous time, a list with the rates `confounders` and `treatments`.
#' @param matches A list, such as `list(size = 1000)`. Matches are simulated people with the
#'   individual's baseline variables and treatments, among whom its risk score is ranked.
#' @param name The name of an example, such as `"logistic"`, `"cox"` or `"weibull"`. `"plasmode"`
#'   needs the text of `"cohort.csv"` saved in the working directory.
#' @param x A model.
#' @param ... Other keys of a model file, such as
#'   `observation = list(end ~ 24 - accrual)`,
#'   `predictions = list(risk1 = list(do = "A=1", time = 5))` or
#'   `endpoints = list(Y = list(marginal ~ normal(A, 1), score ~ L, rho = 0.7))`. `print` ignores
#'   them.
#' @details
#' A formula is evaluated by msmsim, for one person at one visit, and cannot see R's variables: give
#' those as `parameters`. It may use arithmetic, comparisons, `k` (the visit, from 0), `t` (the
#' time), `lag()`, `ifelse()`, `pick()`, `expit()` and the usual functions. The draws are `normal`,
#' `bernoulli`, `uniform`, `exponential`, `lognormal`, `gamma`, `beta`, `poisson`, `binomial`,
#' `negative_binomial`, `student_t`, `categorical` and `blocked`, with R's parameters but no `n`.
#' @return An object of class `msm_model`, whose `text` can be saved as a model file.
#' @examples
#' msm_model(
#'   visits = 5,
#'   confounders = L ~ normal(0.7 * lag(L) - 0.5 * lag(A), 1),
#'   treatments = A ~ bernoulli(expit(-1 + L + lag(A))),
#'   outcome = list(hazard ~ 0.1 * exp(-0.5 * A), risk_score ~ L, rho = -0.8)
#' )
#' msm_example("weibull")
#' @export
msm_model <- function(visits = NULL, times = NULL, end = NULL, parameters = NULL, baseline = NULL,
                      background = NULL, confounders = NULL, treatments = NULL, first = NULL,
                      unobserved = NULL, outcome = NULL, censoring = NULL, changes = NULL,
                      matches = NULL, ..., competing = NULL, data = NULL,
                      after_treatment = NULL, missing = NULL, carry = NULL) {
  variables <- lapply(
    list(baseline = baseline, background = background, confounders = confounders,
         treatments = treatments, after_treatment = after_treatment),
    by_name
  )
  first <- by_name(first)
  missing <- by_name(missing)
  keyed <- c(names(first), names(missing), carry)
  data <- data_table(data, unobserved)
  unknown <- setdiff(c(keyed, setdiff(unobserved, data[["unobserved"]])),
                     unlist(lapply(variables, names)))
  if (length(unknown) > 0) {
    input_error("missing, carry, first or unobserved names \"", unknown[1],
                "\", which is not a variable")
  }
  with_keys <- function(value, name) {
    if (!name %in% c(keyed, unobserved)) return(value)
    list(value = value, first = first[[name]], observed = if (name %in% unobserved) FALSE,
         missing = missing[[name]], carry = if (name %in% carry) TRUE)
  }
  variables <- lapply(variables, function(table) Map(with_keys, table, names(table)))
  new_model("<model>", to_toml(c(
    list(visits = visits, times = unname(times), end = end, parameters = parameters),
    list(data = data),
    variables,
    list(outcome = outcome, competing = competing, censoring = censoring, changes = changes,
         matches = matches, ...)
  )))
}

#' @rdname msm_model
#' @export
msm_example <- function(name = "starter") {
  found <- checked(cpp_example(as.character(name)[1]))
  new_model(found$name, found$text)
}

#' @rdname msm_model
#' @export
print.msm_model <- function(x, ...) print_text(x)

#' Check a Model
#'
#' Validates a model, writes it as mathematics, and runs a small pilot.
#'
#' @param model,set,do,matches As for [msm_simulate()].
#' @param method `"matches"`, `"table"` or `"shared"`.
#' @param shared_size With `"shared"`, the total size of the cohorts.
#' @param output The name of a page of HTML to write, for the methods section of a paper. It has the
#'   equations, the causal diagram and the pilot.
#' @param x The result.
#' @param ... Ignored.
#' @return An object of class `msm_check`, with the report as its `text`.
#' @examples
#' msm_check(msm_example(), matches = 100)
#' @export
msm_check <- function(model, set = NULL, do = NULL, method = NULL, matches = NULL,
                      shared_size = NULL, output = NULL) {
  values <- option_values(
    set = set, do = do, method = method, matches = matches, shared_size = shared_size
  )
  if (!is.null(output)) values <- c(values, output = native_path(output, "output"))
  structure(checked(cpp_check(model_file(model), values)), class = "msm_check")
}

#' @rdname msm_check
#' @export
print.msm_check <- function(x, ...) print_text(x)

#' Simulate Individuals
#'
#' Draws survival data that obey the model's marginal structural model.
#'
#' @param model The path of a model file, or the result of [msm_model()].
#' @param n The individuals in each replicate.
#' @param seed A whole number. By default one is drawn from R's generator, so \code{\link{set.seed}}
#'   fixes the data.
#' @param set Named values of parameters, as in `c(rho = -0.5)`.
#' @param do An intervention, as in `c(A = 1)` or `A ~ k >= 3`.
#' @param shape `"long"`, the default, has a row for each visit, and `"wide"` one for each
#'   individual.
#' @param replicates The number of independent data sets, which a column `rep` tells apart.
#' @param with More columns: `"propensity"`, `"risk_score"`, `"risk_quantile"`, `"msm_probability"`,
#'   `"failure_probability"`, `"censoring_probability"`, `"competing_probability"`, the model's
#'   predictions, or unobserved variables.
#' @param matches The size m of each cohort: one individual and the simulated matches among which
#'   its risk score is ranked. The time taken is proportional to m.
#' @param replicate Simulates only this replicate, as `replicates` or a study would.
#' @param ... The command's other options: `method`, `shared_size`, `match_seed`, `shard` (as in
#'   `c(3, 10)`), `backend`, `device`, `threads` and `batch`. Under `parallel::mclapply`, give
#'   `threads = 1`.
#' @return A data frame. Long data have `id`, `visit`, `tstart`, `tstop`, `event`, `censored`,
#'   `competing` if the model has that event, and the observed variables. The attribute `"seed"` has
#'   the seed. With `method = "shared"`, `"audit"` says how far the hazard is from the MSM's, and a
#'   warning says if the cohorts are too small for so many individuals.
#' @examples
#' data <- msm_simulate(msm_example("logistic"), 200, seed = 1, matches = 100)
#' head(data)
#' coef(glm(event ~ X1 + X2 + A, binomial, data))
#' @export
msm_simulate <- function(model, n, seed = NULL, set = NULL, do = NULL, shape = NULL,
                         replicates = NULL, with = NULL, matches = NULL, ..., replicate = NULL) {
  # `replicate` is an argument, or R would take it for a short form of `replicates`.
  if (is.null(seed) && is.null(list(...)[["shard"]])) seed <- draw_seed()
  values <- option_values(n = n, seed = seed, set = set, do = do, shape = shape,
                          replicates = replicates, with = with, matches = matches,
                          replicate = replicate, ...)
  found <- checked(cpp_simulate(model_file(model), values))
  warn_of(found$notes)
  data <- found$data
  attr(data, "seed") <- seed
  if (nzchar(found$audit)) attr(data, "audit") <- found$audit
  data
}

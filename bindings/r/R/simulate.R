msm_simulate <- function(model, n, seed = NULL, set = NULL, do = NULL, shape = NULL,
                         replicates = NULL, with = NULL, matches = NULL, ...) {
  if (is.null(seed) && is.null(list(...)[["shard"]])) seed <- draw_seed()
  values <- option_values(n = n, seed = seed, set = set, do = do, shape = shape,
                          replicates = replicates, with = with, matches = matches, ...)
  data <- checked(.Call(C_simulate, model_file(model), values))$data
  attr(data, "seed") <- seed
  data
}

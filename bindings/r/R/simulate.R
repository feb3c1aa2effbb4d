# `replicate` is named here, or R would take it for a short form of `replicates`.
msm_simulate <- function(model, n, seed = NULL, set = NULL, do = NULL, shape = NULL,
                         replicates = NULL, with = NULL, matches = NULL, ..., replicate = NULL) {
  if (is.null(seed) && is.null(list(...)[["shard"]])) seed <- draw_seed()
  values <- option_values(n = n, seed = seed, set = set, do = do, shape = shape,
                          replicates = replicates, with = with, matches = matches,
                          replicate = replicate, ...)
  found <- checked(.Call(C_simulate, model_file(model), values))
  warn_of(found$notes)
  data <- found$data
  attr(data, "seed") <- seed
  if (nzchar(found$audit)) attr(data, "audit") <- found$audit
  data
}

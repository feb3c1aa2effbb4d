# Repeats the unweighted fits of Seaman and Keogh's empirical study, and compares them with the
# paper's figures in paper/logistic.csv. Exits with 1 if they differ by more than Monte Carlo error.
# Usage, from the project's root: Rscript bench/paper_logistic.R [individuals] [msmsim]
# A million individuals need about 6 GB.
args <- commandArgs(TRUE)
n <- if (length(args) > 0) args[1] else "1e6"
msmsim <- if (length(args) > 1) args[2] else "build/msmsim"
paper <- read.csv("bench/paper/logistic.csv")

simulate_data <- function(b0) {
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(paste0(file, c("", ".json"))))
  options <- c("-n", n, "--seed", 1, "--set", paste0("b0=", b0), "-o", file)
  stopifnot(system2(msmsim, c("simulate", "examples/logistic.toml", options)) == 0)
  header <- names(read.csv(file, nrows = 1))
  wanted <- header %in% c("visit", "event", "X1", "X2", "A")
  read.csv(file, colClasses = ifelse(wanted, "numeric", "NULL"))
}

# Newton's method, one visit's rows at a time: glm() would need several copies of the whole design.
fit_unweighted <- function(data) {
  parts <- split(data, as.integer(data$visit))
  beta <- c(rep(qlogis(mean(data$event)), 10), rep(0, 6))
  repeat {
    information <- score <- 0
    for (part in parts) {
      k <- part$visit[1]
      main <- as.matrix(part[c("X1", "X2", "A")])
      x <- cbind(matrix(0:9 == k, nrow(part), 10, byrow = TRUE), main, main * k)
      p <- plogis(drop(x %*% beta))
      information <- information + crossprod(x * sqrt(p * (1 - p)))
      score <- score + drop(crossprod(x, part$event - p))
    }
    step <- solve(information, score)
    beta <- beta + step
    if (max(abs(step)) < 1e-7) break
  }
  data.frame(msmsim = unname(beta), se = unname(sqrt(diag(solve(information)))))
}

results <- do.call(rbind, lapply(unique(paper$b0), function(b0) {
  cbind(paper[paper$b0 == b0, c("b0", "term", "naive", "naive_se")],
        fit_unweighted(simulate_data(b0)))
}))
# Both samples have Monte Carlo error, and the paper rounds to three decimals.
results$z <- with(results, (msmsim - naive) / sqrt(se^2 + naive_se^2 + 0.001^2 / 12))
print(results, digits = 3, row.names = FALSE)
limit <- qnorm(1 - 0.01 / 2 / nrow(results))
cat(sprintf("largest |z| = %.2f of %d; the limit for a 1%% false alarm is %.2f\n",
            max(abs(results$z)), nrow(results), limit))
quit(status = as.integer(max(abs(results$z)) > limit))

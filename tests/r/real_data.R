# Fits the data sets of survival, as write.csv() saves them, with `msmsim fit` and with coxph.
# Usage: Rscript tests/r/real_data.R MSMSIM
library(survival)
msmsim <- commandArgs(TRUE)[1]
# The order of levels is that of an English locale.
if (capabilities("ICU")) icuSetCollate(locale = "en_US")
exactly <- coxph.control(eps = 1e-11, iter.max = 100)

failures <- 0
# `says` is what standard error must hold. `in_r` makes what R needs beyond the file.
compare <- function(data, formula, ..., says = "", in_r = identity) {
  keys <- list(family = "cox", terms = deparse1(formula), ...)
  files <- c(tempfile(), tempfile(), tempfile())
  writeLines(c("[analysis]", paste0(names(keys), " = '", keys, "'")), files[1])
  write.csv(data, files[2])
  printed <- system2(msmsim, c("fit", files[1:2]), stdout = TRUE, stderr = files[3])
  said <- readLines(files[3])
  data <- in_r(read.csv(files[2]))
  id <- c(keys[["id"]], intersect("id", names(data)), "X")[1]
  data$unit <- data[[id]]
  lag <- function(g) { # nolint: object_usage_linter. The formula calls it.
    earlier <- c(NA, head(g, -1))
    ifelse(duplicated(data$unit), earlier, if (is.numeric(g)) 0 else sort(g)[1])
  }
  environment(formula) <- environment()
  naive <- suppressWarnings(coxph(formula, data, control = exactly, robust = FALSE))
  weights <- if (is.null(data[["w"]])) rep(1, nrow(data)) else data$w
  robust <- suppressWarnings(
    coxph(formula, data, control = exactly, weights = weights, cluster = data$unit)
  )
  theirs <- cbind(c(coef(naive), coef(robust)), sqrt(c(diag(naive$var), diag(robust$var))))
  ours <- if (length(printed) > 0) read.csv(text = printed)
  same_terms <- identical(gsub(" ", "", ours$term), gsub(" ", "", rownames(theirs)))
  error <- if (same_terms) max(abs(ours[c("estimate", "se")] - theirs)) else Inf
  cat(sprintf("%.1e  %s\n", error, keys$terms))
  if (!isTRUE(error < 1e-6) || !any(grepl(says, said, fixed = TRUE))) {
    print(list(ours, theirs, said))
    failures <<- failures + 1
  }
}

compare(lung, Surv(time, status) ~ age + sex)
compare(lung, Surv(time, status) ~ age + factor(ph.ecog) + wt.loss + log(meal.cal),
        missing = "drop", says = "left out 58 of 228 rows")
compare(lung, survival::Surv(time / 365.25, event = status == 2) ~ (age > 60) + sin(pi * age / 50))
compare(lung, Surv(time, status) ~ relevel(factor(ph.ecog), ref = "1") +
          relevel(factor(sex), 2) + ifelse(sex == 1, 0, wt.loss), missing = "drop")
compare(veteran, Surv(time, status) ~ trt + celltype * karno + log10(age))
compare(veteran, Surv(time, status) ~ relevel(factor(celltype), ref = "squamous") + log2(karno))
compare(veteran, Surv(time, status) ~ I(celltype == "large") + (celltype == "adeno"):age)
compare(transform(veteran, dead = status == 1, time = time - 1), Surv(time, dead) ~ karno)
compare(cgd, Surv(tstart, tstop, status) ~ treat + inherit + steroids + hos.cat,
        says = "events are taken to recur")
compare(transform(cgd, phase = letters[enum %% 3 + 1], patient = id, id = NULL),
        Surv(tstart, tstop, status) ~ treat + lag(phase), id = "patient")
compare(transform(cgd, x = ifelse(enum == 2, NA, enum %% 3)),
        Surv(tstart, tstop, status) ~ treat + lag(x), missing = "drop")
compare(mgus2, Surv(futime, death) ~ age + sex + hgb + mspike, missing = "drop")
compare(heart, Surv(start, stop, event) ~ (age + year) * transplant + surgery)
compare(pbc, Surv(time, status == 2) ~ age + log(bili) + sex + factor(stage), missing = "drop")
compare(flchain, Surv(futime, death) ~ age + sex + sample.yr + kappa)
compare(flchain, Surv(age, age + futime / 365.25, death) ~ sex + kappa, says = "left out 3 rows")
compare(bladder1, Surv(start, stop, status == 1) ~ treatment + number, says = "left out 2 rows")
compare(bladder2, Surv(start, stop, event) ~ rx + size + number)
compare(kidney, Surv(time, status) ~ age + sex + disease, says = "several rows")
compare(rats, Surv(time, status) ~ rx + sex, id = "litter")
compare(colon, Surv(time, status) ~ rx + nodes + factor(etype), missing = "drop")
compare(ovarian, Surv(futime, fustat) ~ age + rx)
compare(rotterdam, Surv(dtime, death) ~ year + I((year - 1985)^2) + size + pgr)

# An uncentred calendar year, whose part of the linear predictor drifts from visit to visit.
years <- transform(mgus2, year = dxyr)
for (width in c(12, 24, 36, 60, 100, 200)) {
  split <- survSplit(Surv(futime, death) ~ ., years, cut = seq(width, 400, width),
                     episode = "visit")
  compare(split, Surv(tstart, futime, death) ~ year + year:visit)
  # A clock of each person's own leaves no time at which all rows start afresh.
  aged <- transform(split, from = tstart + 12 * age, to = futime + 12 * age)
  compare(aged, Surv(from, to, death) ~ sex + I(from / 12) + year)
}

# With weights, an individual's follow-up ends at its first incomplete row.
set.seed(1)
visits <- survSplit(Surv(futime, death) ~ ., mgus2, cut = seq(60, 400, 60), episode = "period")
visits$l <- rnorm(nrow(visits))
visits$arm <- ifelse(runif(nrow(visits)) < plogis(visits$l), "drug", "none")
visits$l[sample(nrow(visits), 100)] <- NA
compare(visits, Surv(tstart, futime, death) ~ arm + age, denominator = "arm ~ l", visit = "period",
        missing = "drop", says = "after a gap", in_r = function(data) {
          data <- data[ave(is.na(data$l), data$id, FUN = cumsum) == 0, ]
          treated <- data$arm == "drug"
          chance <- fitted(glm(treated ~ l, binomial, data, epsilon = 1e-14))
          ratio <- dbinom(treated, 1, mean(treated)) / dbinom(treated, 1, chance)
          cbind(data, w = ave(ratio, data$id, FUN = cumprod))
        })
quit(status = as.integer(failures > 0))

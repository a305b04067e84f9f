# Rscript mgcv.R units.csv limits.csv terms measure seed
# Fits a GAM to the observed units, then simulates its coefficients and the unobserved catch.
suppressPackageStartupMessages(library(mgcv))
given <- commandArgs(trailingOnly = TRUE)
units <- read.csv(given[1], stringsAsFactors = TRUE)
by_weight <- given[4] == "weight"
set.seed(as.integer(given[5]))
# On a large table bam() is many times quicker than gam(), and the draws are most of the cost.
large <- nrow(units) > 20000
DRAWS <- if (large) 500 else 1000
ROWS_AT_ONCE <- 5000
LARGEST_MEAN <- 1e12 # beyond which R's generators give NA

units$year_level <- factor(units$year)
seen <- droplevels(units[units$observed == 1, ])
unseen <- units[units$observed == 0, ]

started <- proc.time()
formula <- paste("captures ~ offset(log(effort)) + s(year_level, bs = 're') +", given[3])
model <- list(
  as.formula(formula), family = if (by_weight) tw() else nb(), data = seen,
  knots = list(time_of_year = c(0, 1))
)
fit <- if (large) do.call(bam, c(model, discrete = TRUE)) else do.call(gam, c(model, method = "REML"))
coefficients <- t(rmvn(DRAWS, coef(fit), vcov(fit, unconditional = TRUE)))

# A random effect's levels keep their fitted draws; a level that was not observed gets new ones.
random <- Filter(function(term) inherits(term, "random.effect"), fit$smooth)
effects <- lapply(random, function(term) {
  every <- levels(units[[term$term]])
  drawn <- matrix(rnorm(length(every) * DRAWS, sd = sqrt(fit$sig2 / fit$sp[term$label])), ncol = DRAWS)
  drawn[match(levels(seen[[term$term]]), every), ] <- coefficients[term$first.para:term$last.para, ]
  drawn
})
for (term in random) coefficients[term$first.para:term$last.para, ] <- 0

log_rates <- function(rows) {
  known <- rows
  for (term in random) known[[term$term]] <- seen[[term$term]][1]
  total <- predict(fit, known, type = "lpmatrix") %*% coefficients
  for (i in seq_along(random)) {
    total <- total + effects[[i]][as.integer(rows[[random[[i]]$term]]), , drop = FALSE]
  }
  total
}

# A row of several events is the sum of as many independent catches.
simulate_catch <- function(mean, events) {
  theta <- fit$family$getTheta(TRUE)
  if (!by_weight) return(rnbinom(length(mean), mu = mean, size = theta * events))
  each <- mean / events # a Tweedie is a Poisson number of gamma weights
  number <- rpois(length(mean), events * each^(2 - theta) / (fit$sig2 * (2 - theta)))
  rgamma(length(mean), number * (2 - theta) / (theta - 1), scale = fit$sig2 * (theta - 1) * each^(theta - 1))
}

totals <- rowsum(units$captures, units$year) %*% rep(1, DRAWS)
for (rows in split(unseen, (seq_len(nrow(unseen)) - 1) %/% ROWS_AT_ONCE)) {
  mean <- pmin(exp(log_rates(rows)) * rows$effort, LARGEST_MEAN)
  caught <- rowsum(matrix(as.double(simulate_catch(mean, rows$events)), nrow(rows)), rows$year)
  totals[rownames(caught), ] <- totals[rownames(caught), ] + caught
}
limits <- t(apply(totals, 1, quantile, c(0.025, 0.5, 0.975)))
spent <- proc.time() - started

write.csv(
  data.frame(
    year = rownames(totals), lower = limits[, 1], median = limits[, 2], upper = limits[, 3],
    mean = rowMeans(totals), cpu_seconds = spent[["user.self"]] + spent[["sys.self"]],
    passed_diagnostics = !isFALSE(fit$converged)
  ),
  given[2], row.names = FALSE
)

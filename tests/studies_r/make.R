# Makes two synthetic tables, and R's results for them, which the studies' tests expect.
# Run `Rscript make.R` in this folder. Last run with R 4.2.2, MASS, mgcv and survey.

suppressMessages({library(MASS); library(mgcv); library(survey)})
set.seed(1)
found <- list()
keep <- function(name, values, keys = seq_along(values)) {
  found[[name]] <<- data.frame(name = name, key = keys, value = signif(as.numeric(values), 10))
}
pick <- function(n, ...) sample(c(...), n, replace = TRUE)

# Tows. The area "shelf" has no captures, and the fleet "large" is the flags JPN and KOR.
n <- 1500
tows <- data.frame(
  effort = pick(n, 1, 1, 2, 5), year = pick(n, 2001:2003),
  area = pick(n, "east", "east", "north", "south", "shelf"), flag = pick(n, "JPN", "KOR", "NZL"),
  season = pick(n, "autumn", "spring", "summer", "winter"), night = pick(n, "no", "yes"),
  speed = round(rnorm(n, 4, 0.6), 1), depth = round(runif(n, 100, 900), -1),
  day = sample(365, n, replace = TRUE)
)
tows$fleet <- ifelse(tows$flag == "NZL", "small", "large")
rate <- with(tows, exp(
  -2.2 + c(east = 0, north = -0.8, south = 0.5, shelf = -Inf)[area] + 0.5 * (flag == "KOR") +
    0.25 * (night == "yes") + 0.3 * (speed - 4) + 0.6 * sin(depth / 130) +
    0.6 * cos(2 * pi * day / 365)
))
tows$captures <- rnbinom(n, mu = tows$effort * rate, size = 0.7)
write.csv(tows, "tows.csv", row.names = FALSE, quote = FALSE)
tows$year <- factor(tows$year)

tight <- glm.control(epsilon = 1e-11, maxit = 100)
model <- function(terms) reformulate(c("offset(log(effort))", terms), "captures")
terms <- c("area", "flag", "fleet", "season", "year", "night", "speed", "depth")
subsets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), length(terms))))
aic <- apply(subsets, 1, function(has) AIC(glm.nb(model(terms[has]), tows, control = tight)))
keep("subset_aic", aic, apply(subsets, 1, function(has) paste(c(1, terms[has]), collapse = " + ")))
support <- exp((min(aic) - aic) / 2)
keep("summed_weight", colSums(subsets * support) / sum(support), terms)

null <- glm.nb(captures ~ offset(log(effort)), tows, control = tight)
stepped <- stepAIC(null, model(terms), direction = "forward", trace = 0)
order <- attr(terms(stepped), "term.labels")
table <- suppressWarnings(anova(stepped))
keep("step_deviance", table$"Resid. Dev", c("intercept", order))
keep("step_df", table$"Resid. Df")
keep("step_aic", sapply(0:length(order), function(k) {
  AIC(glm.nb(model(order[seq_len(k)]), tows, control = tight))
}))

fit <- glm.nb(model(c("area", "flag", "night", "speed")), tows, control = tight)
keep("estimate", c(coef(fit), fit$theta), c(names(coef(fit)), "shape"))
keep("se", c(sqrt(diag(vcov(fit))), fit$SE.theta), c(names(coef(fit)), "shape"))

open <- subset(tows, area != "shelf")
splines <- list(depth = 's(depth, bs = "cr")', day = 's(day, bs = "cc")')
for (name in names(splines)) {
  smooth <- gam(
    model(c("area", splines[[name]])), data = open, family = nb(), method = "REML",
    knots = list(day = seq(0, 365.25, length.out = 10))
  )
  grid <- open[rep(1, 12), ]
  ends <- quantile(open[[name]], c(0.002, 0.998))
  grid[[name]] <- seq(ends[1], ends[2], length.out = 12)
  curve <- predict(smooth, grid, type = "terms", se.fit = TRUE)
  keep(paste0(name, "_effect"), curve$fit[, 2])
  keep(paste0(name, "_se"), curve$se.fit[, 2])
  keep(paste0(name, "_edf"), summary(smooth)$edf)
}

# Runs of tows, with captures that vary more in some seasons than in others.
n <- 600
length_m <- round(exp(rnorm(30, 4, 0.4)), 1)
vessels <- data.frame(
  vessel = 1:30, vessel_length_m = length_m,
  gross_tonnes = round(0.05 * length_m^2.4 * exp(rnorm(30, 0, 0.4))),
  engine_kilowatts = round(5 * length_m^1.4 * exp(rnorm(30, 0, 0.3)))
)
component <- prcomp(log10(vessels[-1]), scale. = TRUE)
vessels$vessel_size <- round(6 + component$x[, 1] * sign(sum(component$rotation[, 1])), 6)
keep("variance_share", component$sdev[1]^2 / 3)
runs <- cbind(vessels[pick(n, 1:30), ], data.frame(
  effort = 1 + rnbinom(n, mu = 11, size = 1), year = pick(n, 2001:2002),
  area = pick(n, "FMA3", "FMA5", "FMA7"), target = pick(n, "HOK", "SQU"),
  season = pick(n, "autumn", "spring", "summer", "winter"), nation = pick(n, "JPN", "KOR", "NZL"),
  gear = pick(n, "bottom", "midwater"), log_duration = round(rnorm(n, 1.3, 0.4), 2),
  log_weight = round(rnorm(n, 8, 1), 2)
))
rate <- with(runs, exp(-3.2 + 0.7 * (area == "FMA7") + (season == "spring") + 0.3 * (log_weight - 8)))
runs$captures <- rnbinom(n, mu = runs$effort * rate, size = ifelse(runs$season == "spring", 0.5, 5))
write.csv(runs, "runs.csv", row.names = FALSE, quote = FALSE)
runs$year <- factor(runs$year)

terms <- c(
  "area", "target", "year", "season", "nation", "log_weight", "vessel_size", "log_duration", "gear"
)
presence <- glm(update(model(terms), captures > 0 ~ .), binomial("cloglog"), runs, control = tight)
keep("presence_deviance", anova(presence)$"Resid. Dev")
keep("presence_df", anova(presence)$"Resid. Df")
keep("chance_per_tow", head(predict(presence, transform(runs, effort = 1), type = "response"), 40))
spread <- sapply(split(runs, runs$season), function(own) {
  fit <- glm(model(setdiff(terms, "season")), poisson, own, control = tight)
  deviance(fit) / df.residual(fit)
})
keep("mean_deviance", spread, names(spread))
runs$weight <- 1 / spread[runs$season]
count <- function(terms) glm(model(terms), quasipoisson, runs, weights = weight, control = tight)
full <- count(c(terms, paste0("season:", setdiff(terms, "season"))))
keep("count_deviance", c(anova(count(terms))$"Resid. Dev", deviance(full)))
keep("count_df", c(anova(count(terms))$"Resid. Df", df.residual(full)))
studentised <- function(fit) {
  head(residuals(fit) / sqrt(deviance(fit) / df.residual(fit) * (1 - hatvalues(fit))), 40)
}
keep("residual", studentised(glm(model(terms), poisson, runs, control = tight)))
keep("weighted_residual", studentised(full))

# Each stratum's fleet made 4,000 tows.
runs$stratum <- paste(runs$year, runs$area, runs$target)
runs$fraction <- ave(runs$effort, runs$stratum, FUN = sum) / 4000
design <- svydesign(~1, strata = ~stratum, fpc = ~fraction, data = runs)
strata <- sort(unique(runs$stratum))
totals <- sapply(strata, function(name) {
  unlist(predict(svyratio(~captures, ~effort, subset(design, stratum == name)), total = 4000))
})
keep("ratio_total", totals[1, ], strata)
keep("ratio_se", totals[2, ], strata)
first <- subset(runs, year == 2001)
design <- svydesign(~1, strata = ~stratum, fpc = ~fraction, data = first)
ratio <- svyratio(~captures, ~effort, design, separate = TRUE)
keep("ratio_2001", unlist(predict(ratio, total = rep(4000, 6))))

write.csv(do.call(rbind, found), "expected.csv", row.names = FALSE, quote = FALSE)

# Writes glmnet_reference.json: simulated data, and glmnet's fits to it.
# Run from this folder: Rscript make_glmnet_reference.R   (Debian: r-cran-glmnet)
suppressMessages(library(glmnet))
glmnet.control(fdev = 0, devmax = 1)
set.seed(1)

numbers <- function(v) paste0("[", paste(sprintf("%.12g", v), collapse = ","), "]")
rows <- function(m) paste0("[", paste(apply(m, 1, numbers), collapse = ","), "]")

case <- function(name, family, n, d, mixing = 1, factors = rep(1, d), intercept = TRUE) {
  x <- round((matrix(rnorm(n * d), n) + 0.7 * rnorm(n)) %*% diag(runif(d, 0.5, 2)) + 0.3, 1)
  offset <- round(rnorm(n, sd = 0.5), 2)
  weights <- round(runif(n, 0.2, 3), 1)
  eta <- drop(offset + 0.3 + x[, 1:3] %*% c(0.6, -0.5, 0.3))
  y <- switch(family,
    gaussian = round(eta + rnorm(n), 2),
    binomial = rbinom(n, 1, plogis(eta)),
    poisson = rpois(n, exp(eta))
  )
  fit <- function(...) {
    glmnet(x, y, family,
      weights = weights, offset = offset, alpha = mixing, penalty.factor = factors,
      intercept = intercept, standardize = FALSE, thresh = 1e-20, maxit = 1e8, ...
    )
  }
  path <- fit(nlambda = 6, lambda.min.ratio = 0.05)
  factors <- factors * d / sum(factors) # as glmnet rescales them
  fields <- c(
    family = sprintf('"%s"', family), fit_intercept = tolower(intercept),
    X = rows(x), y = numbers(y), offset = numbers(offset), weights = numbers(weights),
    l1_weights = numbers(mixing * factors), l2_weights = numbers((1 - mixing) * factors),
    alphas = numbers(path$lambda), coef = rows(t(as.matrix(path$beta))),
    intercept = numbers(path$a0)
  )
  sprintf('"%s": {\n%s\n}', name, paste0('"', names(fields), '": ', fields, collapse = ",\n"))
}

cases <- c()
for (family in c("gaussian", "binomial", "poisson")) {
  cases <- c(
    cases,
    case(paste(family, "lasso"), family, 50, 6),
    case(paste(family, "wide"), family, 20, 30),
    case(paste(family, "weighted penalties"), family, 50, 5, factors = c(0, 1, 3, 0.5, 1)),
    case(paste(family, "no intercept"), family, 40, 4, intercept = FALSE)
  )
}
# For gaussian fits glmnet scales the ridge term by the outcome's SD, so those are left out.
for (family in c("binomial", "poisson")) {
  cases <- c(cases, case(paste(family, "elastic net"), family, 40, 4, 0.4, c(1, 2, 0.5, 1)))
}
writeLines(
  sprintf('{"glmnet": "%s", "cases": {\n%s\n}}', packageVersion("glmnet"), paste(cases, collapse = ",\n")),
  "glmnet_reference.json"
)

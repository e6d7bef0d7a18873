# The hierarchical Bayesian procedure (sections A.3 and A.5.2), in JAGS.

#' The posterior of mu, tau and each sigma.
#'
#' @param data A comparison.
#' @param effects The distribution of the laboratory effects, whose standard deviation is tau.
#' @param tau_scale The scale of tau's prior. For a half-Cauchy one it is the median, by default
#'   mad(x), or the median uncertainty where ties make that zero.
#' @param sigma_scale The median of each sigma's prior. The default is the median uncertainty.
#' @param prior_mean,prior_sd A Gaussian prior for mu, which is otherwise flat.
#' @param tau_prior Its form. With s for tau_scale, which they need, a half-normal prior is that of
#'   |N(0, s^2)|, and a uniform one runs from 0 to s.
#' @param prior_dof Makes the prior for mu Student's t, whose standard deviation is still prior_sd.
#' @param ... Arguments of chain_settings.
bayes_consensus <- function(data, effects = c("gauss", "laplace", "skew-t"), tau_scale = NULL,
                            sigma_scale = NULL, prior_mean = NULL, prior_sd = NULL, coverage = 0.95,
                            tau_prior = c("half-cauchy", "half-normal", "uniform"), prior_dof = NULL, ...) {
  effects <- match.arg(effects)
  data$tau_prior <- match.arg(tau_prior)
  if (data$tau_prior != "half-cauchy" && is.null(tau_scale)) stop("This tau_prior needs a tau_scale.")
  if (!is.null(prior_dof) && (is.null(prior_sd) || prior_dof <= 2)) {
    stop("prior_dof must be above 2, and needs prior_mean and prior_sd.")
  }
  if (effects != "gauss") need_independence(data)
  need_included(data, 2)
  typical <- median(data$s[data$included])
  spread <- mad(data$z[data$included])
  priors <- list(
    tau_scale = if (!is.null(tau_scale)) tau_scale / data$scale else if (spread > 0) spread else typical,
    sigma_scale = if (!is.null(sigma_scale)) sigma_scale / data$scale else typical
  )
  if (!is.null(prior_sd)) data$prior <- c(c(prior_mean - data$centre, prior_sd) / data$scale, min(prior_dof, Inf))
  settings <- chain_settings(...)
  draws <- bayes_draws(data, priors, effects, settings)
  estimate <- summarise_draws(draws$mu[, 1], coverage, TRUE, bayes_has_variance(data))
  tau <- draws_mean(draws$tau, TRUE)
  tau_ends <- draws_interval(draws$tau[, 1], coverage, TRUE)
  sigma <- apply(draws$sigma, 2, draws_mean, chain = TRUE)
  estimate$tau <- tau[1]
  estimate$mcse[c("tau", "tau_interval", "sigma")] <- list(tau[2], tau_ends[2, ], sigma[2, ])
  details <- list(tau_interval = data$scale * tau_ends[1, ], sigma = data$scale * sigma[1, ])
  if (effects == "skew-t") {
    shape <- cbind(slant = draws_mean(draws$alpha, TRUE), tail_dof = draws_mean(draws$tail, TRUE))
    details[colnames(shape)] <- shape[1, ]
    estimate$mcse[colnames(shape)] <- shape[2, ] / data$scale
  }
  chain_result(
    "bayes", data, estimate, draws, settings, c(tau = 1, sigma = 1),
    details = details,
    used = lapply(priors, `*`, data$scale), priors = priors, effects = effects,
    tied = is.null(tau_scale) && spread == 0
  )
}

bayes_has_variance <- function(data) {
  sum(data$included) > 2 || !is.null(data$prior) || data$tau_prior != "half-cauchy"
}

bayes_draws <- function(data, priors, effects, settings) {
  # The model takes the laboratories whose sigma is unknown first, and correlated ones last.
  joint <- linked(data)
  estimated <- data$included & is.finite(data$nu) & !joint
  order <- c(which(estimated), which(data$included & !estimated & !joint), which(joint))
  z <- data$z[order]
  inputs <- c(priors, list(
    n = length(z), m = sum(estimated), k = length(z) - sum(joint), x = z, u = data$s[order],
    nu = pmin(data$nu, 1e12)[order], ratio = rep(1, length(z)),
    prior_mean = 0, prior_precision = flat_precision(z, data$s[order], priors$tau_scale)
  ))
  if (!is.null(data$prior)) inputs[c("prior_mean", "prior_precision")] <- list(data$prior[1], data$prior[2]^-2)
  # JAGS's dnorm and dt take the inverse square of the scale, and a t's scale is not its deviation.
  others <- list()
  others$tau <- switch(data$tau_prior,
    "half-normal" = "dnorm(0, pow(tau_scale, -2)) T(0, )",
    "uniform" = "dunif(0, tau_scale)"
  )
  if (!is.null(data$prior) && data$prior[3] <= 1e12) {
    inputs$prior_dof <- data$prior[3]
    others$mu <- "dt(prior_mean, prior_precision * prior_dof / (prior_dof - 2), prior_dof)"
  }
  if (effects == "gauss") inputs$stretch <- rep(1, length(z))
  if (any(joint)) {
    inputs[c("y", "stated", "identity")] <-
      list(t(data$z[joint]), covariance(data)[joint, joint], diag(sum(joint)))
  }
  inits <- function() {
    start <- list(mu = rnorm(1, median(z), mad(z)), tau = priors$tau_scale * exp(rnorm(1)))
    if (data$tau_prior != "half-cauchy") start$tau <- min(priors$tau_scale, 1 + sd(z)) * runif(1)
    if (any(estimated)) start$factor <- rep(1, sum(estimated))
    start
  }
  draws <- if (effects == "skew-t") {
    run_jags("skew_t.bug", inputs[names(inputs) != "k"], inits, c("mu", "tau", "sigma", "alpha", "tail"), settings, others)
  } else {
    run_jags("hierarchical.bug", inputs, inits, c("mu", "tau", "sigma"), settings, others)
  }
  draws$sigma <- draws$sigma[, order(order)]
  draws
}

# The variance that makes a new effect Gaussian, for each draw of tau.
effect_variances <- function(tau, laplace) tau^2 * if (laplace) rexp(length(tau)) else 1

# A new effect for each draw.
new_effects <- function(draws, effects) {
  tau <- draws$tau[, 1]
  if (effects != "skew-t") return(sqrt(effect_variances(tau, effects == "laplace")) * rnorm(length(tau)))
  nu <- draws$tail[, 1]
  delta <- draws$alpha[, 1] / sqrt(1 + draws$alpha[, 1]^2)
  b <- sqrt(nu / pi) * exp(lgamma((nu - 1) / 2) - lgamma(nu / 2))
  skewed <- (delta * abs(rnorm(nu)) + sqrt(1 - delta^2) * rnorm(nu)) * sqrt(nu / rchisq(nu, nu))
  tau * (skewed - b * delta) / sqrt(nu / (nu - 2) - (b * delta)^2)
}

# Steps (a) to (c) of section A.5.2: each value less a posterior predictive draw.
bayes_mra <- function(fit, dark) {
  data <- fit$data
  mu <- fit$scaled$mu[, 1]
  tau <- matrix(fit$scaled$tau, length(mu), length(data$s))
  sigma <- matrix(data$s, length(mu), length(data$s), byrow = TRUE)
  sigma[, data$included] <- fit$scaled$sigma
  effects <- replicate(ncol(tau), new_effects(fit$scaled, fit$effects))
  own <- sigma * correlated_gaussians(data, length(mu)) + dark * effects
  variances <- sigma^2 + dark * tau^2
  value <- draws_mean(mu, TRUE)
  has_variance <- bayes_has_variance(data)
  deviations <- list(
    reference = value[1], reference_mcse = value[2], errors = own + (mu - value[1]),
    variances = if (has_variance) variances + (mu - value[1])^2,
    own = own, own_variances = if (has_variance || !dark) variances,
    own_shared = data$correlation * crossprod(sigma) / length(mu), chain = TRUE
  )
  allow_for_correlations(deviations, data, matrix(draws_mean(tau[, 1], TRUE), 2, ncol(tau)), dark)
}

bayes_loo <- function(fit, dark) {
  data <- fit$data
  rows <- lapply(seq_along(data$z), function(j) {
    others <- leave_out(data, j)
    draws <- if (data$included[j]) {
      bayes_draws(others, fit$priors, fit$effects, fit$settings)
    } else {
      fit$scaled
    }
    value <- draws_mean(draws$mu[, 1], TRUE)
    error <- draws$mu[, 1] - value[1]
    own <- data$s[j]^2 + dark * effect_variances(draws$tau[, 1], fit$effects == "laplace")
    stretch <- standard_t(length(own), data$nu[j])
    errors <- if (fit$effects == "skew-t") data$s[j] * stretch + dark * new_effects(draws, "skew-t") else sqrt(own) * stretch
    list(
      reference = value, errors = errors + error,
      variances = if (bayes_has_variance(others)) own + error^2,
      tau = draws_mean(draws$tau, TRUE), geweke = geweke_p_value(draws, fit$settings$chains)
    )
  })
  if (min(p.adjust(sapply(rows, `[[`, "geweke"), "BH")) < 0.05) {
    warning("A leave-one-out chain fails Geweke's test of equilibrium. Run longer chains.")
  }
  tau <- sapply(rows, `[[`, "tau")
  allow_for_correlations(bind_deviations(rows, chain = TRUE), data, tau, dark, mean(fit$scaled$tau))
}

# Running JAGS, through R2jags or rjags.

#' Settings for the Markov chains. The defaults are NICOB's.
#'
#' @param iterations The length of each chain, with its burn-in.
#' @param driver "auto" takes R2jags where it is installed, as NICOB does, and otherwise rjags.
chain_settings <- function(iterations = 250000, burn_in = 50000, thin = 25, chains = 1,
                           driver = c("auto", "R2jags", "rjags")) {
  driver <- match.arg(driver)
  if (driver == "auto") {
    driver <- if (requireNamespace("R2jags", quietly = TRUE)) "R2jags" else "rjags"
  }
  list(iterations = iterations, burn_in = burn_in, thin = thin, chains = chains, driver = driver)
}

#' The lines of a model in the models folder.
jags_model <- function(name) readLines(file.path(MODEL_FOLDER, name))

#' Sample a model.
#'
#' @param inits A function that returns starting values for one chain.
#' @param priors Distributions in JAGS's words, by variable, in place of those in the model.
#' @return For each monitored variable, a matrix with one column per element, in which the chains
#'   follow one another. Its attribute `discarded` counts the iterations before the first draw:
#'   R2jags 0.8 discards at least half of `iterations`, and then keeps as many as were asked for.
run_jags <- function(model, data, inits, monitor, settings, priors = NULL) {
  file <- tempfile(fileext = ".bug")
  on.exit(unlink(file))
  text <- jags_model(model)
  for (name in names(priors)) {
    text <- sub(sprintf("  %s ~ [^\n]*", name), sprintf("  %s ~ %s", name, priors[[name]]), text)
  }
  writeLines(text, file)
  chains <- if (settings$driver == "R2jags") {
    fit <- R2jags::jags(
      data, inits, monitor, file,
      n.chains = settings$chains, n.iter = settings$iterations, n.burnin = settings$burn_in,
      n.thin = settings$thin, DIC = FALSE, progress.bar = "none", jags.module = character()
    )
    sampler <- fit$model
    # sims.array is in the order of sampling; R2jags shuffles its other arrays.
    apply(fit$BUGSoutput$sims.array, 2, identity, simplify = FALSE)
  } else {
    seeded <- function() {
      c(inits(), .RNG.name = "base::Mersenne-Twister", .RNG.seed = sample.int(1e9, 1))
    }
    adaptation <- min(1000, settings$burn_in)
    sampler <- rjags::jags.model(file, data, seeded, settings$chains, n.adapt = 0, quiet = TRUE)
    rjags::adapt(sampler, adaptation, end.adaptation = TRUE, progress.bar = "none")
    if (settings$burn_in > adaptation) {
      update(sampler, settings$burn_in - adaptation, progress.bar = "none")
    }
    rjags::coda.samples(sampler, monitor, settings$iterations - settings$burn_in, settings$thin, progress.bar = "none")
  }
  draws <- do.call(rbind, lapply(chains, as.matrix))
  kept <- sapply(monitor, simplify = FALSE, function(name) {
    count <- sum(sub("[[].*", "", colnames(draws)) == name)
    columns <- if (name %in% colnames(draws)) name else sprintf("%s[%d]", name, seq_len(count))
    unname(draws[, columns, drop = FALSE])
  })
  structure(kept, discarded = sampler$iter() - (settings$iterations - settings$burn_in))
}

#' The precision of a Gaussian prior for mu that is flat on the scale of the data.
flat_precision <- function(z, ...) 1e-12 / max(diff(range(z)), ...)^2

#' NICOB's check of equilibrium: the smallest p-value of Geweke's test over all unknowns, after
#' the Benjamini-Hochberg adjustment. NICOB warns below 0.05.
geweke_p_value <- function(draws, chains) {
  series <- do.call(cbind, draws)
  series <- scale(series[, apply(series, 2, sd) > 0, drop = FALSE])
  chain <- rep(seq_len(chains), each = nrow(series) / chains)
  z <- sapply(seq_len(chains), function(k) coda::geweke.diag(coda::mcmc(series[chain == k, ]))$z)
  min(p.adjust(2 * pnorm(-abs(z)), "BH"), 1, na.rm = TRUE)
}

#' The result of a Bayesian procedure, with its chains and their check.
#'
#' @param powers For unknowns other than mu, the power of the unit of the data that they have.
chain_result <- function(method, data, estimate, draws, settings, powers, details = list(), ...) {
  restored <- draws
  restored[names(powers)] <- Map(`*`, draws[names(powers)], data$scale^powers)
  restored$mu <- data$centre + data$scale * draws$mu
  details$geweke_p_value <- geweke_p_value(draws, settings$chains)
  details$driver <- settings$driver
  details$burn_in <- as.integer(attr(draws, "discarded"))
  consensus_result(
    method, data, estimate,
    details = details, chains = restored, scaled = draws, settings = settings, ...
  )
}

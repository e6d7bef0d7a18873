"""The hierarchical model under any priors, on dense grids that share no code with the package."""

import numpy as np
from brute_force import gauss_legendre, line
from scipy import special, stats


def gauss(d, tau, sigma):
    return stats.norm.pdf(d, scale=np.hypot(tau, sigma))


def laplace(d, tau, sigma):
    """The convolution of a Laplace density, whose standard deviation is τ, with a Gaussian one."""
    b = np.maximum(tau, 1e-4 * sigma) / np.sqrt(2)
    sides = (
        np.exp(sigma**2 / (2 * b**2) - e / b + special.log_ndtr(e / sigma - sigma / b))
        for e in (d, -d)
    )
    return sum(sides) / (2 * b)


def sigma_nodes(u, dof, scale, highest=1.0):
    """Values of σ, and their probabilities given u and its degrees of freedom alone."""
    if np.isinf(dof):
        return np.array([u]), np.ones(1)
    sigmas = u * np.exp(np.arange(-4 / dof**0.5, highest + 7 / dof**0.5, 0.3 / dof**0.5))
    weights = stats.chi2.pdf(dof * u**2 / sigmas**2, dof) / sigmas
    weights *= stats.halfcauchy.pdf(sigmas, scale=scale)
    return sigmas, weights / weights.sum()


def priors(settings):
    """The distributions of μ, or None, and of τ."""
    forms = {"half-cauchy": stats.halfcauchy, "half-normal": stats.halfnorm}
    tau = forms.get(settings["tau_prior"], stats.uniform)(scale=settings["tau_scale"])
    if "prior_sd" not in settings:
        return None, tau
    law = stats.t(settings["prior_dof"]) if "prior_dof" in settings else stats.norm()
    return law.dist(*law.args, settings["prior_mean"], settings["prior_sd"] / law.std()), tau


class Grid:
    """The posterior of (μ, τ) for the included results. `cdf` is exact at the ``cuts``."""

    def __init__(self, data, settings, cuts=()):
        kept, (mu_prior, tau_prior) = data.included, priors(settings)
        x, u, dof = data.values[kept], data.uncertainties[kept], data.dof[kept]
        centres, widths = list(x), list(u / 3)
        if mu_prior:
            centres, widths = [*centres, mu_prior.mean()], [*widths, mu_prior.std() / 5]
        extent = max(np.ptp(centres), u.max())
        self.mu, mu_weights = line(centres, widths, 1e4 * extent, cuts, step=0.5)
        top = min(tau_prior.isf(1e-60), 2e3 * extent)
        edges = [0, *np.geomspace(min(u.min(), top) / 30, top, 36)]
        self.tau, tau_weights = gauss_legendre(np.array(edges), 5)
        self.prior = np.outer(
            mu_weights * (mu_prior.pdf(self.mu) if mu_prior else 1),
            tau_weights * tau_prior.pdf(self.tau),
        )
        density = {"gauss": gauss, "laplace": laplace}[settings["effects"]]
        self.factors = []
        for xj, uj, nu in zip(x, u, dof, strict=True):
            nodes = sigma_nodes(uj, nu, settings["sigma_scale"], np.log1p(extent / uj))
            d = (xj - self.mu)[:, None]
            self.factors.append(
                sum(w * density(d, self.tau, s) for s, w in zip(*nodes, strict=True))
            )
        if data.correlation is not None:
            self.stated = data.correlation[np.ix_(kept, kept)] * np.outer(u, u)
        self.x, self.correlated = x, data.correlation is not None
        mass = self.joint()
        mass /= mass.sum()
        self.margin = mass.sum(axis=1)
        self.value, self.tau_mean = self.margin @ self.mu, mass.sum(axis=0) @ self.tau
        self.uncertainty = np.sqrt(self.margin @ (self.mu - self.value) ** 2)

    def joint(self, without=None):
        """The prior's weights times the density of all results, or of all but one."""
        kept = [j for j in range(len(self.x)) if j != without]
        if not self.correlated:
            return self.prior * np.prod([self.factors[j] for j in kept], axis=0)
        stated, d = self.stated[np.ix_(kept, kept)], self.x[kept] - self.mu[:, None]
        laws = (stats.multivariate_normal(cov=stated + t**2 * np.eye(len(kept))) for t in self.tau)
        return self.prior * np.array([law.pdf(d) for law in laws]).T

    def cdf(self, cut):
        return self.margin[self.mu < cut].sum()

    def left_out(self):
        """log p(x_j | the other results), as the ratio of two marginal likelihoods."""
        return np.log([self.joint().sum() / self.joint(j).sum() for j in range(len(self.x))])


def skew_t(z, alpha, nu):
    """Azzalini's density, moved and scaled to the mean 0 and the standard deviation 1."""
    mean = alpha / np.hypot(1, alpha) * np.sqrt(nu / np.pi)
    mean = mean * np.exp(special.gammaln((nu - 1) / 2) - special.gammaln(nu / 2))
    sd = np.sqrt(nu / (nu - 2) - mean**2)
    y = mean + sd * z
    slanted = alpha * y * np.sqrt((nu + 1) / (nu + y**2))
    return 2 * sd * stats.t.pdf(y, nu) * stats.t.cdf(slanted, nu + 1)


class SkewGrid:
    """The posterior with skew-t effects and known σ, on given even nodes of μ and up to ``top``."""

    def __init__(self, data, settings, mu, top):
        mu_prior, tau_prior = priors(settings)
        tau, tau_weights = gauss_legendre(top * np.linspace(0, 1, 9) ** 2, 4)
        alpha, alpha_weights = gauss_legendre(np.array([-16, -5, -1.5, 0, 1.5, 5, 16]), 3)
        nu, nu_weights = gauss_legendre(np.array([3, 8, 20, 60]), 3)
        alpha_weights *= stats.norm.pdf(alpha, scale=4)
        nu_weights *= stats.gamma.pdf(nu, 3, scale=4)
        t = np.arange(-3.5, 3.5, 0.02)
        shapes = skew_t(np.sinh(t), alpha[:, None, None], nu[:, None]) * np.cosh(t) * 0.02
        rest = mu[:, None, None] + tau[:, None] * np.sinh(t)
        self.factors = np.array(
            [
                np.tensordot(stats.norm.pdf(x, rest, u), shapes, (2, 2))
                for x, u in zip(data.values, data.uncertainties, strict=True)
            ]
        )
        over_mu = mu_prior.pdf(mu) if mu_prior else np.ones_like(mu)
        parts = over_mu, tau_weights * tau_prior.pdf(tau), alpha_weights, nu_weights
        self.prior = np.einsum("i,j,k,l->ijkl", *parts)
        self.joint = self.prior * self.factors.prod(axis=0)
        mass = self.joint.sum(axis=(2, 3)) / self.joint.sum()
        self.value, self.tau_mean = mass.sum(axis=1) @ mu, mass.sum(axis=0) @ tau
        self.uncertainty = np.sqrt(mass.sum(axis=1) @ (mu - self.value) ** 2)

    def left_out(self):
        """log p(x_j | the other results), as the ratio of two marginal likelihoods."""
        others = (np.delete(self.factors, j, 0).prod(axis=0) for j in range(len(self.factors)))
        return np.log([self.joint.sum() / (self.prior * rest).sum() for rest in others])


class WideSkewGrid:
    """The same for any degrees of freedom, on nodes that reach modes and tails far out.

    A result's density is the effects' convolved with that of its error, in which σ is summed out.

    Attributes:
        moments: The mean and the standard deviation of μ, and the mean of τ: a row without
            each laboratory, and a last with all.
    """

    def __init__(self, data, settings):
        (mu_prior, tau_prior), x, u = priors(settings), data.values, data.uncertainties
        centres, widths = [np.median(x)], [u.min() / 2]
        if mu_prior:
            centres, widths = [*centres, mu_prior.mean()], [*widths, mu_prior.std() / 2]
        extent = max(np.ptp([*x, *centres]), u.max())
        mu, mu_weights = line(centres, widths, 30 * extent, (), step=0.6)
        tau = np.exp(np.arange(np.log(u.min() / 1000), np.log(30 * extent), 0.2))
        alpha, alpha_weights = gauss_legendre(np.array([-16, -5, -1.5, 0, 1.5, 5, 16]), 3)
        nu, nu_weights = gauss_legendre(np.array([3, 5, 9, 20, 60]), 3)
        forms = np.outer(
            alpha_weights * stats.norm.pdf(alpha, scale=4),
            nu_weights * stats.gamma.pdf(nu, 3, scale=4),
        )
        step = 0.005
        t, s = np.arange(-7, 7, step), np.arange(0, 16, 0.002)
        shapes = skew_t(np.sinh(t), alpha[:, None, None], nu[:, None]) * np.cosh(t) * step
        factors = np.empty((len(x), len(mu), len(tau), forms.size))
        for j, dof in enumerate(data.dof):
            sigmas, weights = sigma_nodes(u[j], dof, settings["sigma_scale"], highest=9)
            errors = u[j] * np.sinh(s)
            density = stats.norm.pdf(errors[:, None], scale=sigmas) @ weights
            for k, each in enumerate(tau):
                rest = np.interp(abs(x[j] - mu[:, None] - each * np.sinh(t)), errors, density)
                factors[j, :, k] = rest @ shapes.reshape(forms.size, -1).T
        prior = np.outer(
            mu_weights * (mu_prior.pdf(mu) if mu_prior else 1), tau * tau_prior.pdf(tau)
        )
        self.moments = []
        for j in range(len(x) + 1):
            mass = prior * (factors[np.arange(len(x)) != j].prod(axis=0) @ forms.ravel())
            mass /= mass.sum()
            mean = mass.sum(axis=1) @ mu
            variance = mass.sum(axis=1) @ (mu - mean) ** 2
            self.moments.append([mean, variance**0.5, mass.sum(axis=0) @ tau])

import numpy as np
import pytest
from scipy import optimize, signal, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import ctsls
from ctsls.estimators import pbiv
from ctsls.estimators.chains import effective_size, r_hat
from ctsls.estimators.pbiv_model import PbivModel
from tests import trials


def log_likelihood(alpha, beta, sd1, sd2, rho, x, first, second, log_time, event):
    """Li and Lu's model as it is usually written."""
    residual = x - first @ alpha
    given_x = stats.norm(second @ beta + rho * sd2 / sd1 * residual, sd2 * np.sqrt(1 - rho**2))
    return (
        stats.norm.logpdf(residual, 0, sd1).sum()
        + np.where(event, given_x.logpdf(log_time), given_x.logsf(log_time)).sum()
    )


@pytest.mark.parametrize("design", [{"censored": 0.5}, trials.STUDY_END], ids=["50%", "89%"])
def test_the_posterior_agrees_with_maximum_likelihood(design):
    frame = ctsls.simulate(3_000, **design).assign(one=1.0)
    first, second = (
        frame[["one", "z1", "z2", "d1", "d2"]].to_numpy(),
        frame[["one", "x", "d1", "d2"]].to_numpy(),
    )
    data = (frame.x.to_numpy(), first, second, np.log(frame.time.to_numpy()), frame.event.to_numpy())

    def loss(p):
        return -log_likelihood(p[:5], p[5:9], np.exp(p[9]), np.exp(p[10]), np.tanh(p[11]), *data)

    best = optimize.minimize(loss, np.zeros(12)).x
    se = np.sqrt(np.diag(np.linalg.inv(approx_hess(best, loss))))[5:9]
    result = trials.fit(frame, method="pbiv")
    assert result.converged
    assert result.effective_size >= 1_000
    assert np.all(np.abs(result.params - best[5:9]) < 0.35 * se)
    np.testing.assert_allclose(result.bse, se, rtol=0.2)


def test_the_density_is_the_stated_prior_times_the_likelihood_in_the_samplers_coordinates():
    model = PbivModel(trials.sample_of(ctsls.simulate(40, censored=0.5)))

    def usual(point):
        """(α, β, σ₁², σ₂², ρ), on the standardised columns."""
        (beta,), (control,) = model._structural(point[None])
        first = np.exp(2 * point[model.log_sd])
        second = point[-1] ** -2 + control**2 * first
        return np.concatenate([point[model.alpha], beta, [first, second, control * np.sqrt(first / second)]])

    def literal(point):
        p, columns = usual(point), model.columns.T
        data = (columns[:, 0], columns[:, 1:], columns[:, :4], model.outcome, model.event)
        prior = stats.norm.logpdf(p[:9], 0, 100).sum() + stats.invgamma.logpdf(p[9:11], 0.001, scale=0.001).sum()
        jacobian = np.linalg.slogdet(approx_fprime(point, usual, centered=True))[1]
        return log_likelihood(p[:5], p[5:9], *np.sqrt(p[9:11]), p[11], *data) + prior + jacobian

    points = np.random.default_rng(1).multivariate_normal(*model.normal_approximation(), 6)
    assert np.ptp(model.log_density(points) - [literal(point) for point in points]) < 1e-5


def test_chains_are_seeded_and_do_not_depend_on_units():
    frame = ctsls.simulate(300, censored=0.5)
    result = trials.fit(frame, method="pbiv", seed=7)
    assert result.params.equals(trials.fit(frame, method="pbiv", seed=7).params)
    assert not result.params.equals(trials.fit(frame, method="pbiv", seed=8).params)
    rescaled = trials.fit(frame.assign(x=frame.x * 1e3, time=frame.time * 365), method="pbiv", seed=7)
    assert rescaled.params["x"] * 1e3 == pytest.approx(result.params["x"], rel=1e-6)


def test_poor_mixing_is_reported(monkeypatch):
    monkeypatch.setattr(pbiv, "_BATCH", 4)
    with pytest.warns(ctsls.AnalysisWarning, match="R-hat .* did not converge"):
        assert not ctsls.fit(ctsls.simulate(300), **trials.MODEL, method="pbiv").converged


def test_chain_diagnostics_match_an_autoregression():
    noise = np.random.default_rng(1).standard_normal((4, 20_000))
    chains = signal.lfilter([1], [1, -0.8], noise, axis=1)
    assert effective_size(chains) == pytest.approx(chains.size * 0.2 / 1.8, rel=0.1)
    assert r_hat(chains) < 1.005
    assert r_hat(noise + np.array([[0], [0], [0], [1]])) > 1.05

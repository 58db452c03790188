"""Curve fits against chainladder's ClarkLDF, and a Kalman fit against statsmodels.

python benchmarks/speed_fits.py
"""

import timeit
import warnings

import chainladder as cl
import numpy as np
from measuring import verdict
from statsmodels.tsa.statespace.structural import UnobservedComponents

from capecod.development import fit_curve
from capecod.loss_ratios import Variances, fit_variances, log_likelihood
from capecod.triangle import Triangle

SERIES, PERIODS = 200, 40


def seconds(job, rounds=3):
    return min(timeit.repeat(job, number=1, repeat=rounds))


def curves():
    """ClarkLDF's default is the log-logistic, in the LDF form."""
    paid = cl.load_sample("clrd")["CumPaidLoss"].set_backend("numpy")
    due = np.add.outer(np.arange(10), np.arange(10)) < 10
    squares = np.where(due, np.nan_to_num(paid.values[:, 0]), np.nan)  # it keeps 0 as NaN
    ours = seconds(
        lambda: [fit_curve(Triangle(each, paid.ddims), curve="loglogistic") for each in squares]
    )
    theirs = seconds(lambda: cl.ClarkLDF().fit(paid), rounds=2)
    print(f"{len(squares)} curves: ClarkLDF {theirs:.2f} s, capecod {ours:.3f} s")
    verdict("Times faster", theirs / ours, at_least=20)


def filters():
    draw, weights = np.random.default_rng(0), np.ones(PERIODS)
    walks = 0.7 + draw.normal(0, 0.02, (SERIES, PERIODS)).cumsum(axis=1)
    series = walks + draw.normal(0, 0.05, walks.shape)

    def fit_ours():
        return [fit_variances([each], [weights], 0, multiplicative=False) for each in series]

    def fit_theirs():
        models = (UnobservedComponents(y, "llevel", use_exact_diffuse=True) for y in series)
        return [model.fit(disp=False) for model in models]

    ours, theirs = seconds(fit_ours) / SERIES, seconds(fit_theirs, rounds=1) / SERIES
    print(f"One Kalman fit: statsmodels {theirs * 1e3:.2f} ms, capecod {ours * 1e3:.3f} ms")
    verdict("Times faster", theirs / ours, at_least=30)
    # Both fits are scored by statsmodels' likelihood, and again by ours.
    gains = np.array(
        [
            (
                peer.model.loglike([own.variances.noise, own.variances.drift]) - peer.llf,
                log_likelihood(y, weights, own.variances)
                - log_likelihood(y, weights, Variances(*peer.params[::-1], 0, False)),
            )
            for y, own, peer in zip(series, fit_ours(), fit_theirs(), strict=True)
        ]
    )
    print(f"Our log-likelihood less theirs: from {gains.min():.1e} to {gains.max():.1e}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    curves()
    filters()

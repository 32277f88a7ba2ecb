"""The few reference distributions that we need, from scipy.special: scipy.stats takes a second to import."""

from scipy import special

from dfrflow.common.numbers import Like


def chi2_quantile(probability: Like, df: float) -> Like:
    """The lower-tail quantile; a spreadsheet's CHIINV gives the upper tail."""
    return 2 * special.gammaincinv(df / 2, probability)


def chi2_p(statistic: float, df: int) -> float:
    return float(special.chdtrc(df, max(statistic, 0.0)))


def failures_upper(failures: float, confidence: Like) -> Like:
    """The upper bound on the expected number of failures of a test that stopped on time: χ²(C, 2r + 2) / 2."""
    return special.gammaincinv(failures + 1, confidence)


def fraction_upper(failures: float, units: float, confidence: float) -> float:
    """The exact binomial upper bound on the failed fraction; at 90 % it is the LTPD."""
    return 1.0 if failures >= units else float(special.betaincinv(failures + 1, units - failures, confidence))


def one_sided(confidence: float) -> float:
    """The confidence of each end of a two-sided interval."""
    return (1 + confidence) / 2

"""Distance sampling against Mitro (1999, tables 2.1 and A.1), and against direct numerical likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from watershed_sampler.core.estimate.redds.line_transect import HalfNormal, density_per_m2, encounter_cv, limit_factor
from watershed_sampler.tests.support import REFERENCE


@pytest.mark.parametrize("row", list(pd.read_csv(REFERENCE / "mitro_distance.csv").itertuples()), ids=lambda r: r.date)
def test_mitro_redd_totals(row):
    def cv_behind(lower, upper, freedom):
        return np.sqrt(np.expm1((np.log(upper / lower) / 2 / stats.t.ppf(0.975, freedom)) ** 2))

    # No distances are printed, so both CVs are worked back from their printed limits.
    cv_curve = cv_behind(row.f0_lower, row.f0_upper, row.detections - 1)
    cv_rate = cv_behind(
        (row.detections / row.effort_m) ** 2 / row.encounter_upper, row.encounter_upper, row.transects - 1
    )
    redds = density_per_m2(row.detections, 1 / row.f0, row.effort_m) * row.area_m2
    factor = limit_factor(cv_rate, row.transects, cv_curve, row.detections)
    assert redds == pytest.approx(row.n_hat, abs=0.5)
    assert (redds / factor, redds * factor) == pytest.approx((row.lower, row.upper), abs=1)


def test_the_fit_is_the_likelihoods_peak_and_the_cv_its_curvature():
    distance_m = np.array([0.2, 0.5, 0.9, 1.1, 1.6, 2.0, 2.2, 3.1, 3.9, 5.5])

    def strip_m(sigma):
        return integrate.quad(lambda x: np.exp(-(x**2) / (2 * sigma**2)), 0, 6)[0]

    def loss(sigma):
        return (distance_m**2).sum() / (2 * sigma**2) + 10 * np.log(strip_m(sigma))

    sigma, step = optimize.minimize_scalar(loss, bounds=(0.5, 50), method="bounded").x, 1e-3
    curvature = (loss(sigma + step) - 2 * loss(sigma) + loss(sigma - step)) / step**2
    slope = np.log(strip_m(sigma + step) / strip_m(sigma - step)) / (2 * step)
    curve = HalfNormal.fit(distance_m, 6)
    assert (curve.strip_m, curve.cv) == pytest.approx((strip_m(sigma), slope / np.sqrt(curvature)), rel=1e-4)


def test_detections_that_do_not_thin_out_are_all_seen():
    assert HalfNormal.fit(np.array([2.0, 6, 8, 10]), 10).strip_m == 10


def test_a_far_truncation_gives_the_untruncated_half_normal():
    assert HalfNormal.fit(np.array([1.0, 1, 1]), 5000).strip_m == pytest.approx(np.sqrt(np.pi / 2))


def test_equal_transects_give_the_cv_of_a_mean():
    counts = np.array([0.0, 2, 3, 7])
    assert encounter_cv(counts, np.full(4, 50.0)) == pytest.approx(stats.sem(counts) / 3)

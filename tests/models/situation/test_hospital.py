from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import marsad
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import forecast
from marsad.models.forecasting.occupancy import occupancy
from marsad.models.forecasting.scoring import MEDIAN, covers
from marsad.models.situation.hospital import demand_of


def cases_on(day):
    return 2000 + 1500 * np.sin(day / 12)


def town():
    """Of its cases, 6% stay 7 days on a ward and 2% stay 12 days in ICU."""
    days = np.arange(140)
    ward, icu, cases = solve_ivp(
        lambda t, y: np.array([0.06, 0.02, 1]) * cases_on(t) - y * [1 / 7, 1 / 12, 0],
        (0, 139),
        [0, 0, 0],
        t_eval=days,
        rtol=1e-8,
    ).y
    series = {"cases": cases, "hospitalised": ward + icu, "icu": icu}
    return Outbreak("Town", date(2024, 1, 1), series)


def test_shares_and_stays_are_recovered_from_the_reports():
    found = demand_of(town(), {})
    assert set(found.basis) == {"reports"} and found.icu == town().series["icu"][-1]
    figures = found.admitted, found.icu_share, found.ward_stay, found.icu_stay
    assert figures == pytest.approx((8, 25, 7, 12), rel=0.12)


def test_the_users_figure_comes_first_and_a_placeholder_is_asked_for():
    assert demand_of(town(), {"ward_stay": 3}).ward_stay == 3
    bare = town().only("cases")
    assert demand_of(bare, {}).missing("beds") == ["admitted", "ward_stay"]
    assert demand_of(replace(bare, disease="ebola"), {}).missing("beds") == ["admitted"]
    assert demand_of(replace(bare, disease="ebola"), {"admitted": 80}).missing("beds") == []


def test_italys_icu_forecast_beats_no_change(shared):
    italy = marsad.read(shared / "agency-files" / "italy_dpc_national.csv")
    icu, errors, covered = italy.series["icu"], [], []
    for day in (date(2020, 9, 5) + timedelta(weeks=week) for week in range(0, 64, 3)):
        ahead = occupancy(italy, forecast(italy, day))
        true, quantiles = icu[list(map(italy.day_of, ahead.days))], ahead.quantiles["icu"]
        errors.append(
            [abs(guess - true) for guess in (quantiles[:, MEDIAN], icu[italy.day_of(day)])]
        )
        covered.append(covers(quantiles, true, 0.95))
    ours, unchanged = np.mean(errors, axis=(0, 2))
    assert ours < 0.6 * unchanged and np.mean(covered) >= 0.88

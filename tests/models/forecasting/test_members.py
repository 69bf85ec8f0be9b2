import numpy as np
import pytest

from marsad.models.forecasting import members
from marsad.models.forecasting.repair import repair
from marsad.models.forecasting.weeks import complete_weeks
from tests.models.forecasting.made_up import outbreak_of

# Without damping, every member should carry exponential growth straight on.
UNDAMPED = {"keep": 0.999999, "steepest": 100, "rest": 1, "depletion": 10, "doubt": 0}
UNDAMPED |= {"jitter": 0.01, "drift": 0.01, "memory": 2, "patience": 0}
EVERYONE = members.Setting(np.array([np.inf]), (5.0, 3.0))
GROWING = 1000 * np.exp(0.03 * np.arange(126))


def reports_of(daily):
    return repair(complete_weeks(outbreak_of(daily[:98]))["cases"], np.array([13]))


@pytest.mark.parametrize(
    "member",
    [
        lambda reports: members.weekly_trend(reports, UNDAMPED),
        lambda reports: members.daily_trend(reports, UNDAMPED),
        lambda reports: members.renewal(reports, EVERYONE, UNDAMPED),
        lambda reports: members.seird_cases(reports, EVERYONE, UNDAMPED)[0],
    ],
)
def test_an_undamped_member_continues_exponential_growth(member):
    assert member(reports_of(GROWING))[0] == pytest.approx(GROWING[98:], rel=0.02)


def test_a_small_population_runs_out_of_susceptibles():
    few = EVERYONE._replace(population=np.array([5e6]))
    reports = reports_of(GROWING)
    assert members.renewal(reports, few, UNDAMPED)[0, -1] < GROWING[97]
    assert members.seird_cases(reports, few, UNDAMPED)[0][0, -1] < GROWING[97]


def test_deaths_follow_a_turn_in_cases_that_they_have_not_yet_shown():
    def cases(days):
        return 1e4 * np.exp(np.sin(days / 12))

    days = np.arange(126)
    deaths = 0.02 * cases(days - 15)
    constants = UNDAMPED | {"power": 1, "choosiness": 1, "jitter": 0.05, "drift": 1e-4}
    path = members.lagged_cases(reports_of(deaths), cases(days)[None], constants)
    assert members.by_week(path) == pytest.approx(members.by_week(deaths[None, 98:]), rel=0.25)

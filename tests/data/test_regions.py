from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from marsad.data import store
from marsad.data.countries import country_codes, localised_country
from marsad.data.messages import Refusal
from marsad.data.policy import Policy
from marsad.data.regions import list_regions, load_policy, load_region
from marsad.data.sources.populations import country_population

pytestmark = pytest.mark.usefixtures("home")


def test_every_built_in_region_loads_without_the_archive():
    regions = list_regions()
    countries = [region.key for region in regions if region.group == "country"]
    assert countries == ["Egypt", "Iraq", "Qatar", "Saudi Arabia"]
    assert [load_region(region.key).name for region in regions] == [r.name for r in regions]


@pytest.mark.parametrize("name", ["saudi arabia", " Saudi-Arabia", "SAU", "sa", "KSA"])
def test_a_country_has_many_names(name):
    assert load_region(name) is load_region("Saudi Arabia")


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("Egpyt", "Did you mean Egypt?"),
        ("sars", "Did you mean sars-hong-kong-2003?"),
        ("Italy", "marsad data update"),
        ("", "marsad data list"),
        ("x" * 1000, "marsad data list"),
        ("upload:../archive", "deleted"),
    ],
)
def test_an_unknown_region_gets_advice(name, advice):
    with pytest.raises(Refusal) as refusal:
        load_region(name)
    assert advice in str(refusal.value)
    assert len(str(refusal.value)) < 300


def test_uploads_are_listed_and_loaded_for_their_owner_alone():
    with store.acting_for("one"):
        key = store.save_upload(replace(load_region("Qatar"), name="Ward 3")).key
        assert load_region(key).name == "Ward 3"
    first = list_regions("one")[0]
    assert (first.key, first.name, first.group) == (key, "Ward 3", "upload")
    assert list_regions("two") == list_regions()
    with store.acting_for("two"), pytest.raises(Refusal):
        load_region(key)


def test_an_uploaded_policy_wins_for_its_owner_alone():
    saudi = load_region("SAU")
    mine = Policy(date(2020, 3, 1), {"E1": np.array([1.0]), "E2": np.array([2.0])}, {})
    with store.acting_for("one"):
        store.save_policies("Mine", {"SAU": mine})
        assert load_policy(saudi).indices["economic_support"].tolist() == [75]
    assert load_policy(saudi).start == date(2020, 1, 1)
    assert "approximate" in load_policy(saudi).source


def test_an_earlier_outbreak_has_no_policy():
    assert load_policy(replace(load_region("SAU"), start=date(2014, 1, 1))) is None


def test_countries_have_codes_names_and_populations():
    assert country_codes("مصر") == country_codes("eg") == ("EG", "EGY")
    assert country_codes("Diamond Princess") is None
    assert localised_country("QAT", "ar") == "قطر"
    assert localised_country("QAT", "no such language") is None
    assert country_population("EGY") == load_region("Egypt").population
    assert country_population("ITA") is None

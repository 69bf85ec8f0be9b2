"""Invented numbers under the publishers' own headers."""

import pytest

from marsad.data.reader.choices import LABEL_ROLES, ROLES
from marsad.data.sources import layouts

NNDSS = (
    "Reporting Area,Current MMWR Year,MMWR WEEK,Label,Current week,Cumulative YTD Current MMWR "
    "Year,"
    '"Cumulative YTD Current MMWR Year, flag",Cumulative YTD Previous MMWR Year'
)
CASES = {
    "cdc-fluview-clinical": (
        "REGION,YEAR,WEEK,TOTAL SPECIMENS,TOTAL A,TOTAL B|X,2019,1,90,5,2|X,2019,2,80,7,X",
        14,
    ),
    "cdc-fluview-subtypes": (
        "YEAR,WEEK,TOTAL SPECIMENS,A (2009 H1N1),A (H3),B,BVic|2019,1,90,1,2,3,4|2019,2,80,5,6,7,8",
        36,
    ),
    "cdc-nndss-weekly": (
        f"{NNDSS}|Ohio,2022,51,Mumps,1,7,,3|Ohio,2022,52,Mumps,,9,,3|Ohio,2023,1,Mumps,,,-,0"
        "|Ohio,2023,2,Mumps,1,2,,0",
        11,
    ),
    "cdc-nndss-tables": (
        'Reporting Area,MMWR Year,MMWR Week,"Mumps, Current week","Mumps, Cum 2016",'
        '"Mumps, Cum 2015"'
        "|OHIO,2016,1,1,1,40|OHIO,2016,2,1,4,50",
        4,
    ),
    "who-flunet": (
        "COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,ORIGIN_SOURCE,SPEC_PROCESSED_NB,INF_ALL"
        "|Qatar,2024-01-01,SENTINEL,9,4|Qatar,2024-01-01,NONSENTINEL,30,6"
        "|Qatar,2024-01-01,NOTDEFINED,30,6|Qatar,2024-01-08,NOTDEFINED,20,3",
        13,
    ),
    "ecdc-atlas": (
        "HealthTopic,Indicator,Time,RegionName,NumValue|Measles,Reported cases,2019-01,Malta,3"
        "|Measles,Reported cases,2019-02,Malta,4|Measles,Reported cases,2019-01,EU/EEA,90"
        "|Measles,Notification rate,2019-01,Malta,6.1",
        7,
    ),
    "dhis2": (
        "periodid,periodname,organisationunitid,organisationunitname,Cholera cases"
        "|2023W1,W1 2023,a1,Ash,3|2023W2,W2 2023,a1,Ash,4|2023W2,W2 2023,b2,Birch,5",
        12,
    ),
    "opendengue": (
        "adm_0_name,adm_1_name,calendar_start_date,calendar_end_date,dengue_total"
        "|OMAN,NA,2020-01-01,2020-12-31,30|OMAN,MUSCAT,2021-01-01,2021-12-31,8",
        38,
    ),
    "project-tycho": (
        "Admin1Name,PeriodEndDate,PartOfCumulativeCountSeries,Fatalities,CountValue"
        "|OHIO,2010-12-18,1,0,5|OHIO,2011-01-01,1,0,8|OHIO,2011-01-08,1,0,2|OHIO,2011-01-08,0,0,2",
        10,
    ),
    "global-health": (
        "ID,Status,Date_confirmation,Date_entry,Date_last_modified"
        "|1,confirmed,2022-05-02,2022-05-18,2022-05-18|2,omit_error,2022-05-03,2022-05-18,2022-05-18"
        "|3,confirmed,2022-05-04,2022-05-19,2022-05-19",
        2,
    ),
    "isciii": (
        "provincia_iso,fecha,num_casos,num_hosp,num_uci,num_def"
        "|NA,2020-03-01,9,2,0,0|M,2020-03-01,9,1,0,0|NA,2020-03-02,4,0,0,1|M,2020-03-02,4,1,1,0",
        26,
    ),
}


@pytest.mark.parametrize("layout", CASES)
def test_a_known_header_gives_its_reading(read, final, layout):
    text, cases = CASES[layout]
    reading = read(text.split("|"))
    assert (reading.layout, final(reading)) == (layout, cases)


def test_the_users_choices_come_before_the_layouts(read, final):
    lines = CASES["cdc-fluview-clinical"][0].split("|")
    reading = read(lines, column={"TOTAL A": "cases"}, week_system="iso")
    assert final(reading) == 12 and reading.first_date.weekday() == 0


def test_every_layout_names_known_roles():
    for layout in layouts().values():
        labels = [role for roles in layout.labels.values() for role in roles.values()]
        assert {*layout.columns.values(), *labels} <= {*ROLES, *LABEL_ROLES}, layout.id

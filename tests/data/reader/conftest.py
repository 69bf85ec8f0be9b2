from datetime import date, timedelta

import numpy as np
import pytest

from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import examine


@pytest.fixture(scope="session")
def read():
    """Reads text, bytes or a list of lines, and raises what stops the reader."""

    def read(content, name="table.csv", **choices):
        if isinstance(content, list):
            content = "\n".join(content)
        content = content.encode() if isinstance(content, str) else content
        reading = examine(name, content, Choices(**choices))
        if reading.problem:
            raise reading.problem
        return reading

    return read


class Wave:
    """Forty days of made-up new cases and deaths in four places."""

    def __init__(self):
        random = np.random.default_rng(7)
        shape = 150 * np.exp(-(((np.arange(40) - 20) / 9) ** 2)) + 4
        self.cases = random.poisson(np.outer([1, 0.6, 0.3, 0.8], shape))
        self.deaths = random.binomial(self.cases, 0.05)
        self.days = [date(2021, 3, 1) + timedelta(days=n) for n in range(40)]
        self.mondays = [date(2020, 11, 2) + timedelta(weeks=n) for n in range(40)]

    def lines(self, header, *columns, days=None):
        """A table with a row a day."""
        return [header] + [
            ",".join(map(str, row)) for row in zip(days or self.days, *columns, strict=True)
        ]

    def long(self, header, places):
        """`places` maps the cells that name a place to the rows of the wave that it adds up."""
        rows = [
            f"{day},{name},{self.cases[own, t].sum()},{self.deaths[own, t].sum()}"
            for t, day in enumerate(self.days)
            for name, own in places.items()
        ]
        return [f"date,{header},cases,deaths", *rows]


@pytest.fixture(scope="session")
def wave():
    return Wave()


@pytest.fixture(scope="session")
def final():
    """A series' last reported value."""

    def final(reading, name="cases"):
        values = reading.outbreak.series[name]
        return values[np.isfinite(values)][-1]

    return final

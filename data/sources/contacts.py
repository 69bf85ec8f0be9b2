"""A country's age pyramid and contact matrices (Prem et al., 2021), downloaded on request.

The matrices are GPL-3.0, so they are kept in the user's folder and never bundled.
"""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from marsad.data.arrays import Array
from marsad.data.countries import country_codes, localised_country
from marsad.data.home import data_folder
from marsad.data.messages import Refusal
from marsad.data.sources.downloads import chosen_source, fetch_file
from marsad.data.sources.updates import cannot_save

ADDRESS = "https://raw.githubusercontent.com/epistorm/epydemix-data/v1.1.0"
CREDIT = (
    "Prem et al. 2021, doi:10.1371/journal.pcbi.1009098 (GPL-3.0), and UN World Population "
    "Prospects, through epydemix-data 1.1.0"
)
# Ours, and the publisher's.
SETTINGS = {"home": "home", "school": "school", "work": "work", "other": "community"}
PUBLISHED_BANDS = tuple(range(0, 80, 5))
# The pyramid's last year holds everyone older too.
OLDEST = 84
_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Contacts:
    country: str
    # People by year of age.
    pyramid: Array
    # By setting: the contacts a day of one person in the row's band with the column's.
    matrices: dict[str, Array]

    def sizes(self, bands: Sequence[int]) -> Array:
        """`bands` holds each band's first age."""
        return _members(bands) @ self.pyramid

    def mean_by_band(self, bands: Sequence[int], ages: Sequence[int], values: Array) -> Array:
        """Values given for other age bands, averaged over the people in each of `bands`."""
        return _members(bands) @ (self.pyramid * (values @ _members(ages))) / self.sizes(bands)

    def regrouped(self, bands: Sequence[int]) -> dict[str, Array]:
        """Reciprocal: two bands agree on how many contacts they share, the mean of their counts."""
        published = _members(PUBLISHED_BANDS)
        # The share of each published band that lies in each new one.
        shares = (_members(bands) * self.pyramid) @ published.T / self.sizes(PUBLISHED_BANDS)
        regrouped = {}
        for setting, matrix in self.matrices.items():
            totals = shares @ (self.sizes(PUBLISHED_BANDS)[:, None] * matrix) @ shares.T
            regrouped[setting] = (totals + totals.T) / 2 / self.sizes(bands)[:, None]
        return regrouped


def _members(bands: Sequence[int]) -> Array:
    """Bands by years of age: 1 where the year is in the band."""
    band_of = np.searchsorted(bands, np.arange(OLDEST + 1), side="right") - 1
    return (band_of == np.arange(len(bands))[:, None]).astype(float)


def load_contacts(country: str, source: str | None = None, *, refresh: bool = False) -> Contacts:
    """The kept copy; or else a download from `source`, MARSAD_MIRROR or the publisher."""
    if (codes := country_codes(country)) is None:
        raise Refusal("“{name}” is not a country that Marsad knows.", name=country[:60])
    name = localised_country(codes.alpha_3, "en") or country
    file = data_folder("contacts") / f"{codes.alpha_3}.json"
    if not refresh and (kept := _kept(file, name)):
        return kept
    contacts = _download(codes.alpha_3, name, chosen_source(source))
    content = {setting: matrix.tolist() for setting, matrix in contacts.matrices.items()}
    content |= {"format": _FORMAT, "credit": CREDIT, "pyramid": contacts.pyramid.tolist()}
    try:
        # A cut file is not JSON, and is downloaded again.
        file.write_text(json.dumps(content), encoding="utf-8")
    except OSError as error:
        raise cannot_save(error) from None
    return contacts


def _kept(file: Path, name: str) -> Contacts | None:
    try:
        content = json.loads(file.read_bytes())
        return Contacts(
            name, np.array(content["pyramid"]), {key: np.array(content[key]) for key in SETTINGS}
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _download(code: str, name: str, source: str | None) -> Contacts:
    def rows(path: str) -> list[list[str]]:
        content = fetch_file(f"{ADDRESS}/{path}", (f"contacts/{path}", path), source)[1]
        lines = content.decode("utf-8-sig", errors="replace").splitlines()
        return [row for row in csv.reader(line[:10_000] for line in lines) if row]

    listed = rows("locations.csv")
    if not listed or listed[0][0] != "location":
        raise _unreadable("locations.csv")
    folders = [
        row[0]
        for row in listed
        if "prem_2021" in "".join(row[1:])
        and row[0].replace("_", "").replace("-", "").isalpha()
        and getattr(country_codes(row[0].replace("_", " ")), "alpha_3", None) == code
    ]
    if not folders:
        raise Refusal(
            "Prem and others give no contacts for {name}. Choose a similar country.", name=name
        )
    path = f"data/{folders[0]}/demographic/age_distribution.csv"
    pyramid = _numbers([row[1:] for row in rows(path)[1:]], (OLDEST + 1, 1), path)[:, 0]
    matrices = {}
    for setting, word in SETTINGS.items():
        path = f"data/{folders[0]}/contact_matrices/prem_2021/contacts_matrix_{word}.csv"
        matrices[setting] = _numbers(rows(path), (len(PUBLISHED_BANDS),) * 2, path)
    return Contacts(name, pyramid.clip(1), matrices)


def _numbers(rows: list[list[str]], shape: tuple[int, ...], path: str) -> Array:
    try:
        values = np.array(rows, dtype=float)
    except ValueError:
        raise _unreadable(path) from None
    if values.shape != shape or not (np.isfinite(values) & (values >= 0)).all():
        raise _unreadable(path)
    return values


def _unreadable(path: str) -> Refusal:
    return Refusal(
        "{file} is not the table that was expected, so nothing was kept.", file=Path(path).name
    )

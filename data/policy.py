"""A government's measures over time, as the Oxford tracker (OxCGRT) codes them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_

INDICATOR_LABELS = {
    "C1": N_("School closing"),
    "C2": N_("Workplace closing"),
    "C3": N_("Public events cancelled"),
    "C4": N_("Limits on gatherings"),
    "C5": N_("Public transport closed"),
    "C6": N_("Stay-at-home orders"),
    "C7": N_("Limits on internal movement"),
    "C8": N_("International travel controls"),
    "E1": N_("Income support"),
    "E2": N_("Debt relief"),
    "E3": N_("Fiscal measures"),
    "E4": N_("International support"),
    "H1": N_("Public information campaigns"),
    "H2": N_("Testing policy"),
    "H3": N_("Contact tracing"),
    "H4": N_("Emergency investment in healthcare"),
    "H5": N_("Investment in vaccines"),
    "H6": N_("Face coverings"),
    "H7": N_("Vaccination policy"),
    "H8": N_("Protection of elderly people"),
}
# E3, E4, H4 and H5 are sums of money, so they have no highest level.
INDICATOR_MAXIMA = {
    **{"C1": 3, "C2": 3, "C3": 2, "C4": 4, "C5": 2, "C6": 3, "C7": 2, "C8": 4},
    **{"E1": 2, "E2": 2, "H1": 2, "H2": 3, "H3": 2, "H6": 4, "H7": 5, "H8": 3},
}
INDEX_LABELS = {
    "stringency": N_("Stringency index"),
    "government_response": N_("Government response index"),
    "containment_health": N_("Containment and health index"),
    "economic_support": N_("Economic support index"),
}
_INDEX_MEMBERS = {
    "stringency": [code for code in INDICATOR_MAXIMA if code[0] == "C" or code == "H1"],
    "government_response": list(INDICATOR_MAXIMA),
    "containment_health": [code for code in INDICATOR_MAXIMA if code[0] != "E"],
    "economic_support": ["E1", "E2"],
}
APPROXIMATE_INDICES = N_(
    "The indices are computed from the indicators. They are approximate: without the tracker's "
    "targeting flags, every measure counts as nationwide."
)


@dataclass(frozen=True, eq=False)
class Policy:
    """Daily levels from `start`; NaN where the tracker has no value.

    `indicators` is keyed by code ("C1", "H6"); `indices` by "stringency", "government_response",
    "containment_health" and "economic_support", each from 0 to 100.
    """

    start: date
    indicators: Mapping[str, Array]
    indices: Mapping[str, Array]
    source: str = ""

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(self.start.isoformat().encode())
        for name, levels in sorted({**self.indicators, **self.indices}.items()):
            digest.update(name.encode() + np.nan_to_num(levels, nan=-1.5).tobytes())
        return digest.hexdigest()


def with_indices(policy: Policy, taken_as_none: Sequence[str] = ()) -> Policy:
    """Add each missing index by the tracker's method: the mean of 100 * level / highest level.

    A missing indicator scores 0. A day that lacks two, or one of the two economic ones, has no
    index. The indicators in `taken_as_none` are not counted as missing.
    """
    days = max(map(len, policy.indicators.values()), default=0)
    absent = dict.fromkeys(INDICATOR_MAXIMA, np.full(days, np.nan))
    levels = absent | dict.fromkeys(taken_as_none, np.zeros(days)) | dict(policy.indicators)
    computed = {}
    for index, members in _INDEX_MEMBERS.items():
        scores = np.array([100 * levels[code] / INDICATOR_MAXIMA[code] for code in members])
        known = np.isnan(scores).sum(axis=0) <= (1 if len(members) > 2 else 0)
        if index not in policy.indices and known.any():
            computed[index] = np.where(known, np.nan_to_num(scores).mean(axis=0), np.nan)
    if not computed:
        return policy
    credit = f"{policy.source.rstrip('.')}. " if policy.source else ""
    indices = {**computed, **policy.indices}
    return replace(policy, indices=indices, source=credit + APPROXIMATE_INDICES)

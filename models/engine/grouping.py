"""What a model file may say about age groups. docs/model-files.md explains each key."""

from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import BaseModel, Field, StringConstraints

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine.declaration import Declaration, Label, Name, Paragraph
from marsad.models.engine.faults import at

MAX_GROUPS = 16
# No underscore, so that the group of `S_young` can be read from its name.
GroupName = Annotated[str, StringConstraints(pattern="^[A-Za-z0-9]+$", max_length=12)]
Contacts = Annotated[float, Field(ge=0, le=1e6)]
Share = Annotated[float, Field(ge=0, le=1)]
# Where people meet, apart from home, which no measure closes.
Setting = Literal["school", "work", "other"]
CLOSABLE: tuple[Setting, ...] = get_args(Setting)


class Group(BaseModel):
    """Part of the population, with its row of the contact matrix."""

    model_config = Declaration.model_config

    label: Label = ""
    # Any positive size: people, per cent or a fraction.
    share: float = Field(gt=0, le=1e12)
    # The contacts a day that one member has with each group, in declared order.
    contacts: tuple[Contacts, ...] = Field(max_length=MAX_GROUPS)
    parameters: dict[Name, Annotated[float, Field(ge=-1e12, le=1e12)]] = {}
    # The share of each of those numbers of contacts that is made in a setting.
    settings: dict[Setting, Annotated[tuple[Share, ...], Field(max_length=MAX_GROUPS)]] = {}
    # Per cent of its infections, for results that the model itself does not give.
    fatality: float | None = Field(default=None, ge=0, le=100)
    admitted: float | None = Field(default=None, ge=0, le=100)


class Mixing(BaseModel):
    model_config = Declaration.model_config

    # Where the matrix comes from; it joins the model's description.
    note: Paragraph = ""
    # False takes the matrix as it is, so that transmission is by the contact.
    relative: bool = True


class Grouping(BaseModel):
    model_config = Declaration.model_config

    groups: dict[GroupName, Group] = Field(max_length=MAX_GROUPS)
    mixing: Mixing = Mixing()

    @property
    def shares(self) -> Array:
        sizes = np.array([group.share for group in self.groups.values()])
        return sizes / sizes.sum()

    @property
    def contacts(self) -> Array:
        return np.array([group.contacts for group in self.groups.values()])

    def setting_shares(self) -> dict[str, Array]:
        """For each setting that some group names, its share of every cell of the matrix."""
        groups, none = self.groups.values(), (0.0,) * len(self.groups)
        named = [name for name in CLOSABLE if any(name in group.settings for group in groups)]
        return {name: np.array([g.settings.get(name, none) for g in groups]) for name in named}

    def weights(self) -> Array:
        """How much one case in the column's group counts for someone in the row's group."""
        average = self.shares @ self.contacts.sum(axis=1) if self.mixing.relative else 1.0
        return self.contacts / average / self.shares

    def imbalance(self) -> float:
        """The largest ratio between two groups' counts of the contacts that they share."""
        totals = self.shares[:, None] * self.contacts + 1e-12
        return float((totals / totals.T).max())

    def check(self) -> None:
        count = len(self.groups)
        with at("groups"):
            if count < 2:
                raise Refusal("Splitting needs at least two groups; add one, or remove [groups].")
        labels = [group.label or name for name, group in self.groups.items()]
        for (name, group), share in zip(self.groups.items(), self.shares, strict=True):
            with at("groups", name):
                if len(group.contacts) != count:
                    raise Refusal(
                        "`contacts` needs {count} numbers, one for each group.", count=count
                    )
                shares = list(group.settings.values())
                if {*map(len, shares)} - {count} or np.sum(shares, axis=0).max() > 1.001:
                    raise Refusal(
                        "Each of `settings` needs {count} shares, and those of one contact may "
                        "add up to 1 at most.",
                        count=count,
                    )
                if share < 1e-6:
                    raise Refusal("This group is under a millionth of the population; enlarge it.")
                if labels.count(group.label or name) > 1:
                    raise Refusal("Two groups have this label; change one.")
        with at("groups"):
            if self.contacts.max() < 1e-9:
                raise Refusal("Nobody meets anybody; give the groups some `contacts`.")

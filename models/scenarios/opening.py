"""The scenarios that a comparison opens with."""

import functools
import math

from marsad.data.arrays import Array
from marsad.data.diseases import disease_of
from marsad.data.messages import N_
from marsad.models.scenarios.changes import (
    Change,
    ContactCut,
    Hold,
    Reopening,
    Scenario,
    Trigger,
    Vaccination,
)
from marsad.models.scenarios.origin import Origin
from marsad.models.scenarios.projection import compute
from marsad.models.scenarios.settings import Hospital

_CUTS = (20, 30, 40, 50, 60, 70, 80)
_RISES = (10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200)
# Only the end of a lockdown can raise transmission by more than this.
_LARGEST_LAPSE = 30
# The kinds that a disease's declaration may list.
_LOWER = {
    "tighten": N_("Tighten"),
    "isolate": N_("Faster isolation"),
    "water": N_("Safer water and sanitation"),
    "mosquitoes": N_("Mosquito control"),
    "fall": N_("Less transmission"),
}
_HIGHER = {
    "reopen": N_("Reopen"),
    "mixing": N_("More mixing"),
    "lapse": N_("Control weakens"),
    "rise": N_("More transmission"),
}


def two_figures(value: float) -> float:
    return float(f"{value:.2g}")


@functools.lru_cache(maxsize=32)
def opening_scenarios(origin: Origin, days: int) -> tuple[Scenario, ...]:
    """Those that suit the disease, sized on the best estimate so that they differ."""
    origin, soon = origin.best, min(14, days // 4)
    kinds = disease_of(origin.outbreak).scenarios

    def cases(*changes: Change) -> Array:
        run = compute(origin, Scenario(name="-", changes=changes), Hospital(), days)
        return run.series["cases"][0]

    baseline = cases()
    now, peak = baseline[soon], baseline.max()
    # An outbreak that is already taking off needs no large push to look different.
    wanted = max(1.25 * peak, 3 * now, 10)
    for percent in (rise for rise in _RISES if "reopen" in kinds or rise <= _LARGEST_LAPSE):
        rising = Reopening(percent=percent, start=soon, over=soon)
        if (risen := cases(rising).max()) >= wanted:
            break
    on = two_figures(max(min(now + (risen - now) / 4, 3 * now + 10), 2))
    for cut in _CUTS:
        falling = ContactCut(percent=cut, start=soon // 2)
        if cases(falling)[-1] < 0.5 * now:
            break
    # Hard enough to undo the reopening and then do what tightening does.
    braking = min(10 * math.ceil(10 * (1 - (100 - cut) / (100 + percent))), 90)
    brake = Trigger(start=soon, on=on, off=on / 2, percent=braking)
    campaign = Vaccination(start=soon // 2, doses=two_figures(max(origin.population / 100, 1)))
    offered = {
        **{kind: Scenario(name=name, changes=(falling,)) for kind, name in _LOWER.items()},
        **{kind: Scenario(name=name, changes=(rising,)) for kind, name in _HIGHER.items()},
        "brake": Scenario(name=N_("Reopen with a brake"), changes=(rising, brake)),
        "vaccinate": Scenario(name=N_("Vaccination campaign"), changes=(campaign,)),
    }
    held = Scenario(name=N_("Transmission stays as it is today"), changes=(Hold(),))
    differs = (
        origin.course and abs(math.log((cases(Hold()).sum() + 10) / (baseline.sum() + 10))) > 0.2
    )
    return (*(offered[kind] for kind in kinds), *([held] if differs else ()))

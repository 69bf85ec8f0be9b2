"""A flow diagram with one line for each age group. It has no rates, so that its type is large."""

from marsad.components.figures import GREY, RED, compartment_colours, plain, translucent
from marsad.components.translations import _
from marsad.models.analysis.age_groups import members_by_group, members_by_kind
from marsad.models.engine.model import Model

_MOST_GROUPS, _MOST_KINDS, _LONGEST_KIND = 3, 6, 2
_RADIUS, _STEP_X, _STEP_Y, _TYPE = 19, 88, 92, 17
# Of the first circle; the group's name stands above it.
_LEFT, _TOP = 42, 46
# How far an arrow's control point rises to clear the circles that it passes.
_ARCH = 46


def suits(model: Model) -> bool:
    """Whether the model is a few like groups, and every flow goes onward within one."""
    groups, kinds = members_by_group(model), members_by_kind(model)
    if not 0 < len(groups) <= _MOST_GROUPS or len(kinds) > _MOST_KINDS:
        return False
    if any(len(kind) > _LONGEST_KIND or len(names) != len(groups) for kind, names in kinds.items()):
        return False
    places = _places(model)
    return len(places) == len(model.compartments) and all(
        flow.source in places
        and flow.target in places
        and places[flow.source][1] == places[flow.target][1]
        and places[flow.source][0] < places[flow.target][0]
        for flow in model.declaration.flows
    )


def group_svg(model: Model) -> str:
    """In the user's language, with the marks that assets/playback.js animates."""
    places, colours, groups = _places(model), compartment_colours(model), members_by_group(model)
    parts = [
        f'<marker id="head{colour[1:]}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="10" '
        f'markerHeight="10" markerUnits="userSpaceOnUse" orient="auto">'
        f'<path d="M0 0L10 5L0 10z" fill="{colour}"/></marker>'
        for colour in (GREY, RED)
    ]
    for label, names in groups.items():
        # XML cannot hold control characters.
        name = plain(_("".join(filter(str.isprintable, label))))
        y = places[names[0]][1] - _RADIUS - 8
        parts.append(f'<text x="{_LEFT - _RADIUS}" y="{y}" text-anchor="start">{name}</text>')
    for index, flow in enumerate(model.declaration.flows):
        (begin, y), (end, _y) = places[flow.source or ""], places[flow.target or ""]
        colour, gap = RED if flow.infection else GREY, _RADIUS + 2
        course = f"M{begin + gap} {y}H{end - gap}"
        if end - begin > _STEP_X:
            side, top = 0.7 * gap, y - 0.7 * gap
            course = f"M{begin + side} {top}Q{(begin + end) / 2} {y - _ARCH} {end - side} {top}"
        parts.append(
            f'<path data-flow="{index}" d="{course}" fill="none" stroke="{colour}" '
            f'stroke-width="2" marker-end="url(#head{colour[1:]})"/>'
        )
    kinds = members_by_kind(model)
    for kind, names in kinds.items():
        for name in names:
            x, y = places[name]
            parts.append(
                f'<circle data-compartment="{name}" cx="{x}" cy="{y}" r="{_RADIUS}" '
                f'stroke-width="2.5" stroke="{colours[name]}" '
                f'fill="{translucent(colours[name], 0.22)}"/>'
                f'<text x="{x}" y="{y + _TYPE // 3}">{kind}</text>'
            )
    width = 2 * _LEFT + _STEP_X * (len(kinds) - 1)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="flows by-group" '
        f'viewBox="0 0 {width} {_STEP_Y * len(groups) - _TYPE}" font-size="{_TYPE}" '
        f'font-weight="600" data-count-size="{_TYPE - 2}" font-family="system-ui, sans-serif" '
        f'text-anchor="middle">{"".join(parts)}</svg>'
    )


def _places(model: Model) -> dict[str, tuple[int, int]]:
    kinds = enumerate(members_by_kind(model).values())
    columns = {name: column for column, names in kinds for name in names}
    return {
        name: (_LEFT + _STEP_X * columns[name], _TOP + _STEP_Y * row)
        for row, names in enumerate(members_by_group(model).values())
        for name in names
    }

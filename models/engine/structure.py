"""What can be told from a model's flows where its declaration is silent."""

from marsad.models.engine.declaration import Declaration

_ROLE_WORDS = {
    "dead": ("dead", "death", "deceased", "died"),
    "hospitalised": ("hospital",),
    "protected": ("vaccinated", "protected"),
    "recovered": ("recovered", "removed", "immune"),
    "asymptomatic": ("asymptomatic", "mild"),
    "isolated": ("quarantin", "isolat"),
    "exposed": ("exposed", "latent", "incubat"),
}


def roles(declaration: Declaration) -> dict[str, str | None]:
    """Each compartment's declared role, or the one that its flows and label suggest."""
    at_risk = {flow.source for flow in declaration.flows if flow.infection}
    found: dict[str, str | None] = {}
    for name, compartment in declaration.compartments.items():
        label = compartment.label.lower()
        hinted = [role for role, words in _ROLE_WORDS.items() if any(w in label for w in words)]
        if name in declaration.infected:
            hinted.append("infectious")
        elif name in at_risk:
            hinted.append("susceptible")
        found[name] = compartment.role or next(iter(hinted), None)
    return found


def linked(declaration: Declaration, name: str) -> list[str]:
    """The compartments joined to `name` by flows: one kind of host, or one group."""
    members, size = {name}, 0
    while len(members) > size:
        size = len(members)
        for flow in declaration.flows:
            if flow.source and flow.target and members & {flow.source, flow.target}:
                members |= {flow.source, flow.target}
    return [member for member in declaration.compartments if member in members]


def people(declaration: Declaration) -> list[str]:
    """The compartments that reports are about: the first one's kind of host, in all its groups."""
    if not declaration.compartments:
        return []
    first = linked(declaration, next(iter(declaration.compartments)))
    return [name for name, c in declaration.compartments.items() if name in first or c.group]


def susceptible_for(declaration: Declaration, name: str) -> str | None:
    """The largest uninfected compartment from which `name`'s kind of host is infected."""
    kind = linked(declaration, name)
    sources = [
        flow.source
        for flow in declaration.flows
        if flow.infection and flow.source in kind and flow.source not in declaration.infected
    ]
    return max(sources, key=lambda source: declaration.compartments[source].initial, default=None)

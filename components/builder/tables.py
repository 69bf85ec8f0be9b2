"""The builder's editors. Cells are plain elements whose edits assets/builder.js sends."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dash import html

from marsad.components.layout import Children, folded, muted, row
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.engine.editing import EXPRESSION_TABLES
from marsad.models.engine.faults import ModelError
from marsad.models.engine.rewriting import Document

_ROLES = {
    "": N_("Automatic"), "susceptible": N_("Susceptible"), "exposed": N_("Exposed"),
    "infectious": N_("Infectious"), "asymptomatic": N_("Asymptomatic"), "isolated": N_("Isolated"),
    "hospitalised": N_("In hospital"), "recovered": N_("Recovered"), "dead": N_("Dead"),
    "protected": N_("Protected"),
}  # fmt: skip
_EXPRESSION_TITLES = {
    "definitions": N_("Definitions: names for parts of rates"),
    "observed": N_("What would be reported (worked out for you if empty)"),
    "start": N_("The first day of a fit (worked out for you if empty)"),
}


_TABLE_TITLES = {
    "compartments": N_("Compartments"), "parameters": N_("Parameters"), "flows": N_("Flows"),
    "definitions": N_("Definitions"), "observed": N_("What would be reported"),
    "start": N_("The first day of a fit"), "groups": N_("Groups"),
}  # fmt: skip


def fault_in_tables(fault: ModelError) -> str:
    """The fault with its table and row, where the message has a line of TOML."""
    problem = fault.message.values.get("problem", fault.message)
    if len(fault.place) < 2 or (title := _TABLE_TITLES.get(str(fault.place[0]))) is None:
        return _(problem if fault.place else fault.message)
    at = fault.place[1]
    return _(
        "{table}, row {row}: {problem}",
        table=_(title),
        row=at + 1 if isinstance(at, int) else at,
        problem=problem,
    )


def action_button(label: str, action: str, class_name: str = "", **edit: Any) -> html.Button:
    """With `accept`, it first asks for a file of those kinds."""
    data = {"data-edit": json.dumps({"action": action, **edit})}
    return html.Button(label, className=f"button {class_name}", **data)


class _Row(NamedTuple):
    """Makes the cells of one row; `title` names them to screen readers."""

    table: str
    position: int
    title: str

    def marks(self, key: str, heading: str, action: str = "set") -> dict[str, str]:
        edit = {"action": action, "table": self.table, "row": self.position, "key": key}
        label = _("{column}: {row}", column=heading, row=self.title) if self.title else heading
        return {"data-edit": json.dumps(edit), "aria-label": label}

    def text(self, key: str, heading: str, value: Any, kind: str, hint: str = "") -> html.Textarea:
        shown = f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)
        return html.Textarea(
            # A cell is sent only once it is edited, so the file keeps the catalog's own words.
            _(shown) if kind == "words" or key == "unit" else shown,
            rows=1,
            className=f"cell {kind}",
            spellCheck="false",
            placeholder=hint,
            dir="auto" if kind == "words" else "ltr",
            **self.marks(key, heading),
        )

    def pick(self, key: str, heading: str, value: Any, options: Mapping[str, str]) -> html.Select:
        value = str(value or "")
        items = [
            html.Option(label, value=option, selected=option == value)
            for option, label in ({**options, value: options.get(value, value)}).items()
        ]
        return html.Select(items, className="cell", **self.marks(key, heading))

    def tick(self, key: str, heading: str, on: Any) -> html.Button:
        marks = self.marks(key, heading) | {"aria-checked": str(bool(on)).lower()}
        return html.Button(role="checkbox", className="tick", **marks)

    def remove(self) -> html.Button:
        marks = self.marks("", _("Remove"), "remove")
        return html.Button("×", className="button quiet remove removes", **marks)


def _grid(
    label: str, header: Sequence[str], rows: Iterable[tuple[str, list[Children]]]
) -> html.Div:
    """Each row comes with its place in the file, so that a fault can be marked on it."""
    head = [html.Th(title, scope="col") if title else html.Td() for title in header]
    body = [
        html.Tr(
            # On a phone each row is a block, and each cell shows its own heading.
            [
                html.Td(cell, **{"data-heading": title})
                for cell, title in zip(cells, header, strict=True)
            ],
            **{"data-place": place},
        )
        for place, cells in rows
    ]
    table = html.Table([html.Thead(html.Tr(head)), html.Tbody(body)], **{"aria-label": label})
    return html.Div(table, className="table edit-grid")


def _titled(title: str, add: str, table: str) -> html.Div:
    return html.Div([html.H2(title), action_button(add, "add", table=table)], className="heading")


def _labelled(label: str, control: Children, class_name: str = "") -> html.Label:
    return html.Label([html.Span(label), control], className=f"labelled {class_name}")


def model_tables(document: Document) -> list[Children]:
    top = _Row("", 0, "")
    about = [
        _labelled(label, top.text(key, label, document.get(key), "words"), key)
        for key, label in (("name", _("Name")), ("description", _("Description")))
    ]
    return [
        row(*about),
        _titled(_("Compartments"), _("Add a compartment"), "compartments"),
        _compartments(document),
        _titled(_("Parameters"), _("Add a parameter"), "parameters"),
        _parameters(document),
        _titled(_("Flows"), _("Add a flow"), "flows"),
        _flows(document),
        muted(
            _(
                "A rate is people a day. It may use compartments, parameters, t, N (the "
                "population), "
                "+ - * / ^ and exp, log, sqrt, sin, cos, abs, min, max. Counting a flow keeps its "
                "running total, to compare with reports."
            )
        ),
        *(_expressions(document, table) for table in EXPRESSION_TABLES),
    ]


def _compartments(document: Document) -> html.Div:
    header = [_("Name"), _("Label"), _("People at first"), _("Infected"), _("Role"), ""]
    roles, rows = {role: _(label) for role, label in _ROLES.items()}, []
    for index, (name, entry) in enumerate(document.get("compartments", {}).items()):
        make = _Row("compartments", index, name)
        cells = [
            make.text("name", header[0], name, "symbol"),
            make.text("label", header[1], entry.get("label"), "words"),
            make.text("initial", header[2], entry.get("initial", 0), "count"),
            make.tick("infected", header[3], name in document.get("infected", [])),
            make.pick("role", header[4], entry.get("role"), roles),
            make.remove(),
        ]
        rows.append((f"compartments {name}", cells))
    return _grid(_("Compartments"), header, rows)


def _parameters(document: Document) -> html.Div:
    header = [_("Name"), _("Label"), _("Unit"), _("Default"), _("Low"), _("High"), _("Fitted"), ""]
    rows = []
    for index, (name, entry) in enumerate(document.get("parameters", {}).items()):
        make, span = _Row("parameters", index, name), [*entry.get("range", []), None, None]
        cells = [
            make.text("name", header[0], name, "symbol"),
            make.text("label", header[1], entry.get("label"), "words"),
            make.text("unit", header[2], entry.get("unit"), "number"),
            make.text("default", header[3], entry.get("default"), "number"),
            make.text("range.0", header[4], span[0], "number"),
            make.text("range.1", header[5], span[1], "number"),
            make.tick("fit", header[6], entry.get("fit", True)),
            make.remove(),
        ]
        rows.append((f"parameters {name}", cells))
    return _grid(_("Parameters"), header, rows)


def _flows(document: Document) -> html.Div:
    header = [_("From"), _("To"), _("Rate"), _("Infection"), _("Counted as"), ""]
    ends = {name: name for name in document.get("compartments", {})} | {"": _("outside")}
    flows, rows = document.get("flows", []), []
    for index, entry in enumerate(flows):
        make = _Row("flows", index, _("flow {number}", number=index + 1))
        cells = [
            # Lists for every flow of a large model would be too much for the browser.
            make.pick(key, heading, entry.get(key), ends)
            if len(ends) * len(flows) <= 600
            else make.text(key, heading, entry.get(key), "symbol", ends[""])
            for key, heading in zip(("from", "to"), header, strict=False)
        ]
        cells += [
            make.text("rate", header[2], entry.get("rate"), "rate"),
            make.tick("infection", header[3], entry.get("infection")),
            make.text("counts", header[4], entry.get("counts"), "symbol"),
            make.remove(),
        ]
        rows.append((f"flows {index}", cells))
    return _grid(_("Flows"), header, rows)


def _expressions(document: Document, table: str) -> html.Details:
    title, header, rows = _(_EXPRESSION_TITLES[table]), [_("Name"), _("Expression"), ""], []
    for index, (name, text) in enumerate(document.get(table, {}).items()):
        make = _Row(table, index, name)
        cells = [
            make.text("name", header[0], name, "count"),
            make.text("text", header[1], text, "rate"),
            make.remove(),
        ]
        rows.append((f"{table} {name}", cells))
    add = action_button(_("Add a row"), "add", table=table)
    return folded(title, _grid(title, header, rows) if rows else None, add, is_open=bool(rows))


def group_tables(document: Document) -> list[Children]:
    upload = action_button(_("Upload a matrix (CSV)"), "matrix", accept=".csv,.tsv,.txt")
    how = muted(
        _(
            "A file has a row and a column for each group. It may have labels, and a column "
            "headed population."
        )
    )
    if not (groups := document.get("groups")):
        lead = _(
            "Split the model into groups that meet through a contact matrix. Each group gets its "
            "own compartments, and may have its own value of any parameter."
        )
        example = action_button(_("Split into three illustrative age groups"), "split")
        return [html.P(lead), row(example, upload), how]
    labels = [_(str(entry.get("label") or name)) for name, entry in groups.items()]
    mixing, make = document.get("mixing", {}), _Row("mixing", 0, "")
    source = _("Where the matrix comes from")
    relative = _("Scale the matrix so that the average person keeps the model's transmission rate")
    return [
        _titled(_("Groups"), _("Add a group"), "groups"),
        _groups(groups, labels),
        html.Div([html.H2(_("Contact matrix")), upload], className="heading"),
        muted(_("The contacts a day that one person in the row's group has with the column's.")),
        _matrix(groups, labels),
        _labelled(source, make.text("note", source, mixing.get("note"), "words")),
        _labelled(
            relative, make.tick("relative", relative, mixing.get("relative", True)), "ticked"
        ),
        how,
        html.H2(_("Parameters by group")),
        muted(_("An empty cell keeps the shared value.")),
        _own_values(document, labels),
        row(
            action_button(_("Remove the groups"), "unsplit"),
            action_button(_("Write the groups out as compartments"), "write out"),
        ),
    ]


def _groups(groups: Document, labels: list[str]) -> html.Div:
    header, rows = [_("Name"), _("Label"), _("Size (people or per cent)"), ""], []
    for index, (name, entry) in enumerate(groups.items()):
        make = _Row("groups", index, labels[index])
        cells = [
            make.text("name", header[0], name, "symbol"),
            make.text("label", header[1], entry.get("label"), "words"),
            make.text("share", header[2], entry.get("share"), "count"),
            make.remove() if len(groups) > 2 else None,
        ]
        rows.append((f"groups {name}", cells))
    return _grid(_("Groups"), header, rows)


def _matrix(groups: Document, labels: list[str]) -> html.Div:
    rows = []
    for index, (name, entry) in enumerate(groups.items()):
        make, numbers = (
            _Row("groups", index, labels[index]),
            dict(enumerate(entry.get("contacts", []))),
        )
        cells = [
            make.text(
                f"contacts.{j}", _("Contacts with {group}", group=other), numbers.get(j), "number"
            )
            for j, other in enumerate(labels)
        ]
        rows.append((f"groups {name}", [labels[index], *cells]))
    return _grid(_("Contact matrix"), [_("Group"), *labels], rows)


def _own_values(document: Document, labels: list[str]) -> html.Div:
    rows = []
    for name, parameter in document.get("parameters", {}).items():
        cells = [
            _Row("groups", index, labels[index]).text(
                f"parameters.{name}",
                name,
                entry.get("parameters", {}).get(name),
                "number",
                str(parameter.get("default", ""))[:8],
            )
            for index, entry in enumerate(document["groups"].values())
        ]
        title = html.Span([_(str(parameter.get("label", ""))), " ", html.Code(name)])
        rows.append((f"parameters {name}", [title, *cells]))
    return _grid(_("Parameters by group"), [_("Parameter"), *labels], rows)


def toml_editor(text: str) -> html.Div:
    area = html.Textarea(
        text,
        wrap="off",
        spellCheck="false",
        **{"data-edit": json.dumps({"action": "type"}), "aria-label": _("The model as TOML")},
    )
    numbers = html.Pre(className="line-numbers", **{"aria-hidden": "true"})
    return html.Div([numbers, area], className="toml-editor", dir="ltr")

"""Where the modules and names of earlier releases are now. Their old imports keep working.

An old path gives the very same module as the new one, so classes, caches and patches agree.
What has moved to `compat` also gives a DeprecationWarning.
"""

import importlib
import sys
import warnings
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

MODULES = {
    "components.builder_actions": "components.builder.actions",
    "components.builder_tables": "components.builder.tables",
    "components.chance_figures": "components.chance.figures",
    "components.compare_figures": "components.compare.figures",
    "components.compression": "components.server.compression",
    "components.control_figures": "components.policy.control_figures",
    "components.declared": "components.simulation",
    "components.diagram": "components.structure.diagram",
    "components.diagram_layout": "components.structure.diagram_layout",
    "components.equations": "components.structure.equations",
    "components.fit_figures": "components.explore.figures",
    "components.forecast_figures": "components.forecasts.figures",
    "components.forecast_options": "components.commands.options.forecasts",
    "components.forecast_pages": "components.forecasts.hub_download",
    "components.forecast_words": "components.forecasts.words",
    "components.growth_panel": "components.explore.growth_panel",
    "components.headlines": "components.explore.headlines",
    "components.knot_editor": "components.policy.knot_editor",
    "components.live": "components.server.live_updates",
    "components.parts": "components.page",
    "components.playback": "components.lessons.playback",
    "components.policy_figures": "components.policy.measure_figures",
    "components.r0_panel": "components.transmission.r0_panel",
    "components.reading_options": "components.commands.options.reading",
    "components.rt_figure": "components.transmission.rt_figure",
    "components.rt_panel": "components.transmission.rt_panel",
    "components.scenario_backwards": "components.scenarios.backwards",
    "components.scenario_editor": "components.scenarios.editor",
    "components.scenario_figures": "components.scenarios.figures",
    "components.scenario_state": "components.scenarios.link_state",
    "components.scenario_words": "components.scenarios.words",
    "components.serving": "components.server.serving",
    "components.study_charts": "components.studies.charts",
    "components.study_figures": "components.studies.figures",
    "components.study_ibrahim": "components.studies.ibrahim_figures",
    "components.study_words": "components.studies.words",
    "components.terminal": "components.commands.options.terminal",
    "components.transmission_figures": "components.transmission.figures",
    "components.uploads_draft": "components.uploads.draft",
    "components.uploads_lists": "components.uploads.lists",
    "components.uploads_review": "components.uploads.review",
    "components.waves_panel": "components.explore.waves_panel",
    "data.archive": "data.sources.archive",
    "data.archive_file": "data.sources.archive_file",
    "data.bundled": "data.sources.bundled",
    "data.contacts": "data.sources.contacts",
    "data.datasets": "data.reports.datasets",
    "data.delays": "data.reports.delays",
    "data.downloads": "data.sources.downloads",
    "data.drafts": "data.store.drafts",
    "data.feeds": "data.store.feeds",
    "data.jhu": "data.sources.jhu",
    "data.other_places": "data.reports.other_places",
    "data.outlines": "data.sources.outlines",
    "data.oxcgrt": "data.sources.oxcgrt",
    "data.packing": "data.store.packing",
    "data.reader.calendars": "data.reader.parse.calendars",
    "data.reader.counts": "data.reader.infer.kinds",
    "data.reader.date_cells": "data.reader.parse.date_cells",
    "data.reader.decoding": "data.reader.cells.decoding",
    "data.reader.disease": "data.reader.infer.disease",
    "data.reader.extent": "data.reader.cells.extent",
    "data.reader.feeds": "data.reader.infer.feeds",
    "data.reader.grid": "data.reader.cells.grid",
    "data.reader.imported": "compat.imported",
    "data.reader.isolation": "data.reader.apart.isolation",
    "data.reader.known_layouts": "data.reader.apply.known_layouts",
    "data.reader.line_list": "data.reader.infer.line_list",
    "data.reader.neighbours": "data.reader.select.neighbours",
    "data.reader.numbers": "data.reader.parse.numbers",
    "data.reader.periods": "data.reader.parse.periods",
    "data.reader.report_dates": "data.reader.infer.report_dates",
    "data.reader.roles": "data.reader.infer.roles",
    "data.reader.selection": "data.reader.apply.selection",
    "data.reader.shapes": "data.reader.infer.shapes",
    "data.reader.source": "data.reader.cells.source",
    "data.reader.table": "data.reader.parse.table",
    "data.reader.tally": "data.reader.select.tally",
    "data.reader.time_columns": "data.reader.parse.time_columns",
    "data.reader.timeline": "data.reader.parse.timeline",
    "data.reader.totals": "data.reader.infer.totals",
    "data.reader.week_years": "data.reader.parse.week_years",
    "data.repairs": "data.sources.repairs",
    "data.saved_models": "data.store.saved_models",
    "data.series": "data.reports.outbreak",
    "data.stored_format": "data.store.stored_format",
    "data.updates": "data.sources.updates",
    "data.wide_tables": "data.sources.wide_tables",
    "models.analysis.control": "models.fitting.control_index",
    "models.analysis.generation_time": "models.situation.generation_time",
    "models.analysis.growth_rate": "models.situation.growth_rate",
    "models.analysis.incidence": "models.situation.incidence",
    "models.analysis.recent_growth": "compat.recent_growth",
    "models.analysis.rt": "models.situation.rt",
    "models.analysis.scenarios": "models.scenarios",
    "models.analysis.scenarios.backwards": "models.scenarios.backwards",
    "models.analysis.scenarios.changes": "models.scenarios.changes",
    "models.analysis.scenarios.comparison": "models.scenarios.comparison",
    "models.analysis.scenarios.files": "models.scenarios.files",
    "models.analysis.scenarios.horizon": "models.scenarios.horizon",
    "models.analysis.scenarios.origin": "models.scenarios.origin",
    "models.analysis.scenarios.presets": "models.scenarios.opening",
    "models.analysis.scenarios.projection": "models.scenarios.projection",
    "models.analysis.scenarios.schedule": "models.scenarios.schedule",
    "models.analysis.scenarios.settings": "models.scenarios.settings",
    "models.analysis.scenarios.system": "models.scenarios.system",
    "models.cache": "models.runtime.cache",
    "models.compiled": "models.runtime.compiled",
    "models.jobs": "models.runtime.jobs",
    "models.jobs.background": "models.runtime.jobs.background",
    "models.jobs.distributed": "models.runtime.jobs.distributed",
    "models.jobs.execution": "models.runtime.jobs.execution",
    "models.jobs.local": "models.runtime.jobs.local",
    "models.jobs.tasks": "models.runtime.jobs.tasks",
    "models.jobs.worker_process": "models.runtime.jobs.worker_process",
    "models.logs": "models.runtime.logs",
    "models.parameters": "models.engine.parameters",
    "models.request": "models.fitting.request",
    "models.situation.artefacts": "compat.artefacts",
    "models.situation.holidays": "compat.holidays",
    "models.situation.recent_growth": "compat.recent_growth",
    "models.storage": "models.runtime.storage",
}

# For a module that exists today: the modules that took some of its names.
NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "api.frames": {"compat.frames": ("frame_as_csv",)},
    "components.forecasts.hub_download": {"components.links": ("outbreak_of",)},
    "components.scenarios.words": {
        "components.scenarios.hospital_words": (
            *("capacity_sentence", "demand_sentence", "hospital_sentence", "verdict"),
        )
    },
    "components.uploads": {
        "components.server.upload_routes": (
            *("COOKIE", "COOKIE_SECONDS", "DRAFT_ROUTE", "EXPORT_ROUTE", "TEMPLATE"),
            *("TEMPLATE_ROUTE", "current_owner", "track_owner"),
        )
    },
    "components.uploads.review": {
        "components.uploads.questions": ("problem_notice",),
        "compat.review": ("column_choices", "report_charts"),
    },
    "data.reader.apply.known_layouts": {
        "data.reader.infer.layouts": ("apply_layout", "layout_of", "settle_rows"),
    },
    "data.reader.cells.grid": {
        "data.reader.codes": ("combine", "count_distinct", "distinct"),
    },
    "data.reader.checks": {
        "data.reader.infer.sources": ("looks_like_admissions",),
    },
    "data.reader.infer.feeds": {
        "data.reader.apply.cells": ("Entries", "read_entries"),
        "data.reader.parse.values": ("column_values", "skipped_cells"),
        "compat.reader_steps": ("without_bad_cells",),
    },
    "data.reader.infer.kinds": {
        "data.reader.apply.counted": ("add_units",),
        "data.reader.infer.repairs": ("as_kind", "hand_over"),
        "compat.reader_steps": ("mend_totals",),
    },
    "data.reader.infer.line_list": {
        "data.reader.infer.people": ("assign_case_roles", "repeated_people"),
        "compat.reader_steps": ("check_one_disease", "count_cases", "ruled_out"),
    },
    "data.reader.infer.report_dates": {
        "data.reader.apply.versions": ("Arrivals", "Versions"),
        "compat.reader_steps": ("case_arrivals", "fold_versions"),
    },
    "data.reader.infer.roles": {
        "data.reader.infer.keys": (
            "demote_flags",
            "demote_idle_groups",
            "heed_region",
            "promote_keys",
        ),
        "data.reader.infer.answers": ("force_roles",),
        "data.reader.apply.rows": ("kept_rows",),
        "data.reader.choices": ("label_name",),
        "data.reader.infer.spellings": ("merge_by_code", "merge_spellings"),
        "data.reader.apply.selection": ("repeated_rows",),
    },
    "data.reader.infer.totals": {
        "compat.tally": ("Pruning",),
    },
    "data.reader.parse.table": {
        "data.reader.parse.header": ("find_table",),
    },
    "data.reader.select.neighbours": {
        "compat.tally": ("course_elsewhere",),
    },
    "data.reader.select.tally": {
        "compat.tally": ("Tallied", "Tally", "drop_false_occupancy"),
    },
    "data.regions": {"data.sources.populations": ("country_population",)},
    "models.forecasting.repair": {"compat.reports": ("MISSED_ABOVE", "DUMP_RATIO")},
    "models.forecasting.weeks": {
        "compat.reports": ("is_monthly", "closing_weekday"),
        "data.reports.calendar": ("SATURDAY",),
    },
    "models.situation.overview": {"compat.reports": ("RATE_SCALE", "estimable")},
    "models.situation.present": {"models.situation.recent_course": ("HOLIDAY",)},
    "models.situation.reporting": {"compat.reports": ("own_periods",)},
    "models.situation.trend": {"compat.reports": ("beside_reports",)},
    "models.scenarios.opening": {"models.studies.scenarios": ("PRESETS", "SAUDI_CAPACITY")},
    "models.scenarios.origin": {"models.situation.reporting": ("last_reported_day",)},
    "pages.backtest": {"components.forecasts.backtest_view": ("Key", "MOST_REGIONS")},
    "pages.data": {"compat.review": ("guesses",)},
    "pages.compare": {"components.compare.view": ("Key",)},
}


class MovedFinder:
    """First on `sys.meta_path`, or a moved package's files would load again under old names."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _dot, inner = name.partition(".")
        if package != "marsad":
            return None
        if inner in MODULES:
            return ModuleSpec(name, _Alias(f"marsad.{MODULES[inner]}"))  # type: ignore[arg-type]
        if inner in NAMES and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _Forwarding(spec.loader, NAMES[inner])  # type: ignore[assignment]
            return spec
        return None


def _warn(name: str) -> None:
    text = f"{name} keeps working, but Marsad no longer uses it. docs/python.md has the interface."
    warnings.warn(text, DeprecationWarning, stacklevel=3)


class _Alias:
    def __init__(self, current: str) -> None:
        self._current = current

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        if self._current.startswith("marsad.compat."):
            _warn(placeholder.__name__)
        sys.modules[placeholder.__name__] = importlib.import_module(self._current)


class _Forwarding:
    """The usual loader, whose module also looks up the names that left it."""

    def __init__(self, loader: object, homes: dict[str, tuple[str, ...]]) -> None:
        self._loader, self._homes = loader, homes

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> object:
            for home, names in self._homes.items():
                if name in names:
                    if home.startswith("compat."):
                        _warn(f"{module.__name__}.{name}")
                    return getattr(importlib.import_module(f"marsad.{home}"), name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        self._loader.exec_module(module)  # type: ignore[attr-defined]
        vars(module)["__getattr__"] = look_up

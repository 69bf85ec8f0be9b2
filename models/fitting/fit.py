"""From a request to a fit."""

from dataclasses import replace

from marsad.data.arrays import Array
from marsad.data.messages import N_, Message
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.engine.periods import periods
from marsad.models.fitting.control_index import control_knots
from marsad.models.fitting.diagnosis import diagnose, population_notes, residual_norm
from marsad.models.fitting.disease_priors import within_disease
from marsad.models.fitting.noise import Noise, measure_noise
from marsad.models.fitting.objective import Objective
from marsad.models.fitting.request import Request
from marsad.models.fitting.result import Fit
from marsad.models.fitting.search import search
from marsad.models.fitting.setup import FIRST_TIME, Knots, Setup, set_up
from marsad.models.fitting.waves.fit import fit_waves
from marsad.models.fitting.waves.problem import varying_names
from marsad.models.runtime.cache import cached

# The real population is kept unless fitting one gains more deviance than this.
_CLEAR_GAIN = 6.0
_CHANCE_ALONE, _LONGEST_GENERATION = 1.6, 35
_OWN_PERIODS = N_(
    "No disease is stated, and the reports clearly favour periods of their own, so the fit takes "
    "those."
)


def fit_model(request: Request, outbreak: Outbreak | None = None) -> Fit:
    """The cached fit to `outbreak`, by default the request's region. May raise a Refusal."""
    request = request.for_fit()
    outbreak = outbreak or load_region(request.region)
    key: tuple[str, ...] = (outbreak.fingerprint, request.model_dump_json(exclude={"region"}))
    if request.control not in ("effective", "none"):
        # Policy data can change while the case counts stay as they are.
        knots = control_knots(set_up(request, outbreak))
        key += (knots.values.tobytes().hex() if knots else "",)
    return cached("fit", key, lambda: compute_fit(request, outbreak, key))


def compute_fit(request: Request, outbreak: Outbreak, key: tuple[str, ...] = ()) -> Fit:
    """The fit, made afresh."""
    setup = set_up(request, outbreak)
    key = key or (outbreak.fingerprint, request.model_dump_json())
    limited, notes = within_disease(setup)
    if varying_names(limited):
        fit = fit_waves(limited, key)
        return replace(fit, notes=(*notes, *fit.notes))
    knots = control_knots(setup)
    objective, point, noise = _best(limited, knots)
    if limited.period_ranges and not setup.disease.stated:
        free = _best(setup, knots)
        if _refutes(*free, objective.scored_like(free[0]).cost(point)):
            (objective, point, noise), notes = free, [Message(_OWN_PERIODS)]
    setup, estimate = objective.setup, objective.estimate(point)
    solution = setup.solve(estimate)
    return Fit(
        setup,
        estimate,
        residual_norm(setup, solution),
        (*setup.notes, *diagnose(setup, estimate, solution)),
        (*notes, *population_notes(setup, estimate), *objective.repairs),
        key,
        noise,
        knots,
    )


def _best(setup: Setup, knots: Knots | None) -> tuple[Objective, Array, Noise]:
    objective, point, noise = _optimise(setup, knots)
    if whole := _with_whole_population(setup):
        rival, rival_point, rival_noise = _optimise(whole, knots)
        if rival.scored_like(objective).cost(rival_point) < objective.cost(point) + _CLEAR_GAIN:
            return rival, rival_point, rival_noise
    return objective, point, noise


def _refutes(free: Objective, point: Array, noise: Noise, assumed_cost: float) -> bool:
    """Whether the reports overturn periods that were only assumed.

    A free fit always comes closer, by using absurd periods to make up for a wrong model. So it
    counts only if nothing is left but chance, and its generation time is that of some disease.
    """
    setup = free.setup
    days = periods(setup.model, setup.first_values(free.estimate(point)), FIRST_TIME).generation
    return bool(
        free.cost(point) + _CLEAR_GAIN < assumed_cost
        and noise.inflation.max() < _CHANCE_ALONE
        and ((point > 0) & (point < 1)).all()
        and days < _LONGEST_GENERATION
    )


def _optimise(setup: Setup, knots: Knots | None) -> tuple[Objective, Array, Noise]:
    objective = Objective(setup, knots)
    objective.check_size()
    point = search(objective, setup.request.method)
    if not objective.counts:
        as_counts = Objective(setup, knots, counts=True)
        return objective, point, measure_noise(as_counts.observations, as_counts.expected(point))
    # The scatter depends on the curve and the curve on the scatter; three rounds settle both.
    for _ in range(3):
        noise = measure_noise(objective.observations, objective.expected(point))
        objective = objective.with_noise(noise, point)
        if setup.request.method == "gradient":
            point = objective.descend(point[None], 100, 1e-6)[0][0]
    return objective, point, noise


def _with_whole_population(setup: Setup) -> Setup | None:
    """The setup with the real population, if the outbreak is large enough for that to be likely."""
    name = "effective_population"
    if name not in setup.free or name in setup.request.bounds or setup.population is None:
        return None
    reach = setup.parameters[name]
    if reach.range[0] < 0.01 * setup.population:
        return None
    return setup.with_defaults({name: setup.population}, held=[name])

"""The parameters and outputs that the two models of every reach share."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Callable

from ....core import columns as col
from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, FileOutput, Sink
from ...adapter.parameters import Call, Flag, Number, Parameter, Text
from ...adapter.sources import POLYGONS, TABLE, Condition, Field, Layer
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY
from ...base import Values
from ...text import tr
from ..network.barrier_inputs import barrier_parameters
from .survey_inputs import VISITS, SurveyTool, survey_parameters

if TYPE_CHECKING:
    from ....core.estimate.models.options import Layers
    from ....core.estimate.models.summary import ReachModel

NETWORK = "NETWORK"
FRAME = "FRAME"
# Among the results, for the next step of a one-step tool: the core's `ReachModel`.
REACH_MODEL = "reach_model"


def confidence_parameter() -> Parameter:
    """`CONFIDENCE`."""
    about = tr("How often the limits should hold the true value.")
    return Number("CONFIDENCE", tr("Confidence level (%)"), about, advanced=True, default=95, minimum=50, maximum=99.9)


def model_inputs(state: tuple[str, str], finding: tuple[str, str]) -> list[Parameter]:
    """The inputs of both tools. `state` and `finding` are the name and label of each list of covariates."""
    return [
        *survey_parameters(NETWORK="network", FRAME="frame"),
        Text("SPECIES", tr("Species"), tr("As the catch names it. Needed if the catch has several."), optional=True),
        Layer(
            NETWORK,
            tr("Stream network"),
            tr(
                "The reaches to predict, with the covariates as fields; a frame serves too. A survey file brings its "
                "own, but choose that layer here to pick from its fields. With neither, the model is only fitted."
            ),
            optional=True,
        ),
        Field(
            *state,
            tr(
                "Fields such as temp_c or gradient; text is read as classes. A site uses its own value, or else its "
                "reach's. Allow about ten sites with fish for each."
            ),
            parent=NETWORK,
            multiple=True,
        ),
        Field(
            "CURVED",
            tr("Covariates whose response may rise and then fall"),
            tr("Each gets a squared term, as for a temperature that suits the species best."),
            parent=NETWORK,
            multiple=True,
            advanced=True,
        ),
        Field(
            *finding,
            tr("What makes fish harder to find, such as width_m. Gear is added by itself if the visits differ in it."),
            parent=VISITS,
            multiple=True,
        ),
        Field(
            "SCENARIO_VAR",
            tr("Scenario: covariate to change"),
            tr("Predicts again from the same fit with this covariate changed on every reach."),
            parent=NETWORK,
            advanced=True,
        ),
        Number("SCENARIO_ADD", tr("Scenario: amount to add"), tr("2 for water 2 °C warmer."), default=2, advanced=True),
        Layer(
            FRAME,
            tr("Sampling frame"),
            tr("With it, totals are for the frame, by stratum and patch, and reaches outside it are flagged."),
            optional=True,
        ),
        barrier_parameters()[0],
        *_advanced(),
    ]


def _advanced() -> list[Parameter]:
    return [
        replace(barrier_parameters()[1], advanced=True),
        Flag(
            "ABOVE_BARRIERS",
            tr("The species may live above barriers"),
            tr("Unticked, stream above a barrier gets no fish unless the survey found the species there."),
            advanced=True,
        ),
        Condition(
            "FISHLESS",
            tr("Reaches known to be without the species"),
            tr('An expression such as "gradient" > 20. They get no fish, and their sites are not fitted.'),
            advanced=True,
            parent=NETWORK,
        ),
        Layer(
            "AREAS",
            tr("Polygons to total by"),
            tr("Such as catchments or ownerships."),
            optional=True,
            advanced=True,
            shapes=(POLYGONS,),
        ),
        Field(
            "AREA_NAME_FIELD",
            tr("Field that names the polygons"),
            tr("Polygons with the same name make one total."),
            advanced=True,
            parent="AREAS",
        ),
        Number(
            "YEAR",
            tr("Year"),
            tr("Left empty, each site's latest year is used."),
            optional=True,
            advanced=True,
            whole=True,
        ),
        Flag(
            "USE_BEST",
            tr("Use the model with the lowest AICc"),
            tr("Drops the terms that do not earn their place. The limits do not allow for that choice."),
            advanced=True,
        ),
        Number(
            "RUNS",
            tr("Simulated surveys in the test of fit"),
            tr("0 skips all checks, for a quick trial. The limits are then never widened for a bad fit."),
            advanced=True,
            default=200,
            minimum=0,
            maximum=10_000,
            whole=True,
        ),
        confidence_parameter(),
    ]


def model_outputs(label: str, style: str, total: str) -> list[Parameter]:
    """The outputs of both tools. `total` says what a total is of."""
    extra: Values = {"optional": True, "advanced": True, "shape": TABLE}
    of_whole = tr("For the frame or, without one, the network.")
    return [
        Sink("OUTPUT", label, tr("Every reach, with its limits and flags."), optional=True, style=style),
        Sink(
            "SCENARIO",
            tr("Change in the scenario"),
            tr("The same reaches, styled by the change. Written only if a covariate is changed."),
            optional=True,
            style="scenario",
        ),
        Sink("TOTALS", tr("Model totals"), tr("By stratum, patch and polygon."), optional=True, shape=TABLE),
        Sink("COEFFICIENTS", tr("Coefficients"), tr("In the covariates' own units."), optional=True, shape=TABLE),
        FileOutput("REPORT", tr("Model report"), tr("The verdict, totals, curves and checks."), optional=True),
        Sink("UNITS", tr("Predicted units"), tr("The frame's units."), optional=True, advanced=True, style=style),
        Sink("MODELS", tr("Models by AICc"), tr("Those with some of the terms, best first."), **extra),
        Sink("CHECKS", tr("Checks"), tr("Goodness of fit and cross-validation."), **extra),
        Sink("FITTED", tr("Sites as fitted"), tr("Their covariates, results and predictions."), **extra),
        Figure("VERDICT", tr("Verdict on the fit"), tr("good, fair, poor or unchecked."), text=True),
        Figure("LOG_LIK", tr("Log-likelihood"), tr("At the maximum.")),
        Figure("N_SITES", tr("Sites fitted"), tr("Those that the model rests on.")),
        Figure("TOTAL", total, of_whole),
        Figure("LOWER", tr("Lower limit"), of_whole),
        Figure("UPPER", tr("Upper limit"), of_whole),
        Figure("EXTRA_PCT", tr("Share of the total from flagged reaches (%)"), of_whole),
    ]


def layers_from(given: Values) -> Layers:
    """Where to predict."""
    from ....core.estimate.models.options import Layers

    # A survey file's frame may be a list of units without lines.
    frame = given[FRAME] if hasattr(given[FRAME], "crs") else None
    if given[NETWORK] is None and frame is None and (given["BARRIERS"] is not None or given["AREAS"] is not None):
        raise SurveyError(tr("Barriers and polygons need the stream network; give it, or clear them."))
    return Layers(
        given[NETWORK],
        frame,
        given["AREAS"],
        given["AREA_NAME_FIELD"],
        given["BARRIERS"],
        given["BARRIER_FILTER"],
        given["ABOVE_BARRIERS"],
        given["FISHLESS"],
    )


def shared_options(given: Values, state: str, finding: str) -> Values:
    """The arguments of `ModelOptions`."""
    return {
        "species": given["SPECIES"],
        "year": given["YEAR"],
        "state_vars": given[state] or (),
        "finding_vars": given[finding] or (),
        "curved": given["CURVED"] or (),
        "rank": bool(given["MODELS"] or given["REPORT"]),
        "use_best": given["USE_BEST"],
        "scenario_var": given["SCENARIO_VAR"],
        "scenario_add": given["SCENARIO_ADD"],
        "draws": given["RUNS"],
        "confidence": given["CONFIDENCE"] / 100,
    }


def results_of(model: ReachModel, given: Values) -> Values:
    """Outputs by name."""
    results = {
        REACH_MODEL: model,
        "OUTPUT": model.reaches,
        "SCENARIO": model.reaches if model.scenario else None,
        "UNITS": model.units,
        "TOTALS": model.totals,
        "COEFFICIENTS": model.coefficients,
        "MODELS": model.ranking,
        "CHECKS": model.checks,
        "FITTED": model.sites,
        "VERDICT": model.verdict,
        "LOG_LIK": model.log_lik,
    }
    results |= {name.upper(): value for name, value in model.figures.items()}
    if model.totals is not None:
        results |= {
            name.upper(): model.totals[name].iloc[0] for name in (col.TOTAL, col.LOWER, col.UPPER, col.EXTRA_PCT)
        }
    file = given[SURVEY]
    if given["REPORT"] or file is not None:
        from ....core.report.model_report import model_page

        results["REPORT"] = model_page(model, None if file is None else file.info.settings)
    return results


class ReachModelTool(SurveyTool):
    """Run on a survey file, it leaves its page in a folder beside it, for the survey's report."""

    _keep: Callable[[], None] | None = None

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.survey_file.models import KeptModel, data_digest, keep_model

        results = super().compute(given, feedback)
        if (file := given[SURVEY]) is not None:
            model = results[REACH_MODEL]
            kept = KeptModel(model.kind, model.species, data_digest(file.states), results["REPORT"])
            self._keep = partial(keep_model, file.path, kept)
        return results

    def execute(self, call: Call, staging: Staging) -> Values:
        self._keep = None
        results = super().execute(call, staging)
        staging.afterwards(lambda: self._keep_page(call.feedback))
        return results

    def _keep_page(self, feedback: Feedback) -> None:
        """The outputs are in place by now, so a file that cannot be written must not fail the run."""
        if self._keep is None:
            return
        try:
            self._keep()
        except SurveyError as error:
            feedback.warn(tr("The survey's report will not have this model. {error}").format(error=error))
        else:
            feedback.note(
                tr("The survey's report will have this model, in place of any earlier one of its kind and species.")
            )

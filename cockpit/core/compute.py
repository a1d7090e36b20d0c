"""A book and its parameters, computed into a run."""

import secrets
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Protocol, get_args

import numpy as np

from cockpit.core.book import Book
from cockpit.core.collateral import book_pledges
from cockpit.core.corrections import correction_names
from cockpit.core.groups import Groups, groups_of
from cockpit.core.guarantees import GUARANTOR_INDEX, Split, split_by_guarantor
from cockpit.core.parameters import Method, Parameters
from cockpit.core.regulatory import regulatory_capital
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.resolve import Resolved, portfolio_of, resolve
from cockpit.core.rulebook import Rulebook
from cockpit.core.run import COVERED, MethodResult, Results, Run
from cockpit.errors import InputError
from cockpit.model import analytic
from cockpit.model.level import Level
from cockpit.model.moments import Moments, exact_ul, portfolio_moments, share
from cockpit.model.portfolio import Floats, Portfolio, Progress, no_progress, part_of
from cockpit.model.simulation import Settings, expected_loss, simulate
from cockpit.text import Message
from cockpit.version import VERSION

STANDARD_CONFIDENCES = (0.9, 0.95, 0.99, 0.995, 0.999, 0.9997, 0.9999)
_GRID_POINTS = 121


class _Distribution(Protocol):
    def level(self, confidence: float) -> Level: ...
    def exceedance(self, grid: Floats) -> Floats: ...


def simulation_settings(parameters: Parameters, confidences: Sequence[float] = ()) -> Settings:
    model = parameters.model
    return Settings(
        confidences=tuple(dict.fromkeys((parameters.confidence, *confidences))),
        copula=model.copula,
        dof=model.dof,
        lgd_model=model.lgd_model,
        sampling=model.sampling,
        scenarios=model.scenarios,
        target_error=model.target_error,
        seed=model.seed,
    )


def compute(
    book: Book,
    parameters: Parameters,
    *,
    confidences: Sequence[float] = (),
    loss_grid: Sequence[float] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Run:
    """`confidences` are further levels to report, besides the run's own and the standard ones.

    `loss_grid` gives the losses at which to report P(L > x). Without it they are chosen to suit a chart.
    """
    for confidence in confidences:
        parameters.with_model(confidence=confidence)  # checks its range
    _refuse_simulation_options(parameters)
    progress(0.0, Message("Checking the book"))
    resolved = resolve(book, parameters)
    loans = resolved.loans
    split, groups, portfolio = _obligors(resolved, parameters)
    moments = portfolio_moments(portfolio)
    settings, method = simulation_settings(parameters, confidences), parameters.model.method
    notices = [*book.info.cautions, *book.info.notices, *resolved.notices, *_model_notices(parameters)]
    if parameters.model.groups != "together":
        notices += _groups_left_out(portfolio, groups)
    wanted = sorted({*settings.confidences, *STANDARD_CONFIDENCES})

    distributions: dict[str, _Distribution] = {}
    loan_el, scenarios, scenario_count = moments.expected_loss, {}, 0
    if method == "simulation":
        simulation = simulate(
            portfolio,
            settings,
            threads=threads,
            scheduler=scheduler,
            progress=part_of(progress, 0.1, 0.9),
        )
        distributions[method] = simulation.scenarios
        loan_el, loan_es = expected_loss(portfolio, settings), simulation.es_contribution
        scenarios, scenario_count = simulation.scenarios.to_arrays(), simulation.scenarios.count
        wanted = [c for c in wanted if c in settings.confidences or simulation.scenarios.supports(c)]
        notices += simulation.notices
    progress(0.9, Message("Comparing the methods"))
    approximations = _approximations(portfolio, moments, parameters)
    distributions |= approximations
    warnings = {name: losses.warning for name, losses in approximations.items() if losses.warning}
    level = distributions[method].level(parameters.confidence)
    if method != "simulation":
        loan_es = approximate_es_contributions(level.es, loan_el, moments.contribution, moments.ul)
        notices += [warnings[method]] if method in warnings else []
    if level.var < loan_el.sum() * (1 - 1e-9):
        notices.append(
            Message(
                "VaR lies below the expected loss, so risk capital is negative and prices mean little. "
                "Choose a higher confidence, or read the ES."
            )
        )

    tables = resolved.tables
    pledges = book_pledges(loans, book.collateral, Rulebook(parameters, tables.currency, tables.ratings))
    regulatory = regulatory_capital(loans, pledges, Regulation(parameters, tables))
    by_part = {
        "expected_loss": loan_el,
        "ul": moments.contribution,
        "ul_systematic": moments.systematic_contribution,
        "ul_unsystematic": moments.unsystematic_contribution,
        "ul_standalone": moments.ul_standalone,
        "es": loan_es,
    }
    loans = loans.assign(**_by_loan(by_part, split), **regulatory.columns)
    highest_var = max(losses.level(level.confidence).var for losses in distributions.values())
    grid = _loss_grid(portfolio, distributions[method].level(wanted[-1]), level, highest_var)
    if loss_grid is not None:
        grid = np.array(loss_grid)
    defaulted = loans["pd"].to_numpy() >= 1
    results = Results(
        tables=resolved.tables,
        loans=len(loans),
        clients=round(loans["clients"].sum()) - (len(loans) - loans["client_index"].iat[-1] - 1),
        exposure=portfolio.exposure.sum(),
        expected_loss=loan_el.sum(),
        defaulted_exposure=loans["exposure"].to_numpy()[defaulted].sum(),
        defaulted_expected_loss=loans["expected_loss"].to_numpy()[defaulted].sum(),
        ul=moments.ul,
        ul_exact=exact_ul(portfolio, moments),
        ul_one_factor=moments.ul_one_factor,
        ul_systematic=moments.ul_systematic,
        ul_unsystematic=moments.ul_unsystematic,
        ul_standalone=moments.ul_standalone.sum(),
        sector_ul=moments.sector_ul.tolist(),
        factor_ul=moments.factor_ul.tolist() if tables.regions else None,
        level=level,
        scenario_count=scenario_count,
        loss_grid=grid.tolist(),
        methods=tuple(
            MethodResult(
                method=name,
                levels=tuple(losses.level(confidence) for confidence in wanted),
                exceedance=losses.exceedance(grid).tolist(),
                warning=warnings.get(name),
            )
            for name, losses in distributions.items()
        ),
        notices=tuple(dict.fromkeys((*notices, *regulatory.notices))),
    )
    progress(1.0, Message("Computed"))
    return Run(
        id=secrets.token_hex(6),
        created=datetime.now(UTC),
        version=VERSION,
        book=book,
        parameters=parameters,
        loans=loans,
        results=results,
        scenarios=scenarios,
        confidences=tuple(confidences),
        corrections=correction_names(),
    )


def capital_of(
    portfolio: Portfolio,
    parameters: Parameters,
    confidences: Sequence[float] = (),
    progress: Progress = no_progress,
) -> tuple[float, float]:
    """VaR less EL, and its standard error, as a run of this portfolio would have them."""
    model, settings = parameters.model, simulation_settings(parameters, confidences)
    if not len(portfolio.client):
        return 0.0, 0.0
    losses: _Distribution
    if model.method == "simulation":
        losses = simulate(portfolio, settings, progress=progress, contributions=False).scenarios
    else:
        moments = portfolio_moments(portfolio)
        losses = analytic.distribution(
            portfolio, moments, model.method, granularity=model.granularity, seed=model.seed
        )
    level = losses.level(parameters.confidence)
    return level.var - float(expected_loss(portfolio, settings).sum()), level.var_error


def _obligors(resolved: Resolved, parameters: Parameters) -> tuple[Split | None, Groups, Portfolio]:
    loans = resolved.loans
    split = split_by_guarantor(loans, resolved.tables.ratings) if GUARANTOR_INDEX in loans else None
    parts, groups = (split.parts, groups_of(split.parts)) if split else (loans, resolved.groups)
    together = parameters.model.groups == "together"
    return split, groups, portfolio_of(parts, resolved.tables, groups if together else None)


def obligor_portfolio(resolved: Resolved, parameters: Parameters) -> Portfolio:
    """What a run of this book would compute on."""
    return _obligors(resolved, parameters)[2]


def _by_loan(by_part: dict[str, Floats], split: Split | None) -> dict[str, Floats]:
    """A guaranteed loan stays one row, with the covered part's share of each figure beside the whole."""
    if split is None:
        return by_part
    whole = {name: split.by_loan(values) for name, values in by_part.items()}
    return whole | {COVERED + name: split.covered(values) for name, values in by_part.items()}


def approximate_es_contributions(es: float, loan_el: Floats, loan_ul: Floats, ul: float) -> Floats:
    """Without scenarios, a loan bears its EL, and of the rest of ES its share in the book's UL."""
    return loan_el + (es - loan_el.sum()) * share(loan_ul, ul)


def _approximations(
    portfolio: Portfolio, moments: Moments, parameters: Parameters
) -> dict[str, analytic.Distribution]:
    """Every method but simulation, the run's own first. An overlay that does not apply is left out."""
    model, by_method = parameters.model, {}
    for name in dict.fromkeys((model.method, *get_args(Method))):
        if name == "simulation":
            continue
        try:
            by_method[name] = analytic.distribution(
                portfolio, moments, name, granularity=model.granularity, seed=model.seed
            )
        except InputError:
            if name == model.method:
                raise
    return by_method


def _loss_grid(portfolio: Portfolio, farthest: Level, own: Level, highest_var: float) -> Floats:
    top = max(farthest.var, 1.1 * own.es) or portfolio.exposure.sum() or 1.0
    # The other methods' VaRs belong on the chart, unless they would squeeze the run's own curve.
    return np.linspace(0, 1.02 * min(max(top, highest_var), 1.5 * top), _GRID_POINTS)


def _refuse_simulation_options(parameters: Parameters) -> None:
    model = parameters.model
    if model.method != "simulation" and (model.copula, model.lgd_model) != ("gauss", "normal"):
        raise InputError(
            Message(
                "The method '{method}' knows only the Gaussian copula and normal LGDs.", method=model.method
            ),
            Message("Choose the simulation."),
            field="model.method",
        )


def _groups_left_out(portfolio: Portfolio, groups: Groups) -> list[Message]:
    sizes = groups.sizes
    is_member = np.append(sizes, 0)[groups.index] > 1
    if not is_member.any():
        return []
    notice = Message(
        "Groups count for limits, but not for risk: {clients:count} clients in groups, with {share:percent0} "
        "of the exposure, default independently here. That understates capital and prices. "
        "Set the model's groups to 'together'.",
        clients=is_member.sum(),
        share=float(share(portfolio.exposure[is_member[portfolio.client]].sum(), portfolio.exposure.sum())),
    )
    return [notice]


def _model_notices(parameters: Parameters) -> list[Message]:
    model, notices = parameters.model, []
    if not {"confidence", "target_rating"} & model.model_fields_set:
        notices.append(Message("Assumed: a confidence of {value:level}.", value=model.confidence))
    if "hurdle_rate" not in model.model_fields_set and not parameters.pricing.capm:
        notices.append(Message("Assumed: a hurdle rate of {value:level}.", value=model.hurdle_rate))
    if (model.copula, model.lgd_model) != ("gauss", "normal"):
        notices.append(
            Message(
                "UL and its contributions keep the Gaussian copula and normal LGDs. "
                "EL, VaR and ES follow the chosen model."
            )
        )
    return notices

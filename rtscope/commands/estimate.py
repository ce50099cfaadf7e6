"""`estimate`: R for each day."""

from engine.core.errors import InputError
from engine.estimators.machinery.registry import DEFAULT_METHOD, METHODS
from engine.regions.pooling import POOLED
from engine.results.tables import estimate_table
from rtscope.command import DISEASE, INTERVAL, POOL, SCOPE, Command, Flag
from rtscope.request import Request
from rtscope.results import Results


def run(request: Request, results: Results) -> None:
    study, regions = request.study, request.regions
    by_method = [study.estimates(method, regions) for method in study.settings.methods]
    results.about(study.dataset)
    results.note(study.interval.notes)

    def write(region: str) -> None:
        estimates = []
        for by_region in by_method:
            if isinstance(outcome := by_region[region], InputError):
                raise outcome
            estimates.append(outcome)
        for each in estimates:
            meaning = f"{each.method} gives the {each.quantity}; its band is the {each.band}."
            results.note([meaning, *{POOLED}.intersection(each.notes)], general=True)
            results.note(each.notes, each.warnings)
            results.table(estimate_table(each, study.raw(region)))

    results.each(regions, write)


_METHOD = Flag(
    "method",
    f"how to estimate R: {', '.join(METHODS)}, or several with commas; default: {DEFAULT_METHOD}",
    "M",
)
COMMAND = Command(
    "estimate", "estimate R for each day", run, (*SCOPE, INTERVAL, DISEASE, _METHOD, POOL), page=""
)

"""`variants`: each variant's transmission advantage."""

from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.study.variants import variants
from rtscope.command import INTERVAL, SCOPE, Command, Flag
from rtscope.request import Request
from rtscope.results import Results
from services.variants import variant_counts


def run(request: Request, results: Results) -> None:
    regions = request.named_regions
    if len(regions) > 1:
        raise InputError("Variants are compared in one region at a time. Name one.", "region")
    counts = variant_counts(request, regions[0] if regions else None)
    report = variants(counts, request.settings, request.interval, request.work, _reference(request))
    results.about(Dataset(request.file.name, {}, notes=report.counts.notes, credit=request.file.credit))
    results.note(request.interval.positive().notes)
    results.note([f"The reference is {report.fit.names[report.fit.reference]}."])
    results.note((), [f"The total is falling, but {name} is growing." for name in report.hidden_growth])
    results.note((), report.overall.warnings if report.overall else ())
    results.table(report.table())


def _reference(request: Request) -> str | None:
    return request.given.get("reference") or request.parameters.get("variants.reference")


COMMAND = Command(
    "variants",
    "estimate each variant's transmission advantage",
    run,
    (
        *SCOPE,
        INTERVAL,
        Flag("reference", "the variant to compare with; default: the commonest at the start", "NAME"),
    ),
    page="variants",
    page_parameters=lambda request: {"variants.reference": _reference(request)},
)

"""A study's hierarchical model and its hold-out check, each as a job."""

import pandas as pd

from engine.regions.hierarchy import Hierarchy, fit_hierarchy
from engine.regions.holdout import holdout
from engine.study.study import Study
from engine.study.study_job import study_job


def fitted_hierarchy(study: Study, source: object = None) -> Hierarchy:
    """Of all the `study`'s regions. `source` names the data, as in `study_job`."""
    return study_job(_fit, study, source)


def holdout_scores(study: Study, source: object = None) -> pd.DataFrame:
    """Of all the `study`'s regions. `source` names the data, as in `study_job`."""
    return study_job(_scores, study, source)


def _fit(study: Study) -> Hierarchy:
    return fit_hierarchy(*study.hierarchy_inputs(), study.work)


def _scores(study: Study) -> pd.DataFrame:
    counts, interval, options = study.hierarchy_inputs()
    return holdout(
        {name: study.raw(name) for name in counts}, interval, options, study.preparation, study.work
    )

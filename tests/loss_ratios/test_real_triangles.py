"""Every variant of the filter on 779 real triangles."""

import json
from dataclasses import asdict, replace
from datetime import date

import numpy as np
import pytest
from books import write_book

from capecod.config.loading import load_config
from capecod.config.settings import Kalman, RunSettings
from capecod.inputs.calendar import grid_for
from capecod.inputs.extract import extract
from capecod.inputs.segments import split_segments
from capecod.judgement import Pair
from capecod.results.rows import Rows
from capecod.steps.patterns.benchmark import fit_benchmarks
from capecod.steps.patterns.pattern import fit_patterns
from capecod.steps.smoothing.experience import experience_of
from capecod.steps.smoothing.smooth import fit_pools, smooth

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def lines(schedule_p_cells, tmp_path_factory):
    """Each line's segments and patterns. Schedule P has no counts, so they follow the losses."""
    cells = schedule_p_cells.assign(claim_count=np.ceil(schedule_p_cells.reported.abs() ** 0.9 / 5))
    folder = tmp_path_factory.mktemp("schedule_p")
    config = load_config(write_book(folder, cells, cells[cells.DevelopmentLag == 1]))
    read = extract(config, date(1997, 12, 31))
    segments = split_segments(read.tables, grid_for(config.calendar, read.as_of))
    assert len(segments) == 779
    found = []
    for line in sorted(set(cells.line)):
        own = [
            replace(s, predictors={"premium": s.premium}) for s in segments if s.key.line == line
        ]
        benchmarks = fit_benchmarks([Pair(s) for s in own], config, Rows())
        found.append([(s, fit_patterns(Pair(s), benchmarks, config, Rows()).selected) for s in own])
    return found


@pytest.mark.parametrize(
    "options",
    [
        {"innovations": "additive", "weights": "claim_counts"},
        {"between": "cross_validation", "variance_power": 0},
        {"fit_trend": True, "start": "fitted"},
        {"frequency_severity": True, "predictors": None, "penalty": 0},
    ],
    ids=lambda options: "+".join(options),
)
def test_every_segment_gets_a_ratio_a_variance_and_a_credibility(lines, options):
    settings = RunSettings(kalman=Kalman(**{"bags": 2, "predictors": ()} | options))
    for line in lines:
        experience = [experience_of(*pair, settings) for pair in line]
        for basis, pools in fit_pools(experience, settings, Rows()).items():
            pool = pools.indicated
            json.dumps(asdict(pool), allow_nan=False)
            assert bool(pool.frequency) == settings.kalman.frequency_severity
            for each in experience:
                smoothed = smooth(each[basis], basis, pool, settings, 0, Rows())
                figures = np.array([smoothed.loss_ratio, smoothed.variance, smoothed.credibility])
                assert np.isfinite(figures).all() and (figures >= 0).all()
                assert (smoothed.credibility <= 1 + 1e-12).all()

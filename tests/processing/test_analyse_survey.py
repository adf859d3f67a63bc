"""Analyse a survey reads once, and says each thing once."""

import html

import pytest

from watershed_sampler.core.estimate.site_estimates import site_estimates
from watershed_sampler.core.field.survey import survey
from watershed_sampler.tests.qgis_support import run


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)

    def counting(*arguments, **keywords):
        calls.append(name)
        return function(*arguments, **keywords)

    monkeypatch.setattr(module, name, counting)
    return calls


@pytest.mark.slow
def test_the_tables_and_the_estimates_are_each_read_once(cases, tmp_path, monkeypatch):
    surveys = counted(monkeypatch, survey, "read_survey")
    estimates = counted(monkeypatch, site_estimates, "read_site_estimates")
    result = run("analysesurvey", **cases["analysesurvey"], REPORT=tmp_path / "report.html")
    assert len(result["TOTALS"])
    assert (len(surveys), len(estimates)) == (1, 1)


@pytest.mark.slow
def test_every_warning_of_the_log_stands_once_in_the_report(cases, tmp_path):
    result = run("analysesurvey", **cases["analysesurvey"], REPORT=tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert result.warnings
    assert [page.count(f"<li>{line}</li>") for line in result.warnings] == [1] * len(result.warnings)

"""The ledgers of the tools that read marks, redds and loggers, on synthetic tables."""

import pandas as pd
import pytest

from watershed_sampler.tests.qgis_support import run


def ledger(tool, folder, text, **parameters):
    """The outputs, the role of each column, and the rows of each entry or reason."""
    (folder / "t.csv").write_text(text.replace("|", "\n"))
    result = run(tool, INPUT=folder / "t.csv", **parameters)
    entries = result["LEDGER"]
    columns = entries[entries.entry == "column"]
    sums = entries[entries.entry != "column"]
    return result, dict(zip(columns["column"], columns.read_as)), dict(zip(sums.detail.fillna(sums.entry), sums.n_rows))


def test_marks(tmp_path):
    text = "lake,method,M,C,R,length_m,crew|A,MR,9,8,3,50,x|B,MR,2,8,3,50,x|C,snorkel,4,,,50,x"
    _, roles, rows = ledger("estimatemarkrecapture", tmp_path, text)
    assert list(roles.values()) == ["site_id", "method", "marked", "examined", "recaptured", "length_m", "unused"]
    assert rows == {"in": 3, "kept": 1, "of another method": 1, "more fish were recaptured than marked or examined": 1}


def test_days_without_a_year_are_occasions(tmp_path):
    text = "lake,date,catch,recap,retMark|A,2-May,30,10,|A,29-Apr,20,,20|A,30-Apr,25,5,25"
    result, roles, _ = ledger("estimatemarkrecapture", tmp_path, text)
    assert roles["date"] == "occasion"
    assert result["OUTPUT"].n_hat[0] == pytest.approx((25 * 20 + 30 * 40) / (15 + 1))


def test_redds(tmp_path):
    text = "line,dist,length_m,redds,crew|1,0.5,40,2,x|1,9,40,3,x|2,1.5,40,1,x|3,,40,0,x"
    result, roles, rows = ledger("estimateredds", tmp_path, text, TRUNCATE_M=5)
    assert list(roles.values()) == ["transect", "distance_m", "length_m", "redds", "unused"]
    assert rows == {"in": 4, "kept": 3, "beyond 5 m": 1}
    assert result["LEDGER"]["count"].dropna().tolist() == [6, 3, 3]


def test_loggers(tmp_path):
    days = ["08-01,9", "08-01,9", "08-02,", "08-03,70", "12-01,2", *(f"08-{day},10" for day in range(10, 30))]
    text = "site,Date Time,Temp C,volts|" + "|".join(f"A,2026-{day},3" for day in days)
    result, roles, rows = ledger("summariseloggers", tmp_path, text)
    assert list(roles.values()) == ["logger", "date", "temp_c", "unused"]
    assert list(rows.values()) == [25, 21, 1, 1, 1, 1]
    assert result["OUTPUT"].readings[0] == 21


def test_only_the_users_own_columns_are_named_as_unused():
    counts = pd.DataFrame({"site_id": ["A"], "species": ["trout"], "marked": [50], "caught": [60], "recaptured": [20]})
    assert "Not used" not in run("estimatemarkrecapture", INPUT=counts).text

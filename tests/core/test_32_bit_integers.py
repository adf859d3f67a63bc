"""Under numpy 1 on Windows the default integer has 32 bits, which holds neither an NHDPlus id nor a key of pairs."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.studies.occasions import _from_numbers
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.core.network.batches import batches
from watershed_sampler.core.tables.frames import to_frame, to_records
from watershed_sampler.core.tables.records import Records
from watershed_sampler.tests.windows_support import use_32_bit_integers


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    use_32_bit_integers(monkeypatch)


@pytest.mark.parametrize("ids", [[7120000010, None], [7120000010, 55000900012345]])
def test_long_ids_come_in_and_go_out_whole(ids):
    frame = to_frame(Records({"id": ids}, {"id": "int"}, ids=[1, 2]))
    assert frame["id"].iloc[0] == 7120000010
    assert to_records(frame, {}).with_lists().columns == {"id": ids}


def test_an_occasion_may_be_numbered_by_its_date_and_time():
    occasions = _from_numbers(pd.Series([202406011200.0, 202406021200.0]), pd.Series([np.nan, np.nan]))
    assert occasions.number.tolist() == [202406011200, 202406021200]


def test_positions_can_be_multiplied_into_keys():
    *_, last = batches(100_000, Feedback())
    assert (last * 100_000)[-1] == 9_999_900_000

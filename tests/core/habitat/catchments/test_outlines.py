import numpy as np
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from watershed_sampler.core.habitat.catchments.outlines import NO_ZONE, outlines


@settings(deadline=None)
@given(
    arrays(np.int32, array_shapes(min_dims=2, max_dims=2, max_side=8), elements=st.integers(-1, 2), fill=st.nothing())
)
def test_each_zone_is_the_valid_union_of_its_cells(cells):
    zones = np.pad(cells, 1, constant_values=NO_ZONE)
    for zone, shape in enumerate(outlines(zones, 3)):
        row, column = np.nonzero(zones == zone)
        if not row.size:
            assert shape is None
            continue
        assert shape.is_valid
        assert shape.equals(shapely.union_all(shapely.box(column, row, column + 1, row + 1)))

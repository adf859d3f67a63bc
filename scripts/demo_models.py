"""The demo's last step: bull trout predicted on every reach, beside the synthetic truth."""

from __future__ import annotations

from typing import Any

import numpy as np

from watershed_sampler.core import columns as col
from watershed_sampler.core.example.fish import BULL_TROUT, line_of_each_fish, true_totals
from watershed_sampler.core.report.model_plots import side_by_side


def model_bull_trout(demo: Any, **survey: str) -> str:
    """Run the model on the demo's field results, draw both maps, and say how the two totals compare."""
    demo.run(
        "modelabundance",
        {"OUTPUT": "predicted", "SCENARIO": "warmer", "TOTALS": "model_totals"},
        **survey,
        NETWORK=demo["temperature"],
        SPECIES=BULL_TROUT,
        ABUNDANCE_VARS=[col.TEMP_C],
        CORRELATION=True,
        CURVED=[col.TEMP_C],
        SCENARIO_VAR=col.TEMP_C,
        BARRIERS=demo["falls"],
        BARRIER_FILTER="blocks = 'yes'",
        REPORT=str(demo.folder / "bull_trout_model.html"),
    )
    reaches = demo.table("predicted")
    fish = demo.table("true_fish")
    fish = fish[fish[col.SPECIES] == BULL_TROUT]
    reach = line_of_each_fish(fish, reaches)
    truth = 100 * np.bincount(reach[reach >= 0], minlength=len(reaches)) / reaches[col.LENGTH_M].to_numpy()
    maps = {"Predicted bull trout": reaches[col.PER_100M].to_numpy(), "The truth (synthetic)": truth}
    (demo.folder / "bull_trout.png").write_bytes(side_by_side(reaches, maps))
    whole = demo.table("model_totals").iloc[0]
    return (
        f"The model puts {whole[col.TOTAL]:,.0f} bull trout in the frame ({whole[col.LOWER]:,.0f} to "
        f"{whole[col.UPPER]:,.0f}), where there are {true_totals(fish, demo.table('frame'))[BULL_TROUT]:,}.\n"
        "bull_trout.png maps them beside the truth; see also bull_trout_model.html."
    )

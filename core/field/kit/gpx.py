"""Sites for a GPS receiver, as GPX 1.1."""

from __future__ import annotations

from ... import columns as col
from ...text import tr
from .kit import FACTS
from .markup import DECLARATION, escaped

UPPER_SUFFIX = " top"


def gpx_text(cards: list[dict], title: str) -> str:
    """A waypoint at each end of every site, the lower named by the id alone, and a track up each unit."""
    waypoints = []
    tracks = []
    for card in cards:
        name = card[col.SITE_ID]
        facts = [f"{col.LABELS[fact]}: {card[fact]}" for fact in FACTS if card[fact]]
        if card[col.LENGTH_M]:
            facts.append(tr("Length: {metres:.0f} m").format(metres=card[col.LENGTH_M]))
        start_flag = "Flag, Blue" if card[col.ROLE] == "spare" else "Flag, Green"
        for end, label, symbol in (("lower", name, start_flag), ("upper", name + UPPER_SUFFIX, "Flag, Red")):
            if card[end]:
                about = f"<name>{escaped(label)}</name><desc>{escaped('; '.join(facts))}</desc><sym>{symbol}</sym>"
                waypoints.append(f"<wpt {_position(*card[end])}>{about}</wpt>\n")
        if card["track"]:
            points = "".join(f"<trkpt {_position(*point)}/>" for point in card["track"])
            tracks.append(f"<trk><name>{escaped(name)}</name><trkseg>{points}</trkseg></trk>\n")
    return (
        f'{DECLARATION}<gpx version="1.1" creator="Watershed Sampler" xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"<metadata><name>{escaped(title)}</name></metadata>\n{''.join(waypoints + tracks)}</gpx>\n"
    )


def _position(longitude: float, latitude: float) -> str:
    return f'lat="{latitude:.7f}" lon="{(longitude + 180) % 360 - 180:.7f}"'

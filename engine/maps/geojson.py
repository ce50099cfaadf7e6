"""A user's own outlines."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import orjson

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.maps.geography import Geography, Place, area, in_one_piece, index_of
from engine.maps.matching import match
from engine.maps.projections import albers, equal_earth

MOST_MEGABYTES, MOST_PLACES = 25, 10_000
#: Corners move to a grid with this many lines across the map, or a coarser one until few enough are left.
_FINEST_GRID, _COARSEST_GRID, _MOST_CORNERS = 8192, 256, 120_000
_MOST_RINGS, _MOST_PROPERTIES, _LONGEST_NAME = 100_000, 40, 80
#: Degrees of longitude past which a cone no longer suits.
_WIDEST_CONE = 180
#: Properties that only number a file's rows, and so match numbered regions by accident.
_ROW_NUMBERS = ("fid", "gid", "id", "objectid", "ogc_fid", "cartodb_id")


@dataclass(frozen=True, eq=False)
class _Feature:
    names: dict[str, str]
    #: Each is an outline and then its holes. A point is an outline of one corner.
    polygons: list[list[Floats]]
    #: As it was given, and not because it shrank to one.
    is_site: bool

    @property
    def rings(self) -> list[Floats]:
        return [ring for polygon in self.polygons for ring in polygon]


def keep_geojson(content: bytes, name: str, regions: Sequence[str]) -> bytes:
    """The same map as a smaller GeoJSON: the detail that can be seen, and the property that names `regions`.

    Any other property may describe a person, and points among areas may be people's homes.
    """
    features = _reduced(_features(content, name))
    matching = match(regions, _geography(features, name))
    if not matching.places:
        raise InputError(
            f"{name} has none of the regions, such as “{regions[0][:40]}”. Open the counts first, and give "
            "the map a property that holds their regions' names or codes.",
            "map",
        )
    key = matching.by[1:-1]
    has_sites = any(features[index].is_site for found in matching.places.values() for index in found)
    kept = [
        {
            "type": "Feature",
            "properties": {key: each.names[key]} if key in each.names else {},
            "geometry": _geometry(each),
        }
        for each in features
        if not each.is_site or (has_sites and key in each.names)
    ]
    return orjson.dumps({"type": "FeatureCollection", "features": kept})


def read_geojson(content: bytes, name: str) -> Geography:
    """The places in a file's `content`. Errors give the file's `name`."""
    return _geography(_reduced(_features(content, name)), name)


def _geography(features: list[_Feature], name: str) -> Geography:
    properties = sorted(
        dict.fromkeys(key for each in features for key in each.names),
        key=lambda key: (key.casefold() in _ROW_NUMBERS, -len({each.names.get(key) for each in features})),
    )
    label = next(
        (key for key in properties if "nam" in key.casefold() or "nom" in key.casefold()), properties[0]
    )
    return Geography(
        places=[
            Place(each.names.get(label, ""), rings)
            for each, rings in zip(features, _on_a_plane(features), strict=True)
        ],
        indexes={f"“{key}”": index_of([each.names.get(key, "")] for each in features) for key in properties},
        credit=f"Outlines: {name}.",
    )


def _features(content: bytes, name: str) -> list[_Feature]:
    if len(content) > MOST_MEGABYTES * 2**20:
        raise InputError(
            f"{name} is over {MOST_MEGABYTES} MB, the limit for a map. Simplify its outlines.", "map"
        )
    listed = _listed(content, name)
    if len(listed) > MOST_PLACES:
        raise InputError(f"{name} has {len(listed):,} places, and a map may have {MOST_PLACES:,}.", "map")
    features, rings = [], 0
    for number, each in enumerate(listed, 1):
        try:
            nested = _polygons(each.get("geometry"))
            if (rings := rings + sum(map(len, nested))) > _MOST_RINGS:
                break
            if polygons := [[_corners(ring) for ring in polygon] for polygon in nested if polygon]:
                is_site = all(len(polygon[0]) == 1 for polygon in polygons)
                features.append(_Feature(_names(each), polygons, is_site))
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            raise InputError(
                f"Feature {number:,} of {name} is damaged. Export the map again.", "map"
            ) from None
    if rings > _MOST_RINGS:
        raise InputError(f"{name} has over {_MOST_RINGS:,} outlines. Remove its smallest islands.", "map")
    if not features:
        raise InputError(
            f"{name} has no polygons or points. Export the regions' areas, not their lines.", "map"
        )
    common = dict(Counter(key for each in features for key in each.names).most_common(_MOST_PROPERTIES))
    if not common:
        raise InputError(
            f"The places in {name} have no names. Give each a property with its name or code.", "map"
        )
    return [
        replace(each, names={key: text for key, text in each.names.items() if key in common})
        for each in features
    ]


def _listed(content: bytes, name: str) -> list[Any]:
    try:
        document = orjson.loads(_as_utf8(content))
    except ValueError:
        raise InputError(
            f"{name} is not GeoJSON, or is cut off. Export the map as GeoJSON, which any GIS program can do.",
            "map",
        ) from None
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise InputError(f"{name} is TopoJSON. Export the map as GeoJSON.", "map")
    if kind != "FeatureCollection" or not isinstance(document.get("features"), list):
        raise InputError(
            f"{name} is not a GeoJSON FeatureCollection. Export one feature for each region.", "map"
        )
    return document["features"]


def _as_utf8(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")  # as converted shapefiles often are


def _names(feature: dict[str, Any]) -> dict[str, str]:
    names = {}
    for key, value in {"id": feature.get("id"), **(feature.get("properties") or {})}.items():
        only = value[0] if isinstance(value, list) and len(value) == 1 else value
        if type(only) is float and only.is_integer():
            only = int(only)
        if type(only) in (str, int) and 0 < len(str(only)) <= _LONGEST_NAME and len(key) <= _LONGEST_NAME:
            names[key] = str(only)
    return names


def _polygons(geometry: Any) -> list[Any]:
    match geometry:
        case {"type": "GeometryCollection"}:
            return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
        case {"type": "MultiPolygon"}:
            return list(geometry["coordinates"])
        case {"type": "Polygon"}:
            return [geometry["coordinates"]]
        case {"type": "Point"}:
            return [[[geometry["coordinates"]]]]
    return []


def _corners(ring: Any) -> Floats:
    corners = np.array(ring, float)[:, [0, 1]]
    if corners.ndim != 2 or not (np.abs(corners) < 1e9).all():
        raise ValueError("not coordinates")
    return corners


def _reduced(features: list[_Feature]) -> list[_Feature]:
    """Neighbours snap to the same grid, so no gap opens between them."""
    corners = np.concatenate([ring for each in features for ring in each.rings])
    extent, lines = float(np.ptp(corners, axis=0).max()), _FINEST_GRID
    if len(corners) <= _MOST_CORNERS or not extent:
        return features
    while lines > _COARSEST_GRID and _moves(np.round(corners * lines / extent)).sum() > _MOST_CORNERS:
        lines = round(lines / np.sqrt(2))
    return [replace(each, polygons=_snapped(each.polygons, extent / lines)) for each in features]


def _moves(corners: Floats) -> np.ndarray:
    return np.append(True, (corners[1:] != corners[:-1]).any(axis=1))


def _snapped(polygons: list[list[Floats]], step: float) -> list[list[Floats]]:
    digits, kept = 1 - int(np.floor(np.log10(step))), []
    for polygon in polygons:
        rings = [np.round(np.round(ring / step) * step, digits) for ring in polygon]
        if area(rings[0]):
            kept.append([ring[_moves(ring)] for ring in rings if area(ring)])
    return kept or [[polygons[0][0][:1]]]


def _geometry(feature: _Feature) -> dict[str, Any]:
    if len(feature.rings) == 1 and len(feature.rings[0]) == 1:
        return {"type": "Point", "coordinates": feature.rings[0][0].tolist()}
    return {
        "type": "MultiPolygon",
        "coordinates": [[ring.tolist() for ring in polygon] for polygon in feature.polygons],
    }


def _on_a_plane(features: list[_Feature]) -> list[list[Floats]]:
    longitude, latitude = np.concatenate([ring for each in features for ring in each.rings]).T
    if np.abs(longitude).max() > 360 or np.abs(latitude).max() > 90.1:
        return [each.rings for each in features]  # already projected, as on a national grid
    # A country on the date line is narrow when longitudes run from 0 to 360.
    longitude = min(longitude, longitude % 360, key=np.ptp)
    if np.ptp(longitude) > _WIDEST_CONE:
        return [[equal_earth(ring) for ring in in_one_piece(each.rings)] for each in features]
    centre = float(np.median(longitude)), float(np.median(latitude))
    return [[albers(ring, *centre) for ring in each.rings] for each in features]

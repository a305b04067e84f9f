"""Naming the area that holds a position."""

import json
from pathlib import Path

import numpy as np
import shapely

from bycatch.arrays import Floats, Ints
from bycatch.config.areas import Layer
from bycatch.errors import InputError, suggest

UNKNOWN = "unknown"


def polygons(layer: Layer) -> list[tuple[str, shapely.Geometry]]:
    if layer.geojson is not None:
        return _read_geojson(Path(layer.geojson), layer)
    shapes = []
    for area in layer.areas:
        if area.box is not None:
            west, east, south, north = area.box
            shapes.append((area.name, shapely.box(west, south, east, north)))
            continue
        polygon = shapely.Polygon(area.corners)
        if not polygon.is_valid:
            raise InputError(
                f"layers: the sides of '{area.name}' cross. List its corners in order around it."
            )
        shapes.append((area.name, polygon))
    return shapes


def locate(layer: Layer, lon: Floats, lat: Floats) -> tuple[Ints, list[str]]:
    """Each position's index into a list of labels.

    An area includes its boundary, so a position on a shared one goes to the area listed first.
    """
    shapes = polygons(layer)
    labels = list(dict.fromkeys([*(name for name, _ in shapes), layer.otherwise, UNKNOWN]))
    index = np.full(len(lon), labels.index(UNKNOWN))
    waiting = np.isfinite(lon) & np.isfinite(lat)
    index[waiting] = labels.index(layer.otherwise)
    for name, shape in shapes:
        west, south, east, north = shape.bounds
        near = waiting & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        rows = np.flatnonzero(near)
        shapely.prepare(shape)
        inside = rows[shapely.intersects_xy(shape, lon[rows], lat[rows])]
        index[inside] = labels.index(name)
        waiting[inside] = False
    return index, labels


def _read_geojson(path: Path, layer: Layer) -> list[tuple[str, shapely.Geometry]]:
    try:
        features = json.loads(path.read_text(encoding="utf-8-sig"))["features"]
        shapes = [shapely.force_2d(shapely.geometry.shape(f["geometry"])) for f in features]
    except (OSError, ValueError, KeyError, TypeError, AttributeError, shapely.errors.ShapelyError):
        raise InputError(
            f"{path}: cannot be read as a GeoJSON FeatureCollection. Check the layer's geojson."
        ) from None
    named = []
    for number, (feature, shape) in enumerate(zip(features, shapes, strict=True), start=1):
        properties = feature.get("properties") or {}
        key = layer.name_property
        if key is not None and key not in properties:
            raise InputError(
                f"{path}, feature {number}: no property '{key}'. Change the layer's "
                f"name_property. {suggest(key, properties)}"
            )
        if np.abs(shape.bounds).max() > 360:
            raise InputError(f"{path}, feature {number}: not in degrees. Save it as WGS84.")
        name = "inside" if key is None else str(properties[key])
        named.append((layer.rename.get(name, name), _eastward(shape)))
    return named


def _eastward(shape: shapely.Geometry) -> shapely.Geometry:
    """Signed longitudes to 0-360, which also rejoins a shape that was cut at 180°."""
    moved = shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return shapely.union_all([shapely.make_valid(part) for part in shapely.get_parts(moved)])

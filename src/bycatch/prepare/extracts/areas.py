"""Naming the area that holds a position."""

import json
from pathlib import Path

import numpy as np
import shapely

from bycatch.config.extracts import Layer
from bycatch.core.arrays import Floats, Ints
from bycatch.core.errors import InputError, suggest
from bycatch.core.raw_files import decode, read_bytes

UNKNOWN = "unknown"
_MALFORMED = (
    ValueError, LookupError, TypeError, AttributeError, RecursionError, shapely.errors.ShapelyError,
)  # fmt: skip


def polygons(layer: Layer) -> list[tuple[str, shapely.Geometry]]:
    """The name and shape of each area in a layer."""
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
    """Each position's index into a list of area names, and that list.

    An area includes its boundary, so a position on a shared one goes to the area listed first.
    """
    shapes = polygons(layer)
    labels = list(dict.fromkeys([*(name for name, _ in shapes), layer.otherwise, UNKNOWN]))
    index = np.full(len(lon), labels.index(UNKNOWN))
    unassigned = np.isfinite(lon) & np.isfinite(lat)
    index[unassigned] = labels.index(layer.otherwise)
    for name, shape in shapes:
        west, south, east, north = shape.bounds
        near = unassigned & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        rows = np.flatnonzero(near)
        shapely.prepare(shape)
        inside = rows[shapely.intersects_xy(shape, lon[rows], lat[rows])]
        index[inside] = labels.index(name)
        unassigned[inside] = False
    return index, labels


def _read_geojson(path: Path, layer: Layer) -> list[tuple[str, shapely.Geometry]]:
    """Return the name and polygon of each feature in a GeoJSON file, with longitudes 0-360."""
    try:
        content = json.loads(decode(read_bytes(path), str(path), remedy="Save it as UTF-8."))
        features = [content] if content["type"] == "Feature" else content["features"]
        shapes = [shapely.force_2d(shapely.geometry.shape(f["geometry"])) for f in features]
    except _MALFORMED:
        raise InputError(
            f"{path}: cannot be read as a GeoJSON FeatureCollection. Check the layer's geojson."
        ) from None
    if not features:
        raise InputError(f"{path}: there are no features. Check the layer's geojson.")
    named = []
    for number, (feature, shape) in enumerate(zip(features, shapes, strict=True), start=1):
        properties = feature.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        key = layer.name_property
        if key is not None and key not in properties:
            raise InputError(
                f"{path}, feature {number}: no property '{key}'. Change the layer's "
                f"name_property. {suggest(key, properties)}"
            )
        if shape.is_empty or shapely.get_dimensions(shape) < 2:
            raise InputError(f"{path}, feature {number}: not a polygon. Save areas, not outlines.")
        # Check every corner, because a shape's bounds ignore one that is NaN.
        if not (np.abs(shapely.get_coordinates(shape)) <= [360, 90]).all():
            raise InputError(
                f"{path}, feature {number}: not longitude and latitude in degrees. "
                "Save it as WGS84."
            )
        name = "inside" if key is None else str(properties[key])
        named.append((layer.rename.get(name, name), _to_east_longitudes(shape)))
    return named


def _to_east_longitudes(shape: shapely.Geometry) -> shapely.Geometry:
    """Convert signed longitudes to 0-360, which also rejoins a shape that was cut at 180°."""
    pieces = []
    for part in shapely.get_parts(shape):
        steps = np.abs(np.diff(shapely.get_coordinates(part)[:, 0]))
        if part.bounds[0] < 0 and ((steps > 180) & (steps < 360)).any():  # it leaps over 180°
            part = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        part = shapely.make_valid(part)
        if part.bounds[0] < 0:
            west = part.intersection(shapely.box(-360, -90, 0, 90))
            pieces.append(shapely.transform(west, lambda xy: xy + [360, 0]))
            part = part.intersection(shapely.box(0, -90, 360, 90))
        pieces.append(part)
    return shapely.union_all(pieces)

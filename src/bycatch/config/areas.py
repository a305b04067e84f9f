"""Settings for layers of areas."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bycatch.config.base import Settings

Longitude = Annotated[float, Field(ge=0, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Position = tuple[Longitude, Latitude]


class Area(Settings):
    name: str = Field(description="The label given to positions inside.")
    corners: list[Position] | None = Field(
        None, min_length=3, description="A polygon of [longitude 0-360, signed latitude]."
    )
    box: tuple[Longitude, Longitude, Latitude, Latitude] | None = Field(
        None, description="Or a box: [west, east, south, north]."
    )

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.corners is None) == (self.box is None):
            raise ValueError("give either corners or box")
        if self.box and not (self.box[0] < self.box[1] and self.box[2] < self.box[3]):
            raise ValueError("write a box as [west, east, south, north], with signed latitudes")
        return self


class Layer(Settings):
    areas: list[Area] = Field([], description="In order: the first to hold a position names it.")
    geojson: str | None = Field(None, description="A GeoJSON file to use instead of `areas`.")
    name_property: str | None = Field(
        None, description="The property that names each GeoJSON feature."
    )
    rename: dict[str, str] = Field({}, description="The label to use for a feature's name.")
    otherwise: str = Field("other", description="The label for a position in no area.")

    @model_validator(mode="after")
    def _has_areas(self) -> Self:
        if not self.areas and self.geojson is None:
            raise ValueError("give either areas or geojson")
        return self

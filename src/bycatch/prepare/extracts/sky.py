"""Daylight and moonlight, from the low-precision formulas of Meeus (1991)."""

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats

CIVIL_TWILIGHT_DEGREES = -6.0
J2000 = pd.Timestamp("2000-01-01 12:00")


def days_since_j2000(utc: pd.Series) -> Floats:
    return (utc - J2000).dt.total_seconds().to_numpy() / 86_400


def _sun(days: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """The sun's declination and local hour angle, in radians (chapters 11 and 24)."""
    anomaly = np.radians(357.52911 + 0.98560028 * days)
    centre = 1.914602 * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    ecliptic = np.radians(280.46646 + 0.98564736 * days + centre)
    obliquity = np.radians(23.439291 - 3.563e-7 * days)
    ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    sidereal = np.radians(280.46061837 + 360.98564736629 * days + lon)
    return np.arcsin(np.sin(obliquity) * np.sin(ecliptic)), sidereal - ascension


def sun_altitude_degrees(days: Floats, lon: Floats, lat: Floats) -> Floats:
    declination, hour_angle = _sun(days, lon)
    y = np.radians(lat)
    sine = np.sin(y) * np.sin(declination) + np.cos(y) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arcsin(sine))


def is_daylight(days: Floats, lon: Floats, lat: Floats) -> Floats:
    """1 from civil dawn to civil dusk, 0 at night, NaN where unknown."""
    altitude = sun_altitude_degrees(days, lon, lat)
    return np.where(np.isnan(altitude), np.nan, altitude > CIVIL_TWILIGHT_DEGREES)


def night_hours(days: Floats, hours: Floats, lon: Floats, lat: Floats) -> Floats:
    """The hours between civil dusk and dawn in a period that starts at `days` and lasts `hours`."""
    declination, middle = _sun(days + hours / 48, lon)
    y = np.radians(lat)
    cosine = np.sin(np.radians(CIVIL_TWILIGHT_DEGREES)) - np.sin(y) * np.sin(declination)
    dusk = np.arccos(np.clip(cosine / (np.cos(y) * np.cos(declination)), -1, 1))
    night = 2 * (np.pi - dusk)

    def night_before(hour_angle: Floats) -> Floats:
        turns, rest = np.divmod(hour_angle - dusk, 2 * np.pi)
        return turns * night + np.minimum(rest, night)

    half = hours * np.pi / 24
    return (night_before(middle + half) - night_before(middle - half)) * 12 / np.pi


def moon_illumination(days: Floats) -> Floats:
    """The percentage of the moon's disc that is lit (chapter 46)."""
    elongation = np.radians(297.8501921 + 12.19074912 * days)
    sun = np.radians(357.5291092 + 0.98560028 * days)
    moon = np.radians(134.9633964 + 13.06499295 * days)
    correction = (
        -6.289 * np.sin(moon)
        + 2.100 * np.sin(sun)
        - 1.274 * np.sin(2 * elongation - moon)
        - 0.658 * np.sin(2 * elongation)
        - 0.214 * np.sin(2 * moon)
        - 0.110 * np.sin(elongation)
    )
    return 50 * (1 + np.cos(np.pi - elongation + np.radians(correction)))

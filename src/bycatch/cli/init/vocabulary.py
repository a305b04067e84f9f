"""The words by which people name the columns of fisheries tables."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What effort is counted in, finest first, and the words for each.
EFFORT_UNITS = {
    "hooks": _words("hooks anzuelos hamecons haken"),
    "units of area swept": _words("swept"),
    "hours": _words("hours hrs horas heures"),
    "days": _words("days das seadays dias jours"),
    "pots": _words("pots traps"),
    "nets": _words("nets panels"),
    "tows": _words("tows shots"),
    "hauls": _words("hauls lances"),
    "sets": _words("sets"),
    "trips": _words("trips"),
}
# The units of effort for which an observed table may have one row each.
COUNTS_OF_ROWS = ("tows", "hauls", "sets", "trips")
EFFORT = _words("effort fished esfuerzo esforco aufwand")
OBSERVED = _words("observed obs seen monitored watched sampled observados")
SHARE = _words("% pct percent percentage share proportion prop fraction")
UNOBSERVED = _words("unobserved unsampled unmonitored")
# Words for numbers that are worked out from others, or that are not amounts of effort or catch.
DERIVED = _words(
    "% pct percent percentage coverage rate per cpue bpue ratio mean avg est estimate estimated "
    "cv se sd lo hi lower upper id code key between subsample size"
)
YEAR = _words("year yr fyear season ano anio annee jahr")
DATE = _words("date datetime fecha datum data day time")
MONTH = _words("month mes mois monat")
SEASON = MONTH | _words("season quarter")
CAPTURES = _words(
    "captures capture bycatch catch caught takes taken kills killed specimens animals "
    "individuals interactions mortalities capturas beifang discards discard"
)
COUNT = _words("n no num number numbers count counts amount qty quantity")
WEIGHT_UNITS = {
    "kg": _words("kg kgs kilograms kilos"),
    "t": _words("t tonnes tons mt"),
    "lb": _words("lb lbs pounds"),
}
WEIGHT = _words("weight wt wgt biomass peso poids").union(*WEIGHT_UNITS.values())
ANIMALS = frozenset(
    plural
    for word in _words(
        "albatross bird cetacean cormorant dolphin dugong fulmar gannet guillemot gull halibut "
        "leatherback lion loggerhead mammal marlin penguin petrel porpoise ray seabird seal shag "
        "shark shearwater skate sturgeon tern turtle whale ave tortuga"
    )
    for plural in (word, word + "s", word + "es")
)
FATE = _words("fate status condition disposition alive life")
FATES = {
    "alive": _words("alive a live living released l"),
    "dead": _words("dead d killed died"),
    "unknown": _words("unknown u unk ?"),
}
GROUP = _words("class classname group family taxa order")
TRIP = _words("trip cruise voyage viaje")
VESSEL = _words("vessel boat ship barco buque navire")
IDENTIFIER = TRIP | _words("id key set haul tow trawl shot event station lance")
LATITUDE, LONGITUDE = _words("lat latitude latitud"), _words("lon long lng longitude longitud")
PLACE = _words("ecoregion region area zone zona stratum subarea division fma")
GEAR = _words("gear metier fishery fleet target")
# Numbers that often bear on a capture rate.
COVARIATE = _words(
    "depth profundidad profondeur tiefe sst temp temperature temperatura soak duration hbf mesh "
    "speed distance moon lunar wind salinity chlorophyll"
)
# Columns by which rows are often included or left out.
FILTER = _words("performance quality valid validity programme program monitoring source observed")
# For each table, the words by which to pick its sheet from a file that has several.
SHEETS = {
    "observed": ("obs", "set", "haul"),
    "fleet": ("fleet", "log", "effort"),
    "catch": ("catch", "capt", "animal", "species"),
}

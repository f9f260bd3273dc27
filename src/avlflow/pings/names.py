"""What agencies call their columns."""

import re
import unicodedata
from functools import cache

_ID = "(id|ref|no|nr|num|number|numero|code|name|key|tag)"
_CLOCK = "(timestamp|datetime|time|ts|date)"
_ZONE = "(utc|local|gmt|ms|s|epoch|unix|iso|str)?"
_DEGREES = "(deg|degrees|dd|wgs84|wgs)?"
_NOW = "(curr|current|actual|assigned|gtfs)"
_OF_BUS = "(vehicle|veh|bus|gps|avl|position|pos|location|loc|current|actual)*"

# For each role, patterns from the surest to the least sure. They are matched against a name in lower case with only
# its letters and digits, and against the ends of a dotted name.
_PATTERNS = {
    "vehicle": (
        "vehicleid|vehicleref|vehiclerefvalue",
        f"(vehicle|veh|bus|fleet|coach|tram|car){_ID}|{_ID}(vehicle|veh|bus)|vid|vehicle|veh|bus",
        f"({_ID}|cod|codigo)?(de|do|du)?(vehiculo|veiculo|vehicule|veicolo|onibus|autobus|fahrzeug|voertuig|pojazdu?"
        f"|fordon|kjoretoy|unidad|wagen|kfz){_ID}?|wagennummer|ordem|prefixo|kapino",
        "(vehicle)?(licen[cs]e|number)?plate(no|number|numb)?|patente|ppu|placa|matricula|targa"
        "|kennzeichen|plaka|registration",
        "vehiclelabel|label",  # which need not be unique
        f"(device|unit|tracker|asset|equipment|obu|gps){_ID}|imei|device|unit|fleet",
        f"\\w*(vehicle|bus){_ID}|(entity)?id",
    ),
    "time": (
        f"(vehicle|veh|gps|fix|position|location|loc|device|avl|event){_CLOCK}{_ZONE}|recordedat(time)?",
        f"{_CLOCK}{_ZONE}|(utc|local|unix|epoch){_CLOCK}?|tmstmp|tst|t|dt|dateandtime|timeofday"
        f"|(report|record|measure|observ|sample|act|ping|message|log)(ed|ment|ation)?({_CLOCK}|at){_ZONE}",
        "(last)?(gpsfix|updated?|seen|modified)(at|on|time)?|(fecha|data)?y?hora(gps)?|fecha\\w*|zeit(stempel|punkt)?"
        "|uhrzeit|(date)?heure|horodat\\w+|czas|tijd(stip)?|tid|orario|ora|tiempo|datum(zeit)?|godzina",
    ),
    "poll_time": (
        f"(feed|header|poll|response|request|server|fetch|scrape|download|retriev|receiv|ingest|insert|collect|snapshot"
        f"|creat|query|system|capture)(d|ed|ion|al)?({_CLOCK}|at){_ZONE}",
    ),
    "date": (
        "date|day|fecha|data|datum|jour|dia|(gps|event|record|local|calendar)date",
        "(service|operating|operation|opd|op)(date|day)|oday",
    ),
    "route": (
        "routeid|route",
        "desi",  # Helsinki's number for passengers, beside an internal `line`
        "(route|line)(short)?name|publishedlinename(value)?|lineid|lines?|rt",
        f"(route|line|rte){_ID}(value)?|{_ID}(route|line)|routedataid|rte",
        f"({_ID}|cod|codigo)?(de|da)?(linea|linha|ligne|linie|linia|lijn|linje|linka|ruta|rota|servicio|recorrido)"
        f"{_ID}?|service(name|number|no)?",
        f"{_NOW}(route|line){_ID}?|(route|line){_ID}?{_NOW}",
    ),
    "trip": (
        "tripidperformed",
        "tripid|trip|tripidscheduled",
        f"{_NOW}tripid|tripid{_NOW}",
        "datedvehiclejourneyref",
    ),
    "stop_name": (
        "(bus|current)?(stop|station|stoppoint)name(value)?",
        "haltestelle(nname)?|haltenaam|nazwaprzystanku|(nom|nombre|nome)(de|da)?(arret|parada|paradero|fermata)",
    ),
    "lon": (
        f"{_OF_BUS}(longitude|lon|lng|long){_DEGREES}",
        "longitud|longitudine|laenge(ngrad)?|lange(ngrad)?|dlugosc|boylam",
    ),
    "lat": (f"{_OF_BUS}(latitude|lat){_DEGREES}", "latitud|latitudine|breite(ngrad)?|szerokosc|enlem"),
    "x": (f"{_OF_BUS}(x|eastings?|east)(coord(inate)?|pos|m|ft|km)?|(coord(inate|enada)?|utm|point)x|rechtswert",),
    "y": (f"{_OF_BUS}(y|northings?|north)(coord(inate)?|pos|m|ft|km)?|(coord(inate|enada)?|utm|point)y|hochwert",),
    "position": (
        f"{_OF_BUS}(position|location|geometry|geom|point|coordinates|coords"
        "|wkt|e?wkb|wkbgeometry|thegeom|geog|geography|geojson|shape|latlon|latlng|lonlat)",
    ),
}
# The position of a stop, or the time in a timetable, is never the bus's.
_OF_SOMETHING_ELSE = re.compile("stop|call|origin|destination|aimed|expected|schedul|valid|start|headsign")


def plain(name: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum())


def is_of_something_else(name: str) -> bool:
    return bool(_OF_SOMETHING_ELSE.search(plain(name)))


@cache
def name_rank(role: str, name: str) -> int | None:
    """How surely `name` means `role`, with 0 the surest; None if it does not."""
    parts = re.split(r"[./]", re.sub(r"\s*[(\[].*", "", name))  # without a unit in brackets
    if role not in ("trip", "stop_name") and is_of_something_else(name):
        return None
    if len(parts) > 1 and plain(parts[0]) in ("feed", "header"):
        if role in ("time", "poll_time"):
            about_time = name_rank("time", parts[-1]) is not None or name_rank("poll_time", parts[-1]) is not None
            return 0 if role == "poll_time" and about_time else None
        if plain(parts[-1]) == "id":
            return None
    if len(parts) > 1 and parts[0] in ("properties", "attributes"):  # of a map feature
        return name_rank(role, name.removeprefix(parts[0])[1:])
    # Flattening tools also join with underscores, as in vehicle_position_latitude.
    words = re.split(r"[./_]", name)
    nested = plain(words[0]) in ("vehicle", "entity", "monitoredvehiclejourney", "properties", "trip")
    endings = [plain("".join(parts[start:])) for start in range(len(parts))]
    endings += [plain("".join(words[start:])) for start in range(1, len(words)) if nested]
    endings = [ending for index, ending in enumerate(endings) if index == 0 or ending not in ("id", "label", "date")]
    ranks = (rank for rank, pattern in enumerate(_PATTERNS[role]) if any(re.fullmatch(pattern, e) for e in endings))
    return next(ranks, None)

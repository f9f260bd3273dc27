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

# For each role, patterns from the surest to the least sure. They are matched against a name in
# lower case with only its letters and digits, and against the ends of a dotted name.
_PATTERNS = {
    "vehicle": (
        "vehicleid|vehicleref|vehiclerefvalue",
        f"(vehicle|veh|bus|fleet|coach|tram|car){_ID}|{_ID}(vehicle|veh|bus)|vid|vehicle|veh|bus",
        f"({_ID}|cod|codigo)?(de|do|du)?"
        "(vehiculo|veiculo|vehicule|veicolo|onibus|autobus|fahrzeug|voertuig|pojazdu?"
        f"|fordon|kjoretoy|unidad|wagen|kfz){_ID}?|wagennummer|ordem|prefixo|kapino",
        "(vehicle)?(licen[cs]e|number)?plate(no|number|numb)?|patente|ppu|placa|matricula|targa"
        "|kennzeichen|plaka|registration",
        "vehiclelabel|label",  # which need not be unique
        f"(device|unit|tracker|asset|equipment|obu|gps){_ID}|imei|device|unit|fleet",
        f"\\w*(vehicle|bus){_ID}|(entity)?id",
    ),
    "time": (
        f"(vehicle|veh|gps|fix|position|location|loc|device|avl|event){_CLOCK}{_ZONE}"
        "|recordedat(time)?",
        f"{_CLOCK}{_ZONE}|(utc|local|unix|epoch){_CLOCK}?|tmstmp|tst|t|dt|dateandtime|timeofday"
        "|(report|record|measure|observ|sample|act|ping|message|log)"
        f"(ed|ment|ation)?({_CLOCK}|at){_ZONE}",
        "(last)?(gpsfix|updated?|seen|modified)(at|on|time)?"
        "|(fecha|data)?y?hora(gps)?|fecha\\w*|zeit(stempel|punkt)?|uhrzeit|(date)?heure"
        "|horodat\\w+|czas|tijd(stip)?|tid|orario|ora|tiempo|datum(zeit)?|godzina",
    ),
    "poll_time": (
        "(feed|header|poll|response|request|server|fetch|scrape|download|retriev|receiv|ingest"
        f"|insert|collect|snapshot|creat|query|system|capture)(d|ed|ion|al)?({_CLOCK}|at){_ZONE}",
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
        f"({_ID}|cod|codigo)?(de|da)?"
        "(linea|linha|ligne|linie|linia|lijn|linje|linka|ruta|rota|servicio|recorrido)"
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
        "haltestelle(nname)?|haltenaam|nazwaprzystanku"
        "|(nom|nombre|nome)(de|da)?(arret|parada|paradero|fermata)",
    ),
    "lon": (
        f"{_OF_BUS}(longitude|lon|lng|long){_DEGREES}",
        "longitud|longitudine|laenge(ngrad)?|lange(ngrad)?|dlugosc|boylam",
    ),
    "lat": (
        f"{_OF_BUS}(latitude|lat){_DEGREES}",
        "latitud|latitudine|breite(ngrad)?|szerokosc|enlem",
    ),
    "x": (
        f"{_OF_BUS}(x|eastings?|east)(coord(inate)?|pos|m|ft|km)?"
        "|(coord(inate|enada)?|utm|point)x|rechtswert",
    ),
    "y": (
        f"{_OF_BUS}(y|northings?|north)(coord(inate)?|pos|m|ft|km)?"
        "|(coord(inate|enada)?|utm|point)y|hochwert",
    ),
    "position": (
        f"{_OF_BUS}(position|location|geometry|geom|point|coordinates|coords"
        "|wkt|e?wkb|wkbgeometry|thegeom|geog|geography|geojson|shape|latlon|latlng|lonlat)",
    ),
}
# The position of a stop, or the time in a timetable, is never the bus's.
_OF_SOMETHING_ELSE = re.compile(
    "stop|call|origin|destination|aimed|expected|schedul|valid|start|headsign"
)
# A route's column among other words, as in `journey__line_ref` or `route_short`.
_ROUTE = re.compile(
    r"(?!.*\b(next|prev|previous|last|on|off|en|in|along|of|from|to|is|sub|address|file|csv|log) )"
    rf"(\w+ )*(route|line)( ?({_ID}|short|label|value|public|text|txt|str|gtfs|[xy]|\d))* "
)
_PARENTS = ("vehicle", "entity", "monitoredvehiclejourney", "properties", "trip")


def plain(name: str) -> str:
    """A name in lower case, with only its letters and digits and without accents."""
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in decomposed if letter.isalnum())


def is_of_something_else(name: str) -> bool:
    """Whether a column is about a stop or the timetable rather than the bus."""
    return bool(_OF_SOMETHING_ELSE.search(plain(name)))


@cache
def name_rank(role: str, name: str) -> int | None:
    """How surely `name` means `role`, with 0 the surest; None if it does not."""
    parts = re.split(r"[./]", re.sub(r"\s*[(\[].*", "", name))  # without a unit in brackets
    if role not in ("trip", "stop_name") and is_of_something_else(name):
        return None
    if len(parts) > 1 and plain(parts[0]) in ("feed", "header"):
        if role in ("time", "poll_time"):
            about_time = any(name_rank(r, parts[-1]) is not None for r in ("time", "poll_time"))
            return 0 if role == "poll_time" and about_time else None
        if plain(parts[-1]) == "id":
            return None
    if len(parts) > 1 and parts[0] in ("properties", "attributes"):  # of a map feature
        return name_rank(role, name.removeprefix(parts[0])[1:])
    endings = _endings(name, parts)
    for rank, pattern in enumerate(_PATTERNS[role]):
        if any(re.fullmatch(pattern, ending) for ending in endings):
            return rank
    return len(_PATTERNS[role]) if role == "route" and _ROUTE.fullmatch(words(name)) else None


def words(name: str) -> str:
    """A name's words in lower case, each followed by a space."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return "".join(f"{word} " for word in re.findall(r"[^\W_]+", parted.casefold()))


def _endings(name: str, parts: list[str]) -> list[str]:
    """The whole of a nested name, then those of its ends that mean something alone."""
    whole, *ends = [plain("".join(parts[start:])) for start in range(len(parts))]
    # Flattening tools also join with underscores, as in vehicle_position_latitude.
    pieces = re.split(r"[./_]", name)
    if plain(pieces[0]) in _PARENTS:
        ends += [plain("".join(pieces[start:])) for start in range(1, len(pieces))]
    return [whole, *(end for end in ends if end not in ("id", "label", "date"))]

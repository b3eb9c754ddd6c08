"""What column names mean. Patterns are searched in the output of `words`."""

import re
import unicodedata

from controller.series.source import Kind


def words(name: str) -> str:
    """`FREQUENCY_[HZ]` as `frequency hz`, `startTime` as `start time`."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|UTC|DK|EUR|[MK]W|I[dD]\b)", " ", name)
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", plain.lower()))


# For each kind, tiers of names. The first tier that fits any column decides.
VALUE_NAMES: dict[Kind, tuple[str, ...]] = {
    "frequency": (r"freq|taajuus|frekv|frecuen|\bm?hz\b|^d?f$",),
    "price": (
        r"total ?lmp",
        r"^(lmp|lbmp|usep|rrp)\b",
        r"price|preis|prix|prijs|precio|prezzo|pris\b|hinta|tariff|lmp|mcp|[cp]cp\b"
        r"|\b(eur|usd|gbp|ct) [km]wh?\b",
    ),
    "regulation": (r"\breg ?[ad]|signal|\bagc\b|^reg(ulation)?( pu)?$", r"request"),
    "power": (
        r"(real|active) ?power|wirkleistung",
        r"power|load|demand|usage|consum|generat|leistung|verbrauch|puissance|\bpv\b|solar"
        r"|\b[kmg]?wh?\b|^p$|^wind$",
    ),
    "other": (),
}
NOT_POWER = r"reactive|apparent|theoretical|factor|blind|\b[km]?va(rh?)?\b|price|\bw m2\b"
SHEET_NAMES: dict[Kind, str] = {kind: "|".join(t) or "^$" for kind, t in VALUE_NAMES.items()}
SHEET_NAMES["regulation"] = r"dynamic|\breg ?d"  # PJM's name for RegD

# Columns that say which series a row belongs to, and columns about a row's own history.
IDENTITY = (
    r"^(p?node|service|locale|(price |bidding )?(area|zone)|region|product|(data ?)?provider|meter"
    r"|data ?set|series|location|settlement ?point|sensor|channel|market|site|device)"
    r" ?(id|name|code)?$"
)
BOOKKEEPING = (
    r"version|revision|modif|publish|creat|updat|quality|qualit|status|flag|\bdst|valid|approved"
    r"|is ?current|comment|remark|estimated"
)
IS_CURRENT = r"(row ?)?is ?current|latest version"
COUNTER = (
    r"\bid\b|^(index|idx|row|no|nr|n|sample|unnamed \d+)$"
    r"|\b(serial|account|meter) (number|no)\b|^(mpan|mprn|nmi|esiid|ean|prm|zahlernummer)$"
)
UNITS = r"units?|uom|unit of measure(ment)?|einheit|unite"
ENERGY = r"energ(y|ie)|arbeit\b|zahlerstand|meter reading"

TIME = r"time|date|datum|zeit|stamp|epoch|unix|elapsed|\bdtm?\b|temps|^ts?\b|utc|serial"
END = r"\bend(ing|e)?\b|^end(time|date)|hourending|\bbis\b|\bto\b|\bfin\b|^he$|\buntil\b"
START = r"begin|start|\bvon\b|\bfrom\b|debut"
HOUR = r"^(delivery ?|opr |trading )?(hour|hr|he|stunde|heure|hora|ora) ?(ending|beginning|of day)?"
PERIOD = r"period|^(delivery ?|trading )?interval|^(sp|isp|ptu|mtu|quarter|slot|half hour)$"
EPOCH = r"^(unix ?)?(time ?(stamp)?|epoch)( \w{1,2})?$|^elapsed"

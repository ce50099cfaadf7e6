"""What column names mean, in the main languages of Europe and the Americas, with a few words of Asia's."""

import re
import unicodedata
from functools import lru_cache

# Each pattern is matched against a name's words, in lower case and without accents.
_TIMES = {
    "date": r"dates?|\w*datum|fecha|data|dt|datetime|timestamp|daterep|onset|periode?o?|zeitraum|[se]date"
    r"|dato|\w*日期|\w*日付",
    "day": r"days?|jours?|dias?|tage?|t|time|giorno|dag",
    "week": r"\w*weeks?|wk|semaines?|semanas?|\w*woche|kw|se|^mmwr$|settimana|vecka|uke|uge|tydzien",
    "month": r"months?|mois|mes|\w*monat|mese|maand",
    "year": r"\w*year|^years$|yr|annee|an|ano|anio|\w*jahr|anno|jaar",
    "mmwr": r"mmwr\w*|cdc|epi ?week|epidemiologica|se",
    "cdc layout": r"mmwr\w*|ilitotal|\w*weighted ili|region type",
    "start": r"start\w*|\w*begin\w*|commenc\w*|debut|ini|inicio|inizio|\w*anfang|from|week of|semaine du|von"
    r"|sdate|weekstart|desde|dal|vanaf|eerste dag|poczatek|wc",
    "end": r"end|ending|ended|fin|fine|final|fim|\w*ende|until|to|bis|termin\w*|edate|weekend\w*|hasta"
    r"|\w*einde?",
}
_DATED_EVENTS = {
    "onset": r"onset|sympt\w*|sintom\w*|sin pri|erkrankung\w*|refdatum|\w*ziektedag|\w*発症\w*|\w*发病\w*",
    "admission": r"admi(ssion|t|sion)\w*|hospitali[sz]\w*|ingreso|interna\w*|\w*aufnahme\w*|\w*opname\w*",
    "specimen": r"specimen\w*|sampl(e|ed|ing)|collect\w*|swab\w*|test|prelevement|muestra|coleta"
    r"|\w*entnahme\w*|prelievo|\w*afname\w*",
    "diagnosis": r"diagnos\w*|confirm\w*|result\w*|lab|\w*確定\w*",
    "report": r"report\w*|rep|daterep|notif\w*|melde\w*|meldung\w*|melding\w*|gemeldet|declar\w*|signalement"
    r"|publi[cs]\w*|regist\w*|receiv\w*|entered|entry|digita\w*|eingang\w*|\w*公表\w*|\w*报告\w*",
    "snapshot": r"as ?of|version|vintage|snapshot|issue|release\w*|\w*stand|extract\w*|export\w*",
    "birth": r"birth\w*|born|dob|naissance|nacimiento|nasc\w*|geb|gebur\w*|geboor\w*|\w*生年月日|\w*出生\w*",
}
_MEASURES = {
    "cases": r"cases?|cas|casos?|casi|\w*fa(e)?lle|fallzahl\w*|fall$|incidence|incid|infections?|infected"
    r"|\w*infektionen|confirm\w*|conf|positi[fv]\w*|contagios|infiziert\w*|\w*erkrankungen|newcases"
    r"|notifications|ili|ilitotal|inf|gevallen|besmettingen|\w*确诊\w*|\w*病例\w*|\w*陽性\w*|\w*感染者\w*",
    "positive": r"positi[fv]\w*|pos",
    "deaths": r"deaths?|dead|died|fatal|deces|morts?|muert\w*|fallecid\w*|defunciones|obitos?|mortes"
    r"|tod(?!ay|[oa]s)\w*"
    r"|\w*storben\w*|deceduti|decessi|deceased|fatalit\w*|overle\w*|\w*死亡\w*",
    "recovered": r"recover\w*|removed|gueri\w*|recuperad\w*|curados|genesen\w*",
    "tests": r"tests?|teste[ds]|testing|testati|tamponi|pruebas|\w*testungen|getest\w*|specimens|processed",
    "admitted": r"admissions?|admitted|ingres(o|os|si|ados)|\w*aufnahmen|internacoes|hospitali[sz]ations?"
    r"|hospitali[sz]aciones|hospitalisierung\w*|\w*opnames|^new in$",
    "hospital": r"hosp\w*|ospedal\w*|ricover\w*|krankenhaus\w*|inpatients?|wards?|normalstation|beds"
    r"|^total in$",
    "occupancy": r"wards?|occup\w*|ocupa\w*|beds|current\w*|patients|ricoverati|inpatients?|in hospital"
    r"|census"
    r"|beleg\w*|\w*betten|lits|camas|normalstation|hospital cases",
    "capacity": r"beds|\w*betten|lits|camas|leitos|posti",
    "patients": r"patients|occup\w*|ocupa\w*|beleg\w*",
    "icu": r"icu|uci|uti|intensiv\w*|critical care|rea|reanimation|soins critiques",
    "positivity": r"positivity|positivite|positivita|positividade?|positiv(en)?(rate|anteil|quote)",
    "wastewater": r"waste ?water|sewage|copies|concentra\w*|conc|gc|viral load|abwasser\w*|viruslast|rna"
    r"|konzentration|\w*kopien|eaux usees|aguas residuales",
    "flow": r"flow|flowrate|durchfluss|debit|caudal",
    "limit": r"b?lod|loq|detection limit|limit of detection|non ?detect|\w*grenze",
    "imported": r"import\w*|eingeschleppt\w*|travel\w*",
    "local": r"local(?!idad|ity|ite)\w*|locaux|lokal\w*|autoc\w*|domestic|indigenous",
    "population": r"pop|popul\w*|poblacion|popolazione|einwohner\w*|bevolkerung|habitant\w*|inwoners",
    "denominator": r"patients|visits|consultations|encounters|denom\w*|samples|spec",
    "unrelated": r"vacc\w*|active|activos|sequenced|r|rt|reproduction|sites|providers|labs|facilities"
    r"|hospitals"
    r"|reporting|capacity|available|negati[fv]\w*|cfr|variazione|change|discharg\w*|max|maximum|previous",
}
_FORMS = {
    "count": r"counts?|i|n|value|valeur|valor|wert|anzahl|aantal|nombre|number|numero|freq\w*|total|new"
    r"|daily",
    "new": r"new\w*|daily|weekly|nouveaux?|nouvelles?|nuevos?|novos?|neue?|neu\w+|diarios?|incident"
    r"|taglich\w*|nuov[ie]|nieuwe?|\w*新增\w*|\w*新規\w*",
    "cumulative": r"cum|cumul\w*|ac?cumul\w*|accum|kumul\w*|running|to date|cumsum|\w*累[计計積]\w*",
    "sum": r"totals?|totale?s?|totaux|totaal|gesamt\w*|insgesamt|summe|sum|soma|suma|subtotal",
    "derived": r"rate|per(?! (day|week)$)|100 ?000|100 k|million|avg|average|mean|smooth\w*|percent\w*"
    r"|pct|share"
    r"|taux|tasa|taxa|tasso|inzidenz|moyenne|media|mittel\w*|positivity|proportion|ratio",
    "average": r"avg|average|mean|smooth\w*|moyenne|media|mittel\w*",
    "share": r"rate|percent\w*|pct|share|taux|tasa|taxa|tasso|proportion|ratio",
}
_FORMS["total"] = _FORMS["sum"] + r"|confirm\w*"
_LABELS = {
    "code": r"id|\w+nummer|\w*codes?|codigo|codice|cod|iso\d?|uid|fips|lat|latitude|long?$|longitude"
    r"|index|^no|no$|nr"
    r"|unnamed"
    r"|row|infected by",
    "person": r"id|patient(?!s)\w*|paciente|paziente|name|nom|naam|age|alter|edad|idade|eta|leeftijd"
    r"|sexe?|sexo"
    r"|sesso|gender|geschlecht|geslacht|outcome",
    "stratum": r"age\w*|alter\w*|edad|idade|etaria|leeftijd\w*|sexe?|sexo|sesso|gender|geschlecht|geslacht"
    r"|variant\w*|lineage|lab\w*",
    "name": r"patient|patiente?n|paciente|paziente|\w*name|nom|prenom|nombre|\w*nome|apellidos?|\w*naam"
    r"|\w*氏名|姓名",
    "level": r"type|tipo|typ|level|niveau|nivel|livello|ebene",
    "disease": r"^diseases?( name)?$|pathogen\w*|maladie|enfermedad|doenca|agravo|malattia"
    r"|\w*krankheit|erreger|ziekte",
    "country": r"countr\w*|pays|pais|paese|land|nation|staat|国家",
    "region": r"regions?|regiao|regione|regio|location|area|place|geo\w*|gebiet|ort|lieu|lugar|zone"
    r"|zona|entity"
    r"|jurisdiction|地区",
    "province": r"provinc\w*|states?|bundesland|estado|uf|canton|kanton|departe?a?ment\w*|dep|comunidad|ccaa"
    r"|prefecture|governorate|都道府県\w*|省份?",
    "district": r"county|district\w*|distrito|\w*kreis|city|ville|ciudad|cidade|stadt|municip\w*"
    r"|admin ?\d|adm ?\d|comune|lga|lhd"
    r"|gemeente|borough|sewershed|catchment|wwtp|plant|site",
}
_MEANINGS = _TIMES | _DATED_EVENTS | _MEASURES | _FORMS | _LABELS
_DISEASES = (
    r"(ch|k|c)olera|deng|malar|palud|measl|rougeol|saramp|morbil|masern|influenz|grip|covid|sars|zika|ebola"
    r"|chikung|meningi|hepatit|t[iy](ph|f)(o|us)|pertus|tuberc|polio|pox\b|salmonel|di(ph|f)th?er|rsv"
)
_YES = ("1", "yes", "y", "true", "oui", "si", "ja", "sim", "x")
_PATTERNS = {meaning: re.compile(rf"\b(?:{pattern})\b") for meaning, pattern in _MEANINGS.items()}
LINKS = ("of", "de", "der", "num", "nb", "all", "reported", "in")
_TOTAL_LABEL = re.compile(
    r"(grand |sous |sub ?)?(totale?s?|totaux|gesamt\w*|insgesamt|summe|sum|soma|suma)\b.*"
)


def plain(text: str) -> str:
    """`text` in lower case without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).lower()


def words(name: str) -> str:
    """A column's `name` as plain words between single spaces."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z][a-z]{2})", " ", name[:200]).replace(
        "%", " percent "
    )
    spaced = re.sub(r"(?<=[A-Za-z])\+(?! ?\w)", " positive", spaced)
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", plain(spaced)))
    return re.sub(r"^(no|nr) (?=of |de |\w+s$)", "number ", text)


@lru_cache(maxsize=16384)
def meanings(name: str) -> frozenset[str]:
    """The keys of `_MEANINGS` that a column's `name` has."""
    return cell_meanings(name)


def cell_meanings(cell: str) -> frozenset[str]:
    """Never cached, since a cell may be about a person."""
    text = words(cell)
    return frozenset(meaning for meaning, pattern in _PATTERNS.items() if pattern.search(text))


def is_known(name: str) -> bool:
    """Whether every word of `name` has a meaning, as in “new cases” but not in “phone number”."""
    return bool(meanings(name)) and all(meanings(word) or word in LINKS for word in words(name).split())


def names_variants(name: str) -> bool:
    return bool(re.fullmatch(r"variante?s?( name)?|lineage|strain|clade|linaje|linhagem", words(name)))


def disease_stem(text: str) -> str | None:
    """The part of a disease's name in `text` that many languages share."""
    found = re.search(_DISEASES, plain(text))
    return found[0] if found else None


def is_yes(text: str) -> bool:
    return plain(text) in _YES


def is_total(label: str) -> bool:
    return bool(_TOTAL_LABEL.fullmatch(words(label)))


def is_everyone(label: str) -> bool:
    """Whether `label` is a group such as “all ages”, which holds the other groups."""
    return is_total(label) or bool(re.fullmatch(r"(all|alle|tous|todos|todas|both|ambos)\b.*", words(label)))

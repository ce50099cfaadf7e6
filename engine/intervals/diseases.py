"""Diseases and their published figures.

`docs/reference/diseases.md` says how each was taken from its source.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.core.errors import InputError
from engine.core.ranges import Range


@dataclass(frozen=True)
class Disease:
    label: str
    #: As `--si` takes it. The disease's own name gives the same interval under the disease's label.
    interval: str
    #: From infection to onset, as `FAMILY:MEAN,SD`.
    incubation: str | None
    #: The citation for each figure, by its field's name.
    sources: Mapping[str, str]
    #: The dispersion k of the number that a case infects.
    superspreading: float | None = None
    #: The share of cases that die.
    fatality: float | None = None
    #: As `FAMILY:MEAN,SD`.
    onset_to_death: str | None = None
    #: For a disease that does not simply pass from person to person.
    meaning_of_r: str | None = None
    #: The names of other built-in intervals that were measured on it.
    other_intervals: tuple[str, ...] = ()
    #: Whether it returns every year in a wave that immunity ends, so that earlier waves tell of the next.
    seasonal: bool = False
    #: The percentages of infections that are counted as cases, and that end in death.
    reported: Range | None = None
    infection_fatality: Range | None = None
    #: For each signal, a season's total per 100,000 people.
    season_total: Mapping[str, Range] = field(default_factory=dict)


_LESSLER = "Lessler et al. (2009), doi:10.1016/S1473-3099(09)70069-6"
_LINTON = "Linton et al. (2020), doi:10.3390/jcm9020538"
_LLOYD_SMITH = "Lloyd-Smith et al. (2005), doi:10.1038/nature04153"
_BACKER = "Backer et al. (2022), doi:10.2807/1560-7917.ES.2022.27.6.2200042"
_VINK = "Vink et al. (2014), doi:10.1093/aje/kwu209"
_MADEWELL = "Madewell et al. (2022), doi:10.1101/2022.10.26.22281516"
_MARZIANO = "Marziano et al. (2024), doi:10.3201/eid3010.240665"
_EBOLA_TEAM = "WHO Ebola Response Team (2015), doi:10.1056/NEJMc1414992"
_FILOVIRUS_REVIEW = "BMC Infectious Diseases 16:708 (2016), doi:10.1186/s12879-016-2045-6"

_BY_MOSQUITO = (
    "Mosquitoes carry this disease, so R is the number of human cases that one human case leads to through "
    "them. It follows the weather and mosquito control, and a cut in contacts stands for a cut in bites. "
    "The interval shortens as it gets warmer."
)
_BY_WATER = (
    "Water and food carry this disease, so R is the number of cases that one case leads to by any route. "
    "One tainted source can raise it with no spread between people, and a cut in contacts stands for a cut "
    "in exposure."
)

DISEASES: Mapping[str, Disease] = {
    "covid": Disease(
        label="COVID-19 (early)",
        interval="french",
        other_intervals=("ma", "nishiura", "du"),
        incubation="lognormal:5.6,2.8",
        superspreading=0.1,
        fatality=0.014,
        onset_to_death="lognormal:20.2,11.6",
        reported=Range(13, 83),
        infection_fatality=Range(0.39, 1.33),
        sources={
            "reported": "Chen et al. (2020) and Bergeri et al. (2022)",
            "infection_fatality": "Verity et al. (2020)",
            "interval": "Santé publique France, in Boomer et al. (2021)",
            "incubation": _LINTON,
            "superspreading": "Endo et al. (2020), doi:10.12688/wellcomeopenres.15842.3",
            "fatality": "Verity et al. (2020), doi:10.1016/S1473-3099(20)30243-7",
            "onset_to_death": _LINTON,
        },
    ),
    "omicron": Disease(
        label="COVID-19 (Omicron)",
        interval="gamma:3.5,2.4",
        incubation="weibull:3.2,2.2",
        sources={"interval": _BACKER, "incubation": _BACKER},
    ),
    "flu": Disease(
        label="Influenza",
        interval="gamma:2.6,1.5",
        incubation="lognormal:1.52,0.66",
        seasonal=True,
        season_total={"admissions": Range(44, 220), "deaths": Range(3.8, 18)},
        sources={
            "interval": "Ferguson et al. (2005)",
            "incubation": _LESSLER,
            "season_total": "US CDC, Disease Burden of Influenza",
        },
    ),
    "rsv": Disease(
        label="RSV",
        interval="gamma:7.5,2.1",
        incubation="lognormal:4.5,0.98",
        seasonal=True,
        season_total={"admissions": Range(36, 73)},
        sources={"interval": _VINK, "incubation": _LESSLER, "season_total": "US CDC, RSV burden estimates"},
    ),
    "sars": Disease(
        label="SARS",
        interval="gamma:8.4,3.8",
        incubation="lognormal:4.77,3.1",
        superspreading=0.16,
        sources={
            "interval": "Lipsitch et al. (2003)",
            "incubation": _LESSLER,
            "superspreading": _LLOYD_SMITH,
        },
    ),
    "mers": Disease(
        label="MERS",
        interval="gamma:6.8,4.1",
        incubation="lognormal:5.98,3.39",
        fatality=0.36,
        onset_to_death="gamma:14.6,10.4",
        sources={
            "interval": "Cauchemez et al. (2016)",
            "incubation": "Assiri et al. (2013), doi:10.1056/NEJMoa1306742",
            "fatality": "Al-Tawfiq and Memish (2016), doi:10.1586/17476348.2016.1150784",
            "onset_to_death": "Mizumoto et al. (2015), doi:10.1186/s12916-015-0468-3",
        },
    ),
    "measles": Disease(
        label="Measles",
        interval="gamma:11.7,2.2",
        other_intervals=("groendyke",),
        incubation="lognormal:12.77,2.67",
        sources={"interval": _VINK, "incubation": _LESSLER},
    ),
    "pertussis": Disease(
        label="Pertussis",
        interval="gamma:22.8,6.5",
        incubation="lognormal:8.6,4.8",
        sources={"interval": _VINK, "incubation": "US CDC, Pertussis: Clinical Features"},
    ),
    "smallpox": Disease(
        label="Smallpox",
        interval="gamma:17.7,2.6",
        other_intervals=("riley",),
        incubation="lognormal:12,2.05",
        superspreading=0.37,
        sources={
            "interval": _VINK,
            "incubation": "Nishiura and Eichner (2007)",
            "superspreading": _LLOYD_SMITH,
        },
    ),
    "mpox": Disease(
        label="Mpox (2022 outbreak)",
        interval="gamma:8.5,5",
        incubation="lognormal:5.6,4.4",
        sources={"interval": _MADEWELL, "incubation": _MADEWELL},
    ),
    "mpox-clade-1": Disease(
        label="Mpox (clade I)",
        interval="weibull:17.5,10.5",
        incubation="weibull:9.8,2.9",
        superspreading=0.58,
        sources={"interval": _MARZIANO, "incubation": _MARZIANO, "superspreading": _LLOYD_SMITH},
    ),
    "ebola": Disease(
        label="Ebola",
        interval="gamma:14.2,9.6",
        incubation="gamma:10.3,8.2",
        superspreading=0.18,
        fatality=0.65,
        onset_to_death="gamma:8.2,6.4",
        sources={
            "interval": _EBOLA_TEAM,
            "incubation": _EBOLA_TEAM,
            "superspreading": "Althaus (2015), doi:10.1016/S1473-3099(15)70135-0",
            "fatality": _FILOVIRUS_REVIEW,
            "onset_to_death": _EBOLA_TEAM,
        },
    ),
    "marburg": Disease(
        label="Marburg",
        interval="gamma:9,5.4",
        incubation="lognormal:8,4.4",
        fatality=0.538,
        onset_to_death="lognormal:8.8,4",
        sources={
            "interval": "Ajelli and Merler (2012), doi:10.1371/journal.pone.0050948",
            "incubation": "Pavlin (2014), doi:10.1186/1756-0500-7-906",
            "fatality": _FILOVIRUS_REVIEW,
            "onset_to_death": "Colebunders et al. (2007), doi:10.1086/520543",
        },
    ),
    "cholera": Disease(
        label="Cholera",
        interval="gamma:5,7.07",
        incubation="lognormal:1.78,1.41",
        meaning_of_r=_BY_WATER,
        sources={
            "interval": "Kahn et al. (2019), in Ratnayake et al. (2020)",
            "incubation": "Azman et al. (2013), PMC3677557",
        },
    ),
    "norovirus": Disease(
        label="Norovirus",
        interval="gamma:3.65,2",
        incubation="lognormal:1.34,0.67",
        seasonal=True,
        meaning_of_r=(
            "This disease spreads between people, and by food and water too. Many cases from one meal or "
            "source raise R with no such rise in spread between people."
        ),
        sources={
            "interval": "Heijne et al. (2009), doi:10.3201/eid1501.080299",
            "incubation": "Lee et al. (2013), doi:10.1186/1471-2334-13-446",
        },
    ),
    "dengue": Disease(
        label="Dengue",
        interval="gamma:23,8.5",
        incubation="lognormal:5.97,1.64",
        seasonal=True,
        meaning_of_r=_BY_MOSQUITO,
        sources={
            "interval": "Siraj et al. (2017), doi:10.1371/journal.pntd.0005797, at 27 °C",
            "incubation": "Chan and Johansson (2012), doi:10.1371/journal.pone.0050972",
        },
    ),
    "chikungunya": Disease(
        label="Chikungunya",
        interval="gamma:14,6.2",
        incubation="lognormal:3,0.12",
        fatality=0.0013,
        meaning_of_r=_BY_MOSQUITO,
        sources={
            "interval": "Salje et al. (2015), doi:10.1093/infdis/jiv470",
            "incubation": "Rudolph et al. (2014), doi:10.4269/ajtmh.13-0403",
            "fatality": "de Souza et al. (2023), doi:10.1016/S2666-5247(23)00033-2",
        },
    ),
}
#: Other names that people type.
SYNONYMS = {"covid-19": "covid", "covid19": "covid", "influenza": "flu", "whooping-cough": "pertussis"}


def disease_name(text: str) -> str | None:
    """The key in `DISEASES` that `text` stands for, whatever its letter case."""
    name = "-".join(text.lower().split())
    return name if name in DISEASES else SYNONYMS.get(name)


def named_disease(text: str) -> Disease:
    """The disease that the user's `text` names."""
    if (name := disease_name(text)) is None:
        raise InputError(
            f"“{text[:60]}” is not a disease that rtscope knows. Choose from {', '.join(DISEASES)}, or give "
            "its serial interval.",
            "disease",
            list(DISEASES),
        )
    return DISEASES[name]


def of_interval(name: str | None) -> Disease | None:
    """The disease of a built-in interval's name. A `FAMILY:MEAN,SD` or a file has none."""
    if not name or ":" in name:
        return None
    if own := disease_name(name):
        return DISEASES[own]
    wanted = name.strip().lower()
    return next(
        (each for each in DISEASES.values() if wanted in (each.interval, *each.other_intervals)), None
    )

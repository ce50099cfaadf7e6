"""The bundled outbreaks. The real counts are those distributed with the R package EpiEstim 2.2."""

import io
import zipfile
from dataclasses import dataclass
from importlib import resources


@dataclass(frozen=True)
class Sample:
    label: str
    credit: str
    #: As `--si` takes it.
    interval: str
    simulated: bool = False


SIMULATED_CREDIT = "Simulated by rtscope. These are not real cases."

#: What an address means that has parameters, but names no data.
DEFAULT_SAMPLE = "flu-1918"
#: The sample on which every page has something to say. The bare address opens it.
EXAMPLE = "example"
SAMPLES = {
    EXAMPLE: Sample("Simulated example", SIMULATED_CREDIT, "french", simulated=True),
    "sars-2003": Sample("SARS, Hong Kong 2003", "Cori et al. (2009), PLoS Comput Biol 5: e1000471", "sars"),
    "flu-1918": Sample(
        "Influenza, Baltimore 1918", "Frost and Sydenstricker (1919), Public Health Rep 34: 491", "flu"
    ),
    "flu-2009": Sample(
        "Influenza, a Pennsylvania school 2009", "Cauchemez et al. (2011), PNAS 108: 2825", "flu"
    ),
    "measles-1861": Sample(
        "Measles, Hagelloch 1861", "Groendyke et al. (2011), Scand J Stat 38: 600", "groendyke"
    ),
    "smallpox-1972": Sample(
        "Smallpox, Kosovo 1972", "Fenner et al. (1988), Smallpox and its Eradication, WHO", "riley"
    ),
    "mers-2014": Sample(
        "MERS, Saudi Arabia 2014–15", "EMPRES-i, Food and Agriculture Organization (2017)", "mers"
    ),
    "simulated-regions": Sample("Simulated COVID-like regions", SIMULATED_CREDIT, "french", simulated=True),
    "simulated-variants": Sample("Simulated two variants", SIMULATED_CREDIT, "french", simulated=True),
    "simulated-late": Sample("Simulated late reports", SIMULATED_CREDIT, "french", simulated=True),
    "simulated-everything": Sample(
        "Simulated, with every signal", SIMULATED_CREDIT, "french", simulated=True
    ),
}


def sample_bytes(name: str) -> bytes:
    """The file of the sample `name`. One of several files is packed as an upload of them would be."""
    folder = resources.files(__package__) / "data"
    if (folder / f"{name}.csv").is_file():
        return (folder / f"{name}.csv").read_bytes()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number, file in enumerate(sorted((folder / name).iterdir(), key=lambda each: each.name), 1):
            archive.writestr(zipfile.ZipInfo(f"{number}/{file.name}"), file.read_bytes())
    return content.getvalue()

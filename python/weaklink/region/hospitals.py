"""Which of a map's "hospitals" may be none: huts, clinics, pharmacies and ruins are tagged so too."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, warn
from weaklink.io.osm.extract import Extract
from weaklink.io.osm.places import tags_of
from weaklink.region.system import RoadSystem
from weaklink.wording import listed

DOUBTFUL = "doubtful"
HOSPITAL_TAGS = ("amenity=hospital", "healthcare=hospital")

_SAYS_HOSPITAL = (
    r"h[oô]s?pital|o[sz]pedal|spita[la]|sptar|szpital|krankenhaus|ziekenhuis|sjukhus|sykehus|sygehus|sjúkrahús|sairaala"
    r"|haigla|nemocnic|bolni[cš]|kórház|hastane|rumah sakit|ospital|bệnh viện|infirmary|больниц|болниц|госпитал|лікарн"
    r"|νοσοκομε|مستشفى|بیمارستان|अस्पताल|โรงพยาบาล|病院|医院|醫院|병원"
)
# Klinik, clinique and clínica are left out, since they are often real hospitals.
_SAYS_LESS = (
    r"clinics?\b|pol[iy][ck]l[ií]ni[ckq](?:a|ue)?\b|health ?(?:care )?(?:cent|post|station|unit)|first.?aid|aid post"
    r"|ph?arma[cz]|farm[aá]c|apothe|apte[kc]|dispensa[ri]|dental|dentist|\bdoctor'?s?$|veterin|nursing home"
    r"|(?:centre|poste|case|maison) de santé|cscom|premiers secours|(?:centro|puesto|posto) de sa(?:lud|úde)"
    r"|primeros auxilios|consultori|ambulatori|guardia medica|gesundheitszentrum|ärztehaus|praxis|erste hilfe"
    r"|vårdcentral|legekontor|heilsugæsl|przychodnia|sağlık ocağı|puskesmas|trạm y tế|поликлиник|амбулатор|аптек"
    r"|медпункт|\bфап\b|κέντρο υγείας|مركز صحي|مستوصف|صيدلية|診療所|诊所|卫生室|보건소"
)
_SAYS_GONE = r"\bruin[aes]*\b|ruínas?\b|rovine|\bdisused\b|\babandon|\bformer\b|\bclosed\b|\behem(?:\.|alig)"
_GONE = ("disused", "abandoned", "ruins")
_MOST_NAMED = 8


def with_doubts(hospitals: pl.DataFrame, extract: Extract) -> pl.DataFrame:
    """Adds ``doubtful`` to the placed hospitals of an extract, and warns of those."""
    tags = tags_of(extract, hospitals["facility_id"], "healthcare", "emergency", "beds", "building", *_GONE)
    name = pl.col("name").str.to_lowercase().str.strip_chars()
    is_gone = pl.any_horizontal(pl.col(_GONE) != "no", pl.col("building") == "ruins", name.str.contains(_SAYS_GONE))
    takes_patients = (pl.col("emergency") == "yes") | pl.col("beds").str.contains("[1-9]")
    sounds_less = name.str.contains(_SAYS_LESS) & ~name.str.contains(_SAYS_HOSPITAL) & ~takes_patients.fill_null(False)
    signs = (
        name.fill_null("") == "",
        pl.col("emergency") == "no",
        ~pl.col("healthcare").str.contains(r"hospital|^yes$"),
        is_gone,
        sounds_less,
    )
    doubtful = tags.with_columns(hospitals["name"]).select(pl.any_horizontal(signs).fill_null(False)).to_series()
    if count := int(doubtful.sum()):
        names = hospitals["name"].filter(doubtful).drop_nulls().to_list()
        called = names[:_MOST_NAMED]
        called += [f"{more:,} more"] if (more := len(names) - len(called)) else []
        called += [f"{unnamed:,} with no name"] if (unnamed := count - len(names)) else []
        which = f"{count:,} of the map's {len(hospitals):,} hospitals" if len(hospitals) > 1 else "the map's hospital"
        text = f"Help may be further off than it seems, since {which} may be none, or take no emergencies"
        text += f": {listed(called)}." if names else f": {'it has' if count == 1 else 'they have'} no name."
        warn(Caveat("doubtful_hospitals", text, "Give a table of the real hospitals.", count))
    return hospitals.with_columns(doubtful.alias(DOUBTFUL))


def doubt_on_hospitals(system: RoadSystem, area: NDArray[np.bool_]) -> str | None:
    """What to say if the nodes of a cut-off area keep hospitals, and every one of those is doubtful."""
    own = facilities_in(system, area)
    if own.is_empty() or DOUBTFUL not in own.columns or not own[DOUBTFUL].all():
        return None
    if len(own) == 1:
        return f"The only hospital among those cut off is {names_of(own)[0]}. It may be no real hospital."
    which = listed(names_of(own)) if len(own) <= 3 else f"{len(own):,} clinics or the like"
    return f"The only hospitals among those cut off are {which}. They may be no real hospitals."


def facilities_in(system: RoadSystem, area: NDArray[np.bool_]) -> pl.DataFrame:
    """Those with an entrance among these nodes."""
    if system.facilities is None:
        return pl.DataFrame()
    return system.facilities.filter([bool(area[entrances].any()) for entrances in system.entrances])


def names_of(facilities: pl.DataFrame) -> list[str]:
    names = facilities.get_column("name", default=pl.Series().clear(len(facilities))).cast(pl.String)
    is_area = facilities["facility_id"].cast(pl.String).str.contains("^(way|relation)")
    return [
        name or ("an unnamed site" if area else "an unnamed point") for name, area in zip(names, is_area, strict=True)
    ]

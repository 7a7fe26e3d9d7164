"""What a column's name means, in the main European languages, Chinese, Japanese and Korean."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum

from bondfit.datasets.reading import units
from bondfit.datasets.reading.units import unit_of


class Meaning(IntEnum):
    """The four kinds of displacement come in order of preference."""

    SLIP = 0
    GAUGE = 1
    DISPLACEMENT = 2
    MACHINE = 3
    FREE_END = 4
    LOAD = 5
    TIME = 6
    DERIVED = 7  # a set-point, a peak hold, a rate, a deviation or a bond length
    OTHER = 8
    BOND_STRESS = 9
    AXIAL_STRESS = 10
    STRESS = 11  # of which kind, the name does not say
    STRAIN = 12
    SPECIMEN = 13


LENGTHS = (Meaning.SLIP, Meaning.GAUGE, Meaning.DISPLACEMENT, Meaning.MACHINE, Meaning.FREE_END)
STRESSES = (Meaning.BOND_STRESS, Meaning.AXIAL_STRESS, Meaning.STRESS)
LOADED_END_WORDS = (
    r"(?<!un)loaded|\b(load(ing)?|active|live|pull(ed|ing)?) (end|side)|(?<!un)belastet|last(nah|seit)|\bcaricat"
    r"|\bcargad|carregad|\bchargee?\b(?<!charge)|加载端|載荷端|荷重端|재하단|가력단|\bl ?e( slip)?$|^le slip|\b[sδ] ?l$"
)
# These mean the free end in a heading, but specimens are called S0 too.
FREE_END_SYMBOLS = r"\b[sδ] ?(0|f|fe|ul)$"
FREE_END_PHRASES = (
    r"(?<!drift )(?<!stress )(?<!noise )(\b|slip)free(end|slip|\d|\b)(?! (length|bar length))"
    r"|\b(un|non|not) ?(loaded|stressed)(?! length)|\b(far|passive|dead|tail) (end|side|slip)|\bule\b"
    r"|(\b|spannungs|last)frei(e[smnr]?|ende)?\b|[uo]nbelast|lastfern|lastabgew|\blibre|\bliber[oa]|scarico|livre"
    r"|\b(non?|nao) (charg|caric|carg|carreg)|descar(g|reg)ad|pas+iv[oa]|wolne?[gy]|swobodn|nieobciaz|\bvrij"
    r"|\bfri(a|e|tt?)? [ae]nd"
    r"|\bvoln[ye]|serbest|свободн|не(за|на)груж|自由端|非加载端|자유단"
)
FREE_END_WORDS = f"{FREE_END_PHRASES}|{FREE_END_SYMBOLS}"
BOND_LENGTH_WORDS = r"^(bond|bonded|embed\w*|anchor\w*|lap) ?length( \w{1,2})?$|^verbundlange$|^l ?b$"
# The free end to some; to others the loaded end, a side, or finite elements.
DOUBTFUL_END_WORDS = r"^end ?(slip|schlupf)$|\b(rear|back) end|(?<!\bs )\bf ?es?( slip| lvdt)?$"
# A length that is measured or computed beside the slip.
ASIDE_WORDS = (
    r"lateral|transvers|\bquer|out of plane|uplift|substrate|support|increment|\bstd|deviation|\bmodel|predict"
    r"|\bfe[am]\b|simul|theor|analyt|\bfit(ted)?\b"
)
SPECIMEN_WORDS = (
    r"specimen|sample|\btest|\bprobe|versuch|prufling|eprouvette|essai|provino|campione|probeta|ensayo|probka"
    r"|образец|试件|试样|試験体"
)
# What numbers the rows. In S/N and S/No the ending is no unit.
COUNTER_WORDS = (
    r"(s|sr|sl|ser|serial|seq|lfd|row|record|reading|point|pt) ?(no|nr|num|number)|s n|no|nr|index|序号|番号"
)

# Patterns on lower-case names without accents. The first that matches wins.
_WORDS = {
    Meaning.DERIVED: r"soll|set ?point|command|\bcmd\b|target|consigne|consigna|comando|zadan|\berror\b|\bmax|\bpeak"
    r"|\brate\b|speed|veloci|geschw|vitesse|设定|目标|速|\bat (break|fail|rupture|yield)|ultimate"
    r"|bruch(kraft|last|weg)|hochst|\b[fp] ?max|normali[sz]|\bratio\b|\b(std|st ?dev|stddev|deviation)\b"
    r"|(?<!time)(?<!zeit) (s ?d|stabw|uncertainty|min)$|" + BOND_LENGTH_WORDS,
    Meaning.TIME: r"\btime|zeit|\btemps|tempo|tiempo|czas|godzina|\bcas\b|tijd|\btid\b|\bido\b|aika|zaman|время"
    r"|χρονο|时间|時間|시간|\bdat(e|um|a)$|elapsed",
    Meaning.OTHER: r"temper|moment|torque|温度|speise|excitation|\bcycle|zyklus|\bstep\b|segment|\bstage|\bphase"
    rf"|^({COUNTER_WORDS})$",
    Meaning.BOND_STRESS: r"(bond|shear|interfac\w*) ?(stress|flow|strength)|\btau|τ(?![α-ω])|verbundsp|schub(sp|fl)"
    r"|^bond$|haftsp|scherspan|cisaill|aderenza|adheren|aderencia|tangen[tzc]|przyczep|[粘黏]结应力|付着応力",
    Meaning.AXIAL_STRESS: r"(axial|tensile|normal|fib(re|er)|steel|bar|textile|yarn|f(rp|rcm)) ?stress|\bsigma"
    r"|σ(?![α-ω])|(zug|stahl|faser|textil)spann|assiale|contrainte axiale",
    Meaning.STRESS: r"stress|spannung|contrainte|tensione|sforzo|naprezen|напряж|应力|応力",
    Meaning.STRAIN: r"strain|dehnung|odkszta|deformazion|应变|ひずみ|\b(sg|dms|eps(ilon)?|ε)(\b|\d)",
    Meaning.FREE_END: f"{FREE_END_WORDS}|{DOUBTFUL_END_WORDS}",
    Meaning.MACHINE: r"cross ?head|stroke|travers|maschine|machine|macchina|maquina|actuator|piston|\b(jack|ram)\b"
    r"|\bgrip|[cz]ylinder|\bverin|attuator|actuador|作动器|^(?!.*(lvdt|gauge)).*\bposi[tzc]i"
    r"|kolben|\bcorsa|\bcourse|carrera|\bhub\b|^(tensile |compressive )?extension$|траверс|横梁|行程|ストローク",
    Meaning.SLIP: r"slip|schlupf|glissement|scorriment|slittament|desliza|escorrega|poslizg|pokluz|prokluz|glidning"
    r"|csuszas|lunecare|siyrilma|opening|rissoff|rissbreite|crack width|\bcmod\b|проскальз|сдвиг|ολισθηση|滑移|すべり"
    r"|슬립",
    Meaning.GAUGE: r"lvdt|gau?ge|e[xs]tens[io]met|\bclip|transducer|aufnehmer|capteur|trasdutt|transduct|czujnik"
    r"|датчик|引伸计|位移计",
    Meaning.DISPLACEMENT: r"\bdisp|weg\b|verschieb|verform|langenander|deplacement|allongement|spostament"
    r"|allungament|desplaza|alargam|desloca|przemieszcz|wydluz|posun|verplaats|forskjut|forskyd|forskyv|siirtyma"
    r"|elmozd|deplas|extension|elongation|deflection|travel|перемещ|удлинен|μετατοπ|位移|变形|変位|변위"
    r"|^(s|u|w|δ|delta)$",
    Meaning.LOAD: r"load|force|kraft|last\b|belast|charge|effort|carico|forza|carga|fuerza|forca|forta|obciaz|\bsila"
    r"|zatizeni|kracht|kuorma|voima|\bero\b|terheles|kuvvet|\byuk\b|нагрузк|сила|усилие|φορτιο|δυναμη|载荷|荷载|负荷"
    r"|負荷|載荷|荷重|力|하중|^[pf] ?\d*$",
    Meaning.SPECIMEN: rf"^({SPECIMEN_WORDS}|id|name|label|series|curve|file)\w*( (id|no|nr|number|name|label))?$",
}


def plain(text: str) -> str:
    """Lower case, without accents, with single spaces for punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i"))
    letters = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.sub(r"[\W_]+", " ", letters).strip()


def words_of(name: str) -> str:
    """Plain, with MATLAB's run-together words parted."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))


@functools.lru_cache(maxsize=16384)
def meaning_of(name: str, unit: str | None = None) -> Meaning | None:
    """A unit says what is measured, and the name where. Without a known unit, the name says both."""
    words = words_of(name)
    matches = [meaning for meaning, pattern in _WORDS.items() if re.search(pattern, words)]
    if matches and matches[0] in (Meaning.DERIVED, Meaning.TIME):
        return matches[0]
    if known := unit_of(unit):
        return _by_unit(known.kind, matches)
    if Meaning.LOAD in matches and matches[0] in LENGTHS:
        if not re.search(r"loaded|belastet|caricat|cargad|carregad|load (end|side|point|line)|加载端", words):
            if not {Meaning.SLIP, Meaning.DISPLACEMENT} & set(matches):
                return Meaning.LOAD
            if re.fullmatch(r"\w+( vs| versus)? \w+", words):
                return None  # a curve's title, as in 'Force-Slip'
    elif matches == [Meaning.LOAD] and re.search(LOADED_END_WORDS, words):
        return Meaning.SLIP
    return matches[0] if matches else None


def names_free_end(title: str, others: Iterable[str] = ()) -> bool:
    """A title may say anything, such as 'cement-free mortar', so it must speak of this end and of no other.

    Among the titles of `others`, a bare 'Unloaded' is a specimen's name, unless one of them is the loaded end's.
    """
    words = words_of(title)
    rest = re.sub(FREE_END_PHRASES, "", words)
    if rest == words:
        return False
    ends = [re.search(LOADED_END_WORDS, words_of(other)) for other in others if other != title]
    is_bare = not rest and (not ends or any(ends))
    of_an_end = is_bare or re.search(r"(ende?|slip|schlupf|side)\b|extrem|estrem|端|단", words)
    return bool(of_an_end and not re.search(LOADED_END_WORDS, rest))


def _by_unit(kind: str, matches: list[Meaning]) -> Meaning:
    if kind == units.LENGTH:
        return next((meaning for meaning in matches if meaning in LENGTHS), Meaning.DISPLACEMENT)
    if kind == units.STRESS:
        return next((meaning for meaning in matches if meaning in STRESSES), Meaning.STRESS)
    if matches[:1] == [Meaning.BOND_STRESS] and kind == units.FLOW:
        return Meaning.BOND_STRESS
    if matches[:1] == [Meaning.LOAD] and kind == units.STRAIN:
        return Meaning.OTHER  # a share of the cell's range, or its raw signal
    if matches[:1] == [Meaning.STRAIN] and kind == units.OTHER:
        return Meaning.STRAIN
    return {units.FORCE: Meaning.LOAD, units.STRAIN: Meaning.STRAIN, units.TIME: Meaning.TIME}.get(kind, Meaning.OTHER)


def recognised_words(text: str) -> int:
    """How many names and units a text holds, which shows whether it was decoded rightly."""
    words = set(re.split(r"[\s;,\"()\[\]/]+", text[:5000])) - {""}
    return sum(meaning_of(word) is not None or unit_of(word) is not None for word in words if not word.isascii())

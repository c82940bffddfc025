"""Stems that tell what a text is about, in the languages that comparisons are reported in."""

import re
import unicodedata
from functools import cached_property


def folded(text: str) -> str:
    """Lower case without accents, so that one stem serves related languages."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


class Stems:
    """Compiled at first use, since most tables have no text to judge and compiling is slow."""

    def __init__(self, *patterns: str) -> None:
        self._source = "|".join(patterns)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self._source)

    def search(self, text: str) -> re.Match[str] | None:
        return self._pattern.search(text) if text else None

    def fullmatch(self, text: str) -> re.Match[str] | None:
        return self._pattern.fullmatch(text)

    def findall(self, text: str) -> list[str]:
        return self._pattern.findall(text)

    def sub(self, replacement: str, text: str) -> str:
        return self._pattern.sub(replacement, text)


COVERAGE = Stems(
    r"(?<![a-z])[kк] ?[=≈:] ?[0-9]|\bk[- ](?:fa[ck]tor|of|is|value)|σ|sigma|сигм|\bu ?95\b",
    r"(?<![\w.,-])[23] ?(?:s\.?d|s\.?e|u)\b|(?:±|\+/-|\() ?[23] ?s\b|half[- ]?width",
    r"(?<![0-9.,])(?:95(?:[.,][0-9]+)?|99(?:[.,]73?)?) ?(?:%|per ?cent)(?! ?(?:pur|enrich|etha))",
    r"% ?95\b|\bp ?= ?0?[.,]9[59]|\b(?:two|three|twice the|[23]) standard (?:dev|unc|err)",
    r"\bexpanded|coverage|confidence|erweiter|vertrauens|konfiden|uberdeckung|elargi|confian",
    r"expandid|ampliad|alargad|cobertura|\bestes[ae]\b|copertura|confidenza|fiducia|uitgebreid",
    r"dekking|betrouwbaarheid|rozszerz|ufnosci|rozsiren|spolehlivost|utvidgad|utvidet|tackning",
    r"laajennet|kattavuus|genisletil|kapsam|guven (?:duz|ara|sev)|kiterjeszt|extinsa|diperluas",
    r"расширен|розширен|охват|доверител|διευρυμ|扩展|擴充|擴展|包含因子|置信|拡張|包含係数|信頼",
    r"확장|포함 ?인자|신뢰|موسع|التغطية|الثقة|विस्तारित",
)
STANDARD = Stems(
    r"standard[- ]?(?:mess)?un[cs]|incertitudes?[- ]types?|(?:1|one)[- ]?(?:σ|sigma)|k ?= ?1\b",
    r"incertidumbres? (?:tipica|estandar)|стандартн\w+ неопр|标准不确定度|標準不確かさ",
)
UNCERTAINTY = Stems(r"uncertaint|\berrors?\b|±")
LEAVING_OUT = Stems(
    r"\bexcl(?!usive)|outl[iy]|\bomit|reject|withdr[ae]w|discard|disregard|\bignored?\b|retract",
    r"(?:left|leave|leaving|taken|kept) (?:\w+ )?out|supersed|\binvalid|\bdropped|ineligible",
    r"(?:\bnot|n't|\bnever) (?:\w+ ){0,2}(?:includ|us(?:e|ed)\b|count|contribut|consider|eligible"
    r"|valid|taken into|part of|enter)|(?:not (?:in|for)|removed from|outside) (?:the )?"
    r"(?:kcrv|ref|mean|consensus|calc|eval)|(?:information|info) only|only for info",
    r"ausgeschl|ausschl[iu]|ausreisser|zuruckgez|verworfen|unberucks|gestrichen|ungultig",
    r"nicht (?:\w+ ){0,4}(?:beruck|einbez|verwend|enthalt|gewert|eingerech)|aberran|\becarte",
    r"\b(?:non|pas|no|nao) (?:\w+ ){0,2}(?:inclu|retenu|pris en|utili[sz]|consider|usad|usat)",
    r"rejete|\bretir[ea]|\besclus[aoie]\b|scartat|ritirat|descartad|rechazad|rejeitad|atipic",
    r"uitgesl|uitschiet|niet (?:\w+ ){0,2}(?:meege|gebruikt|opgen)|wyklucz|odrzuc|pominie",
    r"nie ?uwzgl|vylouc|vyrazen|odlehl|uteslut|udelukk|utelat|poissulj|hylat|haric|dahil edilme",
    r"aykiri|kizar|исключ|выброс|отозван|не (?:\w+ )?(?:включ|учит|учт|использ)|виключ|εξαιρ",
    r"排除|剔除|离群|不计入|未计入|不参与|未纳入|除外|外れ値|含めない|含まない",
    r"제외|이상치|استبع|مستبعد",
)
NOBODY_LEFT_OUT = Stems(
    r"\b(?:no|none|nothing|nobody|without)\b(?: (?:results?|lab\w*|values?|was|were|is|are|has"
    r"|have|been))* (?:outliers?|excluded|exclusions?|omitted|rejected|left out)(?: \w+ed\b)?",
    r"\bnot (?:an outlier|excluded|rejected)",
)
SUMMARY = Stems(
    r"\b(?:mean|average|avg|median[ae]?|kcrv|crv|consensus|total[e]?|overall|summary|x_?ref"
    r"|all lab\w*|(?:ref|reference|assigned|certified|target|nominal)\W* ?val\w*|moyenne|media"
    r"|promedio|mittel|summe|gesamt|srednia|prumer|ortalama|atlag|keskiarvo|medie)\b",
    r"^(?:ref|reference|referenz|referencia|rv|wm|sd|x̄)\W*$|mittelwert|durchschnitt|gemiddeld",
    r"(?:referenz|bezugs|soll|konsens)wert|x[-_ ]?bar",
    r"val\w+ (?:d[ei] )?(?:r[ei]feren|riferim|consens|ass?ign)",
    r"referentiewaarde|medelvarde|gennemsnit|wartosc (?:odn|ref)|referans deg|средн|медиан|опорн",
    r"итог|середн|μεσος|平均|参考值|參考值|参照値|中位|中央値|合计|평균|기준값|متوسط|औसत",
)
# Headers of columns that describe a result, and have no bearing on its figures.
DESCRIPTIVE = Stems(
    r"countr|econom|nation|\bland\b|\bpays\b|\bpais\b|paese|\bkraj\b|ulke|стран|国|국가|\bcity",
    r"region|regiao|\brmo\b|continent|регион|地区|地域|address|contact|e-?mail|operator|analyst",
    r"met[h]?od|techni|tecnic|verfahren|yontem|метод|方法|방법|instrument|detec?k?tor|equipment",
    r"\bgerat|apparat|principle|procedure|traceab|calibrant|manufactur|\bmodel\b|digestion",
    r"bottle|\bvial|serial|°c",
    r"\b(?:year|jahr|annee|ano|anno|jaar|rok|date|datum|fecha)\b|год|дата|年|temperat|humid",
    r"^(?:no?|nr|num|number|id|row|index|order|#|№)\W*$|replicat|repetit|\b(?:number|no\.?) of",
)
COMMENTS = Stems(
    r"[ck]omm?ent|remar[kq]|\bnot[ae]s?\b|merkung|hinweis|notiz|observa[ct]|osservaz|uwagi",
    r"poznam|примеч|коммент|备注|備考|비고|descri",
)
PLACES = Stems(
    r"euramet|euromet|apmp|sim|coomet|afrimets|gulfmet|(?:north |south |latin )?americas?|europe",
    r"asia|africa|oceania|argentina|australia|austria|belgium|bra[sz]il|bulgaria|canada|chile",
    r"china|colombia|croatia|cuba|czechia|czech republic|denmark|egypt|estonia|finland|france",
    r"germany|deutschland|greece|hungary|india|indonesia|iran|ireland|israel|ital[yi]a?|japan",
    r"kenya|(?:south )?korea|malaysia|mexico|netherlands|new zealand|norway|peru|poland|portugal",
    r"romania|russia|saudi arabia|serbia|singapore|slovakia|slovenia|south africa|spain|espana",
    r"sweden|switzerland|thailand|turkey|turkiye|ukraine|united (?:kingdom|states)|uruguay|usa?",
    r"uk|gbr?|deu?|fra?|ita?|esp?|jpn?|cn|chn|kr|kor|can?|aus?|bra?|rus?|che?|nld?|pl|pol|mx|za",
)
_ENGLISH = Stems(
    r"\b(?:the|of|and|with|from|by|are|this|to|at|on|results?|comparisons?|intercomparison|key"
    r"|draft|report(?:ed)?|study|round|final|table|data|values?|measure(?:d|ments?)|samples?"
    r"|laborator(?:y|ies)|participants?|summary|sheet|gauges?|blocks?|mass|length|weights?|lead"
    r"|water|activity|pressure|voltage|resistance|calibration|supplementary|bilateral|pilot"
    r"|steel|gas|flow|force|power|dose|frequency|temperature|source|example|test|\w{3,}(?:ed|ly)"
    r"|\w{2,}(?:ity|ness|ology|ometry|ium)|copper|zinc|iron|mercury|arsenic|nickel|milk|soil)\b"
)
# Short words of other languages, which outweigh a word that English shares with them.
_FOREIGN = Stems(r"\b(?:de[lrs]?|du|l[ae]s?|et|und|mit|von|con|com|della|dos|van|het|och|med)\b")


def can_be_judged(text: str) -> bool:
    """Is it English, or only codes and figures? Any other text might say anything."""
    words = [word for word in re.findall(r"[^\W\d_]+", text) if len(word) > 1]
    if any(not "\0" <= letter <= "\u03ff" for word in words for letter in word):
        return False
    if _FOREIGN.search(text) or any(
        word.islower() and not word.isascii() for word in words if word[2:]
    ):
        return False
    prose = [w for w in words if len(w) > (7 if w.isupper() else 3)]
    english = len(_ENGLISH.findall(folded(text))) + len(re.findall(r" in [a-z]{3}", text))
    return not prose or english >= max(1, len(prose) / 6)


def speaks_of_leaving_out(text: str) -> bool:
    plain = folded(text)
    return bool(LEAVING_OUT.search(plain) and LEAVING_OUT.search(NOBODY_LEFT_OUT.sub("", plain)))

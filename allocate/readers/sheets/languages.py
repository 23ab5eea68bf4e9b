"""The words of stack sheets in their short forms and in other languages, brought to one form."""

import re
import unicodedata
from functools import lru_cache

from process_db.common.spreadsheet import split_header
from process_db.common.units import MILLIMETRES_IN
from process_db.process_table import slug

Phrase = frozenset[str]

_FORMS = {
    "tolerance": "dung-sai toleranse tűrés toleranță toleransi tolerancija ανοχή טולרנס ค่าเผื่อ "
    "السماحية tol tols tolerances tolerence toleranz toleranzen tolerancia tolleranza tolerantie "
    "tolerans toleransı tolerancja toleranssi допуск 公差 容差 공차",
    "deviation": "eltérés abatere avvik poikkeama odchylka dev devn deviations abmass abmasse "
    "grenzabmass abweichung écart desviación desvio afastamento scost scostamento afwijking avmått "
    "odchyłka úchylka sapma отклонение откл відхилення 偏差 許容差 편차 허용차",
    "nominal": "danh-nghĩa névleges nominală nominel nimellis ονομαστική נומינלי الاسمي nom "
    "nominals nominale nominaal nominell nominellt nominalny nominalna jmenovitý anma nenn basic "
    "basis номинал номинальный номінал 名义 名義 公称 公稱 基本 标称 標稱 基準 呼び 기준 공칭",
    "nominal dimension": "sollmass sollwert basmått",
    "dimension": "kích-thước mitta mål méret dimensiune ukuran mjera διάσταση מידה ขนาด البعد dim "
    "dims dimensions dimensione dimensão mass abmessung cote cota medida quota maat mått wymiar "
    "rozměr ölçü размер розмір 尺寸 寸法 치수",
    "value": "val values wert valeur valor valore waarde значение 值 値 값",
    "length": "länge longueur longitud lunghezza длина 长度 長さ",
    "direction": "suunta retning irány direcție arah hướng smer φορά κατεύθυνση כיוון ทิศทาง "
    "الاتجاه dir directions sign signe signo segno sinal sense sentido richtung vorzeichen "
    "orientation vector polarity dirección direção direzione verso richting teken riktning tecken "
    "kierunek znak směr yön направление знак напрям 方向 符号 符號 向き 增减 増減 방향 부호",
    "sensitivity": "sens sensitivities coefficient coeff coef multiplier koeffizient sensibilité "
    "sensibilidad sensitivität коэффициент 系数 係数 灵敏度 感度",
    "factor": "faktor facteur fattore",
    "description": "desc descr beschreibung bezeichnung benennung désignation designation "
    "descripción descrição descrizione denominación omschrijving beskrivning benämning opis popis "
    "açıklama наименование описание 描述 说明 説明 설명",
    "name": "nombre nome naam namn nazwa název имя название обозначение 名称 名稱 名前 이름 명칭 "
    "名 명",
    "part": "chi-tiết osa alkatrész piesă komponen maillon εξάρτημα חלק ชิ้นส่วน parts component "
    "components teil bauteil komponente contributor contributors element label piece pieza peça "
    "pezzo componente composant onderdeel część díl parça деталь звено 零件 部品 部件 组成环 项目 "
    "項目 부품 항목",
    "id": "no nr num number ref reference item pos position index line step row seq lfd поз номер "
    "序号 编号 番号 번호",
    "plus": "positive più плюс 正 プラス",
    "minus": "neg negative moins menos meno минус 负 負 マイナス",
    "plusminus": "bilateral symmetric symmetrical pm",
    "upper": "ob ylä øvre felső high hi oberes obere oben ober sup supérieur supérieure superior "
    "superiore boven bovenste övre górna horní üst верхнее верхний верх верхнє 上 上側 상 상한",
    "lower": "unt ala alsó low lo unteres untere unten unter inf inférieur inférieure inferior "
    "inferiore onder onderste undre dolna dolní нижнее нижний нижн нижнє 下 下側 하 하한",
    "max": "maximum maxi maximal máximo máxima massimo höchst grösst макс максимум наибольший 最大 "
    "최대",
    "min": "minimum mini minimal mínimo mínima mindest kleinst мин минимум наименьший 最小 최소",
    "limit": "limits lim limite bound grenze grenzwert предел 极限 極限 限",
    "spec": "specs specification spezifikation 规格 規格 규격",
    "required": "acceptance criteria criterion intent requirement requirements req reqd allowed "
    "allowable permitted permissible desired acceptable anforderung forderung vorgabe gefordert "
    "zulässig soll exigence requis requisito requerido требование требуемый 要求 요구",
    "lsl": "ugw utg",
    "usl": "ogw otg",
    "target": "ziel cible objetivo obiettivo 目标 目標 목표",
    "sigma": "écart-type stdev stddev sd sigmas standardabweichung 标准差 標準偏差",
    "standard": "std",
    "mean": "mid middle mitten average avg mittelwert moyenne среднее 平均 평균",
    "process": "processes verfahren fertigungsverfahren procédé proceso processo 工艺 加工方法",
    "alternatives": "alternative alternate alternates candidates",
    "units": "unit uom einheit einheiten unité unités unidad unidades unità eenheid enhet "
    "jednostka единицы единица 单位 単位 單位 단위",
    "quantity": "qty count anzahl menge stück stk stückzahl quantité qté cantidad quantità pcs "
    "pieces times количество 数量 個数 수량",
    "distribution": "dist distr verteilung distribución 分布",
    "cost": "price kosten",
    "notes": "note comment comments remark remarks bemerkung bemerkungen kommentar anmerkung "
    "remarque commentaire observaciones notas примечание 备注 備考 備註 비고",
    "total": "yhteensä összesen jumlah totals sum overall summe gesamt somme suma soma somma "
    "totale totaal summa razem celkem toplam итого сумма всего 合计 合計 总计 总 累積 累积 합계",
    "sub total": "zwischensumme teilsumme sous-total subtotale subtotaal delsumma подытог "
    "小计 小計 소계",
    "result": "results resultant resulting calculated computed predicted ergebnis résultat "
    "resultado risultato результат 结果 結果 결과",
    "result dimension": "schliessmass замыкающее 封闭环",
    "gap": "backlash endplay endfloat välys hézag joc boşluk clearance play spiel spalt jeu juego "
    "holgura folga gioco speling luz vůle зазор 间隙 間隙 隙間 すきま 간극 틈새",
    "worst": "wc arithmetic arithmetisch arithmetische arithmétique pire peor pior peggiore 极值 "
    "極值 最坏 最悪 ワースト 최악",
    "case": "cas caso ケース 法 情况",
    "rss": "statistical statistisch statistische statistique estadístico quadratic quadratisch "
    "quadratique rms 统计 均方根 二乗和平方根",
}
_KEPT = "dimension size end axial radial stack shift level sub grand type の 的"
"""Words with one form, listed so that they are found where words are run together."""
_FILLER = {
    "the",
    "of",
    "or",
    "and",
    "per",
    "in",
    "de",
    "del",
    "la",
    "des",
    "du",
    "di",
    "on",
    "at",
    "の",
    "的",
}
_ACCENTS = re.compile("[\u0300-\u036f]")
_PLAIN = re.compile("[a-z]{1,40}")
"""A word that is in its plain form already, as most of the vocabulary is."""
_LONGEST = 24


def unaccented(text: str) -> str:
    """A text without accents, as people often type it."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", text)))


_STANDARD = {word: (word,) for word in [*_KEPT.split(), *" ".join(_FORMS).split()]} | {
    unaccented(split_header(form).words if "σ" in form else slug(form)): tuple(main.split())
    for main, forms in _FORMS.items()
    for form in forms.split()
}
_WORD = re.compile("".join(rf"{form}\b|" for form in _STANDARD if "-" in form) + "[^-]+")
"""One word, or a term of several whose words alone mean something else."""


@lru_cache(maxsize=4096)
def phrase(text: str) -> Phrase:
    """The words of a header or a label, each in its standard form, without any unit.

    >>> phrase("Tol. (+) [mm]") == phrase("PLUSTOLERANCE")
    True
    >>> phrase("Oberes Abmaß") == phrase("上偏差") == phrase("Upper dev")
    True
    """
    plain = text.split()
    is_plain = all(map(_PLAIN.fullmatch, plain)) and MILLIMETRES_IN.keys().isdisjoint(plain)
    words = _WORD.findall("-".join(plain) if is_plain else unaccented(split_header(text).words))
    return frozenset(part for word in words if word for part in _parted(word) or [word]) - _FILLER


@lru_cache(maxsize=4096)
def _parted(word: str) -> tuple[str, ...]:
    """The known words that make up one such as "Gesamttoleranz", if it is made of them alone."""
    if word in _STANDARD or len(word) > _LONGEST:
        return _STANDARD.get(word, ())
    shortest = 1 if word[0] > "\u2e7f" else 3  # East Asian words may be one character
    for end in range(len(word) - shortest, shortest - 1, -1):
        if word[:end] in _STANDARD and (rest := _parted(word[end:])):
            return _STANDARD[word[:end]] + rest
    return ()

"""The letters of the languages that are saved in code pages, roughly from common to rare.

They serve only to tell a right reading of some bytes from a wrong one.
"""

from typing import NamedTuple


class Language(NamedTuple):
    """What the words of a language look like, apart from their ASCII letters."""

    letters: str
    rarity: float = 0.0
    """How unlikely a sheet is to be in it, in bits, beside the others of its code page."""
    misfits: str = ""
    """A regular expression for what a word in lower case hardly ever has."""
    is_latin: bool = True


WESTERN = (
    Language("üäöß", 0, "^ß|[äöü]{2}"),  # German
    Language("éèàêçôîâûùëïœ", 0, "^è|è$|è[aeiouy]|ê$|ê[dk]|(?<!o)ù|à.|ç(?![aou])|œ(?![ui])|ï$"),
    Language("óíáñéúü", 0.5, "ñ(?![aeiouáéíóú])|[áéíóú].*[áéíóú]"),  # Spanish
    Language("ãçáéíóêõâúôà", 0.5, "õ(?!e)|ã(?![oes]|$)|ç(?![aouãõóú])|[áéíóú].*[áéíóú]"),
    Language("àèùòìé", 0.5, "[àèùòì]."),  # Italian
    Language("äåöé", 1),  # Swedish and Finnish
    Language("øåæé", 1.5, "ø[aeiou]|æ[aiou]|^æm$"),  # Danish and Norwegian
    Language("ëéïèóö", 2, "^è|è[aeiouy]"),  # Dutch
    Language("óàéèíçòúïü", 3, "^è|è[aeiouy]|ç(?![aou]|$)"),  # Catalan
    Language("äõüöšž", 5),  # Estonian
    Language("ðáíéóþúöæý", 7, "^ð|.þ"),  # Icelandic
    Language(
        "éäöüàáóíèçñåøãêúâôßëïæ", 6, "^è|è[aeiouy]|ø[aeiouí]|ê[dk]|ñ[^aeiou]"
    ),  # several at once
)
CENTRAL = (
    Language("łęąóżśćńź", 0, "^[ąęń]|[ćńśź][aeiouy]"),  # Polish
    Language("íáéěřýčžšůúňťďó", 0, "^[ěůý]|[aeiouy]ě"),  # Czech
    Language("áíéýčžšúľťôňäóďĺŕ", 1.5),  # Slovak
    Language("éáóöőíüúű", 0.5),  # Hungarian
    Language("čšžćđ", 1.5),  # Croatian and Slovene
    Language("ăţşîâ", 3),  # Romanian
)
TURKISH = (Language("ıüşçğöâîİ", 0, "^ğ"),)
BALTIC = (Language("šėųžįąūčę"), Language("āēīšūļņžķčģ"))


def _cyrillic(letters: str, rarity: float) -> Language:
    """A language that is written in Cyrillic letters."""
    vowel = "аеёиоуыэюяіїєъ"
    misfits = f"^[ьы]|[{vowel}][ьы]|[^{vowel}ь]{{5}}|[{vowel}]{{4}}|^[^{vowel}]{{4}}|[^{vowel}]й"
    return Language(letters, rarity, misfits, is_latin=False)


CYRILLIC = (
    _cyrillic("оаеинтрслвкпмдуяызьбгчйжхшцюфщэёъ", 0),  # Russian and Bulgarian
    _cyrillic("оаниівертклсдумпязьбгчйжхцшюєїфщґ", 2),  # Ukrainian
    _cyrillic("аиоенрстјвдуклпмзгбчшцћњжљфхђџќѓ", 4),  # Serbian and Macedonian
)
GREEK = (
    Language(
        "αοτειρνσηκπμςυλάίόέγδήωχύθφώβξζψϊϋΐ",
        0,
        "ς.|.σ$|[άέήίόύώ].*[άέήίόύώ]|[^αεηιουωάέήίόύώϊϋΐ]{4}|..[βγδζθκλμξπρτφχψ]$",
        is_latin=False,
    ),
)
HEBREW = (Language("יוהתלרמאבנשדעקפםחסכןטגצזךףץ", 0, "[םןךףץ].|.[מנכצ]$", is_latin=False),)
ARABIC = (Language("اليمورنتةبدعسفكقحهجصطأخشإزضغىثذئءظؤآپچگکژ", 0, "[ةى].|^[ةى]", is_latin=False),)
THAI = (
    Language(
        "านรอก่เมง้ัยลวดิีตสทบไะปแหคชพขืจุูใ็โำ์ผถึซษศฟธภณญฐฉฝฮ๊๋ๆฤฏฎฬฑฒฆ",
        0,
        "^[ะ-ฺ็-๎]|[เ-ไ](?![ก-ฮ])|[^ก-ฮ][ัิ-ู็]|^[ก-ฮ]{4,}$",
        is_latin=False,
    ),
)

_IN_BOTH = (
    "一二三四五六七八九十上下左右前后内外中大小高低厚薄深度量公差尺寸名方向正值平均最限基本件零部品工加"
    "面板片套座架体孔槽端子母螺柱杆管筒圈盖位置配合直半距心形角球主定固底支法密封承皮塑料材序列表格目"
    "数据果分析累和是否不有无在的了之以及其可用要求成出入口日期人作者版注明型式力能性系相同手机器具模"
    "台刀床磨削切程生制造水油气光金属木石玻璃胶橡泵活塞曲凸凹磁池屏按信路控芯排接插卡扣罩框箱壁肩衬止推"
    "挡滑行全长宽径间隙轴垫壳齿轮弹簧销键环链称义标准偏测实际单说备编号图纸项计结总减负电动转压钢铝铜铁"
    "车铣钻镗铸锻冲紧锁连盘缸阀叶风线头侧顶边层组装样检验规范围类别批次时第个为对过点额导滚珠圆锥隔调整"
)
SIMPLIFIED = _IN_BOTH
TRADITIONAL = _IN_BOTH + (
    "後內體蓋數據無機氣屬膠襯擋長寬徑間軸墊殼齒輪彈銷鍵環鏈稱義標準測實際單說備編號圖紙項計結總減負電動"
    "轉壓鋼鋁銅鐵車銑鑽鑄鍛沖緊鎖連盤閥葉風線頭側頂邊層組裝樣檢驗規範圍類別時個為對過點額導滾圓錐調桿製"
)
JAPANESE = TRADITIONAL + (
    "値幅径受歯番図称呼許容差測検査単備考項計算結果積隙穴溝蓋筐蝶座金止輪留具付取組立仕様準拠符軸転圧鉄"
    "樹脂旋盤研鋳鍛板厚高奥全長回転子巻駆従側面背裏表押込締調整間軌道案内支持枠台先元段違円筒錐外内"
)
KOREAN = (
    "이다의는에을를하가고지기사로서한리자대도수시스인어정일부상아나구전해소적제장보성주조비치공차명칭"
    "방향값평균최소한계준품번호름길높폭두께깊경간격틈새축베링우징커버판와셔볼트너핀키어모터프레임브라켓래킷"
    "페서부싱슬브샤플랜씰실오내외면측단위목항설비결과합누분석허용규표편검료재질가선반밀연삭절드릴금형출압"
    "조립체본몸케덮개받침홀구멍홈끝앞뒤좌우중심원통각회동고정레일롤러캡클립패널렌즈액셀배블록디크피톤린더"
    "밸펌팬벨풀바닥및물유무여영세신음양증감관력작업날짜일련량화문발생산식학행현후안운진초코타토파포행확"
    "그게것거나라려를만많매머며미민없있었야요은음입저종줄집처천추카탈택테템텍티필함니습됩된되할렬역열예완"
)

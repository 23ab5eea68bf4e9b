"""Choose among the code pages that Excel, the Windows console and older Unix programs save in.

General detectors need more text than a sheet has. Here each page decodes the words that are not
ASCII, and is charged, in bits, for how unlike its languages they come out. The cheapest wins. The
charges are estimates, and Windows-1252 starts ahead, so that it keeps its ±, µ, Ø and °.
"""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from process_db.common import alphabets
from process_db.common.alphabets import Language

_WORDS_JUDGED = 150
_SURE = 4.0
"""A lead of this many bits makes a choice sure."""
_SYMBOL, _MISFIT, _RARE_SYMBOL, _FOREIGN = 3.0, 9.0, 13.0, 20.0
_COMMON, _LISTED, _RARE = 8.5, 14.0, 21.0
"""The charges for a character of two bytes: in daily use, in its standard's first level, or not."""

_APART = r"(?<![^\W\d])"
_IN_PLACE = re.compile(
    "|".join(
        (
            rf"{_APART}[µμ](?=m\b|in\b|\W|$)",
            r"(?<![^\x00-\x40x_\[±])[Øø](?=[0-9±])|(?<!\w)[Øø](?!\w)|(?<=[0-9a-z])Ø(?![^\W\d])",
            rf"(?:{_APART}|(?<=[A-Za-z]))±(?=[\x00-\x7fµØ]|$)(?![a-z](?![a-z]))",
            rf"{_APART}[×÷€£§№φΦ](?![^\W\d])",
            r"(?:(?<=[0-9(\[])|(?<=\b[Nn])|^)[°º](?![^\W\dCF])|(?<=[0-9])[”’ª]",
            r"(?<=[mn0-9])[²³](?!\w)",
            rf"{_APART}[¼½¾–—−…·•«„“‘](?=[\x00-\x7f]|$)(?![a-z])",
            r"(?<=[A-Za-z.])[’”“»®™…](?!\w\w)|(?<=\b[dlDL])’",
            r"(?<![^\x00-\x7f])\xa0(?![^\x00-\x7f])",
            r"[\u3000-\u3002（），：；－＋．／～・０-９]|^à$",
        )
    )
)
"""A symbol where people write it."""
_WORD = re.compile(r"(?:[^\W\d_²³¹¼½¾ªºµ]|[\u0e31-\u0e4e])+")
_PUNCTUATION = set("±°µØ×–—’‘“”„«»…·•€£¥§®™²³¼½¾º\xa0№−")


class CodePage(NamedTuple):
    """A code page, with the languages that are written in it."""

    codec: str
    name: str
    rarity: float
    languages: Sequence[Language] = ()
    common: str = ""
    """For a page with two bytes to a character: those in daily use."""
    first_level: tuple[int, int] = (0, 0)
    """And the codes between which its standard puts the usual ones."""


_PAGES = (
    CodePage("cp1252", "Windows-1252 (Western)", 0, alphabets.WESTERN),
    CodePage("cp1250", "Windows-1250 (Central European)", 3, alphabets.CENTRAL),
    CodePage("cp1251", "Windows-1251 (Cyrillic)", 3, alphabets.CYRILLIC),
    CodePage("cp1253", "Windows-1253 (Greek)", 5, alphabets.GREEK),
    CodePage("cp1254", "Windows-1254 (Turkish)", 4, alphabets.TURKISH),
    CodePage("cp1255", "Windows-1255 (Hebrew)", 6, alphabets.HEBREW),
    CodePage("cp1256", "Windows-1256 (Arabic)", 6, alphabets.ARABIC),
    CodePage("cp1257", "Windows-1257 (Baltic)", 7, alphabets.BALTIC),
    CodePage("cp874", "Windows-874 (Thai)", 7, alphabets.THAI),
    CodePage("gbk", "GBK (simplified Chinese)", 3, (), alphabets.SIMPLIFIED, (0xB0A1, 0xD7F9)),
    CodePage("cp950", "Big5 (traditional Chinese)", 4, (), alphabets.TRADITIONAL, (0xA440, 0xC67E)),
    CodePage("cp932", "Shift-JIS (Japanese)", 3, (), alphabets.JAPANESE, (0x889F, 0x9872)),
    CodePage("cp949", "EUC-KR (Korean)", 4, (), alphabets.KOREAN, (0xB0A1, 0xC8FE)),
    CodePage("cp850", "code page 850 (Western console)", 4, alphabets.WESTERN),
    CodePage("cp437", "code page 437 (US console)", 5, alphabets.WESTERN),
    CodePage("cp852", "code page 852 (Central European console)", 8, alphabets.CENTRAL),
    CodePage("cp866", "code page 866 (Cyrillic console)", 6, alphabets.CYRILLIC),
    CodePage("koi8-r", "KOI8-R (Cyrillic)", 8, alphabets.CYRILLIC),
    CodePage("euc_jp", "EUC-JP (Japanese)", 8, (), alphabets.JAPANESE, (0xB0A1, 0xCFD3)),
    CodePage("mac-roman", "Mac Roman", 8, alphabets.WESTERN),
)


class Choice(NamedTuple):
    """The likeliest code page of a file."""

    page: CodePage
    example: str
    """A word of the file, as that page reads it."""
    is_sure: bool
    rival: tuple[CodePage, str] | None
    """The next page that reads the file otherwise, and its reading of that word."""


class _Reading(NamedTuple):
    """The words of a file in one code page."""

    bits: float
    page: CodePage
    words: list[str]


def likeliest(data: bytes) -> Choice:
    """The code page in which the words of a file come out best.

    >>> [likeliest(word.encode(codec)).page.codec for word, codec in
    ...  [("Корпус", "cp1251"), ("壳体", "gbk"), ("Ø25 ±5 µm", "cp1252"), ("Wałek", "cp1250")]]
    ['cp1251', 'gbk', 'cp1252', 'cp1250']
    """
    lines = (line for line in dict.fromkeys(data.splitlines()) if not line.isascii())
    pieces = (
        piece for line in islice(lines, 20_000) for piece in re.split(rb'[\x00-\x20,;"]', line)
    )
    distinct = {re.sub(rb"[0-9]+", b"1", piece): piece for piece in pieces if not piece.isascii()}
    raw = list(islice(distinct.values(), _WORDS_JUDGED))
    readings = sorted(filter(None, (_reading(raw, p) for p in _PAGES)), key=lambda r: r.bits)
    best, *others = (r for r in readings if _decodes(data, r.page.codec))
    western = next((other for other in others if other.page is _PAGES[0]), None)
    is_close = western is not None and western.bits - best.bits < _SURE / 2
    if western and is_close:
        best, others = western, [best]
    rival = next((other for other in others if other.words != best.words), None)
    differing = [n for n, word in enumerate(best.words) if not rival or word != rival.words[n]]
    shown = max(differing, key=lambda n: (sum(map(str.isalpha, best.words[n])) > 1, -n))
    is_likely = best.bits - best.page.rarity < 9.5 * sum(c > 127 for word in raw for c in word) + 3
    is_ahead = (
        not rival or rival.bits - best.bits >= _SURE or (best.page is _PAGES[0] and not is_close)
    )
    other = (rival.page, rival.words[shown]) if rival else None
    return Choice(best.page, best.words[shown], is_likely and is_ahead, other)


def _decodes(data: bytes, codec: str) -> bool:
    """Whether every byte of a file is a character in a code page."""
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _reading(raw: Sequence[bytes], page: CodePage) -> _Reading | None:
    """The words in a code page and their charge, unless they are no text in it."""
    try:
        words = [word.decode(page.codec) for word in raw]
    except UnicodeDecodeError:
        return None
    marked = [_IN_PLACE.subn(" ", word[:100]) for word in words]
    bits = page.rarity + _SYMBOL * sum(count for _, count in marked)
    text = " ".join(rest for rest, _ in marked)
    if page.common:
        return _Reading(bits + _wide_bits(text, page), page, words)
    bits += sum(_symbol_bits(sign) for sign in _WORD.sub("", text) if not sign.isascii())
    spelt = [word for word in _WORD.findall(text) if not word.isascii()]
    bits += min(
        language.rarity + sum(_word_bits(word, language) for word in spelt)
        for language in page.languages
    )
    return _Reading(bits, page, words)


def _symbol_bits(sign: str) -> float:
    """The charge for a character that is no letter, and is not where people write it."""
    return _RARE_SYMBOL if sign in _PUNCTUATION else _FOREIGN


def _word_bits(word: str, language: Language) -> float:
    """The charge for a word of an alphabet."""
    lower = word.replace("İ", "ı").lower()
    ranks = [language.letters.find(letter) for letter in lower if not letter.isascii()]
    first, step = (4.5, 0.25) if language.is_latin else (3.0, 4.5 / len(language.letters))
    bits = sum(_FOREIGN if rank < 0 else first + step * rank for rank in ranks)
    is_capitals = word.isupper() and len(word) > 1
    misfits: float = len(re.findall(language.misfits, lower)) if language.misfits else 0
    misfits += (
        not is_capitals and word[1:] != word[1:].lower() and not re.match(".*[a-z][A-Z]", word)
    )
    if language.is_latin:
        misfits += len(re.findall("(?=[^a-z]{3})", lower)) + (len(ranks) == len(word))
    else:
        misfits += 2 * (len(ranks) < len(word)) + (len(word) == 1) / 2
    return bits + _MISFIT * misfits + 2 * is_capitals


def _wide_bits(text: str, page: CodePage) -> float:
    """The charge for the text of a page that has two bytes to a character."""
    bits = _MISFIT * len(
        re.findall(r"[a-z][^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f][a-z]", text)
    )
    bits += _MISFIT * len(
        re.findall("(?<![ｦ-ﾟ])[ｦ-ﾟ](?![ｦ-ﾟ])|(?<![ｦ-ﾟ])[ｦ-ｰﾞﾟﾝ]|[^ｳｶ-ﾄﾊ-ﾎ]ﾞ|[^ﾊ-ﾎ]ﾟ", text)
    )
    for letter in re.findall(r"[^\0-\x7f]", text):
        code = int.from_bytes(letter.encode(page.codec, "replace"))
        is_usual = page.codec in ("cp932", "cp950") or code & 0xFF > 0xA0
        if letter in page.common or (page.common is alphabets.JAPANESE and "ぁ" <= letter <= "ー"):
            bits += _COMMON
        elif "ｦ" <= letter <= "ﾟ":
            bits += 6.5  # half-width katakana, of one byte each
        elif page.first_level[0] <= code <= page.first_level[1] and is_usual:
            bits += _LISTED
        else:
            bits += _RARE
    return bits

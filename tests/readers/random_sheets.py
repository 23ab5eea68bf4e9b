"""Known stacks, written out in random layouts. The words here are not taken from the reader."""

import csv
import io
import math
import random
from dataclasses import dataclass
from typing import NamedTuple

import xlsxwriter

TERMS = "name direction nominal tolerance upper lower max min notes total worst units adds takes"
LANGUAGES = {
    "cp1252": [
        "Part|Direction|Nominal|Tolerance|Upper dev|Lower dev|Max|Min|Notes|Total|Worst case|Units|"
        "Add|Subtract",
        "Description|Sign|Dimension|± Tol|+ Tol|- Tol|USL|LSL|Comment|Sum|Worst-case tol|Unit|"
        "opens|closes",
        "Contributor|Effect|Nom.|Tol. (+/-)|Plus|Minus|Upper limit|Lower limit|Source|Gap|WC|Units|"
        "inc|dec",
        "Bauteil|Richtung|Nennmaß|Toleranz|Oberes Abmaß|Unteres Abmaß|Höchstmaß|Mindestmaß|"
        "Bemerkung|Schließmaß|Arithmetisch|Einheit|vergrößernd|verkleinernd",
        "Pièce|Sens|Cote nominale|Tolérance|Écart sup.|Écart inf.|Cote maxi|Cote mini|Remarque|Jeu|"
        "Pire cas|Unité|augmente|diminue",
        "Pieza|Sentido|Medida nominal|Tolerancia|Desviación superior|Desviación inferior|Máximo|"
        "Mínimo|Observaciones|Suma|Peor caso|Unidades|aumenta|disminuye",
    ],
    "cp1251": [
        "Деталь|Знак|Номинал|Допуск|Верхнее отклонение|Нижнее отклонение|Макс|Мин|Примечание|Итого|"
        "Worst case|Единицы|увеличивающее|уменьшающее"
    ],
    "gbk": [
        "零件名称|方向|基本尺寸|公差|上偏差|下偏差|最大值|最小值|备注|合计|极值法|单位|增环|减环"
    ],
    "cp932": [
        "部品名|向き|基準寸法|公差|上の許容差|下の許容差|最大|最小|備考|合計|ワースト|単位|プラス|"
        "マイナス"
    ],
}
NAMES = {
    "cp1252": "Housing,Shaft,Bearing 6204,End cap,Gehäuse,Shim,O-ring groove,Lid,Top "
    "plate,PCB,Case",
    "cp1251": "Корпус,Вал,Подшипник,Крышка,Втулка,Шайба,Кольцо,Гайка",
    "gbk": "壳体,轴承,端盖,垫片,齿轮,挡圈,轴套,螺母",
    "cp932": "ハウジング,シャフト,軸受,ふた,スペーサ,歯車,止め輪,座金",
}
DIRECTIONS = ["signs", "ones", "words", "flags", "negative sizes", "two columns", "own words"]
TOLERANCES = ["bare", "marked", "sign column", "microns", "callouts", "one cell", "deviations"]
TOLERANCES += ["magnitudes", "limits", "nominal and limits"]
LIMITS = ["option", "labels", "callout", "first row", "below", "small table"]
TOTALS = ["none", "row", "block", "panel", "second table", "table above"]


class Link(NamedTuple):
    name: str
    sign: int
    nominal: float
    upper: float
    lower: float


class Shown(NamedTuple):
    """A number with the text that is shown for it, in which {} stands for its digits."""

    value: float
    form: str


@dataclass
class RandomSheet:
    path: object
    options: dict
    """The units and limits that the sheet lacks."""
    names: list
    sums: tuple
    limits: tuple
    features: dict


def write_random_sheet(folder, seed):
    """One stack in one layout, both chosen by the seed."""
    rng = random.Random(seed)
    page = rng.choice(["cp1252"] * 4 + list(LANGUAGES))
    words = dict(zip(TERMS.split(), rng.choice(LANGUAGES[page]).split("|"), strict=True))
    kinds = {"direction": DIRECTIONS, "tolerance": TOLERANCES, "limits": LIMITS, "totals": TOTALS}
    use = {key: rng.choice(among) for key, among in kinds.items()}
    use["file"] = rng.choice(["csv", "xlsx"])
    use["units"] = rng.choice(["option", "label", "header", "note"])
    use["across"] = rng.random() < 0.1
    use["bilingual"] = page != "cp1252" and rng.random() < 0.4
    if use["direction"] == "two columns" and "limits" in use["tolerance"]:
        use["tolerance"] = "bare"
    if use["direction"] == "own words" and rng.random() < 0.7:  # these must be refused
        use["direction"] = "signs"
    if use["across"]:
        use["totals"] = rng.choice(["none", "block"])
        use["limits"] = rng.choice(["option", "labels", "callout"])
    links = _links(rng, NAMES[page].split(","), even=use["tolerance"] in TOLERANCES[:4])
    halves = [(link.upper - link.lower) / 2 for link in links]
    mean = sum(link.sign * (link.nominal + (link.upper + link.lower) / 2) for link in links)
    sums = (mean, sum(halves), math.hypot(*halves))
    limits = (0.05, round(mean + 1.3, 1))
    rows = _page(rng, use, words, links, sums, limits)
    options = {"units": "mm"} if use["units"] == "option" else {}
    options |= {"min": limits[0], "max": limits[1]} if use["limits"] == "option" else {}
    path = folder / f"stack.{use['file']}"
    (_write_text if use["file"] == "csv" else _write_workbook)(rng, path, rows, page)
    return RandomSheet(path, options, [link.name for link in links], sums, limits, use)


def _links(rng, names, even):
    """Parts whose gap is between 0.3 and 0.9 at their nominals."""
    links = []
    for place, name in enumerate(rng.sample(names, rng.randint(2, 7))):
        upper = rng.choice([0.02, 0.05, 0.08, 0.1, 0.15])
        ends = [(upper, -upper), (upper, 0.0), (0.0, -upper), (upper, -0.03)]
        sign = -1 if place < 2 else rng.choice([1, -1, -1])
        links.append(
            Link(name, sign, round(rng.uniform(2, 60), 1), *rng.choice(ends[: 1 if even else 4]))
        )
    closing = rng.uniform(0.3, 0.9) - sum(link.sign * link.nominal for link in links[1:])
    links[0] = links[0]._replace(sign=1 if closing > 0 else -1, nominal=round(abs(closing), 1))
    rng.shuffle(links)
    return links if all(link.nominal >= 2 for link in links) else _links(rng, names, even)


def _columns(rng, use, words, links):
    """Each column's role, title and cells."""
    style, way = use["tolerance"], use["direction"]
    turn = [link.sign if way == "negative sizes" else 1 for link in links]
    nominals = [a * link.nominal for a, link in zip(turn, links, strict=True)]
    ups, lows = [link.upper for link in links], [link.lower for link in links]
    pairs = [f"±{u:g}" if u == -d else f"{u:+g}/{d:+g}" for u, d in zip(ups, lows, strict=True)]
    if style == "callouts":
        nominals = [f"{size:g} {pair}" for size, pair in zip(nominals, pairs, strict=True)]
    sizes = [("nominal", words["nominal"], nominals)]
    if way == "two columns":
        sides = {"+ Dim": 1, "- Dim": -1}
        sizes = [
            (
                "nominal",
                title,
                [x if k.sign == a else "" for x, k in zip(nominals, links, strict=True)],
            )
            for title, a in sides.items()
        ]
    ends = [
        (
            role,
            words[role],
            [round(a * (k.nominal + k[n]), 6) for a, k in zip(turn, links, strict=True)],
        )
        for role, n in (("min", 4), ("max", 3))
    ]
    tolerance = words["tolerance"]
    microns = (tolerance, [Shown(1000 * u, "±{} µm") for u in ups])
    if rng.random() < 0.5:
        microns = (f"{tolerance} (µm)", [1000 * u for u in ups])
    spreads = {
        "bare": [("tolerance", tolerance, ups)],
        "marked": [("tolerance", tolerance, [Shown(u, "±{}") for u in ups])],
        "sign column": [("", "", ["±"] * len(ups)), ("tolerance", tolerance, ups)],
        "microns": [("microns", *microns)],
        "callouts": [],
        "one cell": [("tolerance", tolerance, pairs)],
        "deviations": [("upper", words["upper"], ups), ("lower", words["lower"], lows)],
        "magnitudes": [("upper", "Tol +", ups), ("lower", "Tol -", [abs(d) for d in lows])],
    }.get(style, ends)
    marks = {
        "signs": (words["direction"], "+", "-"),
        "ones": (words["direction"], 1.0, -1.0),
        "words": (words["direction"], words["adds"], words["takes"]),
        "flags": ("Subtract?", "FALSE", "TRUE"),
        "own words": ("Puoli", "avaa", "sulkee"),
    }.get(way)
    blocks = [(sizes if style != "limits" else []) + spreads]
    if marks:
        cells = [marks[1 if link.sign > 0 else 2] for link in links]
        blocks.insert(rng.randint(0, 1), [("direction", marks[0], cells)])
    squares = [(u - d) ** 2 for u, d in zip(ups, lows, strict=True)]
    extras = [
        ("", words["notes"], [rng.choice(["", "see drawing", "rev B"]) for _ in links]),
        ("", "% Contribution", [round(100 * square / sum(squares), 1) for square in squares]),
        ("", "Drawing no.", [f"D-{rng.randint(100, 999)}" for _ in links]),
        ("", "Supplier", [rng.choice(["Acme", "In house"]) for _ in links]),
    ]
    front = [("number", "No.", [n + 1.0 for n in range(len(links))])][: rng.randint(0, 1)]
    front.append(("name", words["name"], [link.name for link in links]))
    return front + [c for block in blocks for c in block] + rng.sample(extras, rng.randint(0, 2))


def _page(rng, use, words, links, sums, limits):
    """The rows of the whole sheet."""
    columns = _columns(rng, use, words, links)
    roles = [role for role, _, _ in columns]
    english = dict(zip(TERMS.split(), LANGUAGES["cp1252"][0].split("|"), strict=True))
    header = []
    for role, title, _ in columns:
        if use["bilingual"] and title == words.get(role):
            title = f"{title} {english[role]}"
        has_unit = use["units"] == "header" and role in ("nominal", "min", "max")
        header.append(f"{title} (mm)" if has_unit else title)
    case = rng.choice([str, str, str.lower, lambda text: text.upper() if text.isascii() else text])
    header = list(map(case, header))
    body = [list(row) for row in zip(*(cells for _, _, cells in columns), strict=True)]

    def row(**cells):
        return [cells.pop(role, "") for role in roles]

    (mean, worst, rss), (low, high) = (round(x, 4) for x in sums), limits
    above = [["Tolerance study"], ["Prepared by", "JS", "", "Date", "2025-03-04"]][
        : rng.randint(0, 2)
    ]
    above += {"label": [[words["units"], "mm"]], "note": [["All dimensions in mm"]]}.get(
        use["units"], []
    )
    below, middle, half = [], round((low + high) / 2, 6), round((high - low) / 2, 6)
    if use["limits"] == "labels":
        above += rng.choice([[["Min", low], ["Max", high]], [["LSL", low, "USL", high]]])
    elif use["limits"] == "callout":
        above.append(["Target", rng.choice([f"{middle:g} ±{half:g}", f"{low:g} to {high:g}"])])
    elif use["limits"] == "small table":
        above += [["Requirement", "Min", "Max"], ["End play", low, high], []]
    elif use["limits"] == "first row" and "min" in roles:
        body.insert(0, row(name="Required gap", min=low, max=high))
    elif use["limits"] == "first row":
        body.insert(0, row(name="Required gap", nominal=f"{middle:g} ±{half:g}"))
    if not use["across"] and "direction" in roles and rng.random() < 0.3:
        unused = rng.choice(["Select", "+", ""])
        body += [row(number=len(links) + n + 1.0, direction=unused) for n in range(4)]
    results = [["Nominal gap", mean], [words["worst"], worst], ["RSS", rss]]
    summary = [["Method", "Min", "Max"]]
    summary += [
        [k, round(mean - x, 4), round(mean + x, 4)]
        for k, x in (("Worst case", worst), ("RSS", rss))
    ]
    if use["totals"] == "row":
        ends = {"min": round(mean - worst, 4), "max": round(mean + worst, 4)}
        body.append(row(name=words["total"], nominal=mean, tolerance=worst, **ends))
    elif use["totals"] == "panel":
        for line, result in zip(body, results, strict=False):
            line += ["", *result]
    elif use["totals"] == "table above":
        above += [[], *summary, []]
    below += {"block": [[], *results], "second table": [[], *summary]}.get(use["totals"], [])
    below += [[], ["Spec min", low], ["Spec max", high]] if use["limits"] == "below" else []
    below += [[], ["Checked by", "AB"]][: rng.choice([0, 2])]
    table = [header, *body]
    if use["across"]:
        table = [list(line) for line in zip(*table, strict=True)]
    elif rng.random() < 0.2:
        table.insert(rng.randint(1, len(table)), [])
    margin = [""] * rng.choice([0, 0, 1, 2])
    return [margin + line for line in (*above, *[[]] * rng.randint(0, 1), *table, *below)]


def _write_text(rng, path, rows, page):
    separator, point = rng.choice([",.", ";,", ";.", "\t.", "\t,"])

    def shown(cell):
        if isinstance(cell, Shown):
            cell = cell.form.format(f"{cell.value:g}")
        text = cell if isinstance(cell, str) else f"{cell:g}"
        return text.replace(".", point) if text.lstrip("±+-")[:1].isdigit() else text

    text = io.StringIO()
    width = rng.choice([0, max(map(len, rows))])
    lines = ([*map(shown, row), *[""] * (width - len(row))] for row in rows)
    csv.writer(text, delimiter=separator).writerows(lines)
    try:
        path.write_bytes(text.getvalue().encode(rng.choice([page, page, "utf-8-sig", "utf-16"])))
    except UnicodeEncodeError:
        path.write_bytes(text.getvalue().encode())


def _write_workbook(rng, path, rows, _):
    others = {
        "Revisions": [["Rev", "Date", "Change"], ["A", "2025-01-02", "Tolerance 0.1 was 0.2"]],
        "Instructions": [["Enter each nominal and its tolerance."], ["Use + or - for directions."]],
        "Blank form": [
            ["No.", "Part", "Direction", "Nominal", "Tolerance"],
            [1, "", "+"],
            [2, "", "+"],
        ],
    }
    sheets = [("Stack", rows), *rng.sample(sorted(others.items()), rng.randint(0, 2))]
    rng.shuffle(sheets)
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        struck, plain = book.add_format({"font_strikeout": True}), book.add_format()
        for name, lines in sheets:
            sheet = book.add_worksheet(name)
            for r, c, cell in ((r, c, x) for r, row in enumerate(lines) for c, x in enumerate(row)):
                if isinstance(cell, Shown):
                    code = f'"{cell.form}"'.format('"0.00"').replace('""', "")
                    sheet.write(r, c, cell.value, book.add_format({"num_format": code}))
                elif isinstance(cell, float) and cell > 9 and rng.random() < 0.05:  # a revised size
                    sheet.write_rich_string(r, c, struck, f"{cell + 1:g}", plain, f" {cell:g}")
                elif isinstance(cell, str):
                    sheet.write_string(r, c, cell) if cell else None
                else:
                    sheet.write_number(r, c, cell)

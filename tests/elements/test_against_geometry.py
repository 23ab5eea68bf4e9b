"""Each element against its geometry: parts are drawn at random, placed and measured.

The models here know nothing of how an element is lowered. They use the public results alone.
"""

import itertools
import math

import numpy as np
import pytest
from element_support import analyzed, made, problem, worst_case
from scipy.stats import norm

import allocate

MANY = 200_000
METHODS = ("worst-case", "statistical", "rss", "drss")


@pytest.fixture
def rng():
    return np.random.default_rng(15)


def ordinary(rng, low, high):
    """Sizes from a centred process whose 3σ fill the limits."""
    return rng.normal((low + high) / 2, (high - low) / 6, MANY)


def even(rng, low, high):
    return rng.uniform(low, high, MANY)


def awkward(rng, low, high):
    """Sizes that pass inspection, most of them close to a limit."""
    return low + (high - low) * np.clip(rng.uniform(-1, 2, MANY), 0, 1)


def outside(values, low=-math.inf, high=math.inf):
    return 1 - np.mean((values >= low) & (values <= high))


def assert_same_rate(ppm, share, samples=math.inf):
    error = math.sqrt(share * (1 - share) * (1 / MANY + 1 / samples))
    assert share > 20 / MANY, "too few rejects to compare"
    assert ppm / 1e6 == pytest.approx(share, abs=4.5 * error)


def assert_same_population(simulation, values, **limits):
    spread = np.nanstd(values)
    assert simulation.mean == pytest.approx(np.nanmean(values), abs=0.015 * spread)
    assert simulation.sigma == pytest.approx(spread, rel=0.012)
    assert_same_rate(simulation.ppm, outside(values, **limits), simulation.samples)


# A hole or a pin at true position

SMALLEST, LARGEST, ZONE = 10.0, 10.2, 0.1
FEATURES = list(itertools.product(("hole", "pin"), ("MMC", "LMC")))


def located(feature, modifier):
    axis = {"nominal": 40, "geometric": "position", "zone": ZONE, "modifier": modifier}
    size = {"limits": [SMALLEST, LARGEST], "feature_of_size": feature}
    return {"axis": axis | {"of": "size"}, "size": size}


def gauge_play(feature, modifier, diameter):
    """How far the feature can be off centre before it touches its virtual boundary."""
    if (feature, modifier) in (("hole", "MMC"), ("pin", "LMC")):  # the boundary lies inside it
        return diameter / 2 - (SMALLEST - ZONE) / 2
    return (LARGEST + ZONE) / 2 - diameter / 2


@pytest.mark.parametrize("lever", [0.5, -0.5, 0, 0.2, -1])
@pytest.mark.parametrize(("feature", "modifier"), FEATURES)
def test_the_worst_case_is_that_of_the_parts_that_a_gauge_accepts(rng, feature, modifier, lever):
    diameter = awkward(rng, SMALLEST, LARGEST)
    x, y = rng.uniform(-0.2, 0.2, MANY), rng.normal(0, 0.01, MANY)
    accepted = np.hypot(x, y) <= gauge_play(feature, modifier, diameter)
    wall = (40 + x + lever * diameter)[accepted]
    low, high = worst_case(problem(located(feature, modifier), f"axis + {lever} * size"))
    assert low <= wall.min() < low + 5e-4 and high - 5e-4 < wall.max() <= high


@pytest.mark.parametrize(("feature", "modifier"), FEATURES)
def test_each_simulated_part_has_the_bonus_of_its_size(rng, feature, modifier):
    diameter = ordinary(rng, SMALLEST, LARGEST)
    play = gauge_play(feature, modifier, np.clip(diameter, SMALLEST, LARGEST))
    wall = 40 + ordinary(rng, -play, play) + diameter / 2
    stated = problem(located(feature, modifier), "axis + size / 2", max=45.12)
    assert_same_population(analyzed(stated, MANY).simulation, wall, high=45.12)


@pytest.mark.parametrize("internal", [False, True])
def test_an_unequal_profile_adds_material(rng, internal):
    material = awkward(rng, -0.1, 0.5)
    depth = 20 - material if internal else 20 + material
    surface = {"nominal": 20, "geometric": "profile", "zone": 0.6, "outward": 0.5}
    found = worst_case(problem({"face": surface | {"internal": internal}}, "face"))
    assert found == pytest.approx((depth.min(), depth.max()))


def test_a_round_zone_rejects_the_holes_that_it_says(rng):
    hole = made(0.02, nominal=40, geometric="position", max_tolerance=0.07)
    stated = problem({"axis": hole}, "axis", max=41, goal={"z": 3})
    drawn = allocate.run(stated).dimensions["axis"]
    off_centre = np.hypot(rng.normal(1.5 * 0.02, 0.02, MANY), rng.normal(0, 0.02, MANY))
    assert_same_rate(drawn.drawing_ppm, outside(off_centre, high=drawn.zone / 2))


# A bolt through two plates

BOLTED = {
    "upper": {"limits": [6.3, 6.7]},
    "lower": {"limits": [6.2, 6.4]},
    "bolt": {"limits": [5.8, 6.0]},
    "in_upper": {"float": {"hole": "upper", "pin": "bolt"}},
    "in_lower": {"float": {"hole": "lower", "pin": "bolt"}},
}


def edge_of_upper_plate(rng, sizes, places):
    """The lower hole is at 0. The bolt stands in it, and the upper plate hangs on the bolt."""
    upper, lower, bolt = (sizes(rng, *BOLTED[n]["limits"]) for n in ("upper", "lower", "bolt"))
    bolt_left = -lower / 2 + places() * (lower - bolt)
    hole_left = bolt_left - places() * (upper - bolt)
    return hole_left + upper / 2


def test_a_floating_fastener_reaches_its_worst_case(rng):
    edge = edge_of_upper_plate(rng, awkward, lambda: awkward(rng, 0, 1))
    assert worst_case(problem(BOLTED, "in_upper + in_lower")) == pytest.approx(
        (edge.min(), edge.max())
    )


def test_a_floating_fastener_is_simulated_within_its_sampled_holes(rng):
    edge = edge_of_upper_plate(rng, ordinary, lambda: even(rng, 0, 1))
    stated = problem(BOLTED, "in_upper + in_lower", max=0.42)
    assert_same_population(analyzed(stated, MANY).simulation, edge, high=0.42)


@pytest.mark.parametrize("fixed_parts", ["worst-case", "statistical"])
def test_run_takes_a_float_at_its_worst(rng, fixed_parts):
    edge = edge_of_upper_plate(rng, awkward, lambda: awkward(rng, 0, 1))
    stated = problem(
        BOLTED | {"arm": made(0.01, nominal=30)},
        "arm + in_upper + in_lower",
        max=31,
        goal={"fixed_parts": fixed_parts},
    )
    assert allocate.run(stated).requirements["r"].available == pytest.approx(1 - edge.max())


# Parts that are heated


def heated(size, expansion, temperature):
    return size * (1 + expansion * 1e-6 * (temperature - 20))


def test_each_temperature_is_that_of_heated_parts(rng):
    cases = [(-40, -40), (20, 20), (90, 320)]
    stated = problem(
        {
            "housing": {"nominal": 100.3, "tolerance": 0.2, "expansion": 23},
            "shaft": {"nominal": 100, "tolerance": [-0.1, 0], "expansion": 12, "part": "rotor"},
        },
        "housing - shaft",
        min=0.15,
        temperatures=[-40, 20, {"housing": 90, "rotor": 320}],
    )
    found = analyzed(stated, MANY)
    for case, (outer, inner) in zip(found.cases, cases, strict=True):

        def play(sizes, outer=outer, inner=inner):
            housing, shaft = sizes(rng, 100.1, 100.5), sizes(rng, 99.9, 100)
            return heated(housing, 23, outer) - heated(shaft, 12, inner)

        ends, usual = play(awkward), play(ordinary)
        model = case.models["worst-case"]
        assert (model.min, model.max) == pytest.approx((ends.min(), ends.max()))
        assert_same_population(case.simulation, usual, low=0.15)
        assert_same_rate(case.exact.ppm, outside(usual, low=0.15))
    assert found.mean == found.cases[2].mean and not found.passed


# A fitter who measures and picks a shim

SPACE = {"case": (115.05, 115.2), "ring": (8.4, 8.5), "hub": (94.9, 95), "washer": (2.38, 2.5)}


def nearest(sizes, wanted):
    return np.abs(np.subtract.outer(wanted, sizes)).argmin(axis=1)


def fitted(rng, sizes, series, tolerance, measuring):
    case, *inside = (sizes(rng, *limits) for limits in SPACE.values())
    space = case - sum(inside)
    reading = (awkward if sizes is awkward else even)(rng, -measuring, measuring)
    picked = nearest(series, space + reading - 0.125)
    return space - np.take(series, picked) - sizes(rng, -tolerance, tolerance), picked


def shimmed(select, low=0.05, high=0.2):
    parts = {name: {"limits": list(limits)} for name, limits in SPACE.items()}
    parts["shim"] = {"nominal": 9, "tolerance": 0.015, "select": select}
    goal = {"method": "worst-case"}
    return problem(parts, "case - ring - hub - washer - shim", min=low, max=high, goal=goal)


@pytest.mark.parametrize("select", [{}, {"step": 0.05}, {"measuring": 0.02}])
def test_a_fitter_needs_every_shim_and_no_more(rng, select):
    result = allocate.run(shimmed({"most": 12} | select))
    series, measuring = np.array(result.dimensions["shim"].sizes), select.get("measuring", 0)
    gap, _ = fitted(rng, awkward, series, 0.015, measuring)
    assert result.passed and outside(gap, 0.05 - 1e-9, 0.2 + 1e-9) == 0
    one_fewer = (series[1:] + series[:-1]) / 2
    assert outside(fitted(rng, awkward, one_fewer, 0.015, measuring)[0], 0.05, 0.2) > 0


def test_the_shares_and_the_simulation_are_those_of_a_fitter(rng):
    result = allocate.analyze(shimmed({"most": 2, "measuring": 0.01}, 0.07, 0.18), samples=MANY)
    shim = result.dimensions["shim"]
    gap, picked = fitted(rng, ordinary, shim.sizes, 0.015, 0.01)
    assert shim.shares == pytest.approx(np.bincount(picked) / MANY, abs=0.005)
    assert_same_population(result.requirements["r"].simulation, gap, low=0.07, high=0.18)


# Blocks, placed by trigonometry

BLOCKS = {"a": (10, 0.3), "b": (30, 0.3), "c": (31.9, 0.3), "e": (55, 0.3), "r": (10, 0.1)}
BLOCKS |= {"R": (40, 0.3), "f": (75, 0.5), "theta": (17, 1)}
LOOP = {
    "unknowns": {"U1": 60, "U3": 16, "phi": 0.75},
    "equations": [
        "a + (e - R) * sin(radians(theta)) + U3 * cos(radians(theta)) = b",
        "a + r - (R - r) * cos(phi) + e * sin(radians(theta)) + U3 * cos(radians(theta)) = b",
        "U1 + (R - r) * sin(phi) - e * cos(radians(theta)) + U3 * sin(radians(theta)) = c",
    ],
}


def gap_above_cylinder(a, b, c, e, r, R, f, theta):
    """The block slides down the ramp to the wall. The cylinder rolls down its arc to the wall."""
    slope = np.radians(theta)
    corner = c - (b - a) * np.tan(slope) + (e - R) / np.cos(slope)
    arc_x, arc_y = a - R * np.sin(slope), corner + R * np.cos(slope)
    with np.errstate(invalid="ignore"):
        return f - r - (arc_y - np.sqrt((R - r) ** 2 - (a + r - arc_x) ** 2))


def blocks(sizes, **limits):
    parts = {name: {"nominal": size, "tolerance": t} for name, (size, t) in sizes.items()}
    return problem(parts, "f - r - U1", loops={"blocks": LOOP}, **limits)


def placed(rng, sizes):
    return gap_above_cylinder(**{n: ordinary(rng, x - t, x + t) for n, (x, t) in sizes.items()})


def test_the_loop_has_the_slopes_and_the_extremes_of_the_blocks():
    found = analyzed(blocks(BLOCKS, min=5.3))
    nominal = {name: size for name, (size, _) in BLOCKS.items()}
    assert found.mean == pytest.approx(gap_above_cylinder(**nominal))
    for name, size in nominal.items():
        low, high = (gap_above_cylinder(**nominal | {name: size + h}) for h in (-1e-5, 1e-5))
        assert found.sensitivities[name] == pytest.approx((high - low) / 2e-5, abs=1e-6)
    corners = itertools.product(*((size - t, size + t) for size, t in BLOCKS.values()))
    gaps = [gap_above_cylinder(*corner) for corner in corners]
    assert tuple(found.extremes) == pytest.approx((min(gaps), max(gaps)))


def test_the_loop_has_the_rejects_of_the_blocks(rng):
    found, gap = analyzed(blocks(BLOCKS, min=5.3), 50_000), placed(rng, BLOCKS)
    assert_same_population(found.simulation, gap, low=5.3)
    assert found.estimate.ppm / 1e6 == pytest.approx(outside(gap, low=5.3), rel=0.1)


def test_a_cylinder_that_does_not_fit_is_a_reject(rng):
    steep = BLOCKS | {"theta": (27, 4)}
    stated = blocks(steep, min=-100)
    guesses = {"U1": 72, "U3": 15, "phi": 0.35}
    simulation = analyzed(stated.with_value("loops.blocks.unknowns", guesses), 20_000).simulation
    assert_same_rate(simulation.ppm, np.isnan(placed(rng, steep)).mean(), simulation.samples)
    assert simulation.undefined == simulation.failures


# An inspector, who has only the drawing


def from_the_drawing(rng, drawn, lean):
    """The worst parts that a callout allows. A process under ⟨ST⟩ is 1.5σ off, toward `lean`."""
    low, high = drawn.limits
    if not drawn.statistical:
        return np.full(MANY, high if lean > 0 else low)
    sigma = (high - low) / (6 * drawn.required_cp)
    return rng.normal((low + high) / 2 + 1.5 * sigma * lean, sigma, MANY)


def allowed(method, z):
    """The share that may fail at one limit, with a margin for the luck of the draw."""
    return 0 if method == "worst-case" else 1.15 * norm.sf(z - 1.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("least", [4.2, 4.3, 4.4])
def test_an_inspector_finds_the_goal_met_on_a_hot_bolted_bracket(rng, method, least):
    sigmas = (0.05, 0.04, 0.03, 0.02, 0.01, 0.005)
    parts = located("hole", "MMC") | {
        "edge": made(*sigmas, nominal=20),
        "dowel": made(*sigmas, nominal=30, geometric="position"),
        "pin": {"limits": [9.8, 9.9]},
        "play": {"float": {"hole": "size", "pin": "pin"}},
    }
    expansions = {"edge": 12, "dowel": 12, "axis": 23, "size": 23, "pin": 12}
    parts |= {name: parts[name] | {"expansion": value} for name, value in expansions.items()}
    stated = problem(
        parts,
        "edge + dowel + play - axis - size / 2",
        min=least,
        temperatures=[20, 150],
        goal={"method": method, "z": 4},
    )
    result = allocate.run(stated)
    assert result.passed
    edge, dowel = (from_the_drawing(rng, result.dimensions[n], -1) for n in ("edge", "dowel"))
    for temperature, diameter in itertools.product((20, 150), (SMALLEST, LARGEST)):
        wall = heated(40 + gauge_play("hole", "MMC", diameter) + diameter / 2, 23, temperature)
        play = (heated(diameter, 23, temperature) - heated(9.8, 12, temperature)) / 2
        found = heated(edge + dowel, 12, temperature) - play - wall
        assert outside(found, low=least - 1e-9) <= allowed(method, 4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("select", [{"most": 2}, {"most": 9}, {"most": 9, "step": 0.04}])
def test_an_inspector_finds_the_goal_met_with_a_shim_hot_and_cold(rng, method, select):
    sigmas = (0.05, 0.035, 0.02, 0.01, 0.004)
    stated = problem(
        {
            "housing": made(*sigmas, nominal=120, expansion=23),
            "shaft": made(*sigmas, nominal=100, expansion=12),
            "bearing": {"nominal": 17, "tolerance": [-0.06, 0], "expansion": 12},
            "shim": {
                "nominal": 1,
                "tolerance": 0.01,
                "expansion": 100,
                "select": select | {"measuring": 0.005, "cost_per_size": 0.1},
            },
        },
        "housing - shaft - bearing - shim",
        min=0.05,
        max=0.35,
        temperatures=[-30, 20, 110],
        goal={"method": method, "z": 4},
    )
    result = allocate.run(stated)
    assert result.passed
    drawn, series = result.dimensions, np.array(result.dimensions["shim"].sizes)

    def plays(housing, shaft, bearing, shim):
        return [
            heated(housing, 23, t) - heated(shaft + bearing, 12, t) - heated(shim, 100, t)
            for t in (-30, 20, 110)
        ]

    # The fitter works at 20 °C, and aims at the play that is centred over the temperatures.
    usual = plays(120, 100, 16.97, series.mean())
    aim = 0.2 + usual[1] - (min(usual) + max(usual)) / 2
    for lean in (-1, 1):
        housing = from_the_drawing(rng, drawn["housing"], lean)
        shaft = from_the_drawing(rng, drawn["shaft"], -lean)
        bearing = awkward(rng, 16.94, 17)
        measured = housing - shaft - bearing + awkward(rng, -0.005, 0.005)
        shim = series[nearest(series, measured - aim)] + awkward(rng, -0.01, 0.01)
        for play in plays(housing, shaft, bearing, shim):
            assert outside(play, 0.05 - 1e-9, 0.35 + 1e-9) <= allowed(method, 4)


@pytest.mark.parametrize("method", METHODS)
def test_an_inspector_finds_two_axes_within_their_distance(rng, method):
    sigmas = (0.05, 0.04, 0.03, 0.02, 0.01)
    parts = {name: made(*sigmas, nominal=25) for name in ("x1", "x2", "y1", "y2")}
    goal = {"method": method, "z": 4}
    result = allocate.run(problem(parts, "hypot(x1 - x2, y1 - y2)", max=0.2, goal=goal))
    assert result.passed
    x1, x2, y1, y2 = (
        from_the_drawing(rng, result.dimensions[name], lean)
        for name, lean in zip(parts, (1, -1, 1, -1), strict=True)
    )
    assert outside(np.hypot(x1 - x2, y1 - y2), high=0.2 + 1e-9) <= allowed(method, 4)

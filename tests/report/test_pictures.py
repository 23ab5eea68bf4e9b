"""The pictures as matplotlib figures: that what they draw is so."""

import io
import sys

import matplotlib
import pytest
from matplotlib.figure import Figure
from report_support import sample
from support import MOTOR

import allocate


def axes_of(result, kind, **options):
    figure = allocate.plot(sample(result) if isinstance(result, str) else result, kind, **options)
    assert isinstance(figure, Figure)
    return figure.axes[0]


def arrows(axes):
    return [(text.xyann[0], text.xy[0]) for text in axes.texts if text.arrow_patch]


def peaks(axes):
    curves = [line for line in axes.lines if len(line.get_xdata()) > 2]
    return [line.get_xdata()[line.get_ydata().argmax()] for line in curves]


def solved(dimensions, **requirement):
    data = {"units": "mm", "dimensions": dimensions, "requirements": {"r": requirement}}
    return allocate.Problem.from_dict(data)


def test_the_motors_loop_runs_head_to_tail_and_the_gap_closes_it():
    *links, gap = arrows(axes_of("motor", "loop"))
    assert "".join("+" if head > tail else "-" for tail, head in links) == "-++++++++-+"
    assert [tail for tail, _ in links[1:]] == [head for _, head in links[:-1]]
    assert gap == (links[0][0], links[-1][1])
    assert gap[1] > gap[0]


def test_a_thin_washer_shows_beside_a_long_shaft():
    lengths = [abs(head - tail) for tail, head in arrows(axes_of("motor", "loop"))]
    washer, shaft = lengths[1], lengths[9]
    assert shaft == max(lengths)
    assert washer > 0.03 * shaft  # to scale, it would be 0.01


def test_a_long_loop_gathers_its_lesser_links_and_still_closes():
    dimensions = {f"d{n}": {"nominal": 1, "tolerance": 0.001 * (1 + n)} for n in range(50)}
    result = allocate.run(solved(dimensions, stack=" + ".join(dimensions) + " - 49", min=-9))
    labels = [text.get_text() for text in axes_of(result, "loop").texts if text.get_text()]
    assert labels[0] == "d21"
    assert labels[-6:] == ["21 others", "+ 21.000", "Constant", "− 49.000", "r", "= 1.000"]


def test_the_distribution_has_drakes_shift():
    """Of P = .022, static RSS leaves .014518."""
    axes = axes_of("motor", "distribution")
    assert peaks(axes) == pytest.approx([0.0615, 0.0615 - 0.022 + 0.014518], abs=1e-6)
    (fixed,) = axes.patches
    assert (fixed.get_x(), fixed.get_width()) == pytest.approx((0, 0.0395))


def test_the_shift_goes_toward_the_nearer_limit():
    result = allocate.run(allocate.load(MOTOR, max=0.1225))
    centred, shifted = peaks(axes_of(result, "distribution"))
    assert shifted - centred == pytest.approx(0.022 - 0.014518, abs=1e-6)


def test_contributions_come_largest_first():
    """K's variance is .0025² of .0028077²."""
    widths = [bar.get_width() for bar in axes_of("motor", "contributions").patches]
    assert widths == sorted(widths, reverse=True)
    assert (widths[0], sum(widths)) == pytest.approx(((0.0025 / 0.0028077) ** 2, 1), abs=1e-4)


def test_the_room_shows_what_drakes_worst_case_lacks():
    widths = [bar.get_width() for bar in axes_of("failing", "room").patches]
    assert widths == pytest.approx([0.0395, 0.029928, -0.007928])


def test_the_cost_picture_marks_the_goals_that_no_design_reaches():
    lines = {line.get_label(): line for line in axes_of("tradeoff", "cost").lines}
    assert lines["With static RSS"].get_xydata()[0].tolist() == pytest.approx([6, 8.2984], abs=1e-4)
    assert list(lines["No design"].get_xdata()) == [9]


@pytest.mark.parametrize("kind", ["loop", "distribution", "contributions", "room", "models"])
@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_a_stack_in_which_nothing_varies_can_be_drawn(kind, tolerance):
    problem = solved({"A": {"nominal": 0, "tolerance": tolerance}}, stack="A", min=0, max=0)
    result = allocate.analyze(problem, samples=0) if kind == "models" else allocate.run(problem)
    low, high = axes_of(result, kind).get_xlim()
    assert low < high


def test_a_figure_saves_whatever_the_callers_settings_and_leaves_them_alone():
    had_pyplot = "matplotlib.pyplot" in sys.modules
    with matplotlib.rc_context({"font.size": 30, "text.parse_math": True}):
        figure = allocate.plot(sample("hostile"), "loop", requirement="<b>")
        figure.savefig(stream := io.BytesIO(), format="png")  # $_$ is no valid mathtext
        assert matplotlib.rcParams["font.size"] == 30
    assert stream.getvalue().startswith(b"\x89PNG")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot


@pytest.mark.parametrize(
    ("name", "kind", "requirement", "words"),
    [
        ("motor", "lop", None, 'did you mean "loop"'),
        ("motor", "cost", None, "not a picture of this result"),
        ("motor", "loop", "req7", 'did you mean "req6"'),
        ("gearbox", "loop", None, "give end_float, gear_alignment or seal_clearance"),
        ("tradeoff", "cost", "req6", "leave it out"),
        ("resize", "loop", None, "has no pictures"),
    ],
)
def test_a_picture_that_does_not_exist_is_refused(name, kind, requirement, words):
    with pytest.raises(allocate.InputError, match=words):
        allocate.plot(sample(name), kind, requirement=requirement)

"""Least cost against z."""

from matplotlib.figure import Figure

from allocate.report.pictures import canvas as c
from allocate.results.comparisons import Tradeoff


def draw(result: Tradeoff) -> Figure:
    """Cost by the method alone and with static RSS. Only the marked points were solved."""
    figure, axes = c.canvas(2.7, left=0.85, right=0.2, top=0.15, bottom=1.05)
    points = result.points
    enforced = result.problem.goal.static_rss == "enforce"
    curves = (
        ("Method alone", [(p.z, p.method_cost) for p in points], not enforced),
        ("With static RSS", [(p.z, p.static_rss_cost) for p in points], enforced),
    )
    for label, curve, counts in curves:
        if found := [(z, cost) for z, cost in curve if cost is not None]:
            style, colour = ("o-", c.VARIABLE) if counts else ("s--", c.FIXED)
            zs, costs = zip(*found, strict=True)
            axes.plot(zs, costs, style, color=colour, ms=4, lw=1.2, label=label, zorder=2 + counts)
    if unproven := [(p.z, p.cost) for p in points if p.status == "feasible"]:
        zs, costs = zip(*unproven, strict=True)
        axes.plot(zs, costs, "o", color=c.SHIFTED, mfc="none", ms=9, label="Not proven least")
    if missed := [p.z for p in points if p.cost is None]:
        top = axes.get_xaxis_transform()
        axes.plot(
            missed, [0.97] * len(missed), "x", color=c.LIMIT, transform=top, label="No design"
        )
    axes.axvline(result.z_goal, color=c.GOOD, lw=1, label=f"Goal, z = {result.z_goal:.4g}")
    if best := result.best:
        bought = "" if best.z is None else f", buys z = {best.z:.4f}"
        axes.axhline(best.budget, color=c.SHIFTED, lw=1, label=f"Budget {best.budget:g}{bought}")
        if best.z is not None and best.allocation:
            axes.plot(best.z, best.allocation.cost, "D", color=c.SHIFTED, ms=5, zorder=4)
    axes.set_ylim(0, axes.get_ylim()[1] * 1.08)
    axes.set_xlabel("Goal, as short-term z")
    axes.set_ylabel("Cost index (an estimate)" if result.cost_basis == "index" else "Cost")
    axes.grid(color=c.STRIPE)
    c.key_below(figure, 3)
    return figure

"""The front in the space of the objectives, and each variable along it.

A plot has plotly's ``data`` and ``layout``. The trace of the listed designs comes last, with their
places as ``customdata``. Other keys tell the page how to mark a design.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simfront.views import numbers
from simfront.views.plots import style
from simfront.views.plots.scene import Array, Scene, evenly, label
from simfront.views.plots.style import Json

#: The most variables that get a plot, and the most other designs behind each.
_VARIABLES, _BEHIND = 24, 400
#: A plot opens on the front, and on other designs up to this share of its range behind it.
_DEPTH = 0.35


def objective_plots(scene: Scene) -> list[Json]:
    """A plot for each pair of objectives; for one objective, the designs from best to worst."""
    if not len(scene.designs) and not len(scene.others):
        return []
    if len(scene.names) == 1:
        return [_ranking(scene)]
    return [_scatter(scene, *pair) for pair in scene.pairs]


def _scatter(scene: Scene, across: int, up: int) -> Json:
    means, others = scene.means[scene.drawn], scene.other_means
    listed = _listed(scene, means[:, across], means[:, up])
    listed |= _bars(scene, "error_x", across) | _bars(scene, "error_y", up)
    return {
        "title": f"{scene.names[up]} against {scene.names[across]}",
        "data": [*_behind(scene, others[:, across], others[:, up]), listed],
        "layout": {"xaxis": _objective_axis(scene, across), "yaxis": _objective_axis(scene, up)},
        "x": across,
        "y": up,
    }


def _ranking(scene: Scene) -> Json:
    count, sign = len(scene.designs), scene.signs[0]
    behind = scene.survey.means[scene.all_others, 0] if scene.survey else np.empty(0)
    order = np.argsort(np.r_[sign * scene.means[:, 0], behind], kind="stable")
    ranks = np.argsort(order).astype(np.float64) + 1
    others = ranks[count:][np.isin(scene.all_others, scene.others)]
    listed = _listed(scene, ranks[scene.drawn], scene.means[scene.drawn, 0])
    return {
        "title": f"{scene.names[0]} of every design, best first",
        "data": [
            *_behind(scene, others, scene.other_means[:, 0]),
            listed | _bars(scene, "error_y", 0),
        ],
        "layout": {
            "xaxis": style.axis("designs, best first", **({"dtick": 1} if len(ranks) < 8 else {})),
            "yaxis": _objective_axis(scene, 0),
        },
        "x": ranks[:count].tolist(),
        "y": 0,
    }


def parallel_plot(scene: Scene) -> Json | None:
    """For three objectives or more, a line a design across their axes, with the best on top."""
    count = len(scene.names)
    if count < 3 or not scene.designs:
        return None
    minimized = scene.means * scene.signs
    best, worst = minimized.min(axis=0) * scene.signs, minimized.max(axis=0) * scene.signs
    span = np.where(best == worst, np.inf, best - worst)
    heights = np.c_[1 - (best - scene.means[scene.drawn]) / span, np.full(len(scene.drawn), np.nan)]
    lines = _listed(scene, np.tile([*range(count), np.nan], len(heights)), heights.ravel())
    opacity = min(0.6, max(0.12, 3 / np.sqrt(len(heights))))
    lines |= {
        "mode": "lines+markers",
        "line": {"color": f"rgba(0,114,178,{opacity:.2f})", "width": 1},
        "marker": {"color": style.BLUE, "size": 4},
        "customdata": np.repeat(scene.drawn, count + 1).tolist(),
    }
    ends = [numbers.distinct(pair, digits=3) for pair in zip(best, worst, strict=True)]
    labels = style.marks("Ends", np.repeat(range(count), 2), [1.06, -0.06] * count, None)
    labels |= {
        "mode": "text",
        "text": [end for pair in ends for end in pair],
        "textfont": {"size": 11, "color": style.MUTED},
        "showlegend": False,
    }
    posts = style.marks("Axes", np.repeat(range(count), 3), [0, 1, np.nan] * count, None)
    posts |= {"mode": "lines", "line": {"color": style.MUTED, "width": 1}, "showlegend": False}
    names: Json = {"tickvals": list(range(count)), "ticktext": list(map(style.text, scene.names))}
    names |= {"tickfont": {"size": 13}, "showgrid": False, "showline": False}
    hidden = {"showticklabels": False, "showgrid": False, "showline": False}
    return {
        "title": "Each design as a line across the objectives, with the best values on top",
        "data": [posts, labels, lines],
        "layout": {
            "xaxis": style.axis("", range=[-0.3, count - 0.7], fixedrange=True, **names),
            "yaxis": style.axis("better →", range=[-0.12, 1.12], fixedrange=True, **hidden),
        },
        "best": best.tolist(),
        "span": style.floats(span),
    }


def variable_plots(scene: Scene) -> list[Json]:
    """Each variable that changes along the front, against the first objective.

    One objective has no trade-off to follow, so it is drawn against every variable instead.
    """
    single = len(scene.names) == 1
    if len(scene.result.front) < (1 if single else 2):
        return []
    sampled = evenly(np.arange(len(scene.others)), _BEHIND) if single else np.arange(0)
    rows, shown = scene.rows_at(scene.others[sampled]), evenly(scene.drawn, _BEHIND)
    alongs = [style.objective_axis(*objective) for objective in scene.result.objectives.items()]
    plots: list[Json] = []
    for variable in scene.variables:
        own, others = variable.positions(scene.rows), variable.positions(rows)
        if len(plots) == _VARIABLES or not np.ptp(np.r_[own, others]):
            continue
        sides = [scene.means[shown, 0], own[shown]]
        axes = [alongs[0], style.variable_axis(variable, [*own, *others])]
        keys = [0, own.tolist()]
        if single:
            sides, axes, keys = sides[::-1], axes[::-1], keys[::-1]
        listed = _listed(scene, *sides) | {"customdata": shown.tolist()}
        listed["marker"]["size"] = 7
        behind = others, scene.other_means[sampled, 0]
        faint = style.marks("Other designs", *behind, None, color=style.FAINT, size=5)
        plots.append(
            {
                "title": f"{variable.name} and {scene.names[0] if single else 'the front'}",
                "data": [faint, listed],
                "layout": dict(zip(("xaxis", "yaxis"), axes, strict=True)),
                **dict(zip("xy", keys, strict=True)),
                "axes": alongs,
            }
        )
    return plots


def hover_texts(scene: Scene) -> dict[int, str]:
    """What the pointer shows of each drawn design."""
    texts = {}
    for place in scene.drawn.tolist():
        design, lines = scene.designs[place], []
        for name in scene.names:
            mean, low, high = numbers.estimate(design.mean[name], *design.interval(name))
            interval = f" ({low} to {high})" if design.stderr[name] > 0 else ""
            lines.append(f"{name}: {mean}{interval}")
        lines += [f"{name} = {label(value)}" for name, value in scene.rows[place].items()][:12]
        texts[place] = "<br>".join([f"<b>Design {place + 1}</b>", *map(style.text, lines)])
    return texts


def _listed(scene: Scene, x: Array, y: Array) -> Json:
    front, crowded = bool(scene.result.front), len(scene.drawn) > 150
    name = "Nearest to the limits" if not front else "Front" if scene.pairs else "Best found"
    look = {"color": style.BLUE if front else style.PURPLE, "symbol": "circle" if front else "x"}
    edge = {"color": "white", "width": 0 if crowded else 1}
    size = 5 if crowded else 7 if len(scene.pairs) > 1 else 9
    trace = style.marks(name, x, y, [], size=size, line=edge, **look)
    return trace | {"customdata": scene.drawn.tolist()}


def _bars(scene: Scene, key: str, objective: int) -> Json:
    below, above = scene.reaches[:, objective].T
    if not above.any():
        return {}
    lengths = {"array": style.floats(above), "arrayminus": style.floats(below)}
    look = {"color": style.PALE_BLUE, "thickness": 1.5, "width": 0}
    return {key: {"type": "data", "symmetric": False, **lengths, **look}}


def _behind(scene: Scene, x: Array, y: Array) -> Iterator[Json]:
    if not scene.survey:
        return
    feasible = scene.survey.feasible[scene.others]
    earlier = scene.survey.earlier[scene.others] & feasible
    cross = {"symbol": "x-thin", "line": {"color": "rgba(176,85,140,0.45)", "width": 1.2}}
    for name, among, look in (
        ("Other designs", feasible & ~earlier, {"color": style.FAINT}),
        ("Infeasible", ~feasible, cross),
        ("Earlier front", earlier, {"color": style.BLUE, "symbol": "circle-open", "opacity": 0.6}),
    ):
        if among.any():
            yield style.marks(name, x[among], y[among], None, size=6, **look)


def _objective_axis(scene: Scene, objective: int) -> Json:
    name = scene.names[objective]
    window = _window(scene, objective)
    more = {"range": window} if window else {}
    return style.objective_axis(name, scene.result.objectives[name], **more)


def _window(scene: Scene, objective: int) -> list[float] | None:
    """The range to open on, lest a few very poor designs squeeze the front into a corner."""
    means, others = scene.means[scene.drawn, objective], scene.other_means[:, objective]
    if len(scene.result.front) < 2 or not (scene.pairs and len(others) and np.ptp(means)):
        return None
    below, above = scene.reaches[:, objective].T
    depth = _DEPTH * np.ptp(means)
    near = np.r_[means - below, means + above, others]
    near = near[(near >= means.min() - depth) & (near <= means.max() + depth)]
    low, high = near.min(initial=means.min()), near.max(initial=means.max())
    return [float(low - 0.05 * (high - low)), float(high + 0.05 * (high - low))]

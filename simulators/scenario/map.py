"""The map of a scenario. matplotlib is slow to import, so import this module only to draw."""

import io
import math
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from shm.cli.runner import printable
from simulators.scenario.estimate import SiteDamage
from simulators.scenario.shaking import Earthquake

_LABELLED = 20  # sites, worst first
_JAPANESE_FONTS = ("Noto Sans CJK JP", "IPAexGothic", "Hiragino Sans", "Yu Gothic", "Meiryo")


def to_png(results: Sequence[SiteDamage], earthquake: Earthquake | None) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # its number still identifies the site
        damage_map(results, earthquake).savefig(image, format="png", dpi=120)
    return image.getvalue()


def damage_map(results: Sequence[SiteDamage], earthquake: Earthquake | None) -> Figure:
    """A circle for each site, on equal distances north and east. Sites are numbered as in the table."""
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    axes = figure.subplots()
    east, north = np.array([(result.site.longitude, result.site.latitude) for result in results]).T
    counts = np.array([result.count for result in results])
    areas = np.maximum(counts / max(counts.max(), 1) * min(900, 40_000 / counts.size), 12)
    shares = np.array([result.damaged_share for result in results])
    order = np.argsort(shares)  # the worst on top
    circles = axes.scatter(
        east[order], north[order], areas[order], shares[order],
        cmap="YlOrRd", vmin=0, vmax=1, edgecolors="0.25", linewidths=0.5, zorder=2,
    )  # fmt: skip
    figure.colorbar(
        circles, label="Share at moderate damage or worse", format=PercentFormatter(1), shrink=0.7
    )
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _JAPANESE_FONTS if name in installed)]
    for rank, (result, area) in enumerate(zip(results[:_LABELLED], areas, strict=False), 1):
        axes.annotate(
            f"{rank}. {printable(result.site.name)[:30]}\n{result.damaged:,.0f} of {result.count:,}",
            (result.site.longitude, result.site.latitude),
            (math.sqrt(area) / 2 + 4, 0),
            textcoords="offset points", va="center", fontsize="small", family=fonts, parse_math=False,
        )  # fmt: skip
    title = "Expected damage at the given PGVs"
    if earthquake:
        title = f"Expected damage: Mw {earthquake.magnitude:g}, {earthquake.kind}, "
        title += f"{earthquake.depth_km:g} km deep"
        reach = 2 * max(np.ptp(east), np.ptp(north), 0.05)  # any farther, and the sites would shrink to a dot
        if math.hypot(earthquake.longitude - east.mean(), earthquake.latitude - north.mean()) < reach:
            epicentre = (earthquake.longitude, earthquake.latitude)
            axes.plot(*epicentre, "k*", markersize=14)
            axes.annotate("Epicentre", epicentre, (0, -18), textcoords="offset points", ha="center")
    axes.set(title=title, xlabel="Longitude (°)", ylabel="Latitude (°)")
    axes.margins(0.15)
    axes.set_aspect(1 / max(math.cos(math.radians(north.mean())), 0.05), adjustable="datalim")
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    figure.supxlabel("A circle's area shows the number of buildings.", fontsize="small")
    return figure

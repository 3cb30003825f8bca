"""Plane RC frames with fibre sections in OpenSeesPy: a truth that shares no model with shm.

Members are sized for gravity and a lateral load; stiffness, strength and mechanism follow from the
materials. Members do not fail in shear, and joints do not fail. Units are N, m and s.

    python fibre_frames.py COUNT SEED OUT_DIR RECORD...

writes cases.tsv, and <case>.npy with each floor's absolute acceleration (row 0 is the ground) at 0.01 s.
A run stops at a drift of 0.08, and from there on the floors' rows mean nothing.
"""

import re
import sys
from itertools import pairwise, product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openseespy.opensees as ops

G, DT, COLLAPSE, SEVERE = 9.80665, 0.01, 0.08, 1 / 30
COVER, BAR = 0.05, 2e-4  # depth to the bars' centres, and one bar's area
STEEL_MODULUS = 2e11 / 1.4  # bars also slip in their anchorage, which adds to their stretch at yield
COLUMNS = "case kind heights stated_cy true_cy period record pgv drift storey_drifts"


def draw(rng):
    """A building as its designer knows it, and its materials as they were delivered."""
    kind = str(rng.choice(["ductile", "older", "soft"], p=[0.5, 0.3, 0.2]))
    f = SimpleNamespace(kind=kind, ductile=kind == "ductile")
    f.storeys, f.bays, f.span = int(rng.integers(3, 9)), int(rng.integers(1, 3)), rng.uniform(5, 7.5)
    typical = rng.uniform(2.8, 3.6)
    f.heights = np.round([typical + rng.uniform(0, 1), *[typical] * (f.storeys - 1)], 1)
    f.levels = f.heights.cumsum()
    f.weights = rng.uniform(45e3, 70e3) * f.span * f.bays * rng.lognormal(0, 0.05, f.storeys)
    f.weights[-1] *= rng.uniform(0.7, 1)
    f.coefficient = rng.uniform(0.09, 0.26)
    f.fc, f.fy = (rng.uniform(24e6, 36e6), 390e6) if f.ductile else (rng.uniform(18e6, 24e6), 295e6)
    f.concrete = f.fc * rng.lognormal(0.15, 0.12) * rng.lognormal(0, 0.07, f.storeys)  # a pour per storey
    f.steel = f.fy * rng.lognormal(0.12, 0.05) * rng.lognormal(0, 0.03, f.storeys)
    f.infill = rng.uniform(0.2e6, 0.45e6) * 0.15 * f.span * rng.lognormal(0, 0.15, f.storeys)  # a bay's shear
    f.damping = rng.uniform(0.02, 0.05)
    f.members = design(f, tier=int(rng.integers(2, 4)), ratio=rng.uniform(0.008, 0.015))
    return f


def size(f, moment, aspect, ratio, least=0.0, most=0.0):
    """The smallest (width, depth, top bars, bottom bars) for a moment, and axial loads from least to most."""
    for depth in np.arange(0.3, 2.0, 0.05):
        width = max(0.3, aspect * depth)
        squash = width * depth * f.fc
        concrete = min(0.5 * load * depth * (1 - load / squash) for load in (least, most))
        area = (moment - concrete) / (f.fy * (depth - 2 * COVER))
        if area <= ratio * width * depth and most <= (0.35 if f.ductile else 0.4) * squash:
            break
    bars = np.ceil(max(area, (0.004 if f.ductile else 0.003) * width * depth) / BAR)
    return width, depth, bars, bars


def design(f, tier, ratio):
    """Each storey's beam, outer and inner column, by the portal method, and the same through a tier."""
    forces = f.weights * f.levels / (f.weights @ f.levels) * f.coefficient * f.weights.sum()
    shears, carried = forces[::-1].cumsum()[::-1], f.weights[::-1].cumsum()[::-1]
    sway = shears * f.heights / (4 * f.bays)  # at an outer column's end; an inner one takes twice this
    beam_sway = sway + np.append(sway[1:], 0)
    overturning = (2 * beam_sway / f.span)[::-1].cumsum()[::-1]
    fixed_end = f.weights / f.bays * f.span / 12
    members = []
    for i in range(0, f.storeys - 1, tier):  # the top storey is never a tier of its own
        hogging = (beam_sway + fixed_end)[i : i + tier].max()
        width, depth, top, _ = size(f, hogging, 0.5, ratio)
        bottom = np.ceil(top * max(0.5, (beam_sway[i] - 0.5 * fixed_end[i]) / hogging))
        strength = BAR * f.fy * (depth - 2 * COVER)  # of one bar
        outer, inner = sway[i] + 0.3 * fixed_end[i], 2 * sway[i]
        if f.ductile:  # the two columns at a joint are 1.4 times as strong as its beams
            outer, inner = max(outer, 0.7 * top * strength), max(inner, 0.7 * (top + bottom) * strength)
        load = carried[i] / f.bays
        outer = size(f, outer, 0.9, ratio, load / 2 - overturning[i], load / 2 + overturning[i])
        members += [((width, depth, top, bottom), outer, size(f, inner, 0.9, ratio, load, load))] * tier
    return [*members, members[-1]][: f.storeys]


def materials(f, storey):
    """Defines a storey's cover, core, steel and infill, and returns their tags."""
    cover, core, steel, infill, bar, loss = range(10 * storey + 1, 10 * storey + 7)
    fc, fy = f.concrete[storey], f.steel[storey]
    peak, tension = 2 * fc / (4.7e6 * fc**0.5), 330 * fc**0.5
    gain, crushed = (1.3, 0.05) if f.ductile else (1.0, 0.02)
    cracking = (0.1, tension, tension / 0.002)
    ops.uniaxialMaterial("Concrete02", cover, -fc, -peak, -0.1 * fc, -0.012, *cracking)
    ops.uniaxialMaterial("Concrete02", core, -gain * fc, -gain * peak, -0.2 * fc, -crushed, *cracking)
    necking, buckling = (0.08, 0.04) if f.ductile else (0.05, 0.015)
    strains = (-0.4, -buckling - 0.08, -buckling, necking, necking + 0.12, 0.5)
    losses = fy * np.array([1.8, 0.8, 0, 0, -0.9, -1.8])  # past buckling or necking, taken off the hardening
    ops.uniaxialMaterial("Steel02", bar, fy, STEEL_MODULUS, 0.008, 18, 0.925, 0.15)
    ops.uniaxialMaterial("ElasticMultiLinear", loss, "-strain", *strains, "-stress", *losses)
    ops.uniaxialMaterial("Parallel", steel, bar, loss)
    diagonal = np.hypot(f.span, f.heights[storey])
    force = f.infill[storey] * diagonal / f.span  # the struts have unit area, and take no tension
    strain = f.span * f.heights[storey] / diagonal**2  # per unit of drift
    ops.uniaxialMaterial("Concrete01", infill, -force, -0.003 * strain, -0.2 * force, -0.02 * strain)
    return cover, core, steel, infill


def section(tag, width, depth, top, bottom, cover, core, steel):
    y, z = depth / 2 - COVER, width / 2
    ops.section("Fiber", tag)
    ops.patch("rect", core, 8, 1, -y, -z, y, z)
    for side, bars in ((1, top), (-1, bottom)):
        ops.fiber(side * (y + COVER / 2), 0.0, width * COVER, cover)
        ops.fiber(side * y, 0.0, bars * BAR, steel)
    ops.beamIntegration("Legendre", tag, tag, 2)


def member(tag, start, end, transform, shape, depth, load=0.0):
    """Three displacement-based elements: a hinge zone one depth long at each end, and the rest."""
    a, b = np.array(ops.nodeCoord(start)), np.array(ops.nodeCoord(end))
    hinge = (b - a) * min(depth / np.linalg.norm(b - a), 0.3)
    ops.node(10 * tag, *(a + hinge))
    ops.node(10 * tag + 1, *(b - hinge))
    for element, nodes in enumerate(pairwise((start, 10 * tag, 10 * tag + 1, end)), 10 * tag):
        ops.element("dispBeamColumn", element, *nodes, transform, shape)
        ops.eleLoad("-ele", element, "-type", "-beamUniform", -load)


def build(f):
    """The frame under gravity. Node 10 i + j is at floor i on column line j."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("PDelta", 1)
    ops.geomTransf("Linear", 2)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for j in range(f.bays + 1):
        ops.node(j, j * f.span, 0.0)
        ops.fix(j, 1, 1, 1)
    for i in range(f.storeys):
        *fibres, infill = materials(f, i)
        beam, outer, inner = range(10 * i + 1, 10 * i + 4)
        for tag, sizes in zip((beam, outer, inner), f.members[i], strict=True):
            section(tag, *sizes, *fibres)
        for j in range(f.bays + 1):
            node = 10 * (i + 1) + j
            ops.node(node, j * f.span, f.levels[i], "-mass", f.weights[i] / G / (f.bays + 1), 0.0, 0.0)
            column = inner if 0 < j < f.bays else outer
            member(100 + node, node - 10, node, 1, column, f.members[i][column - beam][1])
            if j:
                member(
                    200 + node, node - 1, node, 2, beam, f.members[i][0][1], f.weights[i] / f.bays / f.span
                )
            if j and i and f.kind == "soft":
                ops.element("Truss", 200 + node, node - 11, node, 1.0, infill)
                ops.element("Truss", 300 + node, node - 10, node - 1, 1.0, infill)
    prepare("Static", "LoadControl", 0.1)
    if not all(solve() for _ in range(10)):
        raise ArithmeticError("under gravity")
    ops.loadConst("-time", 0.0)


def prepare(kind, *integrator):
    ops.wipeAnalysis()
    ops.system("ProfileSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 25)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(kind)


def solve(*step):
    """Takes one step, with whichever algorithm converges."""
    for algorithm, tries in ((["Newton"], 12), (["KrylovNewton"], 50), (["ModifiedNewton", "-initial"], 300)):
        ops.algorithm(*algorithm)
        ops.test("NormDispIncr", 1e-6, tries)
        if ops.analyze(1, *step) == 0:
            return True
    return False


def floors(f, response):
    """A horizontal response at each floor's centre of mass, from the ground up."""
    nodes = product(range(f.storeys + 1), range(f.bays + 1))
    return np.reshape([response(10 * i + j, 1) for i, j in nodes], (f.storeys + 1, -1)).mean(axis=1)


def pushover(f):
    """Base shear over a straight mode's effective weight, in steps up to a mean drift of 1% (Ai loads)."""
    build(f)
    above, period = f.weights[::-1].cumsum()[::-1] / f.weights.sum(), 0.02 * f.levels[-1]
    shears = above + (above**0.5 - above**2) * 2 * period / (1 + 3 * period)
    effective = (f.weights @ f.levels) ** 2 / (f.weights @ f.levels**2)
    ops.pattern("Plain", 2, 1)
    for (i, force), j in product(enumerate(-np.diff(shears, append=0), 1), range(f.bays + 1)):
        ops.load(10 * i + j, force * effective / (f.bays + 1), 0.0, 0.0)
    prepare("Static", "DisplacementControl", 10 * f.storeys, 1, f.levels[-1] * 0.01 / 200)
    curve = [0.0]
    while len(curve) <= 200 and curve[-1] >= 0.8 * max(curve) and solve():
        curve.append(ops.getLoadFactor(2))
    if len(curve) <= 200 and curve[-1] == max(curve):
        raise ArithmeticError("in the pushover, before its peak")
    return np.array(curve)


def shake(f, ground):
    """The first period under gravity, each storey's peak drift, and each floor's absolute acceleration."""
    build(f)
    omega = ops.eigen(1)[0] ** 0.5
    low, high = omega / 1.5, 4 * omega  # the damping holds at the cracked first mode and at a higher one
    ops.rayleigh(2 * f.damping * low * high / (low + high), 0.0, 0.0, 2 * f.damping / (low + high))
    ops.timeSeries("Path", 2, "-dt", DT, "-values", *ground)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    prepare("Transient", "Newmark", 0.5, 0.25)
    motion, peaks = np.tile(ground, (f.storeys + 1, 1)), np.zeros(f.storeys)
    for k in range(1, len(ground)):
        if not solve(DT):  # no shorter steps, so that the samples integrate to the drifts
            if peaks.max() < SEVERE:
                raise ArithmeticError(f"at a drift of {peaks.max():.4f}")
            print(f"a stall at a drift of {peaks.max():.4f} counts as a collapse", flush=True)
            peaks[peaks.argmax()] = COLLAPSE
            break
        motion[:, k] += floors(f, ops.nodeAccel)
        peaks = np.maximum(peaks, abs(np.diff(floors(f, ops.nodeDisp))) / f.heights)
        if peaks.max() >= COLLAPSE:
            break
    return 2 * np.pi / omega, peaks, motion


def strong_part(path):
    """An AT2 file's or a two-column table's strongest 30 s or less, at a PGV of 1 m/s, then 5 s of rest."""
    text = Path(path).read_text()
    if header := re.search(r"DT\s*=\s*([\d.]+).*\n", text):
        raw = np.array(text[header.end() :].split(), float)
        time = float(header[1]) * np.arange(raw.size)
    else:
        time, raw = np.loadtxt(path, unpack=True)
    whole = np.interp(np.arange(time[0], time[-1], DT), time, raw)
    energy, second = np.cumsum(whole**2), round(1 / DT)
    start, end = np.searchsorted(energy, energy[-1] * np.array([0.002, 0.98]))
    start, end = max(start - second, 0), end + second
    if end - start > 30 * second:
        start = np.argmax(energy[30 * second :] - energy[: -30 * second])
        end = start + 30 * second
    part = whole.cumsum()[start:end]  # tapering the velocity makes the ground start and end at rest
    edge = np.minimum(np.arange(part.size), np.arange(part.size)[::-1])
    part *= np.sin(np.pi / 2 * np.minimum(edge / second, 1)) ** 2
    return np.pad(np.diff(part, prepend=0) / DT / abs(part).max(), (0, 5 * second))


def main(count, seed, out, *records):
    out, lost = Path(out), 0
    out.mkdir(parents=True, exist_ok=True)
    ops.logFile(str(out / "opensees.log"), "-noEcho")
    with (out / "cases.tsv").open("w") as table:
        print(*COLUMNS.split(), sep="\t", file=table, flush=True)
        for case in range(int(count)):
            rng = np.random.default_rng([int(seed), case])
            f, record = draw(rng), Path(rng.choice(records))
            pgv = round(0.1 * 13 ** rng.random(), 3)
            try:
                cy = pushover(f).max()
                period, peaks, motion = shake(f, pgv * strong_part(record))
            except ArithmeticError as error:
                lost += 1
                print(f"case {case} ({f.kind}, PGV {pgv}) did not converge {error}", flush=True)
                continue
            np.save(out / f"{case}.npy", motion.astype(np.float32))
            row = [case, f.kind, " ".join(f"{height:.1f}" for height in f.heights)]
            row += [f"{value:.3f}" for value in (cy * rng.lognormal(0, 0.15), cy, period)]
            row += [record.name, pgv, f"{peaks.max():.5f}", " ".join(f"{peak:.5f}" for peak in peaks)]
            print(*row, sep="\t", file=table, flush=True)
    print(f"{lost} of {count} cases did not converge, and are left out")


if __name__ == "__main__":
    main(*sys.argv[1:])

import numpy as np
import pytest
from scipy import ndimage, optimize, sparse

from stresskit import datasets, insar
from stresskit.insar import _flow, _min_cost, _unwrap
from stresskit.io.insar import read_raster

each_method = pytest.mark.parametrize("method", ["min_cost", "branch_cut"])
ROW, COLUMN = np.mgrid[:150, :170]
HILL = 60 * np.exp(-((ROW - 70) ** 2 + (COLUMN - 80) ** 2) / 45**2) + 0.2 * COLUMN


def wrap(phase):
    return np.angle(np.exp(1j * phase))


def noisy(truth, coherence, looks=5):
    a, b = np.random.default_rng(1).normal(size=(2, looks, *truth.shape, 2)).view(complex)[..., 0]
    product = np.sum(a * np.conj(coherence * a + np.sqrt(1 - coherence**2) * b), axis=0)
    return wrap(truth + np.angle(product))


def right_share(result, truth, where=...):
    cycles = np.rint((result.phase - truth) / (2 * np.pi))[where]
    return np.unique(cycles, return_counts=True)[1].max() / cycles.size


def test_residues_sit_at_the_ends_of_a_tear():
    z = COLUMN + 1j * ROW
    charges = insar.residues(np.angle((z - (20.5 + 30.5j)) / (z - (90.5 + 40.5j))))
    assert (charges[30, 20], charges[40, 90], np.abs(charges).sum()) == (1, -1, 2)


@each_method
def test_a_pair_of_residues_is_joined_by_the_shortest_cut(method):
    z = COLUMN + 1j * ROW
    result = insar.unwrap(np.angle((z - (60.5 + 70.5j)) / (z - (66.5 + 70.5j))), method=method)
    assert result.cuts.tolist() == [[[x + 0.5, 70.5], [x + 1.5, 70.5]] for x in range(60, 66)]


@each_method
def test_any_surface_without_steps_of_half_a_cycle_is_recovered(method):
    steps = np.random.default_rng(0).uniform(-3.1, 3.1, 320)
    truth = np.cumsum(steps[:150])[:, None] + np.cumsum(steps[150:])
    result = insar.unwrap(wrap(truth), method=method)
    assert np.ptp(result.phase - truth) < 1e-9
    assert (result.components == 1).all()


@pytest.mark.parametrize(
    ("steepness", "coherence", "looks", "least"),
    [(1, 0.6, 5, 0.999), (2, 0.6, 5, 0.998), (1, 0.35, 5, 0.99), (1, 0.55, 1, 0.98)],
)
def test_the_same_defaults_serve_steep_and_noisy_scenes(steepness, coherence, looks, least):
    result = insar.unwrap(noisy(steepness * HILL, coherence, looks), coherence)
    assert right_share(result, steepness * HILL) > least


def test_branch_cuts_hold_every_break_in_the_phase():
    wrapped = noisy(HILL, 0.55)
    wrapped[60:80, 30:50] = np.nan
    result = insar.unwrap(wrapped, method="branch_cut")
    assert right_share(result, HILL, np.isfinite(wrapped)) > 0.99
    middles = set(map(tuple, result.cuts.mean(axis=1).tolist()))
    for axis, (dx, dy) in enumerate([(0, 0.5), (0.5, 0)]):
        breaks = np.argwhere(np.abs(np.diff(result.phase, axis=axis)) > np.pi + 1e-6)
        assert len(breaks) > 20
        assert {(column + dx, row + dy) for row, column in breaks.tolist()} <= middles


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_costs_no_more_than_a_linear_programme_finds(seed, monkeypatch):
    monkeypatch.setattr(_min_cost, "_FIRST_LIMIT", 8)  # so that searches give up and resume
    generator = np.random.default_rng(seed)
    phase, amplitude = generator.random((2, 24, 27), np.float32)
    phase, valid = (phase - 0.5) * np.float32(2 * np.pi), generator.random((24, 27)) > 0.08 * seed
    start = _unwrap._jumps(phase)
    cost = _min_cost.link_costs(start, phase, amplitude, valid)
    flow, cost = _min_cost.cheapest_flow(start, cost, valid).ravel(), cost.reshape(-1, 2)
    open_links = cost[:, 0] >= 0
    paid = np.sum(np.where(flow > 0, cost[:, 0], -cost[:, 1]) * flow.astype(int))

    # The same problem in each pixel's cycles: ahead − behind − jump = added − removed.
    ends = np.zeros((2, *start.shape), int)
    for index, *sides in _flow.link_sides(np.arange(phase.size).reshape(phase.shape)):
        ends[(slice(None), *index)] = sides
    pixels, links = sparse.eye(phase.size, format="csr"), sparse.eye(open_links.sum())
    ahead, behind = (pixels[end.ravel()[open_links]] for end in ends)
    best = optimize.linprog(
        np.concatenate([np.zeros(phase.size), *cost[open_links].T]),
        A_eq=sparse.hstack([ahead - behind, -links, links]),
        b_eq=start.ravel()[open_links],
        bounds=[(None, None)] * phase.size + [(0, None)] * (2 * open_links.sum()),
    )
    assert paid == pytest.approx(best.fun)


@each_method
@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (2, 2), (8, 16), (33, 47), (64, 64)])
@pytest.mark.parametrize("missing", [0, 0.3, 0.7, 1])
def test_only_whole_cycles_are_added_and_no_data_stays(method, shape, missing):
    generator = np.random.default_rng(shape[1])
    phase, coherence = generator.uniform(0, 2 * np.pi, shape), generator.random(shape)
    phase[generator.random(shape) < missing] = generator.choice([np.nan, np.inf])
    coherence[generator.random(shape) < missing / 4] = np.nan
    before, valid = phase.copy(), np.isfinite(phase + coherence)
    result = insar.unwrap(phase, coherence, method=method)
    assert np.array_equal(np.isnan(result.phase), ~valid)
    assert np.abs(wrap((result.phase - phase)[valid])).max(initial=0) < 1e-9
    assert not result.components[~valid].any()
    assert np.array_equal(phase, before, equal_nan=True)


@each_method
def test_paths_around_holes_agree(method):
    holes = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=HILL.shape), 4) > 0.04
    result = insar.unwrap(np.ma.array(wrap(HILL), mask=holes), method=method)
    assert np.mean(result.components == 1) > 0.6
    assert right_share(result, HILL, result.components == 1) == 1


@each_method
def test_a_strip_of_no_data_parts_two_components(method):
    result = insar.unwrap(np.where(COLUMN == 120, 0, np.exp(1j * HILL)), method=method)
    assert np.array_equal(result.components, (COLUMN < 120) + 2 * (COLUMN > 120))


@pytest.mark.parametrize("tell", [True, False])
def test_a_band_of_noise_parts_two_components(tell):
    coherence = np.where(np.abs(COLUMN - 110) < 12, 0.0, 0.8)
    labels = insar.unwrap(noisy(HILL, coherence), coherence if tell else None).components
    assert np.mean(labels[:, :95] == 1) > 0.99
    assert np.mean(labels[:, 125:] == 2) > 0.99
    assert np.mean(labels[:, 105:115] == 0) > 0.95


def two_blocks(seed, width, noisy_rows, told, around, method="min_cost"):
    """Whether two blocks joined by a neck are a cycle apart, and whether they share a label."""
    generator = np.random.default_rng(seed)
    row, column = np.mgrid[:60, :60]
    truth = 0.15 * column + 0.4 * row
    beside = (np.abs(row - 30) < 8) & ((column < 25) | (column >= 25 + width))
    noise = beside | ((row >= 28) & (row < 28 + noisy_rows))
    phase = np.where(noise, generator.uniform(-3.14, 3.14, row.shape), generator.normal(truth, 0.3))
    phase[beside] += np.nan if around == "no-data" else 0
    result = insar.unwrap(wrap(phase), np.where(noise, 0.25, 0.8) if told else None, method=method)
    cycles, labels = np.rint((result.phase - truth) / (2 * np.pi)), result.components
    assert labels[10, 10]
    assert labels[50, 10]
    return cycles[10, 10] != cycles[50, 10], labels[10, 10] == labels[50, 10]


@pytest.mark.parametrize("around", ["no-data", "noise"])
@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(("width", "noisy_rows"), [(1, 2), (1, 4), (2, 4), (3, 3), (6, 7)])
def test_a_label_never_spans_a_slip_at_a_noisy_neck(width, noisy_rows, told, around):
    trials = [two_blocks(seed, width, noisy_rows, told, around) for seed in range(12)]
    assert (True, True) not in trials


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("width", [1, 2, 3])
def test_branch_cuts_too_part_labels_at_a_noisy_thread(width, told):
    trials = [two_blocks(seed, width, 4, told, "no-data", "branch_cut") for seed in range(12)]
    assert (True, True) not in trials


@pytest.mark.parametrize(("width", "noisy_rows"), [(1, 0), (4, 0), (30, 1)])
def test_a_clean_thread_or_a_broad_neck_keeps_one_label(width, noisy_rows):
    trials = [two_blocks(seed, width, noisy_rows, True, "no-data") for seed in range(12)]
    assert trials.count((False, True)) >= 11


@pytest.mark.parametrize("coherence", [None, 0.3, 0.6])
def test_pure_noise_gets_no_label(coherence):
    noise = np.random.default_rng(0).uniform(-np.pi, np.pi, HILL.shape)
    assert np.mean(insar.unwrap(noise, coherence).components > 0) < 0.01


@pytest.mark.parametrize("coherence", [None, 0.7])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_real_patchy_field(outside_data, coherence, sign):
    velocity = np.fromfile(outside_data("insar/anatolia/087A_04904_121313.vel.mskd"), "<f4")
    truth = sign * velocity.reshape(263, 353) * 3 * 4 * np.pi / 55.5
    result = insar.unwrap(wrap(truth), coherence)
    assert right_share(result, truth, np.isfinite(truth)) > 0.839  # what snaphu reaches
    assert right_share(result, truth, result.components == 1) > 0.98


def test_a_scene_riddled_by_a_mask_is_bridged():
    keep = np.random.default_rng(3).random(HILL.shape) < 0.65
    result = insar.unwrap(np.where(keep, noisy(HILL, 0.6), np.nan))
    assert right_share(result, HILL, keep) > 0.99


def test_reference_scene(outside_data):
    scene = np.load(outside_data("insar/synthetic_1024.npz"))
    result = insar.unwrap(scene["wrapped"], scene["coh_est_u8"] / 255)
    assert right_share(result, scene["truth"], scene["coh_true_u8"] / 255 >= 0.4) >= 0.999
    assert abs(np.abs(result.residues).sum() - 81_155) < 80  # the file's phase is rounded


def test_real_scenes_come_back_from_rewrapping(outside_data):
    city = read_raster(outside_data("insar/pyrate/cropA_20180106-20180518_VV_8rlks_eqa_unw.tif"))
    assert right_share(insar.unwrap(wrap(city.values)), city.values, np.isfinite(city)) > 0.999
    outside_data("insar/calbuco")
    scene = datasets.calbuco()
    result = insar.unwrap(wrap(scene.phase.values), scene.coherence)
    assert right_share(result, scene.phase.values, scene.components.values == 1) > 0.995


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((HILL[0],), {}, "rows and columns"),
        ((HILL, HILL[1:] * 0), {}, r"coherence has shape \(149, 170\)"),
        ((HILL, 255.0 * (ROW == 3)), {}, r"coherence is 255 at pixel \(3, 0\)"),
        ((HILL,), {"method": "snaphu"}, "'min_cost', 'branch_cut'"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        insar.unwrap(*arguments, **options)

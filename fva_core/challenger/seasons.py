"""Seasonal indices that borrow from other SKUs, and keep only what stands out from the noise."""

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints
from fva_core.challenger.sales import moving_mean, ratio

# No season, the shapes that SKUs share, and those with what is the SKU's own.
VARIANTS = 3
_YEARLY_DECAY = 0.9
_LEAST_INDEX = 0.02
_SMOOTH_HARMONICS = 4
# If this many sales were to be expected and none came, it was not by chance.
_MISSED_SALES = 8
# Repeated sales are beyond doubt at this z. Up to 1 below it, the variance is raised by the margin.
_CLEAR_Z, _TAIL_MARGIN = 2.5, 5


def seasonal_indices(sold: Floats, seen: Flags, steps: Ints, season: int) -> Floats:
    """By variant, place in the season and SKU. `sold` goes by period and SKU, with 0 if unseen.

    A SKU that has not sold for a whole season takes the company's shape.
    """
    indices = np.ones((VARIANTS, season, sold.shape[1]))
    first, last = seen.argmax(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0)
    sold = sold.clip(min=0)
    is_old = (steps[last] - steps[first] >= season - 1) & ((sold > 0).sum(axis=0) > 1)
    if not is_old.any():
        return indices
    is_closed = _is_closed(sold, seen, steps % season, season)
    sold, seen = sold[:, is_old], seen[:, is_old]
    base = _trend(sold, seen, steps, season, first[is_old], last[is_old]) * seen
    raw, has_index, noise = _raw_indices(sold, base, steps, season)
    common, shared = _shared(raw, has_index, noise)
    indices[1:] += common[:, None]
    indices[1][:, is_old] = 1 + shared
    indices[2][:, is_old] = 1 + shared + _beyond_noise((raw - shared) * has_index, noise)
    indices[:, is_closed] = 0
    return indices.clip(min=_LEAST_INDEX)


def _is_closed(sold: Floats, seen: Flags, places: Ints, season: int) -> Flags:
    """The places at which the whole company has never sold, twice or more, such as Sundays.

    Errors there are small beside a busy day's, so the variants' records would be slow to show it.
    """
    rates = ratio((sold > 0).sum(axis=0), seen.sum(axis=0))
    sales, expected, times = (
        np.bincount(places, one, season)
        for one in (sold.sum(axis=1), seen @ rates, seen.any(axis=1))
    )
    return (sales == 0) & (expected >= _MISSED_SALES) & (times > 1)


def _trend(sold: Floats, seen: Flags, steps: Ints, season: int, first: Ints, last: Ints) -> Floats:
    """The centred mean of one season. Within half a season of a SKU's ends, its growth goes on."""
    apart = np.abs(steps[:, None] - steps)
    means = moving_mean(sold, seen, ((season + 1) / 2 - apart).clip(0, 1))
    half = season // 2
    start = np.searchsorted(steps, steps[first] + half)
    end = np.maximum(np.searchsorted(steps, steps[last] - half, side="right") - 1, start)
    periods = np.arange(len(steps))[:, None]
    nearest = periods.clip(start, end)
    mirrored = (2 * nearest - periods).clip(start, end)
    edge, inner = (np.take_along_axis(means, one, axis=0) for one in (nearest, mirrored))
    return edge * ratio(edge, inner, 1).clip(2 / 3, 3 / 2)


def _raw_indices(
    sold: Floats, base: Floats, steps: Ints, season: int
) -> tuple[Floats, Flags, Floats]:
    """Sales over trend less 1 at each place, where that is known, and each SKU's error variance."""
    places, seen = steps % season, base > 0
    fold = (np.arange(season)[:, None] == places).astype(np.float64)
    recent = fold * _YEARLY_DECAY ** ((steps[-1] - steps) // season)
    expected = recent @ base
    has_index, indices = expected > 0, ratio(recent @ sold, expected)
    filled, periods = has_index.sum(axis=0), seen.sum(axis=0)
    size = ratio((base**2).sum(axis=0), periods)
    freedom = periods - filled
    # How a place differs between years. In the first year there is only how neighbours differ.
    between_years = ratio(((sold - base * indices[places]) ** 2).sum(axis=0), size)
    pairs = seen[1:] & seen[:-1]
    jumps = (np.diff(sold - base, axis=0) ** 2 * pairs).sum(axis=0)
    neighbours = ratio(jumps, 2 * size * pairs.sum(axis=0), 1)
    variance = (between_years + neighbours) / (freedom + 1)
    variance = _allowing_for_zeros(variance, fold @ (sold > 0), fold @ seen)
    share = ratio(ratio(recent**2 @ base**2, expected**2).sum(axis=0), filled, 1)
    raw = (ratio(indices, ratio(indices.sum(axis=0), filled), 1) - 1) * has_index
    return raw, has_index, (variance * share).clip(min=1e-8)


def _allowing_for_zeros(variance: Floats, sales: Floats, periods: Floats) -> Floats:
    """Rare sales make large peaks by chance, even in the same month twice. So their variance is
    raised, unless they return to the same places clearly more often than chance would have it.

    `sales` and `periods` are counts, by place and SKU.
    """
    selling = ratio(sales.sum(axis=0), periods.sum(axis=0), 1).clip(max=1)
    repeats = (sales - (sales > 0)).sum(axis=0)
    by_chance = (periods * selling - 1 + (1 - selling) ** periods).sum(axis=0).clip(min=0)
    z = (repeats - by_chance) / np.sqrt(by_chance + 0.25)
    doubt = (_CLEAR_Z - z).clip(0, 1) * (1 - selling)
    return np.maximum(variance, ratio(doubt, selling)) * (1 + _TAIL_MARGIN * doubt)


def _shared(raw: Floats, has_index: Flags, noise: Floats) -> tuple[Floats, Floats]:
    """The company's shape, then each SKU's mix of the ways in which SKUs differ from it.

    Those are the principal components that are larger than noise alone would make them.
    """
    variation = (raw**2).mean(axis=0)
    # A noisy SKU has less say, and so has one with a wild shape.
    weights = 1 / (noise + np.median(variation) + variation / 4)
    weights /= weights.sum()
    count = 1 / (weights**2).sum()
    mean = ratio(raw @ weights, has_index @ weights)
    gaps = (raw - mean[:, None]) * has_index
    covariance = (gaps * weights) @ gaps.T
    # Many SKUs show their mean's error by their spread. A few cannot, so their noise sets a floor.
    error = max(np.trace(covariance) / len(raw), weights @ noise / np.sqrt(count)) / count
    common = _beyond_noise(mean[:, None], np.array([error]))
    sizes, shapes = np.linalg.eigh(covariance)
    floor = max(float(np.median(sizes)), weights @ noise)
    # The Marchenko-Pastur law gives the largest component of pure noise.
    is_real = sizes > floor * (1 + np.sqrt(len(raw) / count)) ** 2
    signal, shapes = sizes[is_real, None] - floor, shapes[:, is_real]
    scores = shapes.T @ ((raw - common) * has_index)
    return common[:, 0], common + shapes @ (scores * signal / (signal + noise))


def _beyond_noise(shapes: Floats, noise: Floats) -> Floats:
    """James-Stein shrinkage of each column: of its smooth part, and of the rest."""
    season = len(shapes)
    harmonics = min(_SMOOTH_HARMONICS, season // 6)
    angles = 2 * np.pi * np.subtract.outer(np.arange(season), np.arange(season)) / season
    smoother = 2 / season * np.cos(angles[..., None] * np.arange(1, harmonics + 1)).sum(axis=-1)
    smooth = smoother @ shapes
    parts = ((smooth, 2 * harmonics), (shapes - smooth, season - 1 - 2 * harmonics))
    kept = np.zeros_like(shapes)
    for part, freedom in parts:
        kept += part * (1 - ratio(freedom * noise, (part**2).sum(axis=0))).clip(min=0)
    return kept

"""A simulated grocery supplier, whose planners behave as the papers report.

They adjust most forecasts, more often up than down. Some adjustments pass on real news of an
event, which they overstate when it is good. The rest are tweaks that chase the last error or
repeat last month's direction. Nothing here is real data.
"""

import itertools

import numpy as np
import pandas as pd

DEMO_NAME = "Simulated demo company"
HISTORY_MONTHS, OPEN_MONTHS = 36, 3
DEMO_LAGS = 6
_FIRST_MONTH = "2023-01"

# Category: its planner, usual unit price, peak month, products and packs.
_RANGE = {
    "Breakfast": ("Planner A", 3.2, 1, "Oat Granola|Honey Muesli|Bran Flakes|Porridge Oats|"
                  "Corn Flakes|Berry Crunch|Nut Clusters|Wheat Biscuits|Rice Puffs|Cocoa Hoops",
                  "250g|375g|500g|750g|1kg"),
    "Drinks": ("Planner B", 1.8, 7, "Orange Juice|Apple Juice|Lemonade|Sparkling Water|Iced Tea|"
               "Ginger Beer|Tonic Water|Cola|Mango Smoothie|Still Water",
               "250ml|330ml|500ml|1L|2L"),
    "Snacks": ("Planner C", 1.5, 12, "Salted Crisps|Paprika Crisps|Pretzels|Roasted Peanuts|"
               "Popcorn|Tortilla Chips|Rice Cakes|Trail Mix|Cashews|Cheese Crackers",
               "40g|75g|150g|200g|400g"),
    "Pantry": ("Planner D", 2.4, 11, "Basmati Rice|Penne|Spaghetti|Red Lentils|Couscous|"
               "Plain Flour|Cane Sugar|Chickpeas|Egg Noodles|Quinoa",
               "250g|500g|1kg|2kg|5kg"),
    "Household": ("Planner E", 4.1, 4, "Washing-up Liquid|Laundry Gel|Fabric Softener|Bleach|"
                  "Glass Cleaner|Floor Cleaner|Kitchen Spray|Limescale Remover|Rinse Aid|"
                  "Stain Remover", "500ml|750ml|1L|2L|5L"),
    "Personal care": ("Planner A", 3.6, 6, "Shampoo|Conditioner|Shower Gel|Hand Wash|Body Lotion|"
                      "Sun Cream|Mouthwash|Face Wash|Bubble Bath|Shaving Gel",
                      "100ml|200ml|250ml|400ml|750ml"),
}  # fmt: skip
# How far each planner overstates good news.
_OPTIMISM = {
    "Planner A": 1.5,
    "Planner B": 2.2,
    "Planner C": 1.8,
    "Planner D": 1.2,
    "Planner E": 1.9,
}
# Reason: its chance in a month, its usual effect on demand, and how often it really happens.
_EVENTS = {
    "Promotion": (0.11, 0.42, 0.8),
    "New listing": (0.03, 0.55, 0.6),
    "Supply shortage": (0.05, -0.45, 0.92),
    "Lost customer": (0.06, -0.3, 0.9),
}
_TWEAK_CHANCE = 0.55
_ITEM_COLUMNS = ["SKU", "Category", "Planner", "Unit price"]
# What December multiplies a category's demand by.
_CHRISTMAS = {"Snacks": 1.7, "Drinks": 1.4}


def demo_frame(seed: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    items = pd.DataFrame(
        [
            (f"{product} {pack}", category, planner, price * (0.5 + 0.35 * size), peak)
            for category, (planner, price, peak, products, packs) in _RANGE.items()
            for product, (size, pack) in itertools.product(
                products.split("|"), enumerate(packs.split("|"))
            )
        ],
        columns=["sku", "category", "planner", "price", "peak"],
    )
    months = pd.period_range(_FIRST_MONTH, periods=HISTORY_MONTHS + OPEN_MONTHS, freq="M")
    shape, each_sku = (len(items), len(months)), (len(items), 1)

    season = np.cos(2 * np.pi * (months.month.to_numpy() - items[["peak"]].to_numpy()) / 12)
    drift = rng.normal(0, 0.015, shape).cumsum(axis=1)
    baseline = rng.lognormal(6.6, 0.9, each_sku) * (1 + 0.15 * season) * np.exp(drift)
    system = np.round(baseline * rng.lognormal(0, 0.05, shape))

    chances, effects, reliabilities = np.array([*_EVENTS.values(), (0, 0, 0)]).T
    chances[-1] = 1 - chances.sum()
    event = rng.choice(len(chances), shape, p=chances)
    expected = effects[event] * rng.lognormal(-0.1, 0.45, shape)
    happened = expected * (rng.random(shape) < reliabilities[event]) * rng.lognormal(0, 0.25, shape)
    noise = rng.normal(0, 1, shape) * rng.uniform(0.1, 0.24, each_sku)
    actual = np.round(baseline * (1 + happened).clip(min=0) * np.exp(noise))

    optimism = items["planner"].map(_OPTIMISM).to_numpy()[:, None]
    informed = np.where(expected > 0, expected * optimism, expected).clip(min=-1)
    last_miss = np.zeros(shape)
    last_miss[:, 1 : HISTORY_MONTHS + 1] = (actual / system - 1).clip(-0.6, 0.6)[:, :HISTORY_MONTHS]
    habit = rng.normal(0.02, 0.03, each_sku)
    tweak = 0.15 * last_miss + habit + rng.normal(0, 0.07, shape)
    tweak *= rng.random(shape) < _TWEAK_CHANCE
    final = np.round(system * (1 + np.where(expected != 0, informed, tweak)))

    reason = np.array([*_EVENTS, "Gut feel"])[event]
    actual[:, HISTORY_MONTHS:] = np.nan
    price = np.round(items["price"] * rng.uniform(0.85, 1.15, len(items)), 2)
    return pd.DataFrame(
        {
            "SKU": np.repeat(items["sku"].to_numpy(), len(months)),
            "Month": np.tile(months.astype("str"), len(items)),
            "System forecast": system.ravel(),
            "Final forecast": final.ravel(),
            "Actual": actual.ravel(),
            "Category": np.repeat(items["category"].to_numpy(), len(months)),
            "Planner": np.repeat(items["planner"].to_numpy(), len(months)),
            "Reason": np.where(final == system, "", reason).ravel(),
            "Unit price": np.repeat(np.asarray(price), len(months)),
        }
    ).astype(dict.fromkeys(["System forecast", "Final forecast", "Actual"], "Int64"))


def demo_archive(seed: int = 0, lags: int = DEMO_LAGS) -> pd.DataFrame:
    """The same company's monthly cycles. Far ahead, it has little news and plans toward targets."""
    rng, near = np.random.default_rng([seed, lags]), demo_frame(seed)
    months = pd.PeriodIndex(near["Month"], freq="M")
    closed = months.min() + min(HISTORY_MONTHS, HISTORY_MONTHS + OPEN_MONTHS - lags) - 1
    system, final = (near[f"{side} forecast"].to_numpy(float) for side in ("System", "Final"))
    news, notice = final / system, rng.geometric(0.25, len(near))
    target = 1 + rng.normal(0.14, 0.1, len(near)) * (rng.random(len(near)) < 0.5)
    cycles = []
    for lag in range(1, lags + 1):
        is_known, is_far = notice >= lag, lag > 2
        share = np.where(is_known, news, target if is_far else 1)
        reason = np.where(is_known, near["Reason"], "Sales target")
        plan = {"System forecast": system.round(), "Final forecast": (system * share).round()}
        cycle = near.assign(**plan, Reason=np.where(np.equal(*plan.values()), "", reason))
        cycle.insert(0, "Snapshot", (months - lag).astype("str"))
        cycles.append(cycle[(months - lag <= closed) & (months <= closed + lags)])
        system = system * rng.lognormal(0, 0.04, len(near))
    archive = pd.concat(cycles).sort_values(["Snapshot", "SKU", "Month"])
    archive["Actual"] = archive["Actual"].where(archive["Month"] <= str(closed))
    return archive.astype(dict.fromkeys(["System forecast", "Final forecast"], "Int64"))


def demo_exports(seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What the dashboard shows: an archive of plans, and the item master that goes with it.

    It adds a Christmas peak, which the system misses and the planners add, and a forecast by the
    sales team, which the planners partly follow. Two packs of each product keep it quick.
    """
    rng, plans = np.random.default_rng([seed, 0]), demo_archive(seed)
    names = demo_frame(seed)["SKU"].unique()
    plans = plans[plans["SKU"].isin([*names[1::5], *names[3::5]])].reset_index(drop=True)

    peak = plans["Category"].map(_CHRISTMAS).where(plans["Month"].str.endswith("-12"))
    plans["Actual"] *= peak.fillna(1)
    plans["Final forecast"] *= (peak * rng.lognormal(0, 0.04, len(plans))).fillna(1)
    plans["Reason"] = plans["Reason"].mask(peak.notna(), "Christmas")

    system, final = plans["System forecast"], plans["Final forecast"]
    hope = rng.normal(0.05, 0.06, len(plans)) * (final != system)
    plans.insert(4, "Sales team forecast", final + hope * system)
    quantities = ["System forecast", "Sales team forecast", "Final forecast", "Actual"]
    plans[quantities] = plans[quantities].clip(lower=0).round().astype("Int64")
    return plans.drop(columns=_ITEM_COLUMNS[1:]), plans[_ITEM_COLUMNS].drop_duplicates()

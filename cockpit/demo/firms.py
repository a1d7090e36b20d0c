"""The demo bank's business clients, and their ratings quarter by quarter."""

import numpy as np
import pandas as pd
from numpy.random import RandomState

from cockpit.demo.profile import DEFAULTED, LARGE_GROUPS, QUARTER_ENDS, RATINGS, REGIONS, SECTORS
from cockpit.model.portfolio import Indices

_COLOURS = (
    "Amber", "Azure", "Beige", "Bronze", "Cobalt", "Copper", "Coral", "Crimson", "Cyan",
    "Emerald", "Fuchsia", "Golden", "Indigo", "Ivory", "Jade", "Khaki", "Lemon", "Lilac",
    "Lime", "Magenta", "Maroon", "Mauve", "Mint", "Ochre", "Olive", "Orange", "Pink",
    "Plum", "Purple", "Russet", "Saffron", "Scarlet", "Sepia", "Silver", "Teal", "Violet",
)  # fmt: skip
_ANIMALS = (
    "Badger", "Beaver", "Beetle", "Chamois", "Cricket", "Cuckoo", "Dormouse", "Ferret", "Gecko",
    "Grebe", "Hedgehog", "Heron", "Hoopoe", "Ibex", "Lizard", "Lynx", "Magpie", "Marmot",
    "Mole", "Newt", "Otter", "Owl", "Pelican", "Penguin", "Puffin", "Shrew", "Snail",
    "Stoat", "Stork", "Toad", "Trout", "Vole", "Walrus", "Weasel", "Wombat", "Yak",
)  # fmt: skip
_SMALL_GROUPS = 110
_DOWNGRADES_A_QUARTER = {"Hotels": 0.13, "Construction": 0.08}


def draw_firms(random: RandomState) -> pd.DataFrame:
    """A row for each firm. `scale` is its typical loan; `planned` is its total, in a large group."""
    sector = np.repeat(list(SECTORS), [profile.firms for profile in SECTORS.values()])
    firms = pd.DataFrame({"sector": random.permutation(sector)})
    count = len(firms)
    profile = pd.DataFrame([SECTORS[name] for name in firms["sector"]])
    size = np.minimum(random.standard_normal(count), 2.7)
    firms["scale"] = 1000 * profile["size"] * np.exp(1.05 * size)
    grade = profile["grade"] - 0.2 * size + 1.35 * random.standard_normal(count)
    firms["grade"] = np.clip(np.rint(grade), 0, DEFAULTED - 1).astype(np.int64)
    firms["mortgaged"] = profile["mortgaged"]
    firms["loans"] = 1 + random.poisson(np.exp(0.05 + 0.35 * size))
    firms["region"] = random.choice(list(REGIONS), count, p=list(REGIONS.values()))
    firms.loc[(firms["sector"] == "Hotels") & (random.random_sample(count) < 0.55), "region"] = "Alps"
    firms["planned"], firms["group_number"] = np.nan, -1
    _form_groups(firms, random)
    _name(firms, profile["trade"], random)
    firms["client"] = [f"C{10001 + number}" for number in range(count)]
    return firms


def _form_groups(firms: pd.DataFrame, random: RandomState) -> None:
    for number, members in enumerate(LARGE_GROUPS):
        for sector, millions, grade in members:
            free = firms.index[(firms["sector"] == sector) & (firms["group_number"] < 0)]
            firm = random.choice(free)
            firms.loc[firm, ["planned", "grade", "loans", "group_number"]] = millions * 1e6, grade, 5, number
            if sector == "Hotels":
                firms.loc[firm, "region"] = "Alps"
    may_join = (firms["group_number"] < 0) & (firms["scale"] > 4e5) & (firms["sector"] != "Public sector")
    joining = random.permutation(firms.index[may_join])[: int(2.5 * _SMALL_GROUPS)]
    firms.loc[joining, "group_number"] = len(LARGE_GROUPS) + np.arange(len(joining)) % _SMALL_GROUPS


def _name(firms: pd.DataFrame, trade: pd.Series, random: RandomState) -> None:
    """Names each firm by a colour and an animal, so that none seems real. A group's members share theirs."""
    stems = random.permutation([f"{colour} {animal}" for colour in _COLOURS for animal in _ANIMALS])
    groups, grouped = len(LARGE_GROUPS) + _SMALL_GROUPS, firms["group_number"] >= 0
    start = firms["sector"].map({name: 61 * number for number, name in enumerate(SECTORS)})
    single_stem = groups + (start + firms.groupby("sector").cumcount()) % (len(stems) - groups)
    stem = pd.Series(stems[np.where(grouped, firms["group_number"], single_stem)])
    name = stem + " " + trade
    twin = name.groupby(name).cumcount().map({0: "", 1: " II", 2: " III"})
    form = np.where(firms["sector"] == "Public sector", "", np.where(firms["scale"] > 2e5, " AG", " GmbH"))
    firms["name"] = name + twin + np.where(firms["planned"].notna(), " AG", form)
    firms["group"] = (stem + " Group").where(grouped, "")


def draw_grades(firms: pd.DataFrame, random: RandomState) -> Indices:
    """Each firm's rating by `quarters_back`. Hotels and builders slide, and a few firms default."""
    count, small = len(firms), (firms["scale"] < 3e6) & firms["planned"].isna()
    pds = np.array(list(RATINGS.values()))
    down = firms["sector"].map(_DOWNGRADES_A_QUARTER).fillna(0.04).to_numpy()
    grade = firms["grade"].to_numpy()
    history = [np.where(small & (random.random_sample(count) < 0.3 * pds[grade]), DEFAULTED, grade)]
    for _ in QUARTER_ENDS[1:]:
        grade, draw = history[-1], random.random_sample(count)
        moved = np.clip(grade + (draw < down) - (draw > 0.96), 0, DEFAULTED - 1)
        fails = small & (random.random_sample(count) < 0.15 * pds[grade])
        history.append(np.where(fails | (grade == DEFAULTED), DEFAULTED, moved))
    return np.array(history[::-1])

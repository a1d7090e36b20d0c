"""A book made ready to simulate: it turns a range of scenario numbers into losses and weights."""

from dataclasses import dataclass

import numpy as np

from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.blocks import Block
from cockpit.model.simulation.cells import ClientCells
from cockpit.model.simulation.draws import Key, Stream, stream_key
from cockpit.model.simulation.large_clients import Tracked, add_tracked_clients
from cockpit.model.simulation.large_groups import LargeGroup, large_groups
from cockpit.model.simulation.lgd import Lgd
from cockpit.model.simulation.pools import Pools, add_pools, pools_of
from cockpit.model.simulation.sampling import SPARE_DIMENSIONS, Draw, FactorSampler
from cockpit.model.simulation.scenarios import Scenarios
from cockpit.model.simulation.settings import Settings
from cockpit.model.simulation.small_clients import Members, add_small_clients, new_scratch


@dataclass(frozen=True)
class DefaultMode:
    """A book whose only losses are defaults. Called with a range of scenarios, it draws them."""

    sampler: FactorSampler
    cells: ClientCells
    members: Members
    tracked: Tracked
    groups: tuple[LargeGroup, ...]  # those of tracked clients
    pools: Pools
    lgd: Lgd
    keys: tuple[Key, Key, Key]  # for small clients, tracked clients and pools

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        cells: ClientCells,
        lgd: Lgd,
        sampler: FactorSampler,
        tracked: Indices,
        key: Key,
    ) -> "DefaultMode":
        """Deals the clients to the kernels: small clients, `tracked` ones with their groups, and pools."""
        pooled = portfolio.granules > 1
        small = ~pooled & ((lgd.mean != 0) | (lgd.cyclical != 0) | (lgd.variance != 0))
        small[tracked] = False
        keys = split_key(key)
        groups = large_groups(portfolio, tracked, keys[1])
        for group in groups:
            small[group.client] = False
        unchanged = np.ones((len(sampler.shifts), len(tracked)))
        pools = pools_of(portfolio, np.flatnonzero(pooled & (portfolio.pd > 0)))
        return cls(
            sampler,
            cells,
            Members.of(cells, lgd, portfolio.head, small),
            Tracked(tracked, portfolio.factor[tracked], unchanged),
            groups,
            pools,
            lgd,
            keys,
        )

    @property
    def cost(self) -> float:
        """A rough guess at the nanoseconds that one scenario takes."""
        singly = (
            len(self.tracked.client) * 5 + len(self.pools.client) * 50 + len(self.cells.node_threshold) * 2
        )
        together = sum(3 * len(group.client) for group in self.groups)
        return (
            200
            + 10 * self.sampler.space.dimensions
            + singly
            + together
            + len(self.lgd.amount) * (2 if self.lgd.kind else 0.1)
        )

    def __call__(self, first: int, count: int) -> Block:
        draw, loss, defaults = self.outcomes(first, count)
        weight = self.sampler.weights(draw.log_ratio)
        return {
            "loss": loss,
            "weight": weight,
            "factors": draw.factors,
            "scale": draw.scale,
            "defaults": defaults,
        }

    def outcomes(self, first: int, count: int) -> tuple[Draw, Floats, np.ndarray]:
        """The factors, the book's loss by scenario, and the tracked clients' defaults as packed bits.

        `first` and `count` are multiples of the block size.
        """
        draw = self.sampler.draw(first, count, min(len(self.tracked.client), SPARE_DIMENSIONS))
        loss, (small_key, tracked_key, pool_key) = np.zeros(count), self.keys
        if len(self.members.client):
            add_small_clients(
                self.cells,
                self.members,
                self.lgd,
                small_key,
                first,
                draw.factors,
                draw.scale,
                new_scratch(),
                loss,
            )
        defaults = add_tracked_clients(
            self.tracked,
            self.lgd,
            tracked_key,
            first,
            draw.factors,
            draw.scale,
            draw.component,
            draw.spare,
            loss,
            draw.log_ratio,
        )
        for group in self.groups:
            group.add_losses(self.lgd, first, draw.factors, draw.scale, defaults, loss)
        if len(self.pools.client):
            add_pools(self.pools, self.lgd, pool_key, first, draw.factors, draw.scale, loss)
        return draw, loss, defaults


def split_key(key: Key) -> tuple[Key, Key, Key]:
    """Three independent keys derived from one."""
    first, second, third = np.random.SeedSequence(int(key)).generate_state(3, np.uint64)
    return first, second, third


def groups_in(portfolio: Portfolio, settings: Settings, scenarios: Scenarios) -> tuple[LargeGroup, ...]:
    """The large groups of scenarios that were drawn earlier, with these settings."""
    key = split_key(stream_key(settings.seed, Stream.DEFAULTS))[1]
    return large_groups(portfolio, scenarios.details["tracked"], key)

"""No simulated run across a change of the clocks breaks what the prover alone has proved for that zone."""

import random

import numpy as np
import pandas as pd
import pytest

import adhec
from adhec.model.clock_scope import zone_of
from dsl.build import parse_net
from tests.support.prover_alone import proved_alone
from tests.support.random_nets import RandomNetWithAPast
from tests.support.tiers import first

# The days of 2025 on which the clocks change.
CHANGES = {
    "Europe/Berlin": ("2025-03-30", "2025-10-26"),
    "America/New_York": ("2025-03-09", "2025-11-02"),
    "America/Santiago": ("2025-04-06", "2025-09-07"),
    "Australia/Lord_Howe": ("2025-04-06", "2025-10-05"),
}


class RandomNetOfTheNight(RandomNetWithAPast):
    """Its conditions often read the small hours. It claims bounds that a steady clock keeps with nothing to spare."""

    def time(self):
        return f"{self.pick(23, 0, 1, 2, 3, 4):02}:{self.pick('00', '30')}"

    def condition(self, depth=2):
        if self.random.random() < 0.7:
            return super().condition(depth)
        return self.pick(f"during({self.time()}, {self.time()})", f"until({self.time()}) > {self.pick(1, 3, 23)} h")

    def properties(self):
        hour = self.pick(23, 0, 1, 2)
        window = f"during({hour:02}:00, {(hour + 2) % 24:02}:00)"
        tight = [
            f"always stay : lasted({window} and on) <= 2 h",
            f"always wait : lasted(not {window}) <= 22 h",
            f"always left : until({self.time()}) <= 24 h",
            "always sum : total(on, day) < 24 h",
        ]
        return [*super().properties(), *tight]


def broken_around(model, day, zone, draw):
    """By some runs of four days that start on the hour, two or three days before this one."""
    broken = set()
    for share_on in (1, 1, 0.5, 0.5):
        start = pd.Timestamp(day) - pd.Timedelta(hours=draw.randint(48, 72))
        times = pd.date_range(start.tz_localize(zone), periods=96, freq="h")
        rows = [(draw.randint(0, 2), draw.randint(-1, 1), draw.random() < share_on) for _ in times]
        run = model.simulate(pd.DataFrame(np.array(rows, float), times, ["a", "b", "on"]))
        if not any("which proofs assume" in warning for warning in run.warnings):
            entries = [*run.summary["properties"], *run.summary.get("lemmas", [])]
            broken |= {entry["name"] for entry in entries if "step" in entry}
    return broken


@pytest.mark.parametrize("zone", first(0, list(CHANGES)))
def test_no_run_across_a_change_breaks_a_property_proved_for_the_zone(zone):
    draw = random.Random(zone)
    broken_by_changes_alone = 0
    for _ in range(3):
        text = RandomNetOfTheNight(draw.randrange(10_000), finite=True).text()
        model = adhec.parse(text)
        broken = set().union(*(broken_around(model, day, zone, draw) for day in CHANGES[zone]))
        net = parse_net(text).net
        proved = proved_alone(net, must_prove={"forward:fill"}, extra_cpu_seconds=1.5, zone=zone_of(zone))
        assert proved.isdisjoint(broken), text
        broken_by_changes_alone += len(broken & {"stay", "wait", "left", "sum"})
    assert broken_by_changes_alone > 0

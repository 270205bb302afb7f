"""A hut whose cheapest safe plant can be worked out by hand.

The battery may stand at exactly its start level without calling the sets. One more step and the warm-up then pass at
up to 6 kW. So it is safe if and only if `share * capacity >= 6 kW * (30 min + warm_up)`, and the sets that are left
give 6 kW. The site's own load is 2 kW, and its npc is 100 EUR for each kWh and 500 EUR for each set.
"""

NET = """\
net hut
step 30 min
param capacity = 20 kWh
param share = 90 %
param sets : int = 3
param warm_up = 1 h
input load : kW in 0 .. 6 kW
fault one_trips
place stopped = 1
place warming
place running
store battery : kWh = capacity in 0 kWh .. capacity as battery
transition start : stopped -> warming when battery < share * capacity
transition ready : warming -> running after warm_up
transition stop : running -> stopped when battery > 99 % * capacity
let power = 2.5 kW * (sets - 1 if one_trips else sets)
bus dc
flow diesel : -> dc = min(power, load + (capacity - battery) / dt) while running as generator
flow charge : dc -> battery = max(diesel - load, 0)
flow discharge : battery -> dc = min(max(load - diesel, 0), battery / dt)
flow served : dc -> = diesel - charge + discharge as load
let unserved = load - served as unserved
never blackout : unserved > 0
"""
SITE = """\
net = "hut.cpn"
start = 2025-01-01
end = 2025-01-03

[inputs]
load = "2 kW"

[costs]
years = 10
discount = "0 %"
parts.battery = { size = "capacity", price = "100 EUR/kWh", life = "10 yr" }
parts.sets = { size = "sets", price = 500, life = "10 yr" }
"""
AMPLE_SECONDS = 600


def write_hut(folder, more_net="", site=SITE):
    (folder / "hut.cpn").write_text(NET + more_net)
    (folder / "hut.toml").write_text(site)
    return str(folder / "hut.toml")

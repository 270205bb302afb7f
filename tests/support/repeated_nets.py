"""Seeded large nets, as text: copies of a few random nets that share their inputs, and differ in their numbers."""

import random
import re

from tests.support.random_nets import RandomNet, RandomNetWithAPast

_OWN_NAME = re.compile(
    r"\b(p\d|t\d|limit|count|memory|tank|node|fill|drain|supply|shown|broken"
    r"|kept|avoided|met|answered|helps|lingers|stays)\b"
)
_SHARED = ("step ", "input ", "assume ", "fault ")


def repeated_net(seed, copies):
    """`copies` has the number of copies of each random net. Some read their neighbour, or a sum over all of them."""
    draw = random.Random(seed)
    shared = {}
    own = []
    for kind, count in enumerate(copies):
        lines = draw.choice([RandomNet, RandomNetWithAPast])(draw.randrange(10**6)).text().splitlines()
        shared |= dict.fromkeys(line for line in lines if line.startswith(_SHARED))
        module = "\n".join(line for line in lines if not line.startswith(_SHARED))
        names = [f"{kind}_{index}" for index in range(count)]
        own.append(f"let all_{kind} = " + " + ".join(f"fill_{name} * p0_{name}" for name in names))
        coupling = draw.choice(["on", f"all_{kind} > {count} kW", "p1_{other} > 0", "tank_{other} > 3 kWh"])
        for name in names:
            text = _OWN_NAME.sub(
                lambda word, name=name: word[0] if word[0] == "broken" else f"{word[0]}_{name}", module
            )
            text = re.sub(r"(?<=kW = )\d(?= kW$)|(?<=kWh = )\d", lambda _: str(draw.randint(1, 5)), text, flags=re.M)
            guard = coupling.format(other=draw.choice(names))
            own += [
                text,
                f"transition coupled_{name} : p0_{name} -> p1_{name} when {guard} after {draw.randint(1, 4)} h",
            ]
            own.append(f"output share_{name} : kW = all_{kind} - drain_{name}")
    return "\n".join([*shared, *own])

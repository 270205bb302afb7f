"""The geometry of a Sankey diagram."""

from collections import Counter
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from adhec.render.html.sankey_layout import sankey_layout
from adhec.simulation.energy_paths.links import Link, Node, NodeKind

ROUNDING = 1e-6
ends = st.tuples(st.integers(0, 7), st.integers(0, 7)).filter(lambda pair: pair[0] < pair[1])


@given(st.dictionaries(ends, st.floats(0.01, 1e4), min_size=1, max_size=14))
def test_bands_end_on_their_nodes_and_nothing_overlaps_in_a_column(kwh_between):
    nodes = [Node(NodeKind.BUS, str(index)) for index in range(8)]
    links = [Link(nodes[source], nodes[target], kwh, "") for (source, target), kwh in kwh_between.items()]
    given_out, taken_in = Counter(), Counter()
    for link in links:
        given_out[link.source] += link.kwh
        taken_in[link.target] += link.kwh
    layout = sankey_layout(links, given_out | taken_in)

    spans = [[] for _ in layout.columns]
    for box in layout.boxes.values():
        spans[box.column].append((box.top, box.top + box.height))
    for link, band in layout.bands.items():
        source, target = layout.boxes[link.source], layout.boxes[link.target]
        assert len(band.tops) == target.column - source.column + 1
        for box, top in (source, band.tops[0]), (target, band.tops[-1]):
            assert box.top <= top <= box.top + box.height - band.thickness + ROUNDING
        for column, top in enumerate(band.tops[1:-1], start=source.column + 1):
            spans[column].append((top, top + band.thickness))
    for column in spans:
        edges = [0, *(edge for span in sorted(column) for edge in span), layout.height]
        assert all(upper < lower for upper, lower in pairwise(edges))

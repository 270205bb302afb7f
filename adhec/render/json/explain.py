"""Why a transition fired or did not, or why a flow had its rate, as JSON: what `adhec explain --json` prints."""

from __future__ import annotations

from adhec.render.json.encoding import FORMAT_VERSION, JsonObject
from adhec.render.text.explain import describe_moment, describe_obstacle
from adhec.render.text.flow_reasons import describe_flow
from adhec.studies.explain.results import (
    ExplainedFiring,
    Explanation,
    FlowAtStep,
    FlowExplanation,
    NamedValue,
    OrderAtStep,
)


def explanation_json(explanation: Explanation | FlowExplanation) -> JsonObject:
    if isinstance(explanation, FlowExplanation):
        return _flows_json(explanation)
    return {
        "version": FORMAT_VERSION,
        "transition": explanation.transition,
        "step": explanation.moment.step,
        "time": describe_moment(explanation.moment),
        "fired": explanation.fired,
        "reasons": [describe_obstacle(obstacle) for obstacle in explanation.obstacles],
        "numbers": [_value_json(value) for value in explanation.guard_reads],
        "chain": [_firing_json(firing) for firing in explanation.chain],
        "warnings": explanation.warnings,
    }


def _flows_json(explanation: FlowExplanation) -> JsonObject:
    return {
        "version": FORMAT_VERSION,
        "name": explanation.name,
        "step": explanation.moment.step,
        "time": describe_moment(explanation.moment),
        "subject": _value_json(explanation.subject) if explanation.subject else None,
        "flows": [_flow_json(state) for state in explanation.flows],
        "reasons": [describe_flow(state, explanation.orders) for state in explanation.flows],
        "orders": [_order_json(order) for order in explanation.orders],
        "numbers": [_value_json(value) for value in explanation.reads],
        "chain": [_firing_json(firing) for firing in explanation.chain],
        "warnings": explanation.warnings,
    }


def _flow_json(state: FlowAtStep) -> JsonObject:
    return {
        "flow": state.flow.name,
        "rate": state.rate,
        "arriving": state.arriving,
        "range": None if state.range is None else list(state.range),
        "unit": state.flow.unit,
    }


def _order_json(order: OrderAtStep) -> JsonObject:
    return {
        "bus": order.bus,
        "in_force": str(order.in_force.origin) if order.in_force else None,
        "balanced": order.is_balanced,
        "positions": [
            {"position": turn.position, **_flow_json(turn.state), "limit": turn.limit, "moved": turn.progress}
            for turn in order.turns
        ],
        "converters": [_flow_json(state) for state in order.converters],
        "fixed": [_flow_json(state) for state in order.fixed],
    }


def _firing_json(firing: ExplainedFiring) -> JsonObject:
    transition = firing.transition
    return {
        "transition": transition.name,
        "role": transition.role,
        "step": firing.moment.step,
        "time": describe_moment(firing.moment),
        "takes": [place.name for place in transition.takes],
        "gives": [place.name for place in transition.gives],
        "clauses": transition.caption.splitlines(),
        "numbers": [_value_json(value) for value in firing.reads],
        "sets": [_value_json(value) for value in firing.sets],
    }


def _value_json(named: NamedValue) -> JsonObject:
    return {"name": named.name, "kind": named.kind, "value": named.value, "unit": named.unit, "depth": named.depth}

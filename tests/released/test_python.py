"""Programs on the Python API and the physics modules of release 0.1.0 keep working."""

import inspect
import json
import runpy
import typing
from pkgutil import resolve_name

import numpy as np
import pytest

import adhec
import energy
from energy import quantities
from tests.released.stored import changed_figures, read_json, tolerance_given

PYTHON = read_json("python.json")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def parameters_of(function):
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        described = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            described["default"] = json.loads(json.dumps(parameter.default, default=repr))
        parameters.append(described)
    return parameters


def unit_of(annotation):
    return typing.get_args(annotation)[1]


def units_of(function):
    annotations = typing.get_type_hints(function, include_extras=True)
    return {name: unit_of(annotation) for name, annotation in annotations.items()}


@pytest.mark.thorough
def test_a_users_program_gives_its_results(restore):
    restore("program")
    results = runpy.run_path("program.py")["study"]()
    today = json.loads(json.dumps(results))
    stored = read_json("program/results.json")
    site_tolerance = max(1e-6, tolerance_given("pvlib", "scipy"))  # the best dispatch is a linear program
    assert changed_figures(stored.pop("sites"), today["sites"], site_tolerance) == []
    assert changed_figures(stored, today) == []


def test_the_public_names_remain():
    assert set(PYTHON["names"]) <= set(adhec.__all__)
    assert set(PYTHON["physics_modules"]) <= set(energy.PHYSICS)


@pytest.mark.parametrize("name", PYTHON["signatures"])
def test_a_signature_only_gains_optional_parameters(name):
    today = parameters_of(resolve_name(name))
    added = {parameter["name"]: parameter for parameter in today}
    for position, stored in enumerate(PYTHON["signatures"][name]):
        if stored["kind"] in VARIADIC:
            assert stored["kind"] in [parameter["kind"] for parameter in today]
            continue
        assert stored["name"] in added
        parameter = added.pop(stored["name"])
        assert parameter["kind"] in (stored["kind"], "POSITIONAL_OR_KEYWORD")
        assert changed_figures(stored | {"kind": parameter["kind"]}, parameter) == []
        if stored["kind"] in POSITIONAL:
            assert today.index(parameter) == position
    for parameter in added.values():
        assert "default" in parameter or parameter["kind"] in VARIADIC


@pytest.mark.parametrize("name", PYTHON["physics"])
def test_a_physics_function_keeps_its_units_and_its_value(name):
    function = resolve_name(name)
    stored = PYTHON["physics"][name]
    assert stored["units"].items() <= units_of(function).items()
    assert function(**stored["arguments"]) == pytest.approx(stored["value"], rel=1e-9)


def test_the_physics_constants_keep_their_values():
    today = {name: resolve_name(name) for name in PYTHON["constants"]}
    assert today == pytest.approx(PYTHON["constants"], rel=1e-9)


def test_the_annotations_keep_their_units():
    today = {name: unit_of(getattr(quantities, name)) for name in PYTHON["quantities"]}
    assert today == PYTHON["quantities"]


def test_the_heater_keeps_its_step_responses():
    from energy.heater_dynamics import Heater, step_response

    stored = PYTHON["heater"]
    heater = Heater.of(**stored["arguments"])
    fields = {name: getattr(heater, name) for name in stored["fields"]}
    assert fields == pytest.approx(stored["fields"], rel=1e-9)
    seconds = np.array(stored["times"])
    assert step_response(heater.capacity, seconds) == pytest.approx(stored["capacity"], rel=1e-9)
    assert step_response(heater.flow, seconds) == pytest.approx(stored["flow"], rel=1e-9)

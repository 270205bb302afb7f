"""A command loads only the libraries that it needs."""

import os
import re
import subprocess
import sys
from collections import Counter

import pytest

from tests.support.paths import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")
def test_a_sweep_of_a_bare_net_loads_numpy_once_and_no_heavy_library(write, tmp_path):
    net = write("a.cpn", "step 1 h\nparam price = 1\ninput load : kW\noutput fuel : L/h = price * load * 1 L/kWh")
    table = write("load.csv", "time,load_kW\n2025-01-01 00:00,1\n2025-01-01 01:00,2\n")
    command = [sys.executable, "-X", "importtime", "-m", "adhec", "sweep", net, "--input", table]
    command += ["--vary", "price=1,2", "-o", tmp_path / "out"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    environment.pop("OPENBLAS_NUM_THREADS", None)
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    assert (tmp_path / "out/front.png").exists()
    imports = Counter(re.findall(r"\| +(\S+)$", ended.stderr, re.MULTILINE))
    assert imports["numpy"] == 1  # a worker that was not forked would load it again
    assert not imports.keys() & {"adhec.model.site.schema", "matplotlib", "networkx", "pandas", "plotly", "scipy", "z3"}

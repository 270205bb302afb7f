"""Reading 1-minute meter rows, beside pandas told the format."""

import tempfile
from pathlib import Path

import numpy as np
from common import print_machine, whole_process

PANDAS = "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['time'], date_format='ISO8601')"

if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        for years in (1, 10):
            path = Path(folder, f"{years}.csv")
            with path.open("w") as file:
                file.write("time,load [kW]\n")
                for day in np.datetime64("2010-01-01T00:00") + np.arange(365 * years) * 1440:
                    rows = zip(np.datetime_as_string(day + np.arange(1440), "s"), np.random.rand(1440), strict=True)
                    file.writelines(f"{time},{load:.3f}\n" for time, load in rows)
            ours, peer = whole_process("-m", "adhec", "data", path), whole_process("-c", PANDAS, path)
            print(
                f"{years} years, {path.stat().st_size / 1e6:.0f} MB: {ours[0]:.1f} s and {ours[1]:.0f} MB; "
                f"{ours[0] / peer[0]:.1f} times pandas's time and {ours[1] / peer[1]:.1f} times its memory"
            )

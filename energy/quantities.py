"""Annotations that give a physics function its units. Each takes a number, an array or a traced symbol."""

from collections.abc import Sequence
from typing import Annotated, Any

Ratio = Annotated[Any, ""]
Kilowatts = Annotated[Any, "kW"]
KilowattHours = Annotated[Any, "kWh"]
Hours = Annotated[Any, "h"]
PerHour = Annotated[Any, "1/h"]
Metres = Annotated[Any, "m"]
SquareMetres = Annotated[Any, "m2"]
MetresPerSecond = Annotated[Any, "m/s"]
CubicMetresPerSecond = Annotated[Any, "m3/s"]
KilogramsPerCubicMetre = Annotated[Any, "kg/m3"]
Kilopascals = Annotated[Any, "kPa"]
Celsius = Annotated[Any, "°C"]
PerKelvin = Annotated[Any, "1/K"]
WattsPerSquareMetre = Annotated[Any, "W/m2"]
Volts = Annotated[Any, "V"]
Amperes = Annotated[Any, "A"]
Ohms = Annotated[Any, "ohm"]
LitresPerHour = Annotated[Any, "L/h"]
LitresPerKilowattHour = Annotated[Any, "L/kWh"]

SpeedTable = Annotated[Sequence[Any], "m/s"]
PowerTable = Annotated[Sequence[Any], "kW"]
FuelTable = Annotated[Sequence[Any], "L/h"]
HourTable = Annotated[Sequence[Any], "h"]
ChargeTable = Annotated[Sequence[Any], "Ah"]

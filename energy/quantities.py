"""Type annotations that give the arguments and the result of a physics function their units.

The language's checker reads the unit, and converts what a net passes. The type is `Any` because the same function
takes a number, a NumPy array or a traced symbol.
"""

from collections.abc import Sequence
from typing import Annotated, Any

Ratio = Annotated[Any, ""]

# Time
Seconds = Annotated[Any, "s"]
Hours = Annotated[Any, "h"]
PerHour = Annotated[Any, "1/h"]
Hertz = Annotated[Any, "Hz"]
Rpm = Annotated[Any, "rpm"]

# Size and motion
Metres = Annotated[Any, "m"]
SquareMillimetres = Annotated[Any, "mm2"]
SquareMetres = Annotated[Any, "m2"]
Litres = Annotated[Any, "L"]
MetresPerSecond = Annotated[Any, "m/s"]

# Air, water and fuel
CubicMetresPerSecond = Annotated[Any, "m3/s"]
KilogramsPerSecond = Annotated[Any, "kg/s"]
KilogramsPerCubicMetre = Annotated[Any, "kg/m3"]
Kilopascals = Annotated[Any, "kPa"]
LitresPerHour = Annotated[Any, "L/h"]
LitresPerKilowattHour = Annotated[Any, "L/kWh"]

# Power and energy
Kilowatts = Annotated[Any, "kW"]
KilowattHours = Annotated[Any, "kWh"]
WattsPerSquareMetre = Annotated[Any, "W/m2"]

# Heat
Celsius = Annotated[Any, "°C"]
HeatCapacity = Annotated[Any, "kWh/K"]
Conductance = Annotated[Any, "kW/K"]
PerKelvin = Annotated[Any, "1/K"]
HeatTransfer = Annotated[Any, "kW/(m2*K)"]
ThermalConductivity = Annotated[Any, "kW/(m*K)"]
HeatCapacityPerMetre = Annotated[Any, "kJ/(m*K)"]
KilogramsPerMetreKelvin = Annotated[Any, "kg/(m*K)"]

# Electricity
Volts = Annotated[Any, "V"]
Amperes = Annotated[Any, "A"]
AmpereHours = Annotated[Any, "Ah"]
Ohms = Annotated[Any, "ohm"]
Resistivity = Annotated[Any, "ohm*mm2/m"]

# Tables, such as the columns of a datasheet. In a net they are lists.
SpeedTable = Annotated[Sequence[Any], "m/s"]
PowerTable = Annotated[Sequence[Any], "kW"]
FuelTable = Annotated[Sequence[Any], "L/h"]
HourTable = Annotated[Sequence[Any], "h"]
ChargeTable = Annotated[Sequence[Any], "Ah"]

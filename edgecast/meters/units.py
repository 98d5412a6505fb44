"""The units that meters count in."""

from decimal import Decimal

_PREFIXES = {"": Decimal("0.001"), "k": Decimal(1), "M": Decimal(1000), "G": Decimal(1_000_000)}
_PER_WATT_HOUR = {"Wh": Decimal(1), "J": Decimal(3600), "cal": 3600 / Decimal("4.1868")}
KW_PER_UNIT = {f"{prefix}W": size for prefix, size in _PREFIXES.items()}
KWH_PER_UNIT = {
    prefix + unit: size / divisor
    for unit, divisor in _PER_WATT_HOUR.items()
    for prefix, size in _PREFIXES.items()
}

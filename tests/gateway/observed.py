"""The keys of a plan that tell what was observed, with values that a test can look for."""

SAVED = {
    "since": "2025-10-04T06:00:00Z",
    "amount": 84.2,
    "following_cost": 1190,
    "basis": "measured",
    "uncertainty": 17.1,
    "obeyed": True,
    "leads_less": False,
    "months": [
        {"month": "2025-10", "amount": 9.1, "following_cost": 150, "uncertainty": 3},
        {"month": "2025-11", "amount": 24, "following_cost": 290, "uncertainty": 6},
        {"month": "2025-12", "amount": 54.3, "following_cost": 400, "uncertainty": 9},
        {"month": "2026-01", "amount": -3.2, "following_cost": 350, "uncertainty": 8},
    ],
}
PLANT = [
    dict(zip(("name", "unit", "entered", "learned", "outdoor", "is_far_off"), row, strict=True))
    for row in (
        ("size", "l", 20_000, 12_346, None, True),
        ("loss", "W", 120, 143.2, None, False),
        ("max_output", "kW", 10, None, -2.2, False),
        ("cop", "", 3, None, -2.2, False),
    )
]

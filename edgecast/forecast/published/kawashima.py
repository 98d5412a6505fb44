from typing import Any

MODELS: dict[str, Any] = {}

"""Writes a parameter file in which each key has its meaning above it."""

import json
import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from .schema import PARAMETERS


def document(header: str, values: Mapping[str, Any], notes: Mapping[str, list[str]]) -> str:
    """Return a file of `values`, in the schema's order. `header` and `notes` become comments."""
    lines = [*(f"# {line}" for line in header.splitlines()), "/**:", "  ros__parameters:"]
    if "profile" in values:
        lines.append(f"    profile: {values['profile']}")
    last_section = ""
    for key in filter(values.__contains__, PARAMETERS):
        section, name = key.split(".")
        if section != last_section:
            lines.append(f"    {section}:")
        parameter, last_section = PARAMETERS[key], section
        meaning = parameter.meaning + (f" [{parameter.unit}]" if parameter.unit else "")
        for note in (meaning, *notes.get(key, [])):
            lines += [f"      # {line}" for line in textwrap.wrap(note, 92)]
        lines.append(f"      {name}: {_yaml(np.asarray(values[key]).tolist())}")
    return "\n".join(lines) + "\n"


def _yaml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, float) and math.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    return json.dumps(value, ensure_ascii=False)

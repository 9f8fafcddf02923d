"""Other tools' problems of our names: how they differ, and the points that score them."""

from paretolab.analysis.indicators.other_tools.lookup import (
    tool_difference,
    tool_front,
    tool_options,
    tool_variables,
)

__all__ = ["tool_difference", "tool_front", "tool_options", "tool_variables"]

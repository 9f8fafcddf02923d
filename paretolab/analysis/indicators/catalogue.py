"""The names of the built-in indicators, their directions, and which are used by default."""

# Indicators of every point that a run has evaluated, which a stored front cannot give.
OF_EVERY_POINT = ("coco_targets", "coco_gap")
INDICATORS = (
    *("hv", "igd", "igd_plus", "epsilon", "gd", "igd_rays", "igd_cec2009"),
    *OF_EVERY_POINT,
    *("r2", "hv_diff", "covered_sets", "best", "error"),
)
UNNAMED = "unnamed"  # The indicator of an imported table that names none.
HIGHER_IS_BETTER = {"hv", "covered_sets", "coco_targets"}  # "best" has its objective's direction
# By default, algorithms are compared on a problem by the first of these groups that it has.
DEFAULT_GROUPS = (
    ("r2", "hv_diff"),
    ("igd_cec2009",),
    ("coco_targets",),
    ("hv", "igd_plus"),
    ("error",),
    ("best",),
)

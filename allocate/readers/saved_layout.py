"""The layout of the workbook that a report writes and `saved_workbook` reads.

Format 1 is promised forever: add sheets, columns or settings if need be, but change none.
"""

from collections.abc import Mapping

FORMAT, FORMAT_LABEL = 1, "allocate workbook format"
LEFT_OUT_LABEL = "Not carried over"

SETTINGS, DIMENSIONS, REQUIREMENTS = "Settings", "Dimensions", "Requirements"
CORRELATIONS, STACKS = "Correlations", "Stacks"

KINDS = ("variable", "fixed", "resizable")
WHOLE_DRIFT = "k = 1"
"""What stands for an infinite inflation."""
CONSTANT = "(constant)"
"""What stands for the dimension in the row of a stack's constant term."""

SETTING_KEYS: Mapping[str, tuple[str, ...]] = {
    "Title": ("title",),
    "Units": ("units",),
    "Resolution": ("resolution",),
    "Method": ("goal", "method"),
    "z": ("goal", "z"),
    "Shift": ("goal", "shift"),
    "Inflation": ("goal", "inflation"),
    "Static RSS": ("goal", "static_rss"),
    "Fixed parts": ("goal", "fixed_parts"),
    "True model": ("goal", "true_model"),
    "Minimize": ("goal", "minimize"),
    "Cost per index": ("cost_per_index",),
    "Calibration b0": ("goal", "calibration", "b0"),
    "Calibration b1": ("goal", "calibration", "b1"),
}
DIMENSION_KEYS = {
    "Name": "name",
    "Description": "description",
    "Kind": "kind",
    "Nominal": "nominal",
    "Tolerance": "tolerance",
    "Process": "process",
    "Process σ": "process_sigma",
    "Cost": "cost",
    "Inflation": "inflation",
    "Measured σ": "sigma",
    "Measured mean": "mean",
    "Cp": "cp",
    "Distribution": "distribution",
    "Shift distribution": "shift_distribution",
    "Band size": "size",
    "Band area": "area",
    "Band depth": "depth",
    "Resize weight": "weight",
    "Basic size": "basic",
    "Written as": "written_as",
    "Unit": "unit",
    "Max Cp": "max_cp",
    "Values": "values",
    "Max tolerance": "max_tolerance",
    "Part": "part",
    "Set-up cost": "setup_cost",
}
REQUIREMENT_KEYS = {
    "Name": "name",
    "Description": "description",
    "Stack": "stack",
    "Min": "min",
    "Max": "max",
    "Own z": "z",
    "Loss": "loss",
    "Target": "target",
    "Reject cost": "reject_cost",
    "Own method": "method",
    "Unit": "unit",
}
OPTIONAL_COLUMNS = (
    *("Basic size", "Written as", "Unit", "Max Cp", "Values", "Max tolerance", "Own method"),
    *("Part", "Set-up cost"),
)
"""The columns that a workbook of format 1 may lack."""
AS_LIMITS = "limits"
"""Under "Written as": drawn as two limits. Anything else there is a designation."""
CORRELATION_KEYS = {"First": "first", "Second": "second", "ρ": "rho"}
STACK_KEYS = {"Requirement": "requirement", "Dimension": "dimension", "a": "a"}

"""Which tasks the discrete search takes. Asking does not load NumPy."""

from allocate.optimize.joint_costs import SharedSetup
from allocate.optimize.task import Task

LONGEST, _MOST_OPTIONS = 64, 32  # dimensions in one constraint; options of one dimension


def is_discrete(task: Task) -> bool:
    """Whether the options decide everything, and the task is of a shape that sweeps suit."""
    return (
        task.budget is None
        and not task.curved
        and all(map(task.pinned, task.ranges))
        and all(isinstance(joint, SharedSetup) for joint in task.joint_costs)
        and all(len(c.weights) <= LONGEST for c in task.constraints)
        and all(len(options) <= _MOST_OPTIONS for options in task.options.values())
    )

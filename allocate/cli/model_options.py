"""The options that choose a stack model."""

import click

from allocate.analysis.stack_models import DEFAULT_MODEL, DEFAULT_SIGMAS, MODELS
from allocate.cli.shared_options import together

MODEL_LIST = "\b\nModels:\n" + "\n".join(f"  {model}" for model in MODELS)

model_options = together(
    click.option(
        "--model",
        default=DEFAULT_MODEL,
        show_default=True,
        metavar="ID",
        help="The model that the stacks must fit by.",
    ),
    click.option(
        "--sigmas",
        type=float,
        default=DEFAULT_SIGMAS,
        show_default=True,
        help="How many σ a statistical half width is.",
    ),
)

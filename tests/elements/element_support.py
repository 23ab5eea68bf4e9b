"""Small problems for the tests of the elements."""

import allocate


def problem(dimensions, stack, *, goal=None, loops=None, **limits):
    return allocate.Problem(
        units="mm",
        goal=goal or {},
        dimensions=dimensions,
        loops=loops or {},
        requirements={"r": {"stack": stack, **limits}},
    )


def analyzed(stated, samples=0, **options):
    return allocate.analyze(stated, samples=samples, **options).requirements["r"]


def worst_case(stated):
    found = analyzed(stated).models["worst-case"]
    return found.min, found.max


def made(*sigmas, nominal=0, **keys):
    """A variable dimension whose processes cost 1, 2, 3 and so on."""
    processes = [{"name": f"p{n}", "sigma": s, "cost": n} for n, s in enumerate(sigmas, 1)]
    return {"nominal": nominal, "alternatives": processes, **keys}

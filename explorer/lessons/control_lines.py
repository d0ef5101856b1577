"""Reading a lesson's `control:` line, such as `mu 1e-5 to 0.1` or `pattern uniform, permuted`."""

from explorer.lessons.lesson import Control, LessonStep

_FIXED = ("problem", "image")  # a step's text and figures are about these


def parse_control(text: str, step: LessonStep) -> Control:
    assert step.start is not None
    name, _, rest = text.partition(" ")
    option = step.start.option(name)
    if name in _FIXED or any(name == other.name for other in step.controls):
        raise ValueError(f"{name} cannot be a control{'' if name in _FIXED else ' twice'}.")
    low, to, high = rest.partition(" to ")
    if to:
        ends = option.parse(low), option.parse(high)
        if option.kind not in (int, float) or None in ends or not ends[0] < ends[1] or (option.log and ends[0] <= 0):
            raise ValueError("A range is of two numbers, the lower first, as in “control: mu 1e-5 to 0.1”.")
        control = Control(name, span=ends)
    else:
        control = Control(name, choices=tuple(dict.fromkeys(map(option.parse, rest.replace(",", " ").split()))))
    if not control.admits(step.start[name]):
        raise ValueError(f"This control does not reach the step's start, {name}={option.spell(step.start[name])}.")
    _check_solvers([*step.controls, control], step)
    return control


def _check_solvers(controls: list[Control], step: LessonStep) -> None:
    """Every solver on offer must take the other control's setting."""
    assert step.start is not None
    for control in controls:
        if control.name == "solver":
            if not control.choices:
                raise ValueError("List the solvers, as in “control: solver pdncg, admm”.")
            for solver in control.choices:
                for other in controls:
                    step.start.changed(solver=solver).option(other.name)

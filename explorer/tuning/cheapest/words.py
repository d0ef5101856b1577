"""What the page and the command say about a search."""

from explorer.model import run_text
from explorer.model.choice_labels import choice_label
from explorer.model.cost_to_error import LOOSE_BOUND
from explorer.model.settings import RunSpec
from explorer.tuning.cheapest.jobs import End
from explorer.tuning.cheapest.search import Search, Trial


def value_words(spec: RunSpec, name: str) -> str:
    option = spec.options[name]
    if name == "solver":
        return spec.method.label
    if option.kind is bool:
        return "on" if spec[name] else "off"
    return choice_label(name, option.spell(spec[name]))


def settings_words(search: Search, trial: Trial) -> str:
    spec = trial.as_run
    names = [name for name in search.settings(trial) if name != "solver"]
    listed = ", ".join(f"{spec.options[name].label} = {value_words(spec, name)}" for name in names)
    return f"{spec.method.label} with {listed or 'its default settings'}"


def cost_words(search: Search, trial: Trial, unit: bool = True) -> str:
    """Without `unit`, the word "products" is left out."""
    if trial.end is End.FAILED:
        return "failed"
    if trial.end is End.NEVER:
        return "never gets there"
    if trial.unfinished and not trial.cost:
        return "out of time"
    if search.question.cost == "seconds":
        amount = _time(trial.cost)
    else:
        amount = run_text.counted(int(trial.cost), "product") if unit else f"{trial.cost:,.0f}"
    return f"over {amount}" if trial.unfinished else amount


def _time(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else run_text.seconds(seconds)


def verdict(search: Search) -> str:
    target = f"an error of {run_text.scientific(search.question.error)}"
    if winner := search.winner:
        found = "Cheapest found" if search.ended else "Best so far"
        products = run_text.counted(int(winner.spent["matvecs"]), "product")
        time = f"{_time(winner.spent['seconds'])} of {run_text.CLOCK}"
        return f"{found}: {settings_words(search, winner)}. It reaches {target} in {products} and {time}."
    if search.error:
        return search.error
    if search.survey is None:
        return "The budget ran out before the optimum was found: give it more time." if search.ended else ""
    if (closest := search.best()) is None:
        failures = [trial.message for trial in search.trials.values() if trial]
        if failures:
            return f"Every run failed. {failures[0]}"
    if not search.ended:
        return f"Nothing has reached {target} yet."
    nearest = f" The closest came within {run_text.scientific(closest.closest)}." if closest else ""
    advice = "Give it more time" if search.hurried else "Hold fewer settings fixed, raise the limits"
    return f"Nothing reached {target} within the budget.{nearest} {advice}, or ask for a larger error."


def remarks(search: Search) -> list[str]:
    """How the winner compares with the starting settings, and how far it can be trusted."""
    said = [_against_start(search), _confirmation(search)] if search.winner else []
    if search.winner and search.question.cost == "seconds":
        said.append("Each time comes from one run, so the winner may have been lucky, and small differences are noise.")
    if search.survey and search.survey.goal.loose:
        said.append(f"{LOOSE_BOUND} A larger budget finds it more closely.")
    if search.winner and search.ended and search.hurried:
        said.append("Time ran out for some runs, so a larger budget may find cheaper settings.")
    return [sentence for sentence in said if sentence]


def runners_up(search: Search) -> list[str]:
    return [f"Also tuned: {settings_words(search, each)}: {cost_words(search, each)}." for each in search.leaders[1:]]


def _against_start(search: Search) -> str:
    start, winner = search.start, search.winner
    assert winner and search.survey
    if search.question.start["solver"] not in search.survey.automatic:
        return f"The starting solver, {search.question.start.method.label}, does not solve this problem."
    if start is None:
        return ""
    if start is winner:
        return "These are the starting settings."
    ratio = f", {start.cost / winner.cost:.1f} times as much" if start.arrived and winner.cost else ""
    return f"The starting settings: {cost_words(search, start)}{ratio}. {start.message}".strip()


def _confirmation(search: Search) -> str:
    if "seed" not in search.question.start.problem_options:
        return "These measurements have no seed, so the winner was not checked on fresh ones."
    if not search.ended:
        return ""
    if search.seed_is_idle:
        return "The seed changes nothing in this problem, so the winner was not checked on fresh measurements."
    found = search.confirmation
    if found is None or found.survey is None or found.winner is None:
        return "The winner was not checked on a fresh seed: the budget ran out."
    costs = f"On a fresh seed ({found.seed}), the winner: {cost_words(search, found.winner)}"
    if found.start and found.start is not found.winner:
        costs += f"; the starting settings: {cost_words(search, found.start)}"
    endings = {True: "It holds up.", False: "It does not hold up.", None: "The budget ran out before that was settled."}
    doubt = " That seed's optimum is not known closely." if found.survey.goal.loose else ""
    return f"{costs}. {endings[found.holds]}{doubt}"

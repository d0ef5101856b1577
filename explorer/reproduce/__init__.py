"""The papers' experiments, without the page. To add one, declare an `Experiment` and list it here."""

from explorer.reproduce.arnoldi_tikhonov import ARNOLDI_TIKHONOV
from explorer.reproduce.bregman import BREGMAN
from explorer.reproduce.continuation import CONTINUATION
from explorer.reproduce.experiment import Experiment
from explorer.reproduce.first_vs_second_order import RIVALS
from explorer.reproduce.interior_point import IPM_SCALING, IPM_SPECTRA, PHASE_TRANSITION
from explorer.reproduce.radar import RADAR
from explorer.reproduce.rules import RULES_FOR_C
from explorer.reproduce.sampling_ratio import LOST_MEAN, SAMPLING
from explorer.reproduce.schedules import SCHEDULE_RACE
from explorer.reproduce.smoothing import PRIMAL_DUAL, SMOOTHING
from explorer.reproduce.sparco_noise import SPARCO_NOISE
from explorer.reproduce.sparco_race import SPARCO_RACE
from explorer.reproduce.spectra import RHO, SPECTRA

EXPERIMENTS: dict[str, Experiment] = {
    experiment.name: experiment
    for experiment in (
        SAMPLING,
        SMOOTHING,
        PRIMAL_DUAL,
        SPECTRA,
        RHO,
        CONTINUATION,
        SCHEDULE_RACE,
        RIVALS,
        LOST_MEAN,
        RADAR,
        IPM_SPECTRA,
        IPM_SCALING,
        PHASE_TRANSITION,
        SPARCO_RACE,
        SPARCO_NOISE,
        BREGMAN,
        ARNOLDI_TIKHONOV,
        RULES_FOR_C,
    )
}

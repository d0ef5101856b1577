"""The radar tones of the pdNCG paper (§5.1, §7.11), with Ñ solved by 5, 10 or 20 inner CG steps, or not used.

Run from the checkout: python -m benchmarks.radar [--size 8192] [--seed 0] [--picture radar.png]
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

from solvers import solve
from solvers.arrays import Array
from solvers.diagnostics.spectrogram import spectrogram
from solvers.options import configure
from solvers.scenarios.radar import RADAR, SAMPLE_RATE, RadarOptions, pulses

SETTINGS = {"none": {"preconditioner": "never"}} | {str(steps): {"inner_iterations": steps} for steps in (5, 10, 20)}


def weak_tone_levels(x: Array, carriers: Array) -> tuple[float, float]:
    """In dB, over the middle of the record: the level at the weak carrier, and the highest away from both."""
    decibels, times, frequencies = spectrogram(x, SAMPLE_RATE)
    levels = np.median(decibels[:, times.size // 4 : -times.size // 4], axis=1)
    distances = np.abs(frequencies[:, None] - carriers) / frequencies[1]
    return levels[distances[:, 1].argmin()], levels[distances.min(axis=1) > 8].max()


def draw(signals: dict[str, Array], path: str) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, (title, x) in zip(figure.subplots(1, len(signals)), signals.items(), strict=True):
        decibels, times, frequencies = spectrogram(x, SAMPLE_RATE)
        mesh = axes.pcolormesh(times * 1e9, frequencies / 1e9, decibels, vmin=-90, vmax=0)
        axes.set(title=title, xlabel="Time (ns)", ylabel="Frequency (GHz)")
    figure.colorbar(mesh, label="dB")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=2**13)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--picture", help="where to save the true and the recovered spectrogram")
    arguments = parser.parse_args()
    options = configure(RadarOptions, {"size": arguments.size, "seed": arguments.seed}, "The radar problem")
    scenario, (tones, carriers) = RADAR.build(options, None), pulses(options)

    print(scenario.problem)
    print("| inner CG steps | status | Newton steps | CG iterations | SNR | weak tone | background | seconds |")
    print("| --- " * 8 + "|")
    for name, settings in SETTINGS.items():
        result = solve(scenario.problem, "pdncg", **settings)
        weak, background = weak_tone_levels(result.x, carriers)
        print(
            f"| {name} | {result.status} | {result.iterations} | {result.cg_iterations} "
            f"| {scenario.score(result.x):.1f} dB | {weak:.1f} dB | {background:.1f} dB | {result.seconds:.1f} |",
            flush=True,
        )
    if arguments.picture:
        draw({"Truth": tones.sum(axis=0), "Recovered": result.x}, arguments.picture)


if __name__ == "__main__":
    main()

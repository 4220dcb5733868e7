"""Water wave optimization for all optima (Boroumand and Moattar)."""

from asktell.algorithms.water_wave.algorithm import WaterWave

ALGORITHM = WaterWave

"""Ultrasound: scatterers from clustered to regular, their images and their speckle."""

from texinfer.ultrasound.density import EffectiveDensity
from texinfer.ultrasound.frames import Scan, scan
from texinfer.ultrasound.probe import Probe, Sweep
from texinfer.ultrasound.scatterers import Tissue, simulate_scatterers, simulate_tissues, voxel_map
from texinfer.ultrasound.signals import envelope_frames
from texinfer.ultrasound.speckle import Speckle, speckle_statistics, with_effective_density

__all__ = [
    "EffectiveDensity",
    "Probe",
    "Scan",
    "Speckle",
    "Sweep",
    "Tissue",
    "envelope_frames",
    "scan",
    "simulate_scatterers",
    "simulate_tissues",
    "speckle_statistics",
    "voxel_map",
    "with_effective_density",
]

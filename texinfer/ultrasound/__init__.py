"""Ultrasound: scatterers from clustered to regular, their images and their speckle."""

from texinfer.ultrasound.frames import Scan, scan
from texinfer.ultrasound.probe import Probe, Sweep
from texinfer.ultrasound.scatterers import Tissue, simulate_scatterers, simulate_tissues, voxel_map
from texinfer.ultrasound.speckle import Speckle, envelope_frames, speckle_statistics

__all__ = [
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
]

"""Models and a label map whose truth is known."""

import numpy as np
from scipy.spatial.transform import Rotation

from texinfer import breast, io
from texinfer.breast.gaussian_field import Component
from texinfer.breast.rough import RoughShapes, rough_model
from texinfer.data import Image
from texinfer.points import poisson_model

OBLIQUE = Rotation.from_euler("xyz", [0.5, -0.9, 0.4]).as_matrix()
ROLES = breast.Roles(fat=(1,), gland=(2,), air=(0,), skin=(3,))
TYPED_ROLES = "--fat 1 --gland 2 --air 0 --skin 3"


def field(fraction=0.4, axes=OBLIQUE, lengths=(4, 2, 1.2)):
    parts = {"fine": Component(0.2, 0.6, 0.6, 0.6, np.eye(3)), "coarse": Component(0.8, *lengths, axes)}
    return breast.FieldModel(parts, 0, 0.5, 1).with_fraction(fraction)


def rough(axes=OBLIQUE):
    return rough_model(poisson_model(0.005), RoughShapes(7, 3.5, 2, 0.3, 0.5, axes, np.ones(3)), 1)


def small_breast(samples):
    """The sample at 1.2 mm. Its nipple lies at 86, 66, 30 mm."""
    return Image.from_spacing(io.read(samples / "breast.nii.gz").image.data[::2, ::2, ::2].copy(), 1.2)


def save(image, name):
    io.write(io.Record().adding("image", image), name)


def degrees_between(first, second):
    return np.degrees(np.arccos(min(abs(first @ second), 1)))

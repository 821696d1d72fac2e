"""Write breast.nii.gz of sample_data: a simulated, compressed breast, as 0 air, 1 fat, 2 gland and 3 skin.

It lies as VICTRE's phantoms do, with x from the chest wall to the nipple and z across the paddles. Its gland is a
Gaussian field, drawn out along x, that grows denser with the depth.
"""

import sys
import warnings

import numpy as np
from scipy import ndimage, special

from texinfer import breast, io
from texinfer.breast.density_map import DensityMap
from texinfer.breast.gaussian_field import Component
from texinfer.data import Image

VOXEL, SHAPE = 0.6, (150, 220, 100)
SEMI_AXES, SKIN = (86, 63, 28), 1.5  # mm

x, y, z = np.meshgrid(*((np.arange(count) + 0.5) * VOXEL for count in SHAPE), indexing="ij", sparse=True)
inside = (x / SEMI_AXES[0]) ** 2 + ((y - y.mean()) / SEMI_AXES[1]) ** 2 + ((z - z.mean()) / SEMI_AXES[2]) ** 4 < 1
depth = ndimage.distance_transform_edt(inside, VOXEL)
fraction = np.interp(depth, [0, 4, 10, 18], [0.01, 0.04, 0.25, 0.42]) * np.interp(x, [0, 15], [0.4, 1])

scales = {"fine": (0.25, 1.2, 0.9, 0.7), "medium": (0.45, 4, 2.2, 1.6), "coarse": (0.3, 9, 5, 3.5)}
components = {name: Component(*numbers, np.eye(3)) for name, numbers in scales.items()}
model = breast.FieldModel(components, 0, 0.2, VOXEL, DensityMap(special.ndtri(fraction), np.full(3, VOXEL)))
with warnings.catch_warnings(action="ignore"):
    glandular = breast.simulate_breast(model, size=np.multiply(SHAPE, VOXEL), seed=1).image.data
labels = np.where(depth > SKIN, 1 + glandular, 3 * inside).astype(np.uint8)
io.write(io.Record().adding("image", Image.from_spacing(labels, VOXEL)), sys.argv[1])

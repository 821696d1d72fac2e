"""One volume, written as other tools write it, without texinfer's writers."""

import zlib

import h5py
import nibabel
import numpy as np
import pydicom

from texinfer import io

VOLUME = np.random.default_rng(0).integers(0, 4000, (5, 6, 7)).astype(np.int16)
SPACING = (0.35, 0.5, 1.25)
AFFINE = np.array([[-0.35, 0, 0, 10], [0, 0.5, 0, -20], [0, 0, -1.25, 30], [0, 0, 0, 1]])
TURN = np.array([[0.6, -0.8, 0, 0], [0.48, 0.36, -0.8, 0], [0.64, 0.48, 0.6, 0], [0, 0, 0, 1]])
OBLIQUE = TURN @ AFFINE


def image(path, want="image", **options):
    return io.read(path, want, io.ReadOptions(**options)).image


def points(path, **options):
    return io.read(path, "points", io.ReadOptions(**options)).points


def assert_is_volume(found, affine=AFFINE, data=VOLUME):
    np.testing.assert_array_equal(found.data, data)
    np.testing.assert_allclose(found.affine, affine, atol=1e-5)
    np.testing.assert_allclose(found.spacing, SPACING, rtol=1e-6)
    assert found.data.flags.c_contiguous and found.data.dtype.isnative


def nifti(path, data=VOLUME, affine=AFFINE, unit="mm", kind=nibabel.Nifti1Image):
    made = kind(data, affine)
    made.header.set_xyzt_units(unit)
    made.to_filename(path)
    return path


def patch_nifti(path, **fields):
    content = path.read_bytes()
    header = nibabel.Nifti1Header(content[:348])
    for name, value in fields.items():
        header[name] = value
    path.write_bytes(header.binaryblock + content[348:])
    return path


def metaimage(path, voxels="LOCAL", compressed=False, extra=""):
    """AFFINE in LPS, worked out by hand."""
    header = (
        f"ObjectType = Image\nNDims = 3\nBinaryData = True\nCompressedData = {compressed}\n{extra}"
        "TransformMatrix = 1 0 0 0 -1 0 0 0 -1\nOffset = -10 20 30\nElementSpacing = 0.35 0.5 1.25\n"
        f"DimSize = 5 6 7\nElementType = MET_SHORT\nElementDataFile = {voxels}\n"
    )
    raw = VOLUME.tobytes("F")
    path.write_bytes(header.encode() + (zlib.compress(raw) if compressed else raw) * (voxels == "LOCAL"))
    return path


def dicom(path, pixels, preamble=True, **tags):
    file = pydicom.Dataset()
    file.SOPClassUID, file.SOPInstanceUID, file.SeriesInstanceUID = pydicom.uid.CTImageStorage, "1.2.3", "1.2.4"
    file.set_pixel_data(np.ascontiguousarray(pixels, np.uint16), "MONOCHROME2", 12, generate_instance_uid=False)
    for name, value in tags.items():
        setattr(file, name, value)
    if preamble:
        file.save_as(path, enforce_file_format=True)
    else:
        del file.file_meta
        file.save_as(path, implicit_vr=True, little_endian=True)
    return path


def dicom_folder(folder, **tags):
    """VOLUME with a rising z, in files whose names and numbers are out of order."""
    folder.mkdir(exist_ok=True)
    for k, name in enumerate("dagcfbe"):
        place = {"ImagePositionPatient": [-10, 20, 30 + 1.25 * k], "ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}
        dicom(folder / name, VOLUME[:, :, k].T, PixelSpacing=[0.5, 0.35], InstanceNumber=ord(name), **place, **tags)
    return folder


def matlab_73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in variables.items():
            file.create_dataset(name, data=array.T).attrs["MATLAB_class"] = np.bytes_(array.dtype.name)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path

"""PET, outlines, segmentations, streamlines and workbooks, written from their specifications."""

import json
import zipfile

import imagecodecs
import nrrd
import numpy as np
import openpyxl
import pydicom
from pydicom.encaps import encapsulate

from tests.io.files import dicom

AXIAL = (1, 0, 0, 0, 1, 0)
SCAN = np.random.default_rng(2).integers(100, 200, (12, 10, 6))  # columns, rows, slices
ORIGIN, STEPS = np.array([-10.0, 20, 30]), np.array([0.8, 1.0, 2.5])
LINES = [np.random.default_rng(size).uniform(-40, 60, (size, 3)).astype("f4") for size in (2, 15, 3, 9)]


def item(**tags):
    made = pydicom.Dataset()
    for name, value in tags.items():
        setattr(made, name, value)
    return made


def position(index, cosines=AXIAL):
    """The LPS position of a voxel of SCAN."""
    across, down = np.reshape(cosines, (2, 3))
    return ORIGIN + (np.asarray(index) * STEPS) @ [across, down, np.cross(across, down)]


def series(folder, data=SCAN, cosines=AXIAL, places=None, each=lambda k: {}, **tags):
    folder.mkdir(exist_ok=True)
    for k in range(data.shape[2]):
        place = position([0, 0, k], cosines) if places is None else places[k]
        own = {"ImagePositionPatient": np.round(place, 6).tolist(), "ImageOrientationPatient": list(cosines)}
        own |= {"SOPInstanceUID": f"1.2.3.{k}", "PixelSpacing": STEPS[1::-1].tolist()}
        dicom(folder / f"{k}.dcm", data[:, :, k].T, **own | tags | each(k))
    return folder


def rtstruct(path, structures, cosines=AXIAL, implicit=True):
    """`structures` gives each name its rings, in voxel indices of SCAN."""

    def contour(ring):
        points = np.round(position(ring, cosines), 4).ravel().tolist()
        return item(ContourGeometricType="CLOSED_PLANAR", NumberOfContourPoints=len(ring), ContourData=points)

    file = item(SOPClassUID=pydicom.uid.RTStructureSetStorage, SOPInstanceUID="1.2.5", Modality="RTSTRUCT")
    file.StructureSetROISequence = [item(ROINumber=n, ROIName=name) for n, name in enumerate(structures, 1)]
    file.ROIContourSequence = [
        item(ReferencedROINumber=n, ContourSequence=list(map(contour, rings)))
        for n, rings in enumerate(structures.values(), 1)
    ]
    file.file_meta = pydicom.dataset.FileMetaDataset()
    file.file_meta.TransferSyntaxUID = (
        pydicom.uid.ImplicitVRLittleEndian if implicit else pydicom.uid.ExplicitVRLittleEndian
    )
    file.save_as(path, enforce_file_format=True)
    return path


def square(low, high, k):
    """A ring around the voxels low to high on slice k."""
    return [
        (x, y, k) for x, y in [(low - 0.4,) * 2, (high + 0.4, low - 0.4), (high + 0.4,) * 2, (low - 0.4, high + 0.4)]
    ]


def seg(path, masks):
    """A frame for each slice on which a segment has voxels, from the top down."""
    frames = [(n, k, mask[:, :, k].T) for n, mask in enumerate(masks.values(), 1) for k in range(5, -1, -1)]
    frames = [frame for frame in frames if frame[2].any()]
    file = pydicom.dcmread(dicom(path, SCAN[:, :, 0].T, SegmentationType="BINARY", Modality="SEG"))
    file.SOPClassUID, file.NumberOfFrames = pydicom.uid.SegmentationStorage, len(frames)
    file.BitsAllocated, file.BitsStored, file.HighBit = 1, 1, 0
    file.PixelData = pydicom.pixels.pack_bits(np.array([frame[2] for frame in frames], np.uint8))
    file.SegmentSequence = [item(SegmentNumber=n, SegmentLabel=name) for n, name in enumerate(masks, 1)]
    file.SharedFunctionalGroupsSequence = [
        item(
            PixelMeasuresSequence=[item(PixelSpacing=STEPS[1::-1].tolist(), SliceThickness=2.5)],
            PlaneOrientationSequence=[item(ImageOrientationPatient=list(AXIAL))],
        )
    ]
    file.PerFrameFunctionalGroupsSequence = [
        item(
            PlanePositionSequence=[item(ImagePositionPatient=position([0, 0, k]).tolist())],
            SegmentIdentificationSequence=[item(ReferencedSegmentNumber=n)],
        )
        for n, k, _ in frames
    ]
    file.save_as(path)
    return path


def layered_nrrd(path, masks):
    header = {"space": "left-posterior-superior", "space origin": ORIGIN, "kinds": ["list", *["domain"] * 3]}
    header["space directions"] = np.vstack([np.full(3, np.nan), np.diag(STEPS)])
    for n, name in enumerate(masks):
        header |= {f"Segment{n}_{k}": v for k, v in {"ID": name, "Name": name, "Layer": n, "LabelValue": 1}.items()}
    nrrd.write(str(path), np.array(list(masks.values()), np.uint8), header)
    return path


def coded_dicom(path, codec, pixels=SCAN[:, :, 0]):
    syntax, encode = {
        "jpeg-ls": (pydicom.uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        "lossless jpeg": (pydicom.uid.JPEGLosslessSV1, lambda data: imagecodecs.ljpeg_encode(data, bitspersample=12)),
        "jpeg 2000": (pydicom.uid.JPEG2000Lossless, lambda data: imagecodecs.jpeg2k_encode(data, codecformat="j2k")),
    }[codec]
    file = pydicom.dcmread(dicom(path, pixels))
    file.file_meta.TransferSyntaxUID = syntax
    file.PixelData = encapsulate([bytes(encode(np.ascontiguousarray(pixels, np.uint16)))])
    file["PixelData"].VR = "OB"
    file.save_as(path)
    return path


def trx(path):
    header = {"NB_VERTICES": sum(map(len, LINES)), "NB_STREAMLINES": len(LINES)}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("header.json", json.dumps(header))
        archive.writestr("positions.3.float32", np.vstack(LINES).tobytes())
        archive.writestr("offsets.uint32", np.cumsum([0, *map(len, LINES)], dtype="u4").tobytes())
        archive.writestr("groups/odd.uint32", np.array([1, 3], "u4").tobytes())
    return path


def vtk_lines(path, binary=True, version="3.0"):
    def block(words, values, code):
        numbers = np.asarray(values, f">{code}")
        return (
            f"{words}\n".encode() + (numbers.tobytes() if binary else " ".join(map(str, numbers.flat)).encode()) + b"\n"
        )

    ends = np.cumsum([0, *map(len, LINES)])
    content = f"# vtk DataFile Version {version}\nlines\n{'BINARY' if binary else 'ASCII'}\nDATASET POLYDATA\n".encode()
    content += block(f"POINTS {ends[-1]} float", np.vstack(LINES), "f4")
    if version == "3.0":
        cells = [
            index
            for line, start in zip(LINES, ends, strict=False)
            for index in (len(line), *range(start, start + len(line)))
        ]
        content += block(f"LINES {len(LINES)} {len(cells)}", cells, "i4")
    else:
        content += block(f"LINES {len(ends)} {ends[-1]}\nOFFSETS vtktypeint64", ends, "i8")
        content += block("CONNECTIVITY vtktypeint64", range(ends[-1]), "i8")
    path.write_bytes(content)
    return path


def workbook(path):
    book = openpyxl.Workbook()
    for row in ["xy", (1, 2), (3, 5), (4, 4)]:
        book.active.append(list(row))
    book.save(path)
    return path

from pathlib import Path

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Numbers


@command(source="A")
@click.argument("second", metavar="B", type=PATH)
@click.option(
    "--band",
    type=Numbers(2, each=POSITIVE),
    metavar="LOW,HIGH",
    help="Where beta is fitted, in cycles per mm.  [default: 0.2,0.7 if the images resolve it]",
)
@breast_options.air
@options.reads_mask
def compare(step: Step, second: Path, band: tuple[float, float] | None, air: float | None) -> None:
    """Compare two volumes, or two pictures, statistic by statistic.

    Gives the glandular fraction, the two-point correlation by direction, chord lengths, and the power spectrum with
    its exponent beta. Grey images have no fraction or chords. Of a record that holds an X-ray image, that is compared.
    Differences are B minus A, and the reading options apply to both.

    \b
    Example:
      texinfer compare voi.nii.gz new.nii.gz -o check.h5
    """
    from texinfer import breast, io
    from texinfer.cli.breast_inputs import as_tissue
    from texinfer.data import Image
    from texinfer.errors import errors_name_file, note
    from texinfer.io.read_options import keeping_values

    def image_of(record: io.Record, name: object) -> Image:
        with errors_name_file(name):
            if "project" in record:
                note("a record's X-ray image is compared, not its volume")
                step.refuse("cannot apply to an X-ray image in a record; convert it first", "region", "spacing")
                return record.get("project/image", Image)
            image = as_tissue(record.image, step.read_options, air, or_grey=True)
            _ = image.spacing  # ask now, while the message can name the file
            return image

    as_stored = keeping_values(step.read_options)
    first = step.source
    a = image_of(step.read("image", as_stored), first)
    b = image_of(io.read(second, "image", as_stored), second)
    step.source = f"{first} and {second}"
    step.write(io.Record().adding("compare", breast.compare(a, b, band=band)))

from texinfer.cli import options
from texinfer.cli.step import Step, command


@command(source="[RECORD]")
@options.seed
def calibrate(step: Step, seed: int) -> None:
    """Correct a fitted breast model, so that it simulates its scan.

    Reconstruction misses ellipsoids that are buried in fat, which biases the plain fit. This step takes the marks from
    exposed ellipsoids, chooses the clustering by simulation and matches the glandular fraction. It reports the match
    before and after, and simulate breast prefers its result.

    \b
    Example:
      texinfer reconstruct voi.nii.gz | texinfer fit-matern | texinfer fit-marks | texinfer calibrate -o model.h5
    """
    from texinfer import breast
    from texinfer.cli.breast_inputs import fitted_model, fitted_nipple

    record = step.read()
    reconstruction, fitted = record.get("reconstruct", breast.Reconstruction), fitted_model(record)
    result = breast.calibrate(record.image, reconstruction, fitted, nipple=fitted_nipple(record), seed=seed)
    step.write(record.adding("calibrate", result))

from pathlib import Path

import h5py
import numpy as np
import pytest

FIELD = "simulate afbf --hurst 0.3,0.6 --shape 96,128 --seed 1"


def test_a_fit_is_stored_reported_and_simulated(cli):
    cli(f"{FIELD} | fit-afbf -o fit.h5")
    with h5py.File("fit.h5") as record:
        assert np.degrees(record["afbf/angles"]) == pytest.approx(np.arange(180) - 89.5)
        assert record["afbf/hurst"][:] == pytest.approx(np.repeat([0.3, 0.6], 90), abs=0.2)
        mean = record["image/data"][:].mean()
    assert "afbf.hurst_index" in cli("show --csv fit.h5").out
    cli("simulate afbf fit.h5 --noise-variance 0 -o new.npy")
    assert np.load("new.npy").shape == (96, 128)
    assert np.load("new.npy").mean() == pytest.approx(mean)
    cli("report fit.h5 -o fit.html")
    assert "Image and simulation" in Path("fit.html").read_text()


def test_maps_are_exported_and_reported(cli):
    cli(f"{FIELD} | fit-afbf --method variogram --tile 64 -o fit.h5")
    cli("convert fit.h5 --part afbf/maps/hurst_index -o map.npy")
    assert np.load("map.npy").shape == (2, 3)
    cli("report fit.h5 -o fit.html")
    assert "Feature maps" in Path("fit.html").read_text()


def test_a_crop_with_background_warns(cli):
    cli(f"{FIELD} -o field.npy")
    np.save("crop.npy", np.pad(np.load("field.npy"), ((0, 32), (0, 0))))
    assert "25% of the image is flat background" in cli("fit-afbf crop.npy --method variogram -o fit.h5").err


def test_noise_takes_any_shape(cli):
    cli(f"{FIELD} | simulate noise --texton 15 --shape 40,200 -o noise.npy")
    assert np.load("noise.npy").shape == (40, 200)


def test_mistakes_are_named(cli):
    cli.refuses(f"{FIELD} | fit-afbf --pieces 5", "--pieces")
    cli.refuses(f"{FIELD} | fit-afbf --tile 100", "--tile from 32 to 96")
    cli.refuses(f"{FIELD} | fit-afbf --step 5", "needs --tile", code=2)
    cli.refuses(f"{FIELD} | simulate afbf", "run fit-afbf first")
    cli.refuses("simulate afbf --topothesy 1", "--hurst", code=2)
    cli.refuses("simulate afbf --hurst 0.5 --shape 10000000", "memory", "--shape")


def test_a_mask_is_an_image_or_an_outline_on_the_whole_picture(cli):
    cli(f"{FIELD} -o field.npy")
    np.save("mask.npy", np.tile(np.arange(128) >= 64, (96, 1)).astype(np.uint8))
    Path("mask.geojson").write_text('{"type":"Polygon","coordinates":[[[64,0],[128,0],[128,96],[64,96],[64,0]]]}')
    for mask in ("mask.npy", "mask.geojson"):
        cli(f"fit-afbf field.npy --mask {mask} --region 0:64,32:128 --tile 64 --pieces 1 --spacing 0.1 -o fit.h5")
        with h5py.File("fit.h5") as record:
            assert np.isnan(record["afbf/maps/doubtful/data"][:]).tolist() == [[True, False]]
    assert "tiles of 64 pixels" in cli("fit-afbf field.npy --mask mask.npy --pieces 1 -o fit.h5").err


def test_the_band_is_printed_and_needs_a_pixel_size(cli):
    assert "0.2 to 2 cycles per mm" in cli(f"{FIELD} | fit-afbf --spacing 0.1 --band 0.2,2 -o fit.h5").err
    cli.refuses(f"{FIELD} | fit-afbf --band 0.2,2", "--spacing")


def test_the_x_ray_image_is_taken_after_project(cli, samples):
    cli(f"project {samples}/voi.nii.gz --region 0:48,0:48,0:48 -o x.h5")
    cli("convert x.h5 x.npy")
    cli("fit-afbf x.h5 --pieces 1 -o fit.h5")
    cli("report fit.h5 -o fit.html")
    for line in ("simulate noise x.h5 --method rpn", "simulate afbf fit.h5"):
        cli(f"{line} -o new.npy")
        assert np.load("new.npy").shape == np.load("x.npy").shape
        assert np.load("new.npy").mean() == pytest.approx(np.load("x.npy").mean(), rel=0.01)

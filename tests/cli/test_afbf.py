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

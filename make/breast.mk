SAMPLES += sample_data/voi.nii.gz

sample_data/voi.nii.gz:
	$(TEXINFER) simulate breast --preset voi7 --seed 7 -o $@

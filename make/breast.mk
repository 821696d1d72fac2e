SAMPLES += sample_data/voi.nii.gz sample_data/breast.nii.gz

sample_data/voi.nii.gz:
	$(TEXINFER) simulate breast --preset voi7 --seed 7 -o $@

sample_data/breast.nii.gz: scripts/docs/sample_breast.py
	$(SCRIPT) $< $@

# Li et al.'s scans are private, so their figures and tables are drawn from simulations of their Table IV.
VOIS := voi1 voi3 voi7 voi11
VOI_FITS := $(VOIS:%=$(REPRODUCED)/breast-%.h5)
VOI_FIGURES := $(VOIS:%=$(REPRODUCED)/breast-figures-1-to-7-%.png)
VOI_XRAYS := $(VOIS:%=$(REPRODUCED)/breast-figure-8-%.png)
REPRODUCE += $(VOI_FITS) $(VOI_FIGURES) $(VOI_XRAYS)
REPRODUCE += $(addprefix $(REPRODUCED)/breast-,tables-3-and-4.csv round-trip.csv cells.csv smooth.csv bias.csv)
REAL_BREASTS := $(patsubst %,$(REPRODUCED)/breast-real-%.txt,cubes turned released level whole)
REPRODUCE += $(REAL_BREASTS)

$(VOI_FITS): $(REPRODUCED)/breast-%.h5:
	$(TEXINFER) simulate breast --preset $* --seed 1 | $(TEXINFER) reconstruct | $(TEXINFER) pcf | $(TEXINFER) envelope \
	  | $(TEXINFER) fit-matern | $(TEXINFER) fit-marks | $(TEXINFER) calibrate -o $@

$(VOI_FIGURES): $(REPRODUCED)/breast-figures-1-to-7-%.png: $(REPRODUCED)/breast-%.h5
	$(TEXINFER) report $< -o $@

$(VOI_XRAYS): $(REPRODUCED)/breast-figure-8-%.png: $(REPRODUCED)/breast-%.h5
	$(TEXINFER) simulate breast $< --seed 2 --spacing 0.175 --cells 10 \
	  | $(TEXINFER) project --mode slices --beam cone | $(TEXINFER) report -o $@

$(REPRODUCED)/breast-tables-3-and-4.csv: $(VOI_FITS)
	$(TEXINFER) show --csv $^ -o $@

$(REPRODUCED)/breast-round-trip.csv: scripts/studies/round_trip.py
	$(SCRIPT) $< $(SIZE) > $@

$(REPRODUCED)/breast-cells.csv: scripts/studies/voronoi_cells.py
	$(SCRIPT) $< $(SIZE) > $@

$(REPRODUCED)/breast-smooth.csv: scripts/studies/smooth_tissue.py
	$(SCRIPT) $< $(SIZE) > $@

REPRODUCE += $(REPRODUCED)/breast-porous.txt

$(REPRODUCED)/breast-porous.txt: scripts/studies/porous.py
	$(SCRIPT) $< | tee $@

$(REAL_BREASTS): $(REPRODUCED)/breast-real-%.txt: scripts/studies/real_breasts.py
	$(SCRIPT) $< $* $(SIZE) | tee $@

# How far reconstruction biases the inference. A case is named MODEL-BORDERS-METHOD.
BIAS_CASES := $(foreach m,poisson matern,$(foreach b,smooth rough,$(foreach r,greedy mbds,$m-$b-$r)) $m-rough-cost25 $m-rough-direct)
BIAS_TABLES := $(BIAS_CASES:%=$(REPRODUCED)/bias/%.csv)
BIAS_CUBES := $(if $(filter full,$(SIZE)),6,1)
BIAS_SIDE := $(if $(filter full,$(SIZE)),35,24)
bias_poisson := --preset voi7 --intensity 0.008
bias_matern := --preset voi7
bias_rough := --cells 5
bias_mbds := --method mbds
bias_cost25 := --cost 25
bias_part = $(bias_$(word $1,$(subst -, ,$*)))
REPRODUCE += $(BIAS_TABLES)

$(BIAS_TABLES): $(REPRODUCED)/bias/%.csv:
	$(TEXINFER) batch --replicates $(BIAS_CUBES) --out-dir $(basename $@) \
	  'simulate breast $(call bias_part,1) $(call bias_part,2) --size $(BIAS_SIDE) --seed {seed} | reconstruct $(call bias_part,3) | envelope | fit-matern --bootstrap 0 | fit-marks --nsim 0 | calibrate --method $(if $(findstring direct,$*),direct,marks) --nsim 0'
	$(TEXINFER) show --csv $(basename $@)/*.h5 -o $@

$(REPRODUCED)/breast-bias.csv: scripts/studies/bias.py $(BIAS_TABLES)
	$(SCRIPT) $^ > $@

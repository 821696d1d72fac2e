SAMPLES += sample_data/clusters.csv
POINT_STUDIES := $(patsubst %,$(REPRODUCED)/points-%.txt,levels two-stage fits intervals)
REPRODUCE += $(POINT_STUDIES)

sample_data/clusters.csv:
	$(TEXINFER) simulate points --kappa 0.0008 --lambda0 0.04 --radius 4 --size 35 --seed 1 -o $@

$(POINT_STUDIES): $(REPRODUCED)/points-%.txt: scripts/studies/points.py
	$(SCRIPT) $< $* $(SIZE) | tee $@

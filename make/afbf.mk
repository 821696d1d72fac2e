SAMPLES += sample_data/texture.png
REPRODUCE += $(REPRODUCED)/afbf_errors.csv $(REPRODUCED)/afbf_errors.png

sample_data/texture.png:
	$(TEXINFER) simulate afbf --hurst 0.3,0.4,0.7,0.5 --shape 256,256 --seed 1 -o $@

$(REPRODUCED)/afbf_errors.csv: scripts/study_afbf.py scripts/afbf_fields.py
	$(BIN)/python $< $(SIZE) $@

$(REPRODUCED)/afbf_errors.png: scripts/figure_afbf.py $(REPRODUCED)/afbf_errors.csv
	$(BIN)/python $^ $@

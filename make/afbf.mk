SAMPLES += sample_data/texture.png
REPRODUCE += $(REPRODUCED)/afbf-errors.csv $(REPRODUCED)/afbf-errors.png $(REPRODUCED)/afbf-tissue.txt

sample_data/texture.png:
	$(TEXINFER) simulate afbf --hurst 0.3,0.4,0.7,0.5 --shape 256,256 --seed 1 -o $@

$(REPRODUCED)/afbf-errors.csv: scripts/studies/afbf.py scripts/studies/afbf_fields.py
	$(SCRIPT) $< $(SIZE) $@

$(REPRODUCED)/afbf-tissue.txt: scripts/studies/afbf_tissue.py
	$(SCRIPT) $< > $@

$(REPRODUCED)/afbf-errors.png: scripts/figures/afbf.py $(REPRODUCED)/afbf-errors.csv
	$(SCRIPT) $^ $@

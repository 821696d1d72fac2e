REPRODUCE += $(REPRODUCED)/ultrasound-speckle.csv $(REPRODUCED)/ultrasound-errors.txt

# The script writes ultrasound-figure2.png to ultrasound-figure5.png beside the table.
$(REPRODUCED)/ultrasound-speckle.csv: scripts/figures/ultrasound.py
	$(SCRIPT) $< $(SIZE) $(@D)

$(REPRODUCED)/ultrasound-errors.txt: scripts/studies/ultrasound.py
	$(SCRIPT) $< > $@

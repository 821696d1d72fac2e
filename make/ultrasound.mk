REPRODUCE += $(REPRODUCED)/speckle.csv

# The script writes scatterers_figure2.png to scatterers_figure5.png beside the table.
$(REPRODUCED)/speckle.csv: scripts/figure_ultrasound.py
	$(BIN)/python $< $(SIZE) $(@D)

"""DFE-alpha: a gamma distribution of fitness effects and a step change in size, fitted to the spectra."""

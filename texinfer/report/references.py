"""The literature, by the words with which a text cites it. `make docs` writes docs/references.md from this."""

REFERENCES = {
    "Baddeley et al. 2000": "Baddeley A, Møller J, Waagepetersen R (2000). Non- and semi-parametric estimation of "
    "interaction in inhomogeneous point patterns. Statistica Neerlandica 54, 329-350.",
    "Baddeley et al. 2015": "Baddeley A, Rubak E, Turner R (2015). Spatial Point Patterns: Methodology and "
    "Applications with R. Chapman and Hall/CRC.",
    "Baddeley et al. 2017": "Baddeley A, Hardegen A, Lawrence T, Milne RK, Nair G, Rakshit S (2017). On two-stage "
    "Monte Carlo tests of composite hypotheses. Computational Statistics and Data Analysis 114, 75-87.",
    "Biermé et al. 2015": "Biermé H, Moisan L, Richard F (2015). A turning-band method for the simulation of "
    "anisotropic fractional Brownian fields. Journal of Computational and Graphical Statistics 24, 885-904.",
    "Cox 1972": "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34, "
    "187-220.",
    "Destrempes et al. 2013": "Destrempes F, Porée J, Cloutier G (2013). Estimation method of the homodyned "
    "K-distribution based on the mean intensity and two log-moments. SIAM Journal on Imaging Sciences 6, 1499-1530.",
    "Escande and Richard 2023": "Escande P, Richard FJP (2023). Full inference for the anisotropic fractional "
    "Brownian field. Theory of Probability and Mathematical Statistics; preprint hal-03922324.",
    "Galerne et al. 2014": "Galerne B, Leclaire A, Moisan L (2014). A texton for fast and flexible Gaussian texture "
    "synthesis. Proceedings of the 22nd European Signal Processing Conference.",
    "Guan 2006": "Guan Y (2006). A composite likelihood approach in fitting spatial point process models. Journal of "
    "the American Statistical Association 101, 1502-1512.",
    "Hahn 2012": "Hahn U (2012). A studentized permutation test for the comparison of spatial point patterns. "
    "Journal of the American Statistical Association 107, 754-764.",
    "Hansen et al. 2021": "Hansen PEH, Waagepetersen R, Svane AM, Sporring J, Stephensen HJT, Hasselholt S, Sommer S "
    "(2021). Currents and K-functions for fiber point processes. Geometric Science of Information.",
    "Johns and Yaffe 1987": "Johns PC, Yaffe MJ (1987). X-ray characterisation of normal and neoplastic breast "
    "tissues. Physics in Medicine and Biology 32, 675-695.",
    "Laporte et al. 2009": "Laporte C, Clark JJ, Arbel T (2009). Generalized Poisson 3-D scatterer distributions. "
    "IEEE Transactions on Ultrasonics, Ferroelectrics, and Frequency Control 56, 410-414.",
    "Li et al.": "Li Z, Carton A-K, Muller S, Desolneux A. Statistical parameter inference of a 3D solid breast "
    "texture model from clinical breast computerized tomography data. Manuscript.",
    "Matérn 1986": "Matérn B (1986). Spatial Variation, second edition. Lecture Notes in Statistics 36. Springer.",
    "Moisan 2011": "Moisan L (2011). Periodic plus smooth image decomposition. Journal of Mathematical Imaging and "
    "Vision 39, 161-179.",
    "Mrkvička et al. 2022": "Mrkvička T, Myllymäki M, Kuronen M, Narisetty NN (2022). New methods for multiple "
    "testing in permutation inference for the general linear model. Statistics in Medicine 41, 276-297.",
    "Myllymäki et al. 2017": "Myllymäki M, Mrkvička T, Grabarnik P, Seijo H, Hahn U (2017). Global envelope tests "
    "for spatial processes. Journal of the Royal Statistical Society B 79, 381-404.",
    "Ripley 1977": "Ripley BD (1977). Modelling spatial patterns. Journal of the Royal Statistical Society B 39, "
    "172-212.",
    "Ripley and Rasson 1977": "Ripley BD, Rasson J-P (1977). Finding the edge of a Poisson forest. Journal of "
    "Applied Probability 14, 483-491.",
    "Roberts and Teubner 1995": "Roberts AP, Teubner M (1995). Transport properties of heterogeneous materials derived "
    "from Gaussian random fields: bounds and simulation. Physical Review E 51, 4141-4154.",
    "Tzeng and Huang 2018": "Tzeng S, Huang H-C (2018). Resolution adaptive fixed rank kriging. Technometrics 60, "
    "198-208.",
    "Tzeng et al. 2019": "Tzeng S, Zhu J, Weisman A, Bradshaw T, Jeraj R (2019). Spatial process decomposition for "
    "quantitative imaging biomarkers using multiple images of varying shapes. arXiv:1907.11767.",
    "Whittle 1954": "Whittle P (1954). On stationary processes in the plane. Biometrika 41, 434-449.",
}


def cited_in(text: str) -> list[str]:
    return [entry for citation, entry in REFERENCES.items() if citation in text]

"""Kernels that map to and from regular grids: turning bands, spreading and the Hilbert curve."""

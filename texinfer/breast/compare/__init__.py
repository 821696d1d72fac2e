"""Statistics that tell two textures apart."""

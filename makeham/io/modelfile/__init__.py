"""Model files: reading one, with its tables and includes, and writing one."""

from makeham.io.modelfile.bundled import bundled_models, locate_model
from makeham.io.modelfile.loader import load_model, load_text
from makeham.io.modelfile.writer import model_text

__all__ = ["bundled_models", "load_model", "load_text", "locate_model", "model_text"]

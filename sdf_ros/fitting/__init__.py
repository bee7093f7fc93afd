"""From matches and their superpixels to models and labels; no images here."""

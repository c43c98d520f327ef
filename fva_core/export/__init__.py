"""Results → files and text: `frames` lays them out, and `files`, `payloads` and `text` write them."""

"""What prompts planners to adjust, and by how much: the models of F24, section 6."""

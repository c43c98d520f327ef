"""The dashboard's entry script: navigation, nothing else."""

from pages.ui.navigation import navigate

navigate().run()

"""What a plugin is, and how plugins are found. Authors import these names from `hydro_models.plugin`."""

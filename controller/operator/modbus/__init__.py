"""The whole site as one SunSpec storage device."""

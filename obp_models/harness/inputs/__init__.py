"""The instances, methods and settings of a comparison or study, checked before anything runs."""

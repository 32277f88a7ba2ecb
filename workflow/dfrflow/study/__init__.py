"""study.yaml as typed, frozen objects, checked before any data are read."""

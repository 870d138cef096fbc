"""The model of Martinez-Vaquero and Cuesta (2014), as `Model(norm, scenario)` builds it."""
